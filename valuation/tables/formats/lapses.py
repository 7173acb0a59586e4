"""A lapse table, from a user's rows or as the Society of Actuaries publishes it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from valuation.arrays import Floats
from valuation.errors import about_file, quoted, refusal
from valuation.files.document import has_rate_sign, parse_rate
from valuation.files.text import Row, folded
from valuation.tables.formats.ages import age_in, is_age
from valuation.tables.formats.choosing import choose, several_tables
from valuation.tables.formats.curve_sheet import units_per_year
from valuation.tables.formats.layout import heading_at, stated_start
from valuation.tables.formats.soa import Published
from valuation.tables.formats.text_rows import NUMBER_START, numbers_in, text_at
from valuation.tables.lapse import LapseTable, ScheduleKey
from valuation.tables.mortality import AGES, YEARS
from valuation.tables.options import TableOptions
from valuation.tables.rates.file_values import check_age
from valuation.tables.rates.units import DIVISORS, stated_divisor

_UNIT = re.compile("(in)?(percent|prozent|permille|promille)?$")
_AXES = {  # the surest spelling first
    "policy_year": (
        *("policyyear", "polyear", "policyduration", "versicherungsjahr", "vertragsjahr", "vj"),
        *("duration", "dur", "anciennete", "year", "jahr", "annee", "t", "age", "alter"),
    ),
    "entry_age": ("entryage", "issueage", "ageatentry", "eintrittsalter"),
    "term": ("term", "policyterm", "laufzeit"),
}
_RATE = re.compile(
    r"rate|[sw]x|w|(annual)?(lapse|surrender|withdrawal)s?(rates?|probability)?|"
    r"storno(quote|rate|satz|wahrscheinlichkeit)?|(tauxde)?rachats?"
)
_NOT_LAPSES = re.compile(r"persist|surviv|retention|in.?force|cumul|kumul", re.I)
_VOLUME = re.compile(r"exposure|exposed|count|policies|anzahl|bestand", re.IGNORECASE)
_SUMMARY = re.compile(r"total|sum|summe|gesamt|insgesamt|average|mean|mittel(wert)?|durchschnitt")
_BAND = re.compile(r"(\d\d?) ?(?:-|–|to|bis|à) ?(\d\d?)")
_MONTHLY = re.compile("month|monat", re.IGNORECASE)
_MOST_YEARS_AS_AGE = 60  # past this, a column headed age holds people's ages


def lapses_from_rows(rows: Sequence[Row], file: str, options: TableOptions) -> LapseTable:
    """A file with a column of policy years and one of rates, and perhaps entry_age and term."""
    if options.across and not options.column:
        rows = _grid_in_long_form(rows)
    start, places = _axes(rows, file, options.down)
    heading_line, headings = rows[start]
    data = [row for row in rows[start + 1 :] if any(map(NUMBER_START.match, row[1]))]
    if error := several_tables(headings, data, list(places.values()), file):
        raise error
    notes: list[str] = []
    while data and _is_summary(data[-1][1], places["policy_year"]):
        notes.append(f"line {data.pop()[0]}, below the table, is left out")
    data = _with_a_row_a_year(data, places["policy_year"])
    rate_place = _rate_place(rows[start], data, places, options.column, file)
    if not options.per and _MONTHLY.search(headings[rate_place]):
        problem, mend = (
            "these are not yearly lapse rates",
            "Set per: month, or per: year if they are",
        )
        raise refusal(file, problem, mend, heading_line, headings[rate_place])
    entries = [(line, headings[rate_place], text_at(row, rate_place)) for line, row in data]
    rates = numbers_in(entries, file, options)
    if options.values or not any(has_rate_sign(text) for _, _, text in entries):
        rates /= _divisor(headings[rate_place], rates, options, file, heading_line)
    by_year: dict[ScheduleKey, dict[int, float]] = {}
    for (line, row), rate in zip(data, rates.tolist(), strict=True):
        if any(row[len(headings) :]):
            raise refusal(file, "the row has more values than headings", "Correct it", line)
        given = {name: _years(text_at(row, at), name, file, line) for name, at in places.items()}
        if not 0 <= rate <= 1:
            problem = f"{quoted(text_at(row, rate_place))} is not a valid rate"
            mend = "Write 5% or 0.05 throughout, or set values: percent or per_mille"
            raise refusal(file, problem, mend, line, headings[rate_place])
        schedule = by_year.setdefault((given.get("entry_age"), given.get("term")), {})
        if given["policy_year"] in schedule:
            raise refusal(file, "this policy year is given twice", "Remove one", line)
        schedule[given["policy_year"]] = rate
    first_year = _first_year(by_year, headings[places["policy_year"]], file, notes)
    if options.holds:
        by_year = {key: _held(given, options.holds, first_year) for key, given in by_year.items()}
    table = _without_gaps(by_year, file, first_year)
    return replace(table, notes=tuple(about_file(file, note) for note in notes))


def _grid_in_long_form(rows: Sequence[Row]) -> Sequence[Row]:
    """Where the years ran across, the rows may have been entry ages or terms."""
    top = next(at for at, (_, cells) in enumerate(rows) if len(cells) > 1 and cells[1])
    line, (corner, *labels) = rows[top]
    if not _named([corner]).keys() & {"entry_age", "term"} or not all(map(is_age, labels)):
        return rows
    return [
        (line, ["policy_year", corner, "rate"]),
        *(
            (number, [year, label, rate])
            for number, (year, *rates) in rows[top + 1 :]
            for label, rate in zip(labels, rates, strict=True)
            if rate
        ),
    ]


def _axes(rows: Sequence[Row], file: str, down: str | None) -> tuple[int, dict[str, int]]:
    """The row of headings, and where the policy year, entry age and term stand in it."""
    if down:
        first, place = stated_start(rows, down, _first_year_in, file)
        if not first:
            raise refusal(file, "it has no headings", "Add a row like policy_year,rate")
        top = first - 1
        if not down.isdigit():  # a first row whose year or rate is amiss must not pass for headings
            named = heading_at(rows, "down", down, file)[0]
            between = [cells for _, cells in rows[named + 1 : first] if text_at(cells, place)]
            top = named if any(NUMBER_START.match(text) for row in between for text in row) else top
        line, headings = rows[top]
        if units_per_year(f"{text_at(headings, place)} {text_at(rows[first][1], place)}") != 1:
            raise refusal(file, "its rows are not policy years", "Give each year one row", line)
        others = {axis: at for axis, at in _named(headings).items() if at != place}
        return top, others | {"policy_year": place}
    for start, (_, headings) in enumerate(rows[:-1]):
        places = _named(headings)
        below = [text_at(row, places.get("policy_year", 0)) for _, row in rows[start + 1 :][:2]]
        if "policy_year" in places and sum(map(bool, headings)) > 1 and any(map(is_age, below)):
            return start, places
    mend = "Set down to the heading of the policy years, or across to the first cell of their row"
    raise refusal(file, "it has no rows under the headings policy_year and rate", mend)


def _named(headings: list[str]) -> dict[str, int]:
    names = [folded(heading) for heading in headings]
    places = {}
    for axis, spellings in _AXES.items():
        if found := [names.index(name) for name in spellings if name in names]:
            places[axis] = found[0]
    return places


def _first_year_in(text: str) -> int | None:
    band = _BAND.fullmatch(text)
    return int(band[1]) if band else age_in(text)


def _is_summary(row: list[str], year_place: int) -> bool:
    """A total, or a dragged-down 0. Any other row may mean "thereafter", and must not vanish."""
    if year := text_at(row, year_place):
        return bool(_SUMMARY.fullmatch(folded(year)))
    return not any(map(parse_rate, row))


def _with_a_row_a_year(data: list[Row], place: int) -> list[Row]:
    """A band like 3-10 includes both ends. Where none is wider than 0-1, each is one year."""
    bands = [_BAND.fullmatch(text_at(row, place)) for _, row in data]
    if not any(band and int(band[2]) > int(band[1]) + 1 for band in bands):
        return data
    rows = []
    for (line, row), band in zip(data, bands, strict=True):
        years = range(int(band[1]), int(band[2]) + 1) if band else ()
        each = [(line, [*row[:place], str(year), *row[place + 1 :]]) for year in years]
        rows += each or [(line, row)]
    return rows


def _rate_place(
    header: Row, data: Sequence[Row], axes: dict[str, int], wanted: str | None, file: str
) -> int:
    line, headings = header
    places = [
        place
        for place, heading in enumerate(headings)
        if heading and place not in axes.values()
        if any(NUMBER_START.match(text_at(row, place)) for _, row in data)  # remarks do no harm
    ]
    if not places:
        raise refusal(file, "it has no column of rates", "Add one with the heading rate", line)
    rivals = [place for place in places if not _VOLUME.search(headings[place])]
    named = len(rivals) == 1 and _RATE.fullmatch(_UNIT.sub("", folded(headings[rivals[0]])))
    if named and (wanted is None or len(places) == 1):
        return rivals[0]
    if wanted is None:
        listed = ", ".join(quoted(headings[place]) for place in places)
        mend = f"Set column to the one with yearly lapse rates, among {listed}"
        raise refusal(file, "it is not clear which column holds the rates", mend, line)
    place = places[choose([[headings[place]] for place in places], wanted, file)]
    if _NOT_LAPSES.search(headings[place]):
        mend = "Give the share of policies that lapse within each year"
        raise refusal(file, "these are not yearly lapse rates", mend, line, headings[place])
    return place


def _years(text: str, axis: str, file: str, line: int) -> int:
    low, high = {"entry_age": (0, AGES), "term": (1, YEARS), "policy_year": (0, YEARS)}[axis]
    number = age_in(text)
    if number is None or not low <= number < high:
        mend = "Give each whole year a row of its own"
        raise refusal(file, f"{quoted(text)} is not a valid {axis}", mend, line, axis)
    return number


def _first_year(
    by_year: dict[ScheduleKey, dict[int, float]], heading: str, file: str, notes: list[str]
) -> int:
    years = {year for schedule in by_year.values() for year in schedule}
    if years and folded(heading) in ("age", "alter"):
        if min(years) > 1 or max(years) > _MOST_YEARS_AS_AGE:
            problem = "its rates run by age, not by policy year"
            raise refusal(file, problem, "Choose a table of lapses by policy year")
        notes.append(f"column {quoted(heading)} is read as the age of the policy")
    if 0 not in years:
        return 1
    if not any(schedule.get(0) for schedule in by_year.values()):
        raise refusal(
            file,
            "year 0 has a rate of 0, and may be the first policy year or only the day of issue",
            "Remove the row if it is the day of issue, else number the years from 1",
        )
    notes.append("year 0 is read as the first policy year")
    return 0


def _held(rates: dict[int, float], holds: str, first_year: int) -> dict[int, float]:
    """A rate for each year, where a row's rate holds from its year on, or until its year."""
    if holds == "from":
        years = range(min(rates), max(rates) + 1)
        return {year: rates[max(y for y in rates if y <= year)] for year in years}
    years = range(first_year, max(rates) + 1)
    return {year: rates[min(y for y in rates if y >= year)] for year in years}


def _divisor(heading: str, rates: Floats, options: TableOptions, file: str, line: int) -> int:
    """Under "rate (%)", 0.08 may be 0.08 %, or 8 % in a spreadsheet's percent format."""
    if options.values:
        return DIVISORS[options.values]
    divisor = stated_divisor(heading)
    if divisor and not (rates >= 1).any():
        mend = "Set values: q if 0.05 means 5%, else values: percent or per_mille"
        raise refusal(file, "the rates may be in this unit or plain fractions", mend, line, heading)
    return divisor or 1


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
    return _without_gaps(by_year, file, first_year=min(1, *(key[-1] for key in part.values)))


def _without_gaps(
    by_year: dict[ScheduleKey, dict[int, float]], file: str, first_year: int
) -> LapseTable:
    if not by_year:
        raise refusal(file, "it holds no rates", "Add a row for each policy year")
    schedules = {}
    for (age, term), rates in by_year.items():
        years = range(first_year, first_year + len(rates))
        if missing := [year for year in years if year not in rates]:
            where = ""
            if age is not None:
                where += f" at entry age {age}"
            if term:
                where += f" for term {term}"
            mend = "Add it"
            if missing[0] > first_year:
                mend += ", or set holds: from if each rate holds from its year to the next row"
            if len(rates) <= max(rates) - min(rates):  # not a table by age
                mend += ", or set holds: until if each holds up to and including its year"
            raise refusal(file, f"policy year {missing[0]} has no rate{where}", mend)
        schedules[age, term] = [rates[year] for year in years]
    return LapseTable(file, schedules)
