"""A block of delimited text, split into rows.

Arrow's parser is fast but trusting: an unclosed quote swallows the rows after it. So its answer
counts only if the quotes are sound and it has found the rows that they mark out. Otherwise the
lines are sorted out here first.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from valuation.arrays import Bools, Ints
from valuation.files import arrow, limits
from valuation.files.text import decode_narrow, split_rows
from valuation.lazy import cached_property
from valuation.portfolio.sources.blocks import Rows
from valuation.portfolio.sources.broken_rows import LINES_IN_A_CELL, BrokenRows, diagnose
from valuation.portfolio.sources.quotes import QUOTED, quoted_cells, without_padding

_FORMULA = r"[-=+@\t\r]"
_TRIED_BYTES = 4096  # a column that is not plain mostly shows it in these, and is then parsed once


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
        if b"'" in data and re.search(f"'{_FORMULA}".encode(), data):
            rows.columns = {place: _unguarded(column) for place, column in rows.columns.items()}
        rows.encoding, rows.unread = encoding, splitter.unread
        if self.is_last and len(rows.lines):
            last = split_rows(rows.text(len(rows.lines) - 1), self.delimiter)
            _, rows.last_cells = next(last, (0, []))
        return rows


def _unguarded(column: arrow.Array) -> arrow.Array:
    """Without the apostrophe that keeps a spreadsheet from running text like =1+1."""
    if not arrow.is_text(column):
        return column
    return arrow.replaced(column, rf"^(\s*)'('*{_FORMULA})", r"\1\2")


class _Splitter:
    def __init__(self, block: TextBlock, data: bytes) -> None:
        self._cells = quoted_cells(data, block.delimiter)
        if self._cells is None and (b' "' in data or b'" ' in data):
            data = without_padding(data, block.delimiter)
            self._cells = quoted_cells(data, block.delimiter)
        self._block, self._data = block, data
        self._has_quotes = self._cells is None or len(self._cells) > 0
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
        return self._as_rows(columns, first, last)

    def unread(self, places: Sequence[int], words: Sequence[str]) -> dict[int, arrow.Array]:
        places, text = [p for p in places if p < self._block.width], self._data.lower()
        if places and any(word.encode() in text for word in words):
            return self.rows(places).columns
        return {}

    def _spans(self, count: int) -> tuple[Ints, Ints] | None:
        """The first and last lines of the `count` rows that Arrow found, if it can be trusted."""
        if count == self._block.line_count:
            return np.arange(count), np.arange(count)
        spans = self._spans_by_quotes
        return spans if spans and len(spans[0]) == count else None

    @cached_property
    def _spans_by_quotes(self) -> tuple[Ints, Ints] | None:
        """The first and last line of each row, if some have several and the quotes are sound."""
        if self._cells is None:
            return None
        opens, closes = np.searchsorted(self._starts, self._cells, "right").T - 1
        long = np.flatnonzero(closes > opens)
        if not len(long) or (closes - opens).max() >= LINES_IN_A_CELL:
            return None
        size = self._block.line_count
        steps = np.bincount(opens[long], minlength=size) - np.bincount(closes[long], minlength=size)
        last = np.flatnonzero(steps.cumsum() == 0)
        if self._hold_rows(self._cells[long]):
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

    def _delimiters(self, texts: arrow.Array) -> Ints:
        return arrow.count_in(texts, self._block.delimiter)

    def _blank_rows(self, column: arrow.Array, first: Ints) -> Ints:
        """A row of empty cells shows in any one column, so most blocks need no second look."""
        offsets, content = arrow.text_buffers(column)
        doubtful = offsets[1:] == offsets[:-1]
        if len(content) and content.min() <= ord(" "):
            doubtful |= content.take(offsets[:-1], mode="clip") <= ord(" ")
        if len(rows := np.flatnonzero(doubtful)):
            return rows[arrow.matches(arrow.take(self._lines, first[rows]), self._blank)]
        return rows

    def _as_rows(
        self,
        columns: dict[int, arrow.Array],
        first: Ints,
        last: Ints,
        broken: BrokenRows | None = None,
    ) -> Rows:
        def texts(rows: Ints) -> arrow.Array:
            return self._texts(first[rows], last[rows])

        return Rows(columns, first + self._block.first_line, texts, broken)

    @property
    def _blank(self) -> str:
        return rf'^(?:[\s\x{{a0}}{self._mark}]|"")*$'

    @cached_property
    def _starts(self) -> Ints:
        ends = np.flatnonzero(np.frombuffer(self._data, np.uint8) == ord("\n"))
        return np.append(0, ends + 1)

    @cached_property
    def _lines(self) -> arrow.Array:
        return arrow.from_buffers(self._starts, self._data)

    def _between(self, first: Ints, last: Ints) -> arrow.Array:
        """The text from each first line to its last, with the line ends."""
        if (first == last).all():
            return arrow.take(self._lines, first)
        counts = last - first + 1
        starts = counts.cumsum() - counts
        lines = np.repeat(first - starts, counts) + np.arange(counts.sum())
        return arrow.joined_runs(arrow.take(self._lines, lines), starts, "")

    def _texts(self, first: Ints, last: Ints) -> arrow.Array:
        return arrow.without_line_end(self._between(first, last))

    def _parse_if_plain(
        self, places: Sequence[int], amounts: Sequence[int]
    ) -> dict[int, arrow.Array] | None:
        """The quickest way, where every amount is like 1234.5: Arrow then converts it at once."""
        delimiter = self._block.delimiter.encode()
        rows = [line.split(delimiter) for line in self._data[:_TRIED_BYTES].splitlines()[:-1]]
        plain = [
            place
            for place in amounts
            if all(place < len(row) and row[place].replace(b".", b"").isdigit() for row in rows)
        ]
        if plain and (columns := self._try_parse(places, plain)):
            values = (arrow.values_of(columns[place], np.float64) for place in plain)
            if all(each.min() >= 0 and each.max() < limits.AMOUNT for each in values):
                return columns
        return None

    def _try_parse(
        self, places: Sequence[int], amounts: Sequence[int] = ()
    ) -> dict[int, arrow.Array] | None:
        try:
            return self._parse(self._data, places, amounts)
        except pa.ArrowInvalid:
            return None

    def _parse(
        self, data: bytes, places: Sequence[int], amounts: Sequence[int] = ()
    ) -> dict[int, arrow.Array]:
        if not len(data):
            return dict.fromkeys(places, arrow.from_texts([]))
        names = [str(place) for place in range(self._block.width)]
        wanted = [names[place] for place in places]
        quote = '"' if self._has_quotes else False  # a fifth quicker without
        table = arrow_csv.read_csv(
            pa.py_buffer(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            arrow_csv.ParseOptions(
                delimiter=self._block.delimiter, quote_char=quote, ignore_empty_lines=False
            ),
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

    def _cell(self, quoted: str) -> str:
        return rf'(?:{quoted} *|[^"{self._mark}\r\n][^{self._mark}\r\n]*|)'

    def _record(self, quoted: str) -> str:
        """The pattern of one full row."""
        return self._mark.join([self._cell(quoted)] * self._block.width) + r"\r?\n"

    def _sort_out(self, places: Sequence[int]) -> Rows:
        filled = ~arrow.matches(self._lines, self._blank)
        sound = arrow.matches(self._lines, f"^{self._record(QUOTED)}$") & filled
        last, longest = np.arange(len(sound)), np.ones(len(sound), int)
        starts, ends, lengths = self._long_rows(filled & ~sound)
        last[starts], longest[starts] = ends, lengths
        sound[starts] = lengths <= LINES_IN_A_CELL
        starts_row = filled.copy()
        starts_row[1:] &= np.maximum.accumulate(last)[:-1] < np.arange(1, len(last))
        broken, block = None, self._block
        if len(bad := np.flatnonzero(starts_row & ~sound)):
            lines, texts = bad + block.first_line, self._texts(bad, last[bad])
            broken = diagnose(lines, texts, longest[bad], block.delimiter, block.width)
        first = np.flatnonzero(starts_row & sound)
        _, data = arrow.text_buffers(self._between(first, last[first]))
        return self._as_rows(self._parse(data.tobytes(), places), first, last[first], broken)

    def _long_rows(self, doubtful: Bools) -> tuple[Ints, Ints, Ints]:
        """The full rows of several lines that start on a `doubtful` one: their first lines, their
        last, and the lines of their longest cells as far as these are beyond the limit."""
        if self._spans_by_quotes:
            first, last = self._spans_by_quotes
            first, last = first[last > first], last[last > first]
            is_full = arrow.matches(self._between(first, last), f"^{self._record(QUOTED)}$")
            if is_full.all() and doubtful[first].all():
                return first, last, np.ones(len(first), int)
        rows, taken = [], -1
        for line in self._open_lines(doubtful).tolist():
            if line > taken and (breaks := self._breaks_in_cells(line)):
                taken = line + sum(breaks)
                rows.append((line, taken, max(breaks) + 1))
        first, last, longest = np.array(rows, int).reshape(-1, 3).T
        return first, last, longest

    def _open_lines(self, doubtful: Bools) -> Ints:
        """Those that end inside a quoted cell, if the next line with a quote may go on with it."""
        quoted = np.flatnonzero(arrow.count_in(self._lines, '"'))
        texts, inside = arrow.take(self._lines, quoted), '(?:[^"]|"")*'
        opens = arrow.matches(texts, f'^(?:{self._cell(QUOTED)}{self._mark})*"{inside}$')
        goes_on = arrow.matches(texts, rf'^{inside}(?:$|" *[{self._mark}\r\n])')
        return quoted[:-1][(doubtful[quoted] & opens)[:-1] & goes_on[1:]]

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
