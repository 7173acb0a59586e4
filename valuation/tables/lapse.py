"""Lapse rates: Börlin's decrement tables of the first and second kind (III §3)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.errors import quoted, refusal
from valuation.files.document import has_rate_sign
from valuation.files.inputs import InputFile
from valuation.files.text import Row, folded
from valuation.tables.formats.soa import Published
from valuation.tables.formats.text_rows import NUMBER_START, cell, numbers_in
from valuation.tables.mortality import AGES, YEARS
from valuation.tables.options import TableOptions
from valuation.tables.rates.file_values import check_age
from valuation.tables.rates.units import stated_divisor

_UNIT = re.compile("(in)?(percent|prozent|permille|promille)?$")
_Key = tuple[int | None, int | None]  # entry age and term; None stands for any
_HEADINGS = {
    "policy_year": ("policyyear", "year", "duration", "jahr", "versicherungsjahr"),
    "rate": ("rate", "lapserate", "lapse", "storno", "stornoquote"),
    "entry_age": ("entryage", "issueage", "eintrittsalter"),
    "term": ("term", "policyterm", "laufzeit"),
}


@dataclass(frozen=True, eq=False)
class LapseTable:
    """Rates by policy year for each entry age and term. The last rate of each continues."""

    name: str
    schedules: dict[_Key, list[float]]
    files: tuple[InputFile, ...] = ()
    settings: dict[str, object] = field(default_factory=dict)

    @property
    def by_term(self) -> bool:
        """Whether this is a table of the second kind."""
        return next(iter(self.schedules))[1] is not None

    def rates(self, term: int | None) -> Floats:
        """Rates by entry age and policy year, NaN for an age that the table lacks."""
        grid = np.full((AGES, YEARS), np.nan)
        for (age, own_term), rates in self.schedules.items():
            if own_term in (None, term):
                grid[_or_all(age)] = np.pad(rates[:YEARS], (0, max(YEARS - len(rates), 0)), "edge")
        return grid

    def covers(self, entry_age: Ints, term: Ints) -> Bools:
        known = np.zeros((AGES, YEARS + 1), bool)
        for age, own_term in self.schedules:
            known[_or_all(age), _or_all(own_term)] = True
        return known[entry_age, term]


def _or_all(index: int | None) -> int | slice:
    return slice(None) if index is None else index


def lapses_from_rows(rows: Sequence[Row], file: str, options: TableOptions) -> LapseTable:
    """A CSV or sheet with the columns policy_year and rate, and perhaps entry_age and term."""
    for start, (_, headings) in enumerate(rows):
        places = {
            name: place
            for place, heading in enumerate(headings)
            for name, spellings in _HEADINGS.items()
            if _UNIT.sub("", folded(heading)) in spellings
        }
        if {"policy_year", "rate"} <= places.keys() and (data := rows[start + 1 :]):
            break
    else:
        raise refusal(file, "it has no rows under the headings policy_year and rate", "Add them")
    if unknown := [
        heading
        for place, heading in enumerate(headings)
        if heading and place not in places.values()
        if any(NUMBER_START.match(cell(row, place)) for _, row in data)  # remarks do no harm
    ]:
        mend = f"Keep only the columns {', '.join(_HEADINGS)}"
        raise refusal(file, "this column is not understood", mend, rows[start][0], unknown[0])
    data = [(line, row) for line, row in data if any(map(NUMBER_START.match, row))]  # no footnotes
    cells = [
        (line, name, cell(row, at).removesuffix("+"))  # 3+ for the last year
        for line, row in data
        for name, at in places.items()
    ]
    numbers = numbers_in(cells, file, options).reshape(len(data), len(places))
    if not any(has_rate_sign(text) for _, _, text in cells):
        rate_column = numbers[:, list(places).index("rate")]
        rate_column /= _divisor(headings[places["rate"]], rate_column, file, rows[start][0])
    by_year: dict[_Key, dict[int, float]] = {}
    for (line, row), values in zip(data, numbers, strict=True):
        given = dict(zip(places, values.tolist(), strict=True))
        if any(row[len(headings) :]):
            raise refusal(file, "the row has more values than headings", "Correct it", line)
        for name, value in given.items():
            low, high = {"rate": (0, 1), "entry_age": (0, AGES - 1)}.get(name, (1, YEARS - 1))
            if not low <= value <= high or (name != "rate" and value % 1):
                mend = "Write 5% or 0.05" if name == "rate" else f"Use whole years from {low}"
                problem = f"{quoted(cell(row, places[name]))} is not a valid {name}"
                raise refusal(file, problem, mend, line, name)
        age, term = (int(given[name]) if name in given else None for name in ("entry_age", "term"))
        rates = by_year.setdefault((age, term), {})
        if int(given["policy_year"]) in rates:
            raise refusal(file, "this policy year is given twice", "Remove one", line)
        rates[int(given["policy_year"])] = given["rate"]
    return _from_years(by_year, file, first=1)


def _divisor(heading: str, rates: Floats, file: str, line: int) -> int:
    """Under "rate (%)", 0.08 may be 0.08 %, or 8 % in a spreadsheet's percent format."""
    divisor = stated_divisor(heading)
    if divisor and not (rates >= 1).any():
        mend = "Write the sign in each cell, like 8%, or take the unit out of the heading"
        raise refusal(file, "the rates may be in this unit or plain fractions", mend, line, heading)
    return divisor or 1


def lapses_from_published(published: Published, options: TableOptions) -> LapseTable:
    file = published.file
    if not any(word in published.content.lower() for word in ("voluntary", "lapse")):
        problem = f"it holds {quoted(published.content)} rates, not lapse rates"
        raise refusal(file, problem, "Choose a lapse table")
    part = published.chosen(options.column)
    if not part.values or part.shape not in (("duration",), ("age", "duration")):
        raise refusal(file, "its rates do not run by policy year", "Choose another lapse table")
    by_year: dict[_Key, dict[int, float]] = {}
    for (*age, year), rate in part.values.items():
        if not 0 <= rate <= 1:
            raise refusal(file, f"the rate {rate:g} is outside 0 to 1", "Correct it")
        by_year.setdefault((check_age(age[0], file) if age else None, None), {})[year] = rate
    return _from_years(by_year, file, first=min(1, *(key[-1] for key in part.values)))


def _from_years(by_year: dict[_Key, dict[int, float]], file: str, first: int) -> LapseTable:
    if not by_year:
        raise refusal(file, "it holds no rates", "Add a row for each policy year")
    schedules = {}
    for (age, term), rates in by_year.items():
        years = range(first, first + len(rates))
        if missing := [year for year in years if year not in rates]:
            where = f" at entry age {age}" * (age is not None) + f" for term {term}" * bool(term)
            raise refusal(file, f"policy year {missing[0]} has no rate{where}", "Add it")
        schedules[age, term] = [rates[year] for year in years]
    return LapseTable(file, schedules)
