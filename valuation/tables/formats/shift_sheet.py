"""A file of age shifts: birth years, or spans of them, with whole numbers of years beside."""

import re
from collections.abc import Sequence

from valuation.errors import about_file, quoted, refusal
from valuation.files.document import parse_rate
from valuation.files.text import Row
from valuation.tables.formats.by_year import year_in
from valuation.tables.formats.choosing import choose
from valuation.tables.formats.headings import nearest_to_left, read_headings
from valuation.tables.formats.text_rows import text_at
from valuation.tables.options import TableOptions

LARGEST_SHIFT = 50
_SPAN = re.compile(r"([0-9]{4}) ?(?:-|–|to|bis|à) ?([0-9]{4})")


def read_shifts(
    rows: Sequence[Row], file: str, options: TableOptions
) -> tuple[dict[int, int], list[str]]:
    """The shift by birth year, and notes. An empty cell gives its years no shift at all."""
    start = next((at for at, (_, cells) in enumerate(rows) if _holds_data(cells)), None)
    if start is None:
        mend = "Give a column of birth years, with the shifts in years beside it"
        raise refusal(file, "it has no shifts by birth year", mend)
    above, data = rows[:start], rows[start:]
    _, columns = read_headings(above, data, 0)
    years = [column for column in columns if _span(column.texts[0])]
    shifts = [c for c in columns if c not in years and any(map(_is_number, c.texts))]
    if not years or not shifts:
        raise refusal(file, "it has no column of shifts beside the years", "Check the file")
    chosen = shifts[choose([column.headings for column in shifts], options.column, file)]
    last = nearest_to_left(years, chosen)
    first = next((column for column in years if column.place == last.place - 1), last)  # from, to
    by_year: dict[int, int] = {}
    for line, cells in data:
        if (text := text_at(cells, chosen.place)) in ("", "-", "–"):
            continue
        since, until = (_span(text_at(cells, column.place)) for column in (first, last))
        if not since or not until or since[0] > until[1]:
            mend = "Write a birth year like 1965, or a span like 1965-1969"
            raise refusal(file, "the row has no birth year", mend, line, first.heading)
        shift = parse_rate(text)
        if shift is None or not shift.is_integer() or abs(shift) > LARGEST_SHIFT:
            mend = f"Write whole years from -{LARGEST_SHIFT} to {LARGEST_SHIFT}"
            raise refusal(file, f"{quoted(text)} is no age shift", mend, line, chosen.heading)
        for year in range(since[0], until[1] + 1):
            if year in by_year:
                mend = "Give it once, or pick one table's rows with where: {COLUMN: VALUE}"
                raise refusal(file, f"birth year {year} is given twice", mend, line, first.heading)
            by_year[year] = int(shift)
    label = quoted(" / ".join(chosen.headings), 160)
    note = f"column {label} gives age shifts for birth years {min(by_year)} to {max(by_year)}"
    return by_year, [about_file(file, note)]


def _span(text: str) -> tuple[int, int] | None:
    found = _SPAN.fullmatch(text)
    first, last = (year_in(found[1]), year_in(found[2])) if found else (year_in(text),) * 2
    return (first, last) if first and last else None


def _is_number(text: str) -> bool:
    return parse_rate(text) is not None


def _holds_data(cells: Sequence[str]) -> bool:
    years = [text for text in cells if text[:1].isdigit() and _span(text)]
    return bool(years) and any(_is_number(text) for text in cells if text not in years)
