"""Jenzer's closed forms for Dormoy's law, p(t) = s^t (§§2 to 10).

With a = −ln s and b = aλ. The forms are arranged so that none divides by λ or δ, and so they hold
at and near λ = 0 and i = 0.
"""

import math

import numpy as np

from valuation.arrays import Floats
from valuation.errors import refusal
from valuation.studies.widows.fund import Areas, Fund, Peak, Peaks, envelope_at


class DormoyFund(Fund):
    def __init__(self, survival: float, power: float, interest: float) -> None:
        if not 0 < survival < 1:
            problem = f"{survival:g} is not a yearly chance of survival"
            raise refusal("--survival", problem, "Give a number between 0 and 1, like 0.966")
        self.power = power
        self._a = a = -math.log(survival)
        self._b = b = a * power
        self._delta = delta = math.log1p(interest)
        if min(delta + b, delta + a) <= 0:
            who = "pensions" if delta + b <= 0 else "premiums"
            raise refusal(
                "--interest",
                f"with λ = {power:g}, interest and mortality do not discount the {who}, so "
                "their present value is infinite (δ + aλ and δ + a must be above 0)",
                "Raise the interest or λ",
            )
        self._divisor = (delta + b) * (delta + a + b)
        self.premium = a * (delta + a) / self._divisor
        widows = 1 / (b * (1 + power)) if b else math.inf
        reserve = widows * (delta - a * (power**2 - power - 1)) / self._divisor
        self.areas = Areas(1 / a, widows, reserve)

    def survivors(self, times: Floats) -> Floats:
        return np.asarray(np.exp(-self._a * times))

    def closed(self, times: Floats) -> tuple[Floats, Floats]:
        a, b = self._a, self._b
        widows = -np.expm1(-a * times) * np.exp(-b * times)
        surplus = -np.sign(a - b) * np.expm1(-abs(a - b) * times) * np.exp(-min(a, b) * times)
        return widows, ((self._delta + b) * widows + a * surplus) / self._divisor

    def open(self, times: Floats) -> tuple[Floats, Floats]:
        """Members are replaced at the constant rate a, so Y = y + a·∫y."""

        def integral(rate: float) -> Floats:
            return -np.expm1(-rate * times) / rate if rate else times

        a, b = self._a, self._b
        widows, reserve = self.closed(times)
        widow_years, surplus = integral(b) - integral(a + b), integral(b) - integral(a)
        reserve_years = ((self._delta + b) * widow_years + a * surplus) / self._divisor
        return widows + a * widow_years, reserve + a * reserve_years

    def envelope(self, times: Floats) -> Floats:
        return envelope_at(-self._a * times)

    def closed_peaks(self) -> Peaks:
        if not self._b:
            return Peaks(Peak(math.inf, 1.0), Peak(math.inf, 1 / self._delta))
        times = np.array([math.log1p(1 / self.power) / self._a, self._time_of_highest_reserve()])
        return _peaks_at(times, *self.closed(times))

    def _time_of_highest_reserve(self) -> float:
        """By bisection on z'(t)·e^(bt), which starts positive. For λ > 1 the reserve later turns
        negative and comes back; it peaks before the widows do."""
        a, b, delta = self._a, self._b, self._delta

        def rising(time: float) -> bool:
            gain = (delta + b) * (a + b) * math.exp(-a * time) + a * a * math.exp((b - a) * time)
            return gain > b * (delta + a + b)

        low, high = 0.0, math.log1p(1 / self.power) / a
        while self.power < 1 and rising(high):
            high *= 2
        for _ in range(100):
            middle = (low + high) / 2
            low, high = (middle, high) if rising(middle) else (low, middle)
        return high

    def open_peaks(self) -> Peaks:
        """Only for λ > 1 does the open fund overshoot its stationary state (§§8, 9)."""
        if self.power <= 1:
            return Peaks(*(Peak(math.inf, height) for height in self.stationary))
        a = self._a
        widows = -math.log1p(-1 / self.power) / a
        times = np.array([widows, widows - math.log1p(a / (self._delta + self._b)) / a])
        return _peaks_at(times, *self.open(times))


def _peaks_at(times: Floats, widows: Floats, reserve: Floats) -> Peaks:
    return Peaks(Peak(float(times[0]), float(widows[0])), Peak(float(times[1]), float(reserve[1])))
