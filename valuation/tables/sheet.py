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
from valuation.tables.rows import NUMBER_START, cell, numbers_in, whole
from valuation.tables.table import AGES, MortalityTable

_AGE = re.compile(
    r"(issue|entry|attained|select|eintritts|erreichtes)?(?:(age|alter)(\D*|x\d+)|x|y)"
)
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
    holds_numbers: bool  # and not remarks

    @property
    def heading(self) -> str:
        return self.headings[-1]

    @property
    def duration(self) -> int:
        """The number in a heading like `Duration 1` or `q[x]+1`, and −1 in any other."""
        found = _DURATION.fullmatch(folded(self.heading))
        return int(found[1] or 0) if found else -1

    @property
    def is_age(self) -> bool:
        name = folded(self.heading)
        return bool(_AGE.fullmatch(name) or re.fullmatch(r"x\s*\+\s*\d+", self.heading))


def read_sheet(rows: Sequence[Row], file: str, options: TableOptions) -> MortalityTable:
    start, first_age = _start_of_data(rows, file)
    title, columns = _headings(rows[:start], rows[start:], first_age)
    ages = [column for column in columns if column.is_age or column.place == first_age]
    values = [column for column in columns if column not in ages and column.holds_numbers]
    if folded(ages[0].heading) in ("policyyear", "duration"):
        problem = "its rates run by policy year, like lapse rates, and are not mortality by age"
        raise refusal(file, problem, "Choose a mortality table")
    if not values:
        raise refusal(file, "it has no column of rates beside the ages", "Check the file")
    select, ultimate = _select_grid(values) if options.column is None else ([], [])
    chosen = select + ultimate or [_pick(values, options.column, file)]
    leading = chosen[0]
    # Among tables side by side, each has its ages to its left.
    age = next((column for column in ages[::-1] if column.place < leading.place), ages[0])
    raw = RawTable(file, leading.heading, " ".join([title, *leading.headings[:-1]]).strip())
    if len(values) == 1 and "q" not in leading.heading.lower() and not options.values:
        check_label(title, file)
    grid = _read_grid(rows[start:], age, chosen, columns[-1].place, raw, options)
    raw.select = grid[:, : len(select)]
    if len(chosen) > len(select):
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
    titles = [cells for _, cells in above if _is_title(cells, first)]
    lines = [cells for _, cells in above if cells not in titles]
    width = max(first + 1, *map(len, lines or [cells for _, cells in data]))
    columns = []
    for place in range(width):
        headings = [
            cell(cells, place)
            if cells is lines[-1]
            else next((text for text in reversed(cells[: place + 1]) if text), "")
            for cells in lines
        ]
        texts = [text for _, cells in data if (text := cell(cells, place))]
        # A column without a heading to the left of the ages only numbers the rows.
        if texts and (any(headings) or place >= first):
            headings = [text for text in headings if text] or [str(place + 1)]
            columns.append(_Column(place, headings, any(map(NUMBER_START.match, texts))))
    return " ".join("".join(cells) for cells in titles), columns


def _is_title(cells: list[str], first: int) -> bool:
    return sum(map(bool, cells)) == 1 and any(cells[: first + 1])


def _select_grid(values: list[_Column]) -> tuple[list[_Column], list[_Column]]:
    """The select columns in order and the ultimate one, if the headings count durations."""
    ultimate = [column for column in values if _ULTIMATE.search(column.heading)][-1:]
    select = sorted((c for c in values if c not in ultimate), key=lambda column: column.duration)
    numbers = [column.duration for column in select]
    counts_on = numbers in ([*range(len(select))], [*range(1, len(select) + 1)])
    if len(values) < 2 or not counts_on:
        return [], []
    if len(select) == 1 and not re.search(r"\[|\d|sel", select[0].heading, re.IGNORECASE):
        return [], []  # lx beside qx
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
            if not any(map(NUMBER_START.match, texts)):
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
