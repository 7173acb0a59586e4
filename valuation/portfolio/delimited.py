"""CSV and its kin, plain or gzipped: finding the header, and cutting the rest into blocks."""

import codecs
import hashlib
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from valuation.basis.model import PortfolioSettings
from valuation.errors import InputError, refusal
from valuation.files import limits
from valuation.files.inputs import unreadable
from valuation.files.text import (
    DELIMITERS,
    declared_delimiter,
    decode_narrow,
    split_rows,
    wide_encoding,
)
from valuation.portfolio.headers import find_header
from valuation.portfolio.records import TextBlock
from valuation.portfolio.rows import Source

BLOCK_BYTES = 3 * limits.MEGABYTE
_FIRST_BYTES = 1 << 17  # the header and the conventions are sought in a short first block
GZIP_SIGNATURE = b"\x1f\x8b"
_LONE_RETURN = re.compile(rb"\r\r\n|\r(?!\n)")


class DelimitedSource(Source):
    def __init__(self, name: str, path: Path, settings: PortfolioSettings) -> None:
        super().__init__(name, path)
        self._path = path
        self.read_as = {"format": "csv", "encoding": "utf-8"}
        start = b""
        for lines, _ in self._whole_lines():
            start += lines[: 2 * limits.LINE_BYTES]
            if len(start) > 1 << 16:
                break
        start = start[: start.find(b"\n", 1 << 16) + 1 or None]
        text, encoding = decode_narrow(start)
        text = text.replace("\r\n", "\n")
        if encoding != "utf-8":
            self.read_as["encoding"] = encoding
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
        self.read_as["delimiter"] = DELIMITERS.get(self._delimiter, self._delimiter)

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
        for data, count in self._whole_lines():
            if (above := min(self._first_data_line - line, count)) > 0:
                data, line, count = data.split(b"\n", above)[-1], line + above, count - above
            if filled.search(data):
                if held:
                    yield held
                held = TextBlock(data, line, count, self._delimiter, self._width)
            line += count
        if held:
            yield replace(held, is_last=True)

    def _whole_lines(self) -> Iterator[tuple[bytes, int]]:
        """Pieces that end with a row, with every line end as \\n or \\r\\n; and their lines."""
        rest, line = b"", 1
        for chunk in self._text():
            # A \r at the very end may be the first half of \r\n.
            end = chunk.rfind(b"\n") + 1 or chunk.rstrip(b"\r").rfind(b"\r") + 1
            if end:
                data = _with_line_feeds(b"".join([rest, memoryview(chunk)[:end]]))
                whole = _outside_quotes(data)
                data, rest = data[:whole], data[whole:] + chunk[end:]
                count = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
                self._check_lengths(data, line)
                yield data, count
                line += count
            else:
                rest += chunk
            if len(rest) > 2 * limits.LINE_BYTES:
                raise self._too_long(line)
        if rest := rest.rstrip(b"\x1a"):
            data = _with_line_feeds(rest + b"\n")
            self._check_lengths(data, line)
            yield data, data.count(b"\n")

    def _check_lengths(self, data: bytes, line: int) -> None:
        start = 0
        while len(data) - start > limits.LINE_BYTES:
            if not (end := data.rfind(b"\n", start, start + limits.LINE_BYTES) + 1):
                raise self._too_long(line + data.count(b"\n", 0, start))
            start = end

    def _too_long(self, line: int) -> InputError:
        problem = f"the line is longer than the limit of {limits.LINE_BYTES >> 20} MB"
        return refusal(self.name, problem, "Check that this is a CSV with a row a policy", line)

    def _text(self) -> Iterator[bytes]:
        """The content in UTF-8 or Windows-1252, without a byte-order mark."""
        decoder = None
        try:
            for number, chunk in enumerate(self._content()):
                if number == 0 and (encoding := wide_encoding(chunk)):
                    decoder = codecs.getincrementaldecoder(encoding)()
                    self.read_as["encoding"] = encoding
                text = decoder.decode(chunk).encode() if decoder else chunk
                yield text.removeprefix(codecs.BOM_UTF8) if number == 0 else text
            if decoder:
                decoder.decode(b"", final=True)
        except UnicodeError:
            problem = f"its {self.read_as['encoding']} text is damaged"
            raise refusal(self.name, problem, "Export it again") from None

    def _content(self) -> Iterator[bytes]:
        """The file's bytes, unpacked. The checksum is of the very bytes that are valued."""
        try:
            with self._path.open("rb") as file:
                stream = _Hashed(file)
                read = stream.read
                if file.peek(2).startswith(GZIP_SIGNATURE):
                    from gzip import GzipFile

                    read = GzipFile(fileobj=stream, mode="rb").read
                    self.read_as["format"] = "csv, gzip"
                size = min(_FIRST_BYTES, BLOCK_BYTES)
                while chunk := read(size):
                    size = BLOCK_BYTES
                    self.position = file.tell()
                    yield chunk
                self.sha256 = stream.digest.hexdigest()
        except (OSError, EOFError, zlib.error) as error:
            raise unreadable(self.name, error) from None


class _Hashed:
    def __init__(self, file: io.BufferedReader) -> None:
        self._file, self.digest = file, hashlib.sha256()
        self.seek = file.seek

    def read(self, size: int = -1) -> bytes:
        data = self._file.read(size)
        self.digest.update(data)
        return data


def _with_line_feeds(data: bytes) -> bytes:
    if b"\r" in data:
        content = np.frombuffer(data, np.uint8)
        if data.endswith(b"\r") or ((content[:-1] == 13) & (content[1:] != 10)).any():
            return _LONE_RETURN.sub(b"\n", data)
    return data


def _outside_quotes(data: bytes) -> int:
    """Where to cut so as not to part a cell with a line break in it. A quote that has been open
    for long is a stray one, and is left for the parser to name."""
    if b'"' not in data or np.count_nonzero(np.frombuffer(data, np.uint8) == ord('"')) % 2 == 0:
        return len(data)
    end = len(data)
    while len(data) - end < 1 << 16 and (start := data.rfind(b"\n", 0, end - 1) + 1):
        if data.count(b'"', start, end) % 2:
            return start
        end = start
    return len(data)
