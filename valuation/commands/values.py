"""The values of options, which come as text from the command line and as numbers from Python."""

from collections.abc import Mapping, Sequence

from valuation.basis.model import LOWEST_INTEREST
from valuation.errors import UsageError, check_choice, quoted, refusal
from valuation.files.document import has_rate_sign, parse_rate, percent
from valuation.tables.options import ROW_KINDS, VALUE_KINDS, TableOptions, Where

Number = float | str  # like 0.035 or "3.5%"


def rate(given: Number, option: str, example: str) -> float:
    value = parse_rate(str(given))
    if value is None:
        raise UsageError(f"{option} {quoted(given)} is not a number. Write it like {example}.")
    return value


def tolerance_rate(given: Number) -> float:
    """A forgotten percent sign would switch the check off."""
    text = str(given)
    value = rate(text, "--tolerance", "0.5% or 0.005")
    if value < 0:
        raise UsageError("--tolerance is a distance, and cannot be negative.")
    if value > 0.2 and not has_rate_sign(text):
        raise UsageError(f"--tolerance {text} would mean {percent(value)}. Write the percent sign.")
    return value


def interest_rate(given: Number) -> float:
    """With the limits of the basis key."""
    text = str(given)
    value = rate(text, "--interest", "3.5% or 0.035")
    if abs(value) > 0.2 and not has_rate_sign(text):
        problem = f"{text} would mean {percent(value)}"
        raise refusal("--interest", problem, f"Write {text}% if you mean {text} per cent")
    if not LOWEST_INTEREST <= value <= 1:
        mend = f"Use a rate from {percent(LOWEST_INTEREST)} to 100%"
        raise refusal("--interest", f"{text} is out of range", mend)
    return value


def whole_number(given: Number, option: str) -> int:
    value = rate(given, option, "35")
    if not value.is_integer() or has_rate_sign(str(given)):
        raise UsageError(f"{option} {quoted(given)} is not a whole number. Write it like 35.")
    return int(value)


def table_options(
    column: str | None,
    sheet: str | None,
    values: str | None,
    select_rows: str | None,
    decimal: str | None,
    where: Mapping[str, object] | Sequence[str] | None = None,
) -> TableOptions:
    check_choice("--values", values, VALUE_KINDS)
    check_choice("--select-rows", select_rows, ROW_KINDS)
    check_choice("--decimal", decimal, ("point", "comma"))
    return TableOptions(column, sheet, values, select_rows, decimal, where_pairs(where, "--where"))


def where_pairs(given: Mapping[str, object] | Sequence[str] | None, option: str) -> Where | None:
    """From a dict, or from texts like sex=F."""
    if isinstance(given, Mapping):
        return tuple((str(key), str(value).strip()) for key, value in given.items()) or None
    pairs: dict[str, str] = {}
    for text in [given] if isinstance(given, str) else given or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise UsageError(f"{option} {quoted(text)} is not KEY=VALUE. Write it like sex=F.")
        if key in pairs:
            raise UsageError(f"{option} names {quoted(key)} twice. Give it one value.")
        pairs[key] = value
    return tuple(pairs.items()) or None
