"""A widows' fund on real tables.

The force of mortality is constant within each year of age, so the closed fund's integrals are
exact. A rate of 1 ends life at the start of its year; after any other last rate, life ends with
that year. This holds for the wife whatever λ is.
"""

import math

import numpy as np

from valuation.arrays import Floats, ratio
from valuation.columns import MAX_AGE
from valuation.errors import refusal
from valuation.lazy import cached_property
from valuation.studies.widows.fund import Areas, Fund, Peak, Peaks, envelope_at, highest
from valuation.studies.widows.renewal import OpenCurve, Renewal
from valuation.tables.mortality import MortalityTable

LONGEST_TIME = 5_000


def forces_of(table: MortalityTable, age: int, option: str) -> Floats:
    """μ for each year that a life selected at `age` can live in."""
    rates = table.rates[age, : table.years[age]] if 0 <= age <= MAX_AGE else np.empty(0)
    ultimate = ", or add --ultimate" if table.select_years else ""
    if not (rates < 1).any():
        first, last = table.entry_ages
        problem = f"{table.name} has no year to live through from entry age {age}"
        raise refusal(option, problem, f"Give an age from {first} to {last - 1}{ultimate}")
    if not table.closed[age] and age + len(rates) <= table.ultimate_ages[1]:
        problem = f"it has no rate at age {age + len(rates)}"
        raise refusal(table.name, problem, f"Use a table with that rate{ultimate}")
    return -np.log1p(-rates[rates < 1])


class _Survival:
    """A survival curve, and its discounted integral from any time on."""

    def __init__(self, forces: Floats, delta: float) -> None:
        self.years = len(forces)
        self._forces, self._delta = np.append(forces, 0), delta
        self._alive = np.append(np.exp(-np.cumsum(np.append(0, forces)))[:-1], 0)
        self._ahead = np.zeros(self.years + 2)
        for year in reversed(range(self.years)):
            self._ahead[year] = self.present_value(np.array(float(year)))

    def _split(self, times: Floats) -> tuple[np.ndarray, Floats]:
        year = np.minimum(times, self.years).astype(int)
        return year, np.minimum(times - year, 1)

    def __call__(self, times: Floats) -> Floats:
        year, gone = self._split(times)
        return np.asarray(self._alive[year] * np.exp(-self._forces[year] * gone))

    def present_value(self, times: Floats) -> Floats:
        """∫_t^∞ v^(τ−t)·p(τ) dτ"""
        year, gone = self._split(times)
        left = 1 - gone
        exponent = (self._forces[year] + self._delta) * left
        this_year = self(times) * left * ratio(-np.expm1(-exponent), exponent, otherwise=1)
        return np.asarray(this_year + np.exp(-self._delta * left) * self._ahead[year + 1])


class TabularFund(Fund):
    def __init__(self, husband: Floats, wife: Floats, power: float, interest: float) -> None:
        self.power, self._husband_forces = power, husband
        self._one_table = np.array_equal(husband, wife)
        wife, both = power * wife, min(len(husband), len(wife))
        forces = (husband, wife, husband[:both] + wife[:both])
        delta = math.log1p(interest)
        self._husband, self._wife, self._couple = (_Survival(each, delta) for each in forces)
        self._lifetime = max(len(husband), len(wife))
        self._open: tuple[int, OpenCurve, OpenCurve] | None = None
        start = np.array(0.0)
        self.premium = float(self._pensions(start) / self._husband.present_value(start))
        members, wives, couples = (float(_Survival(f, 0).present_value(start)) for f in forces)
        self.areas = Areas(members, wives - couples, self._area_of_reserve())

    def _pensions(self, times: Floats) -> Floats:
        return self._wife.present_value(times) - self._couple.present_value(times)

    def _widows(self, times: Floats) -> Floats:
        return self._wife(times) - self._couple(times)

    def _reserve(self, times: Floats) -> Floats:
        reserve = self._pensions(times) - self.premium * self._husband.present_value(times)
        return np.where(times == 0, 0.0, reserve)

    def _area_of_reserve(self) -> float:
        """By quadrature, as the three-area relation would fail at δ = 0."""
        points, weights = np.polynomial.legendre.leggauss(64)
        times = np.arange(self._lifetime)[:, None] + (points + 1) / 2
        return float((self._reserve(times) @ weights).sum() / 2)

    @cached_property
    def _renewal(self) -> Renewal:
        return Renewal(self._husband_forces)

    def _open_curves(self, until: float = 0) -> tuple[OpenCurve, OpenCurve]:
        years = max(int(until) + 1, 4 * self._lifetime + 1)
        if self._open is None or self._open[0] < years:
            opened = self._renewal.opened
            self._open = years, opened(self._widows, years), opened(self._reserve, years)
        return self._open[1:]

    def survivors(self, times: Floats) -> Floats:
        return self._husband(times)

    def closed(self, times: Floats) -> tuple[Floats, Floats]:
        return self._widows(times), self._reserve(times)

    def open(self, times: Floats) -> tuple[Floats, Floats]:
        if times.max() > LONGEST_TIME:
            problem = f"on a table, times go up to {LONGEST_TIME} years"
            raise refusal("--times", problem, "The stationary state shows the far future")
        widows, reserve = self._open_curves(float(times.max()))
        return widows(times), reserve(times)

    def envelope(self, times: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            curve = envelope_at(np.log(self._husband(times)))
        return np.where(self._one_table & (times < self._lifetime), curve, np.nan)

    def closed_peaks(self) -> Peaks:
        times = _scan(self._lifetime)
        return Peaks(highest(self._widows, times), highest(self._reserve, times))

    def open_peaks(self) -> Peaks:
        """Sought over four lifetimes. A curve that stays below its stationary value has none."""
        peaks = (highest(curve, _scan(4 * self._lifetime)) for curve in self._open_curves())
        return Peaks(
            *(
                peak if peak.height > level + 1e-9 * abs(level) else Peak(math.inf, level)
                for peak, level in zip(peaks, self.stationary, strict=True)
            )
        )

    @property
    def accuracy(self) -> float:
        return max(curve.error for curve in self._open_curves())


def _scan(years: int) -> Floats:
    return np.arange(32 * years + 1) / 32
