"""Rows of delimited text that cannot be split into the header's columns, and why."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa

from valuation.arrays import Ints
from valuation.errors import counted
from valuation.files import arrow
from valuation.files.arrow import Array
from valuation.files.phrases import amended, by_kind, either, for_each, listed
from valuation.files.text import split_rows
from valuation.portfolio.sources.quotes import QUOTED

LINES_IN_A_CELL = 200
_GOES_ON, _NOT_CLOSED, _TOO_LONG, _TOO_FEW, _TOO_MANY = range(5)
_MENDS = (
    'Put the whole cell in quotes, and write a quote inside it as ""',
    "Close or remove it",
    "Shorten it, or export the file without that column",
    "Give every column a value or an empty cell",
    "Put a value that holds the delimiter in quotes",
)


@dataclass(frozen=True)
class BrokenRows:
    lines: Ints
    texts: Array  # as they stand in the file
    problems: Array
    mends: Array
    widths: Ints  # the cells of each, and 0 if its quotes leave that open
    first_cells: Ints  # where each row starts in `all_cells`
    all_cells: Array  # each with its quotes, and a delimiter in front

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice) -> Self:
        texts = (self.texts[rows], self.problems[rows], self.mends[rows])
        cells = (self.widths[rows], self.first_cells[rows], self.all_cells)
        return type(self)(self.lines[rows], *texts, *cells)

    def column(self, place: int) -> Array:
        """Empty in the rows that end before it."""
        reaches = place < self.widths
        cells = self._cells(np.where(reaches, self.first_cells + place, 0))
        return for_each(either(reaches, cells, ""), len(self))

    def last_cells(self) -> list[str]:
        return list(self._cells(self.first_cells[-1] + np.arange(self.widths[-1])).to_pylist())

    def _cells(self, places: Ints) -> Array:
        cells = arrow.sliced(arrow.take(self.all_cells, places), 1)
        if arrow.count_in(cells, '"').any():
            inner = arrow.sliced(arrow.trimmed(cells), 1, -1)
            cells = either(arrow.matches(cells, '^ *"'), arrow.swapped(inner, '""', '"'), cells)
        return arrow.trimmed(cells)


def diagnose(lines: Ints, texts: Array, longest: Ints, delimiter: str, width: int) -> BrokenRows:
    """`longest` is the number of lines in each row's longest cell."""
    mark, quotes = f"\\x{ord(delimiter):02x}", arrow.count_in(texts, '"')
    before = rf'^(?:(?:{QUOTED} *|[^"{mark}][^{mark}]*|){mark})*'
    goes_on = quotes > 0
    if goes_on.any():
        goes_on = arrow.matches(texts, rf'{before}{QUOTED} *[^" {mark}]')
    too_long, is_open = longest > 1, quotes % 2 == 1
    clear = for_each(either(too_long | goes_on | is_open, "", texts), len(texts))
    widths, first_cells, cells = _split(clear, delimiter)
    kinds = np.select(
        [too_long, goes_on, is_open | (widths == width), widths < width],
        [_TOO_LONG, _GOES_ON, _NOT_CLOSED, _TOO_FEW],
        _TOO_MANY,
    )
    widths = np.where(kinds >= _TOO_FEW, widths, 0)

    def problem(row: int) -> str:
        if kinds[row] == _GOES_ON:
            return "a cell goes on after its closing quote"
        if kinds[row] == _NOT_CLOSED:
            return "a quote is not closed where its cell ends"
        if kinds[row] == _TOO_LONG:
            limit = f"more than the limit of {LINES_IN_A_CELL}"
            return f"a quoted cell has {longest[row]:,} lines, {limit}"
        return f"the row has {counted(int(widths[row]), 'value', 'values')}, not {width}"

    problems = by_kind(problem, np.arange(len(lines)), kinds, widths, longest)
    mends = arrow.take(listed(_MENDS), kinds)
    return BrokenRows(lines, texts, problems, mends, widths, first_cells, cells)


def _split(texts: Array, delimiter: str) -> tuple[Ints, Ints, Array]:
    """The number of cells in each text, the place of its first one, and all the cells. With a
    delimiter in front of each text, a cell starts at every delimiter outside quotes."""

    def tidied(text: str) -> str:
        _, cells = next(split_rows(text, delimiter), (0, []))
        return "".join(delimiter + '"' + cell.replace('"', '""') + '"' for cell in cells)

    marked = arrow.prefixed(texts, delimiter)
    if arrow.count_in(texts, '"\r').any():
        mark = f"\\x{ord(delimiter):02x}"
        bare = rf'[^"\r{mark}]'
        cell = rf'(?: *{QUOTED} *| *(?:[^ "\r{mark}](?:{bare}|"{bare}*")*)?)'
        marked = amended(marked, ~arrow.matches(marked, rf"^(?:{mark}{cell})*$"), texts, tidied)
    offsets, data = arrow.text_buffers(pa.concat_arrays([marked, listed([delimiter])]))
    starts = np.flatnonzero(data == ord(delimiter))
    if len(quotes := np.flatnonzero(data == ord('"'))):
        starts = starts[np.searchsorted(quotes, starts) % 2 == 0]
    first = np.searchsorted(starts, offsets[:-1])
    return np.diff(first), first[:-1], arrow.from_buffers(np.append(starts, len(data)), data)
