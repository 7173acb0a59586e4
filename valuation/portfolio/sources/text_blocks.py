"""A block of delimited text, split into rows.

Arrow's parser is fast but trusting: an unclosed quote swallows the rows after it. So its answer
counts only if it has found one row on every line. Otherwise the lines are sorted out here first.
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
from valuation.files.lines import occurrences
from valuation.files.text import decode_narrow, split_rows
from valuation.portfolio.sources.blocks import BrokenRow, Rows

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
        if b'"' in data and b' "' in data:  # Arrow sees a quote only at the very start of a cell
            mark = self.delimiter.encode()
            data = re.sub(re.escape(mark) + b' +"', mark + b'"', data)
        rows = _Splitter(self, data, places).rows(amounts)
        rows.encoding = encoding
        return rows


class _Splitter:
    def __init__(self, block: TextBlock, data: bytes, places: Sequence[int]) -> None:
        self._block, self._data, self._places = block, data, places
        self._mark = f"\\x{ord(block.delimiter):02x}"  # the delimiter, safe in any pattern

    def rows(self, amounts: Sequence[int]) -> Rows:
        first = np.arange(self._block.line_count)
        if columns := self._parse_if_plain(amounts):
            return self._as_rows(columns, first, {}, [])
        columns = self._parse_if_regular()
        if columns is None:
            return self._sort_out()
        offsets, content = arrow.text_buffers(columns[self._places[0]])
        # A row of empty cells shows in any one column, so most blocks need no second look.
        doubtful = offsets[1:] == offsets[:-1]
        if len(content) and content.min() <= ord(" "):
            doubtful |= content.take(offsets[:-1], mode="clip") <= ord(" ")
        if len(rows := np.flatnonzero(doubtful)):
            blank = arrow.matches(arrow.take(self._lines, rows), self._blank)
            if blank.any():
                first = np.delete(first, rows[blank])
                columns = {place: arrow.take(column, first) for place, column in columns.items()}
        return self._as_rows(columns, first, {}, [])

    def _as_rows(
        self,
        columns: dict[int, arrow.Column],
        first: Ints,
        joined: dict[int, str],
        broken: list[BrokenRow],
    ) -> Rows:
        def text(row: int) -> str:
            line = int(first[row])
            return (joined.get(line) or self._line(line)).rstrip("\r\n")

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

    def _line(self, line: int) -> str:
        return self._data[self._starts[line] : self._starts[line + 1]].decode()

    def _parse_if_plain(self, amounts: Sequence[int]) -> dict[int, arrow.Column] | None:
        """The quickest way, where every amount is like 1234.5: Arrow then converts it at once."""
        line = self._data[: self._data.index(b"\n")].rstrip().split(self._block.delimiter.encode())
        plain = [p for p in amounts if p < len(line) and line[p].replace(b".", b"").isdigit()]
        if plain and (columns := self._parse_if_regular(plain)):
            values = (arrow.values_of(columns[place], np.float64) for place in plain)
            if all(each.min() >= 0 and each.max() < limits.AMOUNT for each in values):
                return columns
        return None

    def _parse_if_regular(self, amounts: Sequence[int] = ()) -> dict[int, arrow.Column] | None:
        data = self._data
        if b'"' in data and occurrences(data, '"') % 2:
            return None
        try:
            columns = self._parse(data, amounts)
        except pa.ArrowInvalid:
            return None
        return columns if len(columns[self._places[0]]) == self._block.line_count else None

    def _parse(self, data: bytes, amounts: Sequence[int] = ()) -> dict[int, arrow.Column]:
        if not len(data):
            return dict.fromkeys(self._places, arrow.from_texts([]))
        names = [str(place) for place in range(self._block.width)]
        wanted = [names[place] for place in self._places]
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
            for place, column in zip(self._places, table.columns, strict=True)
        }

    def _record(self, inside_quotes: str) -> str:
        """The pattern of one full row."""
        mark = self._mark
        cell = rf'(?:"(?:[^"{inside_quotes}]|"")*" *|[^"{mark}\r\n][^{mark}\r\n]*|)'
        return "^" + mark.join([cell] * self._block.width) + r"\r?\n"

    def _sort_out(self) -> Rows:
        blank = arrow.matches(self._lines, self._blank)
        keep = arrow.matches(self._lines, self._record(r"\n") + "$") & ~blank
        starts_row = keep.copy()
        joined: dict[int, str] = {}
        broken: list[BrokenRow] = []
        taken = -1
        for line in np.flatnonzero(~keep & ~blank).tolist():
            if line <= taken:
                continue
            if text := self._row_over_lines(line):
                joined[line], taken = text, line + text.count("\n") - 1
                keep[line : taken + 1], starts_row[line : taken + 1] = True, False
                starts_row[line] = True
            else:
                broken.append(self._broken(line))
        _, data = arrow.text_buffers(arrow.take(self._lines, np.flatnonzero(keep)))
        return self._as_rows(
            self._parse(data.tobytes()), np.flatnonzero(starts_row), joined, broken
        )

    def _row_over_lines(self, line: int) -> str | None:
        """A row with line breaks inside quotes, unless the quotes hold what looks like rows."""
        text = self._line(line)
        for following in range(line + 1, min(line + _LINES_IN_A_CELL, self._block.line_count)):
            if text.count('"') % 2 == 0:
                break
            text += self._line(following)
        if text.count("\n") == 1 or not re.fullmatch(self._record(""), text):
            return None
        inside = [cell for cell in text.split('"')[1::2] if "\n" in cell]
        swallows = any(c.count(self._block.delimiter) >= self._block.width - 1 for c in inside)
        return None if swallows else text

    def _broken(self, line: int) -> BrokenRow:
        text, width = self._line(line).rstrip("\r\n"), self._block.width
        _, cells = next(split_rows(text, self._block.delimiter), (0, []))
        number = line + self._block.first_line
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
