"""A block of delimited text, split into rows.

Arrow's parser is fast but trusting: an unclosed quote swallows the rows after it. So its answer
counts only if the quotes are sound and it has found the rows that they mark out. Otherwise the
lines are sorted out here first.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from valuation.arrays import Ints
from valuation.errors import counted
from valuation.files import arrow, limits
from valuation.files.text import decode_narrow, split_rows
from valuation.portfolio.sources.blocks import BrokenRow, Rows
from valuation.portfolio.sources.quotes import QUOTED, quoted_cells, without_padding

_LINES_IN_A_CELL = 200


@dataclass(frozen=True)
class TextBlock:
    data: bytes  # whole lines, each ending in \n
    first_line: int
    line_count: int
    delimiter: str
    width: int  # cells in a row
    is_last: bool = False

    def rows(self, places: Sequence[int], amounts: Sequence[int] = ()) -> Rows:
        data, encoding = self.data, None
        if not data.isascii():
            text, encoding = decode_narrow(data)
            data = data if encoding == "utf-8" else text.encode()
        splitter = _Splitter(self, data)
        rows = splitter.rows(places, amounts)
        rows.encoding, rows.unread = encoding, splitter.unread
        if self.is_last and len(rows.lines):
            last = split_rows(rows.text(len(rows.lines) - 1), self.delimiter)
            _, rows.last_cells = next(last, (0, []))
        return rows


class _Splitter:
    def __init__(self, block: TextBlock, data: bytes) -> None:
        self._cells = quoted_cells(data, block.delimiter)
        if self._cells is None and (b' "' in data or b'" ' in data):
            data = without_padding(data, block.delimiter)
            self._cells = quoted_cells(data, block.delimiter)
        self._block, self._data = block, data
        self._mark = f"\\x{ord(block.delimiter):02x}"  # the delimiter, safe in any pattern

    def rows(self, places: Sequence[int], amounts: Sequence[int] = ()) -> Rows:
        if self._cells is None:
            return self._sort_out(places)
        columns = self._parse_if_plain(places, amounts)
        is_plain = columns is not None
        columns = columns or self._try_parse(places)
        if columns is None or (spans := self._spans(len(columns[places[0]]))) is None:
            return self._sort_out(places)
        first, last = spans
        if not is_plain and len(blank := self._blank_rows(columns[places[0]], first)):
            kept = np.delete(np.arange(len(first)), blank)
            first, last = first[kept], last[kept]
            columns = {place: arrow.take(column, kept) for place, column in columns.items()}
        return self._as_rows(columns, first, last, [])

    def unread(self, places: Sequence[int], words: Sequence[str]) -> dict[int, arrow.Column]:
        places, text = [p for p in places if p < self._block.width], self._data.lower()
        if places and any(word.encode() in text for word in words):
            return self.rows(places).columns
        return {}

    def _spans(self, count: int) -> tuple[Ints, Ints] | None:
        """The first and last lines of the `count` rows that Arrow found, if it can be trusted."""
        if count == self._block.line_count:
            return np.arange(count), np.arange(count)
        assert self._cells is not None
        opens, closes = np.searchsorted(self._starts, self._cells, "right").T - 1
        long = np.flatnonzero(closes > opens)
        if not len(long) or (closes - opens).max() >= _LINES_IN_A_CELL:
            return None
        size = self._block.line_count
        steps = np.bincount(opens[long], minlength=size) - np.bincount(closes[long], minlength=size)
        last = np.flatnonzero(steps.cumsum() == 0)
        if len(last) != count or self._hold_rows(self._cells[long]):
            return None
        return np.append(0, last[:-1] + 1), last

    def _hold_rows(self, cells: Ints) -> bool:
        """Whether any of these quoted cells is rather a pair of stray quotes with rows between:
        it has a row's delimiters, also on one later line, and cells that are numbers."""
        enough = self._block.width - 1
        between = arrow.from_buffers(cells.ravel(), self._data)
        wide = np.flatnonzero(self._delimiters(between)[::2] >= enough)
        if not len(wide):
            return False
        number = rf"[{self._mark}\n] *\d[\d.,/'’ -]*\r?"
        end = rf"(?:[{self._mark}\n]|$)"
        pattern = rf"(?s){number}(?:[{self._mark}\n].*)?{number}{end}"
        wide = wide[arrow.matches(arrow.take(between, 2 * wide), pattern)]
        if not len(wide):
            return False
        opens, closes = np.searchsorted(self._starts, cells[wide], "right").T - 1
        return bool((self._full_lines[closes] > self._full_lines[opens]).any())

    @cached_property
    def _full_lines(self) -> Ints:
        """How many lines up to each have the delimiters of a whole row."""
        return np.cumsum(self._delimiters(self._lines) >= self._block.width - 1)

    def _delimiters(self, texts: arrow.Column) -> Ints:
        offsets, content = arrow.text_buffers(texts)
        marks = np.flatnonzero(content == ord(self._block.delimiter))
        return np.diff(np.searchsorted(marks, offsets))

    def _blank_rows(self, column: arrow.Column, first: Ints) -> Ints:
        """A row of empty cells shows in any one column, so most blocks need no second look."""
        offsets, content = arrow.text_buffers(column)
        doubtful = offsets[1:] == offsets[:-1]
        if len(content) and content.min() <= ord(" "):
            doubtful |= content.take(offsets[:-1], mode="clip") <= ord(" ")
        if len(rows := np.flatnonzero(doubtful)):
            return rows[arrow.matches(arrow.take(self._lines, first[rows]), self._blank)]
        return rows

    def _as_rows(
        self, columns: dict[int, arrow.Column], first: Ints, last: Ints, broken: list[BrokenRow]
    ) -> Rows:
        def text(row: int) -> str:
            return self._text(int(first[row]), int(last[row]))

        return Rows(columns, first + self._block.first_line, text, broken)

    @property
    def _blank(self) -> str:
        return rf'^(?:[\s\x{{a0}}{self._mark}]|"")*$'

    @cached_property
    def _starts(self) -> Ints:
        ends = np.flatnonzero(np.frombuffer(self._data, np.uint8) == ord("\n"))
        return np.append(0, ends + 1)

    @cached_property
    def _lines(self) -> arrow.Column:
        return arrow.from_buffers(self._starts, self._data)

    def _text(self, first: int, last: int) -> str:
        return self._data[self._starts[first] : self._starts[last + 1]].decode().rstrip("\r\n")

    def _parse_if_plain(
        self, places: Sequence[int], amounts: Sequence[int]
    ) -> dict[int, arrow.Column] | None:
        """The quickest way, where every amount is like 1234.5: Arrow then converts it at once."""
        line = self._data[: self._data.index(b"\n")].rstrip().split(self._block.delimiter.encode())
        plain = [p for p in amounts if p < len(line) and line[p].replace(b".", b"").isdigit()]
        if plain and (columns := self._try_parse(places, plain)):
            values = (arrow.values_of(columns[place], np.float64) for place in plain)
            if all(each.min() >= 0 and each.max() < limits.AMOUNT for each in values):
                return columns
        return None

    def _try_parse(
        self, places: Sequence[int], amounts: Sequence[int] = ()
    ) -> dict[int, arrow.Column] | None:
        try:
            return self._parse(self._data, places, amounts)
        except pa.ArrowInvalid:
            return None

    def _parse(
        self, data: bytes, places: Sequence[int], amounts: Sequence[int] = ()
    ) -> dict[int, arrow.Column]:
        if not len(data):
            return dict.fromkeys(places, arrow.from_texts([]))
        names = [str(place) for place in range(self._block.width)]
        wanted = [names[place] for place in places]
        table = arrow_csv.read_csv(
            pa.py_buffer(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            arrow_csv.ParseOptions(delimiter=self._block.delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(wanted, pa.string())
                | {names[p]: pa.float64() for p in amounts},
                null_values=[],
                include_columns=wanted,
            ),
        )
        return {
            place: column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
            for place, column in zip(places, table.columns, strict=True)
        }

    def _record(self, quoted: str) -> str:
        """The pattern of one full row."""
        mark = self._mark
        cell = rf'(?:{quoted} *|[^"{mark}\r\n][^{mark}\r\n]*|)'
        return mark.join([cell] * self._block.width) + r"\r?\n"

    def _sort_out(self, places: Sequence[int]) -> Rows:
        blank = arrow.matches(self._lines, self._blank)
        keep = arrow.matches(self._lines, f"^{self._record(QUOTED)}$") & ~blank
        starts_row, last = keep.copy(), np.arange(len(keep))
        broken: list[BrokenRow] = []
        taken = -1
        for line in np.flatnonzero(~keep & ~blank).tolist():
            if line <= taken:
                continue
            if not (breaks := self._breaks_in_cells(line)):
                broken.append(self._broken(line))
                continue
            last[line] = taken = line + sum(breaks)
            fits = max(breaks) < _LINES_IN_A_CELL
            keep[line : taken + 1], starts_row[line : taken + 1] = fits, False
            starts_row[line] = fits
            if not fits:
                broken.append(self._too_long(line, taken, max(breaks) + 1))
        _, data = arrow.text_buffers(arrow.take(self._lines, np.flatnonzero(keep)))
        first = np.flatnonzero(starts_row)
        return self._as_rows(self._parse(data.tobytes(), places), first, last[first], broken)

    @cached_property
    def _row(self) -> re.Pattern[bytes]:
        return re.compile(self._record(f"({QUOTED})").encode())

    def _breaks_in_cells(self, line: int) -> list[int]:
        """The line breaks in each cell that has some, if a sound row starts on this line."""
        if not (row := self._row.match(self._data, self._starts[line])):
            return []
        long = {row.span(n): c for n, c in enumerate(row.groups(), 1) if c and b"\n" in c}
        mark = self._block.delimiter.encode()
        wide = [(a, z - 1) for (a, z), c in long.items() if c.count(mark) >= self._block.width - 1]
        if wide and self._hold_rows(np.array(wide)):
            return []
        return [cell.count(b"\n") for cell in long.values()]

    def _too_long(self, first: int, last: int, lines: int) -> BrokenRow:
        problem = f"a quoted cell has {lines:,} lines, more than the limit of {_LINES_IN_A_CELL}"
        mend = "Shorten it, or export the file without that column"
        return BrokenRow(first + self._block.first_line, self._text(first, last), problem, mend)

    def _broken(self, line: int) -> BrokenRow:
        text, width = self._text(line, line), self._block.width
        _, cells = next(split_rows(text, self._block.delimiter), (0, []))
        number = line + self._block.first_line
        mark = self._mark
        before = rf'(?:(?:{QUOTED} *|[^"{mark}][^{mark}]*|){mark})*'
        if '"' in text and re.match(rf'{before}{QUOTED} *[^" {mark}]', text):
            problem = "a cell goes on after its closing quote"
            mend = 'Put the whole cell in quotes, and write a quote inside it as ""'
            return BrokenRow(number, text, problem, mend)
        if text.count('"') % 2 or len(cells) == width:
            problem, mend = "a quote is not closed where its cell ends", "Close or remove it"
            return BrokenRow(number, text, problem, mend)
        mend = (
            "Give every column a value or an empty cell"
            if len(cells) < width
            else "Put a value that holds the delimiter in quotes"
        )
        problem = f"the row has {counted(len(cells), 'value', 'values')}, not {width}"
        return BrokenRow(number, text, problem, mend, cells)
