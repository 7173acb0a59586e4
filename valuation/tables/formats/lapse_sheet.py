"""A user's own lapse table: a row for each policy year."""

import re
from collections.abc import Sequence

from valuation.arrays import Floats
from valuation.errors import quoted, refusal
from valuation.files.document import has_rate_sign
from valuation.files.text import Row, folded
from valuation.tables.formats.text_rows import NUMBER_START, numbers_in, text_at
from valuation.tables.lapse import LapseTable, ScheduleKey
from valuation.tables.mortality import AGES, YEARS
from valuation.tables.options import TableOptions
from valuation.tables.rates.lapse_schedules import assemble_lapses
from valuation.tables.rates.units import stated_divisor

_UNIT = re.compile("(in)?(percent|prozent|permille|promille)?$")
_HEADINGS = {
    "policy_year": ("policyyear", "year", "duration", "jahr", "versicherungsjahr"),
    "rate": ("rate", "lapserate", "lapse", "storno", "stornoquote"),
    "entry_age": ("entryage", "issueage", "eintrittsalter"),
    "term": ("term", "policyterm", "laufzeit"),
}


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
        if any(NUMBER_START.match(text_at(row, place)) for _, row in data)  # remarks do no harm
    ]:
        mend = f"Keep only the columns {', '.join(_HEADINGS)}"
        raise refusal(file, "this column is not understood", mend, rows[start][0], unknown[0])
    data = [(line, row) for line, row in data if any(map(NUMBER_START.match, row))]  # no footnotes
    entries = [
        (line, name, text_at(row, place).removesuffix("+"))  # 3+ for the last year
        for line, row in data
        for name, place in places.items()
    ]
    numbers = numbers_in(entries, file, options).reshape(len(data), len(places))
    if not any(has_rate_sign(text) for _, _, text in entries):
        rate_column = numbers[:, list(places).index("rate")]
        rate_column /= _divisor(headings[places["rate"]], rate_column, file, rows[start][0])
    by_year: dict[ScheduleKey, dict[int, float]] = {}
    for (line, row), values in zip(data, numbers, strict=True):
        given = dict(zip(places, values.tolist(), strict=True))
        if any(row[len(headings) :]):
            raise refusal(file, "the row has more values than headings", "Correct it", line)
        for name, value in given.items():
            low, high = {"rate": (0, 1), "entry_age": (0, AGES - 1)}.get(name, (1, YEARS - 1))
            if not low <= value <= high or (name != "rate" and value % 1):
                mend = "Write 5% or 0.05" if name == "rate" else f"Use whole years from {low}"
                problem = f"{quoted(text_at(row, places[name]))} is not a valid {name}"
                raise refusal(file, problem, mend, line, name)
        age, term = (int(given[name]) if name in given else None for name in ("entry_age", "term"))
        rates = by_year.setdefault((age, term), {})
        if int(given["policy_year"]) in rates:
            raise refusal(file, "this policy year is given twice", "Remove one", line)
        rates[int(given["policy_year"])] = given["rate"]
    return assemble_lapses(by_year, file, first_year=1)


def _divisor(heading: str, rates: Floats, file: str, line: int) -> int:
    """Under "rate (%)", 0.08 may be 0.08 %, or 8 % in a spreadsheet's percent format."""
    divisor = stated_divisor(heading)
    if divisor and not (rates >= 1).any():
        mend = "Write the sign in each cell, like 8%, or take the unit out of the heading"
        raise refusal(file, "the rates may be in this unit or plain fractions", mend, line, heading)
    return divisor or 1
