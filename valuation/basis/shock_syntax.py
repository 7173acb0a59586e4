"""How a shock is written: KIND:SIZE. A size that could be meant in two ways is refused."""

import re
from decimal import Decimal

from valuation.errors import UsageError, quoted, suggestion
from valuation.files.document import has_rate_sign, parse_rate, percent

_RANGES = {
    "mortality": (-1, 99),
    "lapse": (-1, 99),
    "mass_lapse": (0, 1),
    "expenses": (-1, 99),
    "commission": (-1, 99),
    "interest": (-0.2, 0.2),
    "reference": (-0.2, 0.2),
    "inflation": (-0.2, 0.2),
    "catastrophe": (0, 1),
    "add": (-1, 1),
    "scale": (0, 100),
    "survival": (-1, 1),
    "power": (0, 100),
}
_RELATIVE = ("mortality", "lapse", "expenses", "commission")  # a change by a share of what is there
RATES = ("interest", "reference", "inflation")
_IN_POINTS = (*RATES, "add", "survival", "catastrophe")
_BASIS_POINTS = re.compile(r"(.*[\d.,])\s*bps?", re.IGNORECASE)
_SIGNS = ("+", "-")


def parts_of(text: str) -> list[str]:
    """The shocks of one scenario. A comma before a digit is a decimal mark."""
    return re.split(r"(?<=[^\s,;&+])[\s,;&+]+(?=[A-Za-z_]+\s*:)", text.strip())


def kind_and_size(text: str) -> tuple[str, float]:
    kind, number = _parts(text)
    try:
        return kind, _size(kind, number)
    except UsageError as mend:
        raise UsageError(f"{quoted(text)} is no shock. {mend}.") from None


def doubt_about(text: str, size: float) -> str | None:
    """For an implausible size, how to write it beyond doubt, and what was more likely meant."""
    kind, number = _parts(text)
    is_bare = not has_rate_sign(number) and not _BASIS_POINTS.fullmatch(number)
    if kind == "scale" and 0 < size < 0.5:
        same, other = _change(size - 1), f"For {percent(size)} more, write {_change(size)}"
    elif kind == "scale" and size >= 5 and is_bare:
        same, other = _change(size - 1), f"For {size:g}% more, write {_change(size / 100)}"
    elif kind in RATES and abs(size) > 0.03 and is_bare:
        same = _change(size, kind)
        other = f"For {size:+g} points, write {_change(size / 100, kind)}"
    elif (
        kind in ("add", "survival", "catastrophe")
        and abs(size) > 0.05
        and (is_bare or "%" in number)
    ):
        same = f"{kind}:{size * 1000:.10g}‰"
        other = f"To change q by {percent(size)} of itself, write {_change(size)}"
    else:
        return None
    return f"If you mean that, write {same}. {other}"


def shock_text(kind: str, size: object) -> str:
    """From a pair in Python, where a number cannot carry a plus: ("mortality", 0.15) is +15%.

    A number above 0.5 may as well be a factor, and is left for `Shock.parse` to refuse.
    """
    value = None if isinstance(size, str) else parse_rate(str(size))
    if _parts(kind)[0] in _RELATIVE and value is not None and value <= 0.5:
        return f"{kind}:{(Decimal(str(size)) * 100).normalize():+f}%"
    return f"{kind}:{size!s}"


def _parts(text: str) -> tuple[str, str]:
    kind, _, number = text.partition(":")
    return kind.strip().lower(), number.strip().replace("−", "-")


def _change(size: float, kind: str = "mortality") -> str:
    return f"{kind}:{size * 100:+z.10g}%"


def _size(kind: str, number: str) -> float:
    """Raises a UsageError that holds only the mend."""
    if kind not in _RANGES:
        raise UsageError(suggestion(kind, _RANGES))
    points = _BASIS_POINTS.fullmatch(number) if kind in _IN_POINTS else None
    size = parse_rate(f"{points[1]}e-4" if points else number)
    if size is not None and (mend := _ambiguity(kind, number, size)):
        raise UsageError(mend)
    low, high = _RANGES[kind]
    if size is not None and low <= size <= high:
        return size
    if kind in _RELATIVE:
        raise UsageError(f"Write a change from -100% to +9900%, like {kind}:+15% or {kind}:-20%")
    if kind == "mass_lapse":
        raise UsageError(
            "Write the share that lapses at once, from 0% to 100%, like mass_lapse:40%"
        )
    if kind in RATES:
        raise UsageError(f"Write a change of up to 20 points, like {kind}:-0.5% or {kind}:-50bp")
    raise UsageError(f"Write {kind}:K with K from {low:g} to {high:g}, as a number or a percentage")


def _ambiguity(kind: str, number: str, size: float) -> str | None:
    """The mend for a size that may be a change or a factor."""
    is_signed, has_unit = number.startswith(_SIGNS), has_rate_sign(number)
    if kind == "mass_lapse" and is_signed:
        return "It is the share that lapses at once and takes no sign, like mass_lapse:40%"
    if kind == "mass_lapse" and size == 1 and not has_unit:
        return "It needs a percent sign. Write mass_lapse:100% or mass_lapse:1%"
    # Without a unit, 15 stands for 15% sooner than for 1500%.
    share = size / 100 if abs(size) >= 5 and not has_unit else size
    if kind in ("scale", "power") and is_signed and size and (has_unit or not 1 < size < 5):
        if share < -1:
            return None  # out of range however it is read
        meant = _change(share) if kind == "scale" else f"power:{1 + share:.10g}"
        return f"{kind} takes an unsigned factor. For a {percent(share)} change, write {meant}"
    if kind not in _RELATIVE or (has_unit and is_signed) or size == 0 or share < -1:
        return None
    by = f"Write {_change(share, kind)} for {percent(abs(share))} {'more' if size > 0 else 'less'}"
    if is_signed:
        return f"It needs a percent sign. {by}"
    to = f"{_change(share - 1, kind)} for {percent(share)} of the present level"
    return f"It may be a change or a factor. {by}, or {to}"
