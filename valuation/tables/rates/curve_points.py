"""From the numbers in a curve's file to discount factors."""

import re
from dataclasses import dataclass, field

import numpy as np

from valuation.arrays import Bools, Floats
from valuation.errors import InputError, WarningNotice, about_file, first_few, quoted, refusal
from valuation.files.document import has_rate_sign, percent
from valuation.tables.curve import CURVE_UNITS, YieldCurve

_KIND_WORDS = {
    "spot": re.compile(r"spot|zero|kassa"),
    "forward": re.compile(r"forward|fwd|terminzins"),
    "discount": re.compile(r"factor|faktor|price|coupon bond|zcb|\bdf\b"),
}
_OTHER_RATES = re.compile(
    r"continuous|stetig|instantaneous|semi.?annual|half.?year|monthly|\bpar\b"
)
_UNIT_WORDS = {
    "percent": re.compile(r"%|per ?cent|prozent|\bpct\b"),
    "basis_points": re.compile(r"\bbps?\b|basis ?p(oint|unkt)"),
}
_LOWEST_RATE, _HIGHEST_RATE = -0.1, 1.0
_DOUBTFUL_RATE, _LIKELY_PERCENT = 0.1, 0.2  # for a number without a unit


@dataclass
class CurvePoints:
    """One column of a file, with a maturity, a line, a text and a value for each row."""

    file: str
    label: list[str]  # the column's headings from the top down
    title: str = ""
    is_eiopa: bool = False
    maturities: list[float] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    values: Floats = field(default_factory=lambda: np.zeros(0))
    notes: list[str] = field(default_factory=list)

    def curve(self, kind: str, unit: str | None) -> YieldCurve:
        self._check_heading(kind)
        self._check_maturities()
        maturities = np.array(self.maturities)
        values = self.values / self._divisor(kind, unit)
        self._check_values(kind, values)
        self._check_start(kind, values)
        used = np.flatnonzero((maturities > 0) & ~np.isnan(values))
        if not len(used):
            raise refusal(self.file, "it has no value for a maturity above 0", "Add one")
        used = used[np.argsort(maturities[used])]
        logs = _log_discounts(kind, maturities[used], values[used])
        notes = tuple(about_file(self.file, note) for note in self.notes)
        return YieldCurve(self.file, maturities[used], logs, notes=notes)

    @property
    def _heading(self) -> str:
        return " ".join(self.label).lower().replace("_", " ")

    def _refusal(self, wrong: Bools, problem: str, mend: str) -> InputError:
        row = int(wrong.argmax())
        problem = f"{quoted(self.texts[row])} {problem}"
        return refusal(self.file, problem, mend, self.lines[row], self.label[-1])

    def _check_heading(self, kind: str) -> None:
        heading = quoted(" / ".join(self.label))
        named = [name for name, words in _KIND_WORDS.items() if words.search(self._heading)]
        if self.is_eiopa and kind != "spot":
            raise refusal(self.file, "EIOPA's curves are spot rates", "Set kind: spot")
        if named and kind not in named:
            mend = f"Set kind: {named[-1]}, or choose another column, or correct the heading"
            raise refusal(self.file, f"the heading {heading} does not fit kind: {kind}", mend)
        if kind != "discount" and _OTHER_RATES.search(self._heading):
            problem = f"the rates under {heading} are not yearly compounded {kind} rates"
            raise refusal(self.file, problem, "Convert them, or give discount factors")

    def _check_maturities(self) -> None:
        seen: dict[float, int] = {}
        for line, maturity in zip(self.lines, self.maturities, strict=True):
            if maturity in seen:
                problem = f"the maturity of {maturity:g} years stands on line {seen[maturity]} too"
                raise refusal(self.file, problem, "Give each maturity one row", line)
            seen[maturity] = line
        empty = np.isnan(self.values) & (np.array(self.maturities) > 0)
        if lines := [str(line) for line in np.array(self.lines)[empty]]:
            self.notes.append(f"maturities with no value are left out (line {first_few(lines, 5)})")

    def _divisor(self, kind: str, unit: str | None) -> float:
        signed = np.array([has_rate_sign(text) for text in self.texts])
        sizes = np.nan_to_num(np.abs(self.values))
        if signed.any() and not unit:
            if (bare := ~signed & (sizes > 0)).any():
                mend = "Write all the values in the same way, or give its unit with the key values"
                raise self._refusal(bare, "has no percent sign, though others have", mend)
            return 1
        if self.is_eiopa and unit not in (None, "fraction"):
            raise refusal(self.file, "EIOPA's rates are plain fractions", "Remove values")
        if unit or self.is_eiopa:
            return CURVE_UNITS[unit or "fraction"]
        mend = "Set values: percent if 2.5 means 2.5%, or values: fraction if 0.025 does"
        for name, words in _UNIT_WORDS.items():
            if words.search(self._heading) or words.search(self.title.lower()):
                # Under "rate (%)", 0.025 may be 2.5 % in a spreadsheet's percent format.
                if sizes.max() <= (2 if kind == "discount" else _LIKELY_PERCENT):
                    problem = "may be in the unit of the heading or a plain fraction"
                    raise self._refusal(sizes == sizes.max(), problem, mend)
                self.notes.append(f"its values are read in {name.replace('_', ' ')}")
                return CURVE_UNITS[name]
        if kind == "discount":
            return 1
        if (large := sizes > _LIKELY_PERCENT).any():
            if 0.9 < sizes[large][0] <= 1.02:
                mend += ". For discount factors, set kind: discount"
            raise self._refusal(large, f"would mean {percent(self.values[large][0])}", mend)
        if sizes.max() > _DOUBTFUL_RATE or np.nanmin(self.values, initial=0) < -0.02:
            highest = percent(self.values[sizes.argmax()])
            warning = f"its rates are read as fractions and reach {highest}"
            self.notes.append(WarningNotice(f"{warning}; set values: fraction or values: percent"))
        return 1

    def _check_values(self, kind: str, values: Floats) -> None:
        years = np.array(self.maturities)
        if kind == "discount":
            low, high = (1 + _HIGHEST_RATE) ** -years, (1 + _LOWEST_RATE) ** -years
            problem = "is not a likely discount factor for its maturity"
            mend = "For rates, set kind: spot or forward. For prices per 100, set values: percent"
        else:
            low, high = np.full_like(years, _LOWEST_RATE), np.full_like(years, _HIGHEST_RATE)
            problem = f"is not a rate from {percent(_LOWEST_RATE)} to {percent(_HIGHEST_RATE)}"
            mend = "Correct it, or set values: percent or basis_points"
        if (wrong := (years > 0) & ((values < low) | (values > high))).any():
            raise self._refusal(wrong, problem, mend)

    def _check_start(self, kind: str, values: Floats) -> None:
        """Nothing is discounted at maturity 0. A value there may show that the rows are shifted."""
        at_start = (np.array(self.maturities) == 0) & ~np.isnan(values)
        if kind == "discount" and (values[at_start] != 1).any():
            mend = "Give each factor the time of its payment, so that it is 1 at maturity 0"
            raise self._refusal(at_start, "is not the discount factor for today", mend)
        if kind == "forward" and values[at_start].any():
            mend = "If it is the first year's rate, add 1 to every maturity. If not, remove the row"
            problem = "stands at maturity 0, but a forward rate is for the year that ends there"
            raise self._refusal(at_start, problem, mend)
        if kind == "spot" and values[at_start].any():
            self.notes.append("the spot rate at maturity 0 discounts nothing, and is left out")


def _log_discounts(kind: str, maturities: Floats, values: Floats) -> Floats:
    if kind == "discount":
        return np.log(values)
    if kind == "spot":
        return -maturities * np.log1p(values)
    known, logs = [0.0], [0.0]
    for maturity, force in zip(maturities, np.log1p(values), strict=True):
        # v(t) = v(t − 1)/(1 + f). Across a gap of more than a year, f holds throughout.
        start = min(max(maturity - 1, 0), known[-1])
        logs.append(np.interp(start, known, logs) - (maturity - start) * force)
        known.append(maturity)
    return np.array(logs[1:])
