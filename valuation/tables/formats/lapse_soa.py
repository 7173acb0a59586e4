"""A lapse table as the Society of Actuaries publishes it."""

from valuation.errors import quoted, refusal
from valuation.tables.formats.soa import Published
from valuation.tables.lapse import LapseTable, ScheduleKey
from valuation.tables.options import TableOptions
from valuation.tables.rates.file_values import check_age
from valuation.tables.rates.lapse_schedules import assemble_lapses


def lapses_from_published(published: Published, options: TableOptions) -> LapseTable:
    file = published.file
    if not any(word in published.content.lower() for word in ("voluntary", "lapse")):
        problem = f"it holds {quoted(published.content)} rates, not lapse rates"
        raise refusal(file, problem, "Choose a lapse table")
    if options.values not in (None, "q"):
        raise refusal(file, "an SOA table states its own unit", "Remove values")
    part = published.chosen(options.column)
    if not part.values or part.shape not in (("duration",), ("age", "duration")):
        raise refusal(file, "its rates do not run by policy year", "Choose another lapse table")
    by_year: dict[ScheduleKey, dict[int, float]] = {}
    for (*age, year), rate in part.values.items():
        if not 0 <= rate <= 1:
            raise refusal(file, f"the rate {rate:g} is outside 0 to 1", "Correct it")
        by_year.setdefault((check_age(age[0], file) if age else None, None), {})[year] = rate
    return assemble_lapses(by_year, file, first_year=min(1, *(key[-1] for key in part.values)))
