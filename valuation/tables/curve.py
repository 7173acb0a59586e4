"""A yield curve."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from valuation.arrays import AnyArray, Floats
from valuation.files.document import percent
from valuation.files.inputs import InputFile

CURVE_KINDS = ("spot", "forward", "discount", "par")
CURVE_UNITS = {"fraction": 1, "percent": 100, "basis_points": 10_000}


@dataclass(frozen=True, eq=False)
class YieldCurve:
    """The logarithm of the discount factor is linear between maturities, and the last forward rate
    continues."""

    name: str
    maturities: Floats  # in years, rising from above 0
    log_discounts: Floats
    files: tuple[InputFile, ...] = ()
    settings: object = None  # as resolved from the basis
    notes: tuple[str, ...] = field(default=())
    dates: frozenset[date] = frozenset()  # the readings of its date, if it has one
    has_volatility_adjustment: bool = False

    @classmethod
    def flat(cls, rate: float) -> "YieldCurve":
        return cls(percent(rate), np.ones(1), np.array([-np.log1p(rate)]), settings=rate)

    @property
    def spot_rates(self) -> Floats:
        return np.asarray(np.expm1(-self.log_discounts / self.maturities))

    def discount(self, times: Floats) -> Floats:
        known, logs = np.append(0, self.maturities), np.append(0, self.log_discounts)
        last_forward = (logs[-1] - logs[-2]) / (known[-1] - known[-2])
        beyond = last_forward * np.maximum(times - known[-1], 0)
        return np.asarray(np.exp(np.interp(times, known, logs) + beyond))

    def worth(self, at: AnyArray | int, due: AnyArray) -> Floats:
        """What 1 that is `due` at one time is worth `at` another."""
        return self.discount(due) / self.discount(np.asarray(at))

    def shifted(self, points: float) -> "YieldCurve":
        """With every spot rate changed by the same amount."""
        return replace(self, log_discounts=-self.maturities * np.log1p(self.spot_rates + points))
