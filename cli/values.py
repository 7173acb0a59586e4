"""Numbers and rates in options."""

from valuation.basis.model import LOWEST_INTEREST
from valuation.errors import UsageError, quoted, refusal
from valuation.files.document import has_rate_sign, parse_rate, percent


def rate(text: str, option: str, example: str) -> float:
    value = parse_rate(text)
    if value is None:
        raise UsageError(f"{option} {quoted(text)} is not a number. Write it like {example}.")
    return value


def tolerance_rate(text: str) -> float:
    """A forgotten percent sign would switch the check off."""
    value = rate(text, "--tolerance", "0.5% or 0.005")
    if value < 0:
        raise UsageError("--tolerance is a distance, and cannot be negative.")
    if value > 0.2 and not has_rate_sign(text):
        raise UsageError(f"--tolerance {text} would mean {percent(value)}. Write the percent sign.")
    return value


def interest_rate(text: str) -> float:
    """With the limits of the basis key."""
    value = rate(text, "--interest", "3.5% or 0.035")
    if abs(value) > 0.2 and not text.rstrip().endswith("%"):
        problem = f"{text} would mean {percent(value)}"
        raise refusal("--interest", problem, f"Write {text}% if you mean {text} per cent")
    if not LOWEST_INTEREST <= value <= 1:
        mend = f"Use a rate from {percent(LOWEST_INTEREST)} to 100%"
        raise refusal("--interest", f"{text} is out of range", mend)
    return value
