"""Values as text for people."""

import math
import re

from valuation.reports.model import NOISE, Kind, Value

_FORMATS: dict[Kind, str] = {
    "text": ".10g",
    "count": "z,.0f",
    "amount": "z,.2f",
    "age": ".1f",
    "rate": "z.10f",
    "number": "z,.5f",
    "factor": "z,.12g",
}
# Control characters, and the marks that reorder text on a screen.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def inert(text: str) -> str:
    """With anything that a terminal or page would act on spelt out, like \\x1b."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def shown(value: Value, kind: Kind) -> str:
    if isinstance(value, str):
        return inert(value)
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if kind == "relative" and abs(value) < NOISE:
        return "exact"
    if kind in ("relative", "percent"):
        return _percentage(value)
    return format(value, _FORMATS[kind])


def _percentage(share: float) -> str:
    if abs(share) < NOISE:
        return "0 %"
    if abs(share) < 5e-6:
        return "<0.001 %"
    decimals = 3 if abs(share) < 1 else 1
    return f"{share * 100:+,.{decimals}f} %"
