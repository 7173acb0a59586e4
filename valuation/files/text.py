"""Encodings, line ends and delimiters, and words compared as people mean them."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from valuation.errors import refusal

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
Row = tuple[int, list[str]]  # a line number and its cells

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec that a file's first bytes show, if any."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:400]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 > 2 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode_narrow(data: bytes) -> tuple[str, str]:
    """Text and its encoding: UTF-8 if the bytes are valid as such, else Windows-1252."""
    try:
        return data.decode("utf-8"), "utf-8"
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace"), "windows-1252"


def decode(data: bytes, name: str) -> str:
    """A whole file as text, with \\n for every kind of line end."""
    if encoding := wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise refusal(name, f"its {encoding} text is damaged", "Save it again") from None
    else:
        text, _ = decode_narrow(data.removeprefix(codecs.BOM_UTF8))
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def declared_delimiter(text: str) -> str | None:
    """The delimiter named by Excel's `sep=;` first line."""
    found = re.match(r'"?sep=([!#-/:-@\t|^~])"?[,;\t ]*\n', text, re.IGNORECASE)
    return found[1] if found else None


def split_rows(text: str, delimiter: str) -> Iterator[Row]:
    """Rows with the line on which each starts, as far as the text is CSV."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        return


def words(text: str) -> list[str]:
    """The words of a text in lower case, without accents."""
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    return re.findall(r"[^\W_]+", letters)


@lru_cache(maxsize=4096)  # every block asks for the same codes
def folded(text: str) -> str:
    """A name without case, accents, spacing or punctuation."""
    return "".join(words(text))
