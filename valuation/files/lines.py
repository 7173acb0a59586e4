"""A text file, plain or gzipped, as pieces of whole lines in UTF-8 or Windows-1252."""

import codecs
import hashlib
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from valuation.arrays import Bools, Ints
from valuation.errors import InputError, refusal
from valuation.files import limits
from valuation.files.inputs import unreadable
from valuation.files.text import shows_utf_8, wide_encoding

BLOCK_BYTES = 3 * limits.MEGABYTE
_FIRST_BYTES = 1 << 17  # the header and the conventions are sought in a short first block
_GROWS_AFTER = (12, 32)  # times BLOCK_BYTES
_LINE_SOUGHT = 1 << 10
_TAIL_BYTES = 1 << 13
_ENDS_WORD = np.array([code > 127 or chr(code).isalnum() or code in b".)" for code in range(256)])
_GZIP = b"\x1f\x8b"
_LONE_RETURN = re.compile(rb"\r\r\n|\r(?!\n)")


class Lines:
    """One reading of a file. The attributes fill in as it goes."""

    def __init__(self, name: str, path: Path, stated: str | None = None) -> None:
        """A `stated` encoding holds unless the file's first bytes show another."""
        self.name, self._path, self._stated = name, path, stated
        self.encoding, self.is_gzipped = "utf-8", False
        self.has_mark = False  # of UTF-8
        self.position, self.sha256 = 0, ""

    def __iter__(self) -> Iterator[tuple[bytes, int]]:
        """Pieces that end with a row, with every line end as \\n or \\r\\n; and their lines."""
        rest, line = b"", 1
        for chunk in self._text():
            # A \r at the very end may be the first half of \r\n.
            end = chunk.rfind(b"\n") + 1 or chunk.rstrip(b"\r").rfind(b"\r") + 1
            if end:
                is_whole = not rest and end == len(chunk)
                data = _with_line_feeds(chunk if is_whole else rest + memoryview(chunk)[:end])
                whole = _outside_quotes(data)
                data, rest = data[:whole], data[whole:] + chunk[end:]
                count = _occurrences(data, "\n")
                self._check_lengths(data, line)
                if data:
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
        return refusal(self.name, problem, "Check that this is a CSV with a row per policy", line)

    def _text(self) -> Iterator[bytes]:
        """The content in UTF-8 or Windows-1252, without a byte-order mark."""
        decoder = None
        try:
            for number, chunk in enumerate(self._content()):
                if number == 0:
                    self.has_mark = chunk.startswith(codecs.BOM_UTF8)
                    stated = None if not self._stated or shows_utf_8(chunk) else self._stated
                    if encoding := wide_encoding(chunk) or stated:
                        decoder = codecs.getincrementaldecoder(encoding)()
                        self.encoding = encoding
                text = decoder.decode(chunk).encode() if decoder else chunk
                yield text.removeprefix(codecs.BOM_UTF8) if number == 0 else text
            if decoder:
                decoder.decode(b"", final=True)
        except UnicodeError:
            problem, mend = f"its {self.encoding} text is damaged", "Export it again"
            if self.encoding == self._stated:
                mend += ", or correct portfolio.encoding"
            raise refusal(self.name, problem, mend) from None

    def _content(self) -> Iterator[bytes]:
        """The file's bytes, unpacked. The checksum is of the very bytes that are valued."""
        try:
            with self._path.open("rb") as file:
                stream = _Hashed(file)
                read = stream.read
                if file.peek(2).startswith(_GZIP):
                    from gzip import GzipFile

                    read = GzipFile(fileobj=stream, mode="rb").read
                    self.is_gzipped = True
                size = min(_FIRST_BYTES, BLOCK_BYTES)
                while chunk := read(size if self.is_gzipped else _to_line_end(file, size)):
                    self.position = file.tell()
                    # Small blocks share a small file evenly, and large ones have less overhead.
                    steps = sum(self.position > blocks * BLOCK_BYTES for blocks in _GROWS_AFTER)
                    size = BLOCK_BYTES + steps * BLOCK_BYTES // 2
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


def _to_line_end(file: io.BufferedReader, size: int) -> int:
    """About `size` bytes, and if possible whole lines, which then need no copying. UTF-16 and
    UTF-32 may be cut anywhere."""
    start = file.tell()
    file.seek(start + size)
    more = file.read(_LINE_SOUGHT).find(b"\n") + 1
    file.seek(start)
    return size + more


def _occurrences(data: bytes, letter: str) -> int:
    """Quicker than bytes.count, in pieces that stay in the processor's cache."""
    content, step = np.frombuffer(data, np.uint8), 1 << 18
    pieces = (content[start : start + step] for start in range(0, len(data), step))
    return sum(int(np.count_nonzero(piece == ord(letter))) for piece in pieces)


def _with_line_feeds(data: bytes) -> bytes:
    if b"\r" in data:
        content = np.frombuffer(data, np.uint8)
        if data.endswith(b"\r") or ((content[:-1] == 13) & (content[1:] != 10)).any():
            return _LONE_RETURN.sub(b"\n", data)
    return data


def _outside_quotes(data: bytes) -> int:
    """Where to cut so as not to part a cell with a line break in it. A quote that has been open
    for long is a stray one, and is left for the parser to name."""
    if b'"' not in data:
        return len(data)
    content = np.frombuffer(data, np.uint8)
    for start in (data.rfind(b"\n", 0, -_TAIL_BYTES) + 1, 0):  # the tail is nearly always enough
        ends = np.flatnonzero(content[start:] == ord("\n")) + 1
        inside, certain = _quoted_at(content[start:], ends)
        if len(cuts := start + ends[~inside & (certain | (start == 0))]):
            break
    cut = int(cuts[-1]) if len(cuts) else 0
    return cut if len(data) - cut < limits.LINE_BYTES else len(data)


def _quoted_at(content: NDArray[np.uint8], places: Ints) -> tuple[Bools, Bools]:
    """Whether each place is inside quotes, and whether that holds whatever came before `content`.

    A quote right after a word closes a cell or is mere text, as in 5'10". Either way no cell is
    open after it, so the count starts afresh there. Doubled quotes change nothing.
    """
    quotes = np.flatnonzero(content == ord('"'))
    runs = np.flatnonzero(np.diff(quotes, prepend=-2) > 1)
    single = quotes[runs[np.diff(runs, append=len(quotes)) % 2 == 1]]
    closes = _ENDS_WORD[content[single - 1]]
    passed = np.searchsorted(single, places)
    afresh = np.maximum.accumulate(np.append(0, np.where(closes, np.arange(len(single)) + 1, 0)))
    return (passed - afresh[passed]) % 2 == 1, afresh[passed] > 0
