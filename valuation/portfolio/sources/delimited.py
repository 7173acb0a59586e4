"""CSV and its kin: the header, and the blocks of rows below it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from valuation.basis.model import PortfolioSettings
from valuation.errors import Fault, refusal
from valuation.files import limits
from valuation.files.lines import Lines
from valuation.files.text import (
    DELIMITERS,
    declared_delimiter,
    decode_narrow,
    other_readings,
    split_rows,
)
from valuation.portfolio.columns.headers import find_header
from valuation.portfolio.columns.units import header_with_units
from valuation.portfolio.sources.blocks import Source, TextForm, naming_doubts
from valuation.portfolio.sources.prophet import as_prophet
from valuation.portfolio.sources.text_blocks import TextBlock


def _start_of(lines: Lines) -> bytes:
    """Whole lines: 64 KB of them, or more where titles or the header are long."""
    start = b""
    for data, _ in lines:
        start += data[: 3 * limits.LINE_BYTES]
        if len(start) > 3 * limits.LINE_BYTES or (
            len(start) > 1 << 16 and start.count(b"\n") > limits.TITLE_ROWS
        ):
            break
    top = sum(len(line) + 1 for line in start.split(b"\n", limits.TITLE_ROWS)[:-1])
    return start[: start.find(b"\n", min(max(top, 1 << 16), 2 * limits.LINE_BYTES)) + 1 or None]


class DelimitedSource(Source):
    def __init__(self, name: str, path: Path, settings: PortfolioSettings) -> None:
        super().__init__(name, path)
        self._path, self._stated = path, settings.encoding
        # The csv module would give up at a cell of 128 KB, though a line may be longer.
        csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
        start = _start_of(lines := Lines(name, path, self._stated))
        text, encoding = decode_narrow(start)
        if encoding != "utf-8" and (doubt := other_readings(start)):
            problem, mend = doubt
            self.doubt = Fault(name, problem, f"If that is wrong, {mend}")
        text = text.replace("\r\n", "\n")
        self._checks_count = settings.totals_rows != "none"
        self.prophet = as_prophet(text.split("\n", limits.TITLE_ROWS)[: limits.TITLE_ROWS])
        if self.prophet:
            self.header_line, self.header = self.prophet.names_line, self.prophet.names
            self.row_labels = {0}  # the marks
            find_header([self.header], name, settings)
            self._delimiter = self.prophet.delimiter
            self._first_data_line = len(self.prophet.header_lines) + 1
        else:
            with naming_doubts([self]):
                self._find_header(text, settings)
        self._width = self._usual_width(text.split("\n", self._first_data_line - 1)[-1])
        self.text_form = TextForm(
            text.split("\n", self._first_data_line - 1)[:-1],
            self._delimiter,
            "\r\n" if b"\r\n" in start else "\n",
            lines.encoding if encoding == "utf-8" else encoding,
            lines.has_mark,
            self.prophet,
        )
        kind = "prophet" if self.prophet else "csv"
        self.read_as = {
            "format": f"{kind}, gzip" if lines.is_gzipped else kind,
            "encoding": lines.encoding if encoding == "utf-8" else encoding,
            "delimiter": DELIMITERS.get(self._delimiter, self._delimiter),
        }

    def _find_header(self, text: str, settings: PortfolioSettings) -> None:
        declared = declared_delimiter(text)
        # One line for each row above the header: a stray quote in a title must not reach down.
        lines_above = text.split("\n", limits.TITLE_ROWS)[: limits.TITLE_ROWS]
        if text.strip() and not "".join(lines_above).strip():
            problem = f"its first {limits.TITLE_ROWS} rows are empty"
            raise refusal(self.name, problem, "Remove the empty rows above the header", line=1)
        candidates = [
            (number, cells, delimiter)
            for number, line in enumerate(lines_above, 1)
            for delimiter in declared or [d for d in DELIMITERS if d in line] or ","
            for _, cells in islice(self._rows_from(text, number, line, delimiter), 1)
        ]
        found = find_header([cells for _, cells, _ in candidates], self.name, settings)
        self.header_line, self.header, self._delimiter = candidates[found]
        above = "\n".join(lines_above[: self.header_line - 1])
        self.titles = [line.strip(f'{self._delimiter}" ') for line in above.split("\n")]
        self._first_data_line = self.header_line + "".join(self.header).count("\n") + 1
        below = text.split("\n", self._first_data_line)[self._first_data_line - 1 :][:1]
        _, cells = next(split_rows("".join(below), self._delimiter), (0, []))
        if header := header_with_units(self.header, cells):
            self.notices.append(f"line {self._first_data_line} is read as the columns' units")
            self.header = header
            self._first_data_line += 1

    @staticmethod
    def _rows_from(
        text: str, number: int, line: str, delimiter: str
    ) -> Iterator[tuple[int, list[str]]]:
        """A heading may have a line break inside quotes."""
        if line.count('"') % 2 and f'{delimiter}"' in line:
            line = "\n".join(text.split("\n", number + 9)[number - 1 : number + 9])
        return split_rows(line, delimiter)

    def _usual_width(self, data: str) -> int:
        """Cells in a row. The rows may all end in a delimiter though the header does not, or
        the other way round."""
        named = max(place for place, heading in enumerate(self.header) if heading) + 1
        rows = [cells for _, cells in islice(split_rows(data, self._delimiter), 200) if any(cells)]
        widths = Counter(
            len(cells) for cells in rows if len(cells) >= named and not any(cells[named:])
        )
        if widths and (usual := widths.most_common(1)[0])[1] > len(rows) / 2:
            return usual[0]
        return len(self.header)

    def blocks(self, places: Sequence[int]) -> Iterator[TextBlock]:
        filled = re.compile(rb'[^\s"%s]' % re.escape(self._delimiter.encode()))
        held: TextBlock | None = None  # until it is known whether another follows
        line, pieces = self._first_data_line, self._below_header()
        if self.prophet:
            pieces = self.prophet.model_points(pieces, self.name, self._checks_count)
        for data, count in pieces:
            if filled.search(data):
                if held:
                    yield held
                held = TextBlock(data, line, count, self._delimiter, self._width)
            line += count
        if self.prophet:
            self.notices = self.prophet.notices
        if held:
            yield replace(held, is_last=True)

    def _below_header(self) -> Iterator[tuple[bytes, int]]:
        above = self._first_data_line - 1
        for data, count in (lines := Lines(self.name, self._path, self._stated)):
            self.position = lines.position
            if skipped := min(above, count):
                data, above = data.split(b"\n", skipped)[-1], above - skipped
            if data:
                yield data, count - skipped
        self.sha256 = lines.sha256
