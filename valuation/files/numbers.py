"""Numbers as exports write them: 1234.5, 1.234,5, 1,234.5, 1'234.5, 1 234,5, CHF 1'234.50."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from valuation.arrays import Bools, Floats, Ints
from valuation.files import arrow
from valuation.files.arrow import Array

DECIMAL_MARKS = {"point": ".", "comma": ","}
_SPACERS = " '’\u00a0\u202f\u2009"
_DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD", "HKD")
CURRENCY_CODES = (
    *("EUR", "GBP", "CHF", "NOK", "SEK", "DKK", "PLN", "CZK", "HUF", "JPY", "CNY", "INR", "ZAR"),
    *("BRL", "MXN", "KRW", *_DOLLARS),
)
CURRENCY_SIGNS = {"€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "SFr.": "CHF", "Fr.": "CHF"}
_CURRENCY = rf"[€$£¥₹]|{'|'.join(CURRENCY_CODES)}|S?Fr\.?"
_GAP = r"[ \x{a0}\x{202f}]*"


class Unsettled(Exception):
    """A value can be read in two ways, and nothing so far says which."""


class Numbers(NamedTuple):
    values: Floats  # NaN where a cell is empty or no number
    empty: Bools
    currencies: frozenset[str] = frozenset()


@dataclass
class Evidence:
    """What a file's values say about a choice between two readings."""

    first: int = 0  # values that only the first reading explains
    second: int = 0
    doubt: tuple[int, int, str] | None = None  # column, row and text of one that both explain

    @property
    def settled(self) -> bool:
        return self.first != self.second


def _pattern(decimal: str) -> str:
    mark, other = (r"\.", ",") if decimal == "." else (",", r"\.")
    whole = rf"\d+|[1-9]\d{{0,2}}(?:(?:{other}\d{{3}})+|(?:[{_SPACERS}]\d{{3}})+)"
    return rf"^[-+]?(?:(?:{whole})(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?$"


def _without_currency(column: Array) -> tuple[Array, frozenset[str]]:
    column = arrow.replaced(column, r"([.,])[-–—]{1,2}$", r"\100")  # the Swiss 100'000.-
    pattern = rf"^(?:{_CURRENCY}){_GAP}|{_GAP}(?:{_CURRENCY})$"
    priced = arrow.take(column, np.flatnonzero(arrow.matches(column, pattern)))
    if not len(priced):
        return column, frozenset()
    symbols, _ = arrow.distinct(arrow.replaced(priced, rf"(?s)^.*?({_CURRENCY}).*$", r"\1"))
    return arrow.replaced(column, pattern, ""), frozenset(symbols)


def distinct_currencies(written: Iterable[str]) -> list[str]:
    """€ and EUR are one currency, and $ is whichever dollar is named beside it."""
    codes = {CURRENCY_SIGNS.get(text) or CURRENCY_SIGNS.get(f"{text}.", text) for text in written}
    if codes.intersection(_DOLLARS):
        codes.discard("$")
    return sorted(codes)


def decimal_evidence(columns: Iterable[tuple[int, Array]]) -> Evidence:
    """Decimal point (first) against decimal comma (second)."""
    evidence = Evidence()
    for place, column in columns:
        if not arrow.is_text(column) or not _has_mark(arrow.text_buffers(column)[1]):
            continue
        texts, _ = _without_currency(arrow.as_text(column))
        point, comma = (arrow.matches(texts, _pattern(mark)) for mark in ".,")
        evidence.first += int(np.count_nonzero(point & ~comma))
        evidence.second += int(np.count_nonzero(comma & ~point))
        doubtful = arrow.matches(texts, "[.,]") & point & comma
        if evidence.doubt is None and doubtful.any():
            row = int(doubtful.argmax())
            evidence.doubt = (place, row, texts[row].as_py())
    return evidence


def _has_mark(data: arrow.Bytes) -> bool:
    return bool(((data | 2) == ord(".")).any())  # the comma and the point differ in one bit


def parse_numbers(column: Array, decimal: str | None) -> Numbers:
    """A column's numbers. Raises Unsettled if it needs a decimal mark and none is given."""
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        values = arrow.values_of(_as_floats(column), np.float64)
        if column.null_count:
            values = np.where(arrow.mask_of(column.is_null()), np.nan, values)
        return Numbers(values, np.isnan(values))
    if not arrow.is_text(column):
        decimal = "."  # Arrow's own spelling of a typed value
    if not arrow.is_text(column) or column.null_count:
        column = arrow.as_text(column)
    if (plain := _parse_plain(column, decimal)) is not None:
        return plain
    column = arrow.trimmed(column)
    offsets, data = arrow.text_buffers(column)
    if decimal is None and _has_mark(data):
        raise Unsettled
    decimal = decimal or "."
    empty = offsets[1:] == offsets[:-1]
    values, currencies = np.full(len(column), np.nan), frozenset[str]()
    usual = _grouped_in_threes(offsets, data, decimal) & ~empty
    try:
        values[usual] = _parse_valid(column, usual, decimal)
    except pa.ArrowInvalid:  # two decimal marks in one cell
        usual[:] = False
    if len(rest := np.flatnonzero(~usual & ~empty)):
        column, currencies = _without_currency(arrow.take(column, rest))
        valid = arrow.matches(column, _pattern(decimal))
        values[rest[valid]] = _parse_valid(column, valid, decimal)
    return Numbers(values, empty, currencies)


def _as_floats(column: Array) -> Array:
    # The method would import pyarrow.compute even where there is nothing to do.
    return column if column.type == pa.float64() else column.cast(pa.float64(), safe=False)


def _grouped_in_threes(offsets: Ints, data: arrow.Bytes, decimal: str) -> Bools:
    """The cells like 1.234,5, found on the bytes: several times quicker than by the pattern."""
    size, margin = len(data), 4
    letter, starts = np.pad(data, margin), np.zeros(size + 2 * margin, bool)
    starts[offsets + margin] = True
    digit = letter - np.uint8(ord("0")) < 10
    leads, follows = digit & starts & (letter != ord("0")), digit & ~starts
    spacer = (letter == ord("," if decimal == "." else ".")) | (letter == ord(" "))
    spacer |= letter == ord("'")

    def at(mask: Bools, shift: int) -> Bools:
        return mask[margin + shift : margin + shift + size]

    three_after = at(follows, 1) & at(follows, 2) & at(follows, 3) & ~at(follows, 4)
    first_group = at(leads, -1) | at(follows, -1) & (
        at(leads, -2) | at(follows, -2) & at(leads, -3)
    )
    same_mark_before = letter[:size] == data  # four places back
    later_group = same_mark_before & at(follows, -3) & at(follows, -2) & at(follows, -1)
    groups = at(spacer, 0) & three_after & (first_group | later_group)
    divides = (data == ord(decimal)) & at(digit, -1) & at(follows, 1)
    wrong = np.flatnonzero(~(at(digit, 0) | (groups | divides) & ~at(starts, 0)))
    fits = np.ones(len(offsets) - 1, bool)
    fits[np.searchsorted(offsets, wrong, side="right") - 1] = False
    return fits


def _parse_plain(column: Array, decimal: str | None) -> Numbers | None:
    """The quick way, for a column whose cells are empty or like 123 or 123.45."""
    offsets, data = arrow.text_buffers(column)
    if not len(data) or data.max() > ord("9"):
        return None
    is_whole = (lowest := data.min()) >= ord("0")
    if not is_whole and (lowest < ord("-") or decimal != "."):
        return None
    if has_gaps := (empty := offsets[1:] == offsets[:-1]).any():
        filled = np.flatnonzero(~empty)
        column = arrow.from_buffers(np.append(0, offsets[1:].take(filled)), data)
    try:
        numbers = arrow.cast(column, pa.int64() if is_whole else pa.float64())
    except pa.ArrowInvalid:
        return None
    values = arrow.values_of(numbers, np.int64 if is_whole else np.float64)
    if not has_gaps:
        return Numbers(values.astype(np.float64, copy=False), empty)
    with_gaps = np.full(len(empty), np.nan)
    with_gaps[filled] = values
    return Numbers(with_gaps, empty)


def _parse_valid(column: Array, valid: Bools, decimal: str) -> Floats:
    """The numbers in the cells that fit the pattern, with their thousands marks removed."""
    if not valid.all():
        column = arrow.take(column, np.flatnonzero(valid))
    offsets, data = arrow.text_buffers(column)
    other = b"," if decimal == "." else b"."
    spacer = (data == ord(other)) | (data.view(np.int8) <= ord("'"))
    removed = np.zeros(len(data) + 1, np.int32)
    np.cumsum(spacer, out=removed[1:])
    plain = data.tobytes().translate(bytes.maketrans(b",", b"."), other + _SPACERS.encode())
    column = arrow.from_buffers(offsets - removed.take(offsets), plain)
    return arrow.values_of(arrow.cast(column, pa.float64()), np.float64)


def small_whole_numbers(column: Array) -> Ints | None:
    """The quick way for ages and terms: None unless every cell is one to three digits."""
    if not arrow.is_text(column) or column.null_count:
        return None
    offsets, data = arrow.text_buffers(column)
    digits, widths = data - np.uint8(ord("0")), np.diff(offsets)
    if not len(data) or digits.max() > 9 or widths.min() < 1 or (widest := widths.max()) > 3:
        return None
    if len(data) == widest * len(widths):  # as ages mostly are: nothing to look up
        numbers = digits[::widest].astype(np.int16)
        for place in range(1, widest):
            numbers *= 10
            numbers += digits[place::widest]
        return numbers
    last = np.subtract(offsets[1:], 1, dtype=np.intp)
    numbers = digits.take(last).astype(np.int16)
    for place in range(1, widest):
        last -= 1
        numbers += digits.take(last, mode="clip").astype(np.int16) * (widths > place) * 10**place
    return numbers
