"""A user's own table: title rows, headings, a column of ages and columns of values."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from valuation.errors import quoted, refusal
from valuation.files.text import Row, folded, words
from valuation.tables.assemble import RawTable, assemble, check_age, check_label
from valuation.tables.choose import choose
from valuation.tables.options import TableOptions
from valuation.tables.rows import cell, numbers_in, whole
from valuation.tables.table import AGES, MortalityTable

_AGE = re.compile(r"(issue|entry|attained|select|eintritts|erreichtes)?(age|alter|x|y)(\D*|x\d+)")
_ISSUE = re.compile(r"issue|entry|eintritt|selection|\[x\]", re.IGNORECASE)
_DURATION = re.compile(
    r"(?:(?:q|l|qx|lx|sel|select|dur|durations?|dauer|duree|(?:policy)?year|jahr|[dt])+)?(\d{1,2})?"
)
_ULTIMATE = re.compile(
    r"ult|schluss|\d\s*\+$|and over|^[ql]_?[({]?x(\s*\+\s*\d+)?[)}]?$", re.IGNORECASE
)
_RATE = re.compile(r"(1000)?q[xy]?|rate|mortality(rate)?")


@dataclass(frozen=True)
class _Column:
    place: int
    headings: list[str]  # from the top down

    @property
    def heading(self) -> str:
        return self.headings[-1]

    @property
    def is_age(self) -> bool:
        name = folded(self.heading)
        return bool(_AGE.fullmatch(name) or re.fullmatch(r"x\s*\+\s*\d+", self.heading))


def read_sheet(rows: Sequence[Row], file: str, options: TableOptions) -> MortalityTable:
    start, first_age = _start_of_data(rows, file)
    title, columns = _headings(rows[:start], rows[start:], first_age)
    if any(re.fullmatch("policyyear|duration", folded(c.heading)) for c in columns[:1]):
        check_label(f"{columns[0].heading}: lapse rates by policy year", file)
    ages = [columns[0], *(column for column in columns[1:] if column.is_age)]
    values = [column for column in columns if column not in ages]
    if not values:
        raise refusal(file, "it has no column of rates beside the ages", "Check the file")
    select, ultimate = _select_grid(values) if options.column is None else ([], None)
    if not select:
        ultimate = _pick(values, options.column, file)
    leading = select[0] if select else ultimate
    assert leading is not None
    age = [column for column in ages if column.place < leading.place][-1]
    raw = RawTable(file, leading.heading, " ".join([title, *leading.headings[:-1]]).strip())
    if len(values) == 1 and not _RATE.fullmatch(folded(leading.heading)):
        check_label(title, file)
    chosen = [*select, *([ultimate] if ultimate else [])]
    grid = _read_grid(rows[start:], age, chosen, columns[-1].place, raw, options)
    raw.select = grid[:, : len(select)]
    if ultimate:
        raw.ultimate = grid[:, -1]
    if select:
        raw.ultimate_beside = True
        raw.select_rows = _kind_of_rows(age, select, more_ages=len(ages) > 1)
    elif len(values) > 1:
        raw.note(f"column {quoted(' / '.join(leading.headings), 160)} is used")
    return assemble(raw, options)


def _start_of_data(rows: Sequence[Row], file: str) -> tuple[int, int]:
    """The first row and column where a whole number is followed, below, by a greater one."""
    for start, ((_, cells), (_, below)) in enumerate(itertools.pairwise(rows)):
        place = next(place for place, text in enumerate(cells) if text)
        named = [
            i for i, text in enumerate(rows[start - 1][1]) if start and _AGE.fullmatch(folded(text))
        ]
        place = named[0] if named else place
        age, next_age = whole(cell(cells, place)), whole(cell(below, place))
        if age is not None and next_age is not None and age < min(next_age, AGES):
            return start, place
    raise refusal(
        file, "it has no column of ages", "Give whole ages in rising order, with the rates beside"
    )


def _headings(above: Sequence[Row], data: Sequence[Row], first: int) -> tuple[str, list[_Column]]:
    """The title, and each filled column's headings. In all but the last heading row, a heading
    also stands for the empty cells to its right, as a merged cell does."""
    titles = [cells for _, cells in above if sum(map(bool, cells)) == 1 and any(cells[: first + 1])]
    lines = [cells for _, cells in above if cells not in titles]
    width = max(map(len, lines or [cells for _, cells in data]))
    columns = []
    for place in range(first, width):
        headings = [
            cell(cells, place)
            if cells is lines[-1]
            else next((text for text in reversed(cells[: place + 1]) if text), "")
            for cells in lines
        ]
        if any(cell(cells, place) for _, cells in data):
            columns.append(_Column(place, [text for text in headings if text] or [str(place + 1)]))
    return " ".join("".join(cells) for cells in titles), columns


def _select_grid(values: list[_Column]) -> tuple[list[_Column], _Column | None]:
    """The select columns and the ultimate one, if the headings count durations."""
    ultimate = values[-1] if _ULTIMATE.search(values[-1].heading) else None
    select = values[:-1] if ultimate else values
    found = [_DURATION.fullmatch(folded(column.heading)) for column in select]
    numbers = [int(match[1] or 0) if match else -1 for match in found]
    counts_on = bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    if len(values) < 2 or not counts_on or numbers[0] not in (0, 1):
        return [], None
    if len(select) == 1 and not re.search(r"\[|\d|sel", select[0].heading, re.IGNORECASE):
        return [], None  # lx beside qx
    return select, ultimate


def _kind_of_rows(age: _Column, select: list[_Column], more_ages: bool) -> str | None:
    headings = " ".join(column.heading for column in select)
    if {"attained", "erreichtes"} & set(words(age.heading)) or re.search(r"\[x\s*-", headings):
        return "attained"
    if more_ages or _ISSUE.search(age.heading) or re.search(r"\[x\]\s*\+", headings):
        return "issue"
    return None


def _pick(values: list[_Column], wanted: str | None, file: str) -> _Column:
    rates = [column for column in values if _RATE.fullmatch(folded(column.heading))]
    if wanted is None and len(rates) == 1:
        return rates[0]
    return values[choose([column.headings for column in values], wanted, file)]


def _read_grid(
    data: Sequence[Row],
    age: _Column,
    chosen: list[_Column],
    last_place: int,
    raw: RawTable,
    options: TableOptions,
) -> np.ndarray:
    cells = []
    for line, row in data:
        texts = [cell(row, column.place) for column in chosen]
        number = whole(cell(row, age.place))
        if number is None:
            if not any(re.match(r"[-+.,]?\d", text) for text in texts):
                continue  # a footnote
            problem = f"{quoted(cell(row, age.place))} is not a whole age"
            raise refusal(raw.file, problem, "Correct or remove the row", line, age.heading)
        if number in raw.lines:
            problem = f"age {number} stands on line {raw.lines[number]} too"
            raise refusal(raw.file, problem, "Give each age one row", line, age.heading)
        if any(row[last_place + 1 :]):
            mend = "Put numbers with a decimal comma in quotes, or give the column a heading"
            raise refusal(raw.file, "the row has more values than there are headings", mend, line)
        raw.lines[check_age(number, raw.file, line)] = line
        cells += [(line, c.heading, text) for c, text in zip(chosen, texts, strict=True)]
    grid = np.full((AGES, len(chosen)), np.nan)
    grid[list(raw.lines)] = numbers_in(cells, raw.file, options).reshape(-1, len(chosen))
    return grid
