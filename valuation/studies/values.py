"""How the values of options are read: texts from the command line, and anything from Python.

Each reader takes what was given, and the option's flag for its messages.
"""

import datetime
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from valuation.errors import UsageError, quoted, refusal

if TYPE_CHECKING:
    from valuation.basis.shocks import Shock
    from valuation.tables.options import Where

_Read = TypeVar("_Read")
Reader = Callable[[Any, str], _Read]


def listed(given: object) -> list[object]:
    """A dict gives its pairs."""
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def each(read: Reader[_Read]) -> Reader[list[_Read]]:
    return lambda given, flag: [read(item, flag) for item in given]


def text(given: object, flag: str = "") -> str:
    return os.fspath(given) if isinstance(given, os.PathLike) else str(given)


def as_given(given: object, flag: str) -> object:
    """For what Python may also give as a DataFrame or a dict."""
    return None if isinstance(given, str) and not given else given


def amount(given: object, flag: str) -> float:
    """Of money. A mark that may part thousands is refused."""
    if isinstance(given, str) and re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", given.strip()):
        raise UsageError(
            f"{flag} {given} is ambiguous. Write {given.replace('.', '')} or {given}0."
        )
    with suppress(ValueError):
        if abs(value := float(str(given))) < 1e18:
            return value
    raise UsageError(f"{flag} {quoted(given)} is not an amount. Write it like 1250000.50.")


def day(given: object, flag: str) -> datetime.date:
    """By way of its text, so that a month, a week or NaT is refused, whatever its type."""
    if not re.fullmatch(r"\d{4}-?W\d\d", str(given)):
        with suppress(ValueError):
            return datetime.datetime.fromisoformat(str(given)).date()
    raise UsageError(f"{flag} {quoted(given)} is not a date. Write it like 2025-12-31.")


def check_period(first: datetime.date | None, last: datetime.date | None) -> None:
    """Of --from and --date."""
    from valuation.files.dates import FIRST_YEAR, LAST_YEAR

    if first and last and first >= last:
        raise UsageError(f"--from {first} is not before --date {last}.")
    for each in filter(None, (first, last)):
        if not FIRST_YEAR < each.year < LAST_YEAR:
            raise UsageError(f"{each} is not between {FIRST_YEAR} and {LAST_YEAR}.")


def output(*suffixes: str) -> Reader[Any]:
    """The name of a file to write; or from Python, whether to keep its content."""

    def read(given: str | bool, flag: str) -> str | bool:
        if isinstance(given, str) and Path(given).suffix.lower() not in suffixes:
            raise UsageError(f"{flag} {given}: the name must end in {' or '.join(suffixes)}.")
        return given

    return read


def rate(given: object, flag: str, example: str = "0.5") -> float:
    """Like 0.035 or "3.5%"."""
    from valuation.files.document import parse_rate

    if (value := parse_rate(str(given))) is None:
        raise UsageError(f"{flag} {quoted(given)} is not a number. Write it like {example}.")
    return value


def tolerance(given: object, flag: str) -> float:
    """A forgotten percent sign would switch the check off."""
    from valuation.files.document import has_rate_sign, percent

    value = rate(given, flag, "0.5% or 0.005")
    if value < 0:
        raise UsageError(f"{flag} is a distance, and cannot be negative.")
    if value > 0.2 and not has_rate_sign(str(given)):
        raise UsageError(f"{flag} {given} would mean {percent(value)}. Write the percent sign.")
    return value


def interest(given: object, flag: str) -> float:
    """With the limits of the basis key."""
    from valuation.basis.model import LOWEST_INTEREST
    from valuation.files.document import has_rate_sign, percent

    value = rate(given, flag, "3.5% or 0.035")
    if abs(value) > 0.2 and not has_rate_sign(str(given)):
        problem = f"{given} would mean {percent(value)}"
        raise refusal(flag, problem, f"Write {given}% if you mean {given} per cent")
    if not LOWEST_INTEREST <= value <= 1:
        mend = f"Use a rate from {percent(LOWEST_INTEREST)} to 100%"
        raise refusal(flag, f"{given} is out of range", mend)
    return value


def whole_number(given: object, flag: str) -> int:
    with suppress(ValueError):
        return int(str(given))
    from valuation.files.document import has_rate_sign

    value = rate(given, flag, "35")
    if not value.is_integer() or has_rate_sign(str(given)):
        raise UsageError(f"{flag} {quoted(given)} is not a whole number. Write it like 35.")
    return int(value)


def within(low: int, high: float = float("inf")) -> Reader[int]:
    """Of a number of things."""

    def read(given: object, flag: str) -> int:
        value = whole_number(given, flag)
        if isinstance(given, str) and re.search(r"[.,]000\s*$", given):
            raise UsageError(f"{flag} {given} may be {value} or {value}000. Write only the digits.")
        if not low <= value <= high:
            limit = f"at least {low}" if value < low else f"at most {high}"
            raise UsageError(f"{flag} must be {limit}.")
        return value

    return read


def shocks(given: list[object], flag: str) -> "list[Shock]":
    """From texts like mortality:+15%, or pairs of a kind and a size."""
    from valuation.basis.shock_syntax import shock_text
    from valuation.basis.shocks import Shock

    return [Shock.parse(shock_text(*s) if isinstance(s, tuple) else str(s)) for s in given]


def where(given: list[object], flag: str) -> "Where | None":
    """From texts like sex=F, or pairs of a heading and a value."""
    pairs: dict[str, str] = {}
    for item in given:
        if isinstance(item, tuple):
            key, value = str(item[0]), str(item[1]).strip()
        else:
            key, _, value = (part.strip() for part in str(item).partition("="))
            if not key or not value:
                raise UsageError(f"{flag} {quoted(item)} is not KEY=VALUE. Write it like sex=F.")
        if key in pairs:
            raise UsageError(f"{flag} names {quoted(key)} twice. Give it one value.")
        pairs[key] = value
    return tuple(pairs.items()) or None
