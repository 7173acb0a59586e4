"""From the numbers in a curve's file to discount factors."""

import re
from dataclasses import dataclass, field

import numpy as np

from valuation.arrays import Bools, Floats
from valuation.errors import InputError, WarningNotice, about_file, first_few, quoted, refusal
from valuation.files.document import has_rate_sign, percent
from valuation.files.text import Row
from valuation.tables.curve import CURVE_UNITS, YieldCurve
from valuation.tables.options import COMPOUNDINGS, TableOptions

_KIND_WORDS = {
    "spot": re.compile(r"spot|zero|kassa"),
    "forward": re.compile(r"forward|fwd|terminzins"),
    "par": re.compile(r"\bpar\b"),
    "discount": re.compile(r"factor|faktor|price|coupon bond|zcb|\bdf\b"),
}
_COMPOUNDING_WORDS = {
    "compounding: continuous": re.compile(r"continuous|stetig"),
    "compounding: half_yearly": re.compile(r"semi.?annual|half.?year"),
    "per: month for the interest of one month, or compounding: monthly for yearly rates that "
    "are compounded monthly": re.compile(r"monthly|per month"),
}
ECB_SERIES = {"SR": "spot", "PY": "par", "IF": "instantaneous"}
_TREASURY_MATURITY = re.compile(r"[\d.]+ (Mo|Month|Yr|YR)")
_LOW_FOR_A_YEAR = 0.01  # a curve that stays below this may be a twelfth of the yearly one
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
    rows: list[Row] = field(default_factory=list)  # that `where` has left
    axis: list[str] = field(default_factory=list)  # the maturities' heading and cells
    series: str = ""  # what stands before the maturity in a code like SR_10Y
    is_turned: bool = False  # the maturities ran across, so the title says what the rates are

    def curve(self, kind: str, options: TableOptions) -> YieldCurve:
        self._check_heading(kind)
        self._check_compounding(kind, options)
        self._check_maturities()
        maturities = np.array(self.maturities)
        values = self.values / self._divisor(kind, options.values)
        self._check_values(kind, values)
        self._check_start(kind, values)
        used = np.flatnonzero((maturities > 0) & ~np.isnan(values))
        if not len(used):
            raise refusal(self.file, "it has no value for a maturity above 0", "Add one")
        used = used[np.argsort(maturities[used])]
        maturities, values = maturities[used], values[used]
        if kind != "discount" and not options.per:
            self._check_size(maturities, values)
        times_a_year = COMPOUNDINGS[options.compounding or "yearly"]
        if options.per == "month":
            values, times_a_year = 12 * values, 12 if times_a_year else 0
        if kind == "par":
            maturities, factors = _bootstrapped(maturities, values, times_a_year)
            if (factors <= 0).any():
                raise refusal(self.file, "no discount factors fit its par yields", "Check them")
            logs = np.log(factors)
        else:
            logs = _log_discounts(kind, maturities, values, times_a_year)
        notes = tuple(about_file(self.file, note) for note in self.notes)
        return YieldCurve(self.file, maturities, logs, notes=notes)

    @property
    def _heading(self) -> str:
        texts = [self.title, *self.label] if self.is_turned else self.label
        return " ".join(texts).lower().replace("_", " ")

    def _refusal(self, wrong: Bools, problem: str, mend: str) -> InputError:
        row = int(wrong.argmax())
        problem = f"{quoted(self.texts[row])} {problem}"
        return refusal(self.file, problem, mend, self.lines[row], self.label[-1])

    def _check_heading(self, kind: str) -> None:
        heading = quoted((self.is_turned and self.title) or " / ".join(self.label))
        coded = ECB_SERIES.get(self.series)
        if kind != "discount" and "instantaneous" in f"{self._heading} {coded}":
            mend = "Choose the spot rates of the same curve, with kind: spot"
            raise refusal(self.file, "instantaneous forward rates hold for no period", mend)
        if coded and coded != kind:
            mend = "Choose the rates coded SR, with kind: spot"
            raise refusal(self.file, f"the code {self.series} does not fit kind: {kind}", mend)
        named = [name for name, words in _KIND_WORDS.items() if words.search(self._heading)]
        if self.is_eiopa and kind != "spot":
            raise refusal(self.file, "EIOPA's curves are spot rates", "Set kind: spot")
        if named and kind not in named:
            mend = f"Set kind: {named[-1]}, or choose another column, or correct the heading"
            raise refusal(self.file, f"the heading {heading} does not fit kind: {kind}", mend)
        if "par" in named and kind in ("spot", "forward"):
            raise refusal(self.file, f"the rates under {heading} are par yields", "Set kind: par")

    def _check_compounding(self, kind: str, options: TableOptions) -> None:
        stated = options.compounding or options.per == "month"
        if kind == "discount":
            if stated:
                mend = "Remove compounding and per"
                raise refusal(self.file, "discount factors are not compounded", mend)
            return
        if options.per == "month" and options.compounding not in (None, "monthly", "continuous"):
            problem = f"rates per month do not fit compounding: {options.compounding}"
            raise refusal(self.file, problem, "Remove one of the keys")
        if kind == "par" and options.compounding in (None, "continuous"):
            mend = "Set compounding: yearly, or half_yearly as for the US Treasury's"
            raise refusal(self.file, "par yields depend on how often the coupons are paid", mend)
        if not stated and re.search(r"(?i)continuous(ly)?.compound|stetige", self.title):
            problem = "by its title, its rates are not yearly compounded"
            raise refusal(self.file, problem, "Set compounding: continuous")
        for keys, words in _COMPOUNDING_WORDS.items():
            if not stated and words.search(self._heading):
                problem = f"the rates under {quoted(self._heading)} are not yearly compounded"
                raise refusal(self.file, problem, f"Set {keys}")
        cells = self.axis[1:]
        if self.is_turned and kind != "par" and all(map(_TREASURY_MATURITY.fullmatch, cells)):
            doubt = (
                f"it is laid out like the US Treasury's rates, which are par yields and no {kind} "
                "rates. For those, set kind: par and compounding: half_yearly"
            )
            mend = "; for others, state their compounding"
            self.notes.append(doubt if stated else WarningNotice(doubt + mend))
        elif not stated and (
            self.series in ECB_SERIES or self.axis[:1] in (["years:"], ["months:"])
        ):
            bank = "ECB" if self.series else "Bank of England"
            doubt = f"it is laid out like the {bank}'s rates, which are compounded continuously"
            mend = "Set compounding: continuous, or compounding: yearly if these are not"
            self.notes.append(WarningNotice(f"{doubt}. {mend}"))

    def _check_size(self, maturities: Floats, rates: Floats) -> None:
        """In a curve that goes month by month, small rates may be each month's own."""
        # Unknown words may hide the unit, but curves of over 60 years do not stay that low.
        by_month = len(rates) > 60 or (len(rates) > 1 and np.median(np.diff(maturities)) < 0.1)
        if by_month and 0 < np.abs(rates).max() < _LOW_FOR_A_YEAR:
            doubt = "its rates stay below 1% and may be per month, but are read as rates per year"
            self.notes.append(WarningNotice(f"{doubt}. Set per: month or per: year"))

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
            mend = (
                "If it is the first period's rate, add 1 to every maturity. If not, remove the row"
            )
            problem = "stands at maturity 0, but a forward rate is for the period that ends there"
            raise self._refusal(at_start, problem, mend)
        if kind == "spot" and values[at_start].any():
            self.notes.append("the spot rate at maturity 0 discounts nothing, and is left out")


def _log_discounts(kind: str, maturities: Floats, values: Floats, times_a_year: int) -> Floats:
    """`times_a_year` is how often rates are compounded, and 0 for continuously."""
    if kind == "discount":
        return np.log(values)
    forces = times_a_year * np.log1p(values / times_a_year) if times_a_year else values
    if kind == "spot":
        return -maturities * forces
    period = 1 / times_a_year if times_a_year else 0
    known, logs = [0.0], [0.0]
    for maturity, force in zip(maturities, forces, strict=True):
        # A forward rate is for the period that ends at its maturity, or for a longer gap.
        start = min(max(maturity - period, 0), known[-1])
        logs.append(np.interp(start, known, logs) - (maturity - start) * force)
        known.append(maturity)
    return np.array(logs[1:])


def _bootstrapped(maturities: Floats, yields: Floats, coupons: int) -> tuple[Floats, Floats]:
    """Times and discount factors at which each bond is worth 1: y/m·Σ v(k/m) + v(t) = 1, for m
    coupons a year. Yields are linear between maturities. Before the first coupon, interest is
    simple."""
    is_bill = maturities < 1 / coupons - 1e-9
    dates = np.arange(1, np.ceil(maturities[-1] * coupons - 1e-9) + 1) / coupons
    factors, annuity = [], 0.0
    for coupon in np.interp(dates, maturities, yields) / coupons:
        factors.append((1 - coupon * annuity) / (1 + coupon))
        annuity += factors[-1]
    bills = 1 / (1 + yields[is_bill] * maturities[is_bill])
    return np.append(maturities[is_bill], dates), np.append(bills, factors)
