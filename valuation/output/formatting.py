"""Values as text for people."""

import math
import re

from valuation.reports.model import Kind, Value

_FORMATS: dict[Kind, str] = {
    "text": ".10g",
    "count": "z,.0f",
    "amount": "z,.2f",
    "age": ".1f",
    "relative": "+z.1e",
    "percent": "+z.3%",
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
    return "0" if kind == "relative" and not value else format(value, _FORMATS[kind])
