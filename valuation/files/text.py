"""Encodings, line ends and delimiters, and words compared as people mean them."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from valuation.errors import quoted, refusal

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
Row = tuple[int, list[str]]  # a line number and its cells

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# As Windows reads it: the five bytes without a letter stay apart, and so do the labels with them.
_WESTERN = "".join(bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256))
_EASTERN = ("windows-1251", "cp932", "gbk", "big5", "cp949")
# No western word has three accented letters in a row, or two alone. The last pattern is of kana.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}(?![A-Za-z])|(?:[\x82\x83][\x40-\xfc]){2}"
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


def shows_utf_8(start: bytes) -> bool:
    """By its mark, or by three different letters. One or two may be valid by chance."""
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return False
    return text.startswith("\ufeff") or sum(not letter.isascii() for letter in set(text)) > 2


def decode_narrow(data: bytes) -> tuple[str, str]:
    """Text and its encoding: UTF-8 if the bytes are valid as such, else Windows-1252."""
    try:
        return data.decode("utf-8"), "utf-8"
    except UnicodeDecodeError:
        return codecs.charmap_decode(data, "strict", _WESTERN)[0], "windows-1252"


def other_readings(data: bytes) -> tuple[str, str] | None:
    """If Windows-1252 makes nonsense of a cell: that, and the choices. A few short labels are too
    little for a safe guess, but their owner knows them at sight."""
    if not (cell := next(filter(_NOT_WESTERN.search, re.split(rb'[,;"\t\r\n]', data)), None)):
        return None
    choices = []
    for encoding in _EASTERN:
        with suppress(UnicodeError):
            data.decode(encoding)
            choices.append(f"{encoding} for {quoted(cell.decode(encoding), 20)}")
    return (
        f"its text is not UTF-8, and as Windows-1252 it reads {quoted(decode_narrow(cell)[0], 20)}",
        f"set portfolio.encoding to {', or '.join(choices) or 'the name of its encoding'}",
    )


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
