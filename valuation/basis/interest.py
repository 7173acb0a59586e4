"""Interest: what 1 at one time is worth at another."""

from typing import NamedTuple, Protocol

import numpy as np

from valuation.arrays import AnyArray, Floats


class Interest(Protocol):
    """A `FlatRate` or a `YieldCurve`. Times are in years."""

    def __hash__(self) -> int: ...

    def worth(self, at: AnyArray | int, due: AnyArray) -> Floats:
        """What 1 that is `due` at one time is worth `at` another."""

    @property
    def spot_rates(self) -> Floats: ...

    def shifted(self, points: float) -> "Interest":
        """With every spot rate changed by the same amount."""


class FlatRate(NamedTuple):
    """One rate for all years."""

    rate: float

    def worth(self, at: AnyArray | int, due: AnyArray) -> Floats:
        return np.asarray((1 / (1 + self.rate)) ** (due - at))

    @property
    def spot_rates(self) -> Floats:
        return np.array([self.rate])

    def shifted(self, points: float) -> "FlatRate":
        return FlatRate(self.rate + points)
