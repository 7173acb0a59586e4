"""CSV and its kin: the header, and the blocks of rows below it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from valuation.basis.model import PortfolioSettings
from valuation.files import limits
from valuation.files.lines import Lines
from valuation.files.text import DELIMITERS, declared_delimiter, decode_narrow, split_rows
from valuation.portfolio.columns.headers import find_header
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.text_blocks import TextBlock


class DelimitedSource(Source):
    def __init__(self, name: str, path: Path, settings: PortfolioSettings) -> None:
        super().__init__(name, path)
        self._path = path
        start = b""
        for data, _ in (lines := Lines(name, path)):
            start += data[: 2 * limits.LINE_BYTES]
            if len(start) > 1 << 16:
                break
        start = start[: start.find(b"\n", 1 << 16) + 1 or None]
        text, encoding = decode_narrow(start)
        text = text.replace("\r\n", "\n")
        declared = declared_delimiter(text)
        # One line for each row above the header: a stray quote in a title must not reach down.
        lines_above = text.split("\n", limits.TITLE_ROWS)[: limits.TITLE_ROWS]
        candidates = [
            (number, cells, delimiter)
            for number, line in enumerate(lines_above, 1)
            for delimiter in declared or [d for d in DELIMITERS if d in line] or ","
            for _, cells in islice(self._rows_from(text, number, line, delimiter), 1)
        ]
        found = find_header([cells for _, cells, _ in candidates], name, settings)
        self.header_line, self.header, self._delimiter = candidates[found]
        self._first_data_line = self.header_line + "".join(self.header).count("\n") + 1
        self._width = self._usual_width(text.split("\n", self._first_data_line - 1)[-1])
        self.read_as = {
            "format": "csv, gzip" if lines.is_gzipped else "csv",
            "encoding": lines.encoding if encoding == "utf-8" else encoding,
            "delimiter": DELIMITERS.get(self._delimiter, self._delimiter),
        }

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
        line = 1
        for data, count in (lines := Lines(self.name, self._path)):
            self.position = lines.position
            if (above := min(self._first_data_line - line, count)) > 0:
                data, line, count = data.split(b"\n", above)[-1], line + above, count - above
            if filled.search(data):
                if held:
                    yield held
                held = TextBlock(data, line, count, self._delimiter, self._width)
            line += count
        self.sha256 = lines.sha256
        if held:
            yield replace(held, is_last=True)
