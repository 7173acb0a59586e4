"""What is known of a widows' fund, per member and for a pension of 1 a year.

Time is continuous. Husbands survive with p(t), wives with p(t)^λ, and the premium is paid while
the husband lives. In an open fund every member who dies is replaced at once.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats


class Peak(NamedTuple):
    time: float  # infinite for a curve that only approaches its height
    height: float


class Areas(NamedTuple):
    """Under p, ω and z. They satisfy F_p·P + F_z·δ = F_ω (Jenzer §6)."""

    members: float
    widows: float
    reserve: float


class Peaks(NamedTuple):
    widows: Peak
    reserve: Peak


class Fund(ABC):
    power: float  # λ
    premium: float  # P
    areas: Areas

    @abstractmethod
    def survivors(self, times: Floats) -> Floats:
        """p(t)"""

    @abstractmethod
    def closed(self, times: Floats) -> tuple[Floats, Floats]:
        """The widows ω(t) and the reserve z(t)."""

    @abstractmethod
    def open(self, times: Floats) -> tuple[Floats, Floats]:
        """The widows Ω(t) and the reserve Z(t)."""

    @abstractmethod
    def closed_peaks(self) -> Peaks: ...

    @abstractmethod
    def open_peaks(self) -> Peaks: ...

    @abstractmethod
    def envelope(self, times: Floats) -> Floats:
        """M(t), the curve on which the peaks of ω lie for all λ; NaN if there is none."""

    @property
    def accuracy(self) -> float:
        """An estimate of the open fund's relative error."""
        return 0.0

    @property
    def stationary(self) -> tuple[float, float]:
        """The widows F_ω/F_p and the reserve F_z/F_p that the open fund tends to (§10)."""
        return self.areas.widows / self.areas.members, self.areas.reserve / self.areas.members


def envelope_at(log_survival: Floats) -> Floats:
    """M = (1 − p)·p^(p/(1−p)) (§3)"""
    with np.errstate(all="ignore"):
        exponent = log_survival / np.expm1(-log_survival)
        return -np.expm1(log_survival) * np.exp(np.where(np.isfinite(exponent), exponent, 0))


def highest(curve: Callable[[Floats], Floats], times: Floats) -> Peak:
    """The best of `times`, refined by looking ever closer around it. Corners and jumps, which
    tables have at whole years, do no harm."""
    for _ in range(12):
        values = curve(times)
        best = int(values.argmax())
        peak = Peak(float(times[best]), float(values[best]))
        around = times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)]
        times = np.unique(np.append(np.linspace(*around, 21), peak.time))
    return peak
