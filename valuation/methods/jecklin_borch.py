"""Börlin's own method: Jecklin's, with Borch's approximation of the select table (55 to 66).

Each ratio D(x,k)/D(x,t) becomes linear in c^x, so that s = X1 − X2·c^x and u = X3 − X4·c^x.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from valuation.arrays import Floats
from valuation.basis.model import GroupSettings, Tariff
from valuation.methods import jecklin
from valuation.methods.members import Estimate, Members
from valuation.reserves.decrement import WIDTH, Decrement
from valuation.tables.law import Law
from valuation.tables.mortality import AGES, YEARS


@dataclass(frozen=True)
class Borch:
    """Borch's functions of a law, by anniversary."""

    law: Law
    discount: float  # v
    reference_age: int  # x0

    @cached_property
    def selection(self) -> tuple[Floats, Floats]:
        """a(t) and b(t) in l_[x]+t / l_{x+t} = exp(−a − b·c^x). At t = 0: −ln κ and η."""
        law, years = self.law, np.arange(self.law.select_years, dtype=float)
        constant, slope = law.select_hazard()
        spared = (law.constant - constant, law.ultimate_hazard(years) - law.constant - slope)
        first, second = (np.pad(np.cumsum(s[::-1])[::-1], (0, WIDTH - len(s))) for s in spared)
        return first, second

    @cached_property
    def _log_lift(self) -> Floats:
        constant, slope = self.selection
        return constant + slope * self.law.growth**self.reference_age

    @property
    def lift(self) -> Floats:
        """L(t) = l_{x0+t} / l_[x0]+t"""
        return np.exp(self._log_lift)

    @property
    def phi(self) -> Floats:
        """φ(t) = (l_{x0+t} − l_[x0]+t) / (l_x0 − l_[x0]) (55), and 0 without selection."""
        hazard = self.law.ultimate_hazard(self.reference_age + np.arange(YEARS, dtype=float))
        gap = -np.expm1(-self._log_lift) * np.exp(-np.cumsum(np.append(0, hazard)))
        return gap / gap[0] if abs(gap[0]) > 1e-14 else np.zeros(WIDTH)

    @cached_property
    def _ratios(self) -> tuple[Floats, Floats]:
        """D(x,k)/D(x,t) ≈ level + slope·c^x, by t and k."""
        law, discount = self.law, self.discount
        t, k = np.arange(WIDTH)[:, None], np.arange(YEARS)
        c, nu = law.growth, law.slope / np.log(law.growth)
        sigma = discount * np.exp(-law.constant)
        kappa, eta = np.exp(-self.selection[0][0]), self.selection[1][0]
        with np.errstate(over="ignore", invalid="ignore"):  # far beyond any life, on a steep law
            ultimate = sigma ** (k - t)
            select = discount**k * self.phi[:YEARS] * sigma**-t
            level = ultimate - select * (1 - kappa)
            slope = ultimate * nu * (c**t - c**k)
            slope += select * (nu * (1 - c**t) * (1 - kappa) - kappa * eta)
            lift = self.lift[:, None]
            return np.where(k < t, lift * level, 0), np.where(k < t, lift * slope, 0)

    def coefficients(self, payments: Floats | float) -> tuple[Floats, Floats]:
        """X1 and X2 for payments of 1; X3 and X4 for the dividends δ(k)."""
        level, slope = self._ratios
        return (level * payments).sum(axis=1), -(slope * payments).sum(axis=1)

    def accumulate(self, _: Decrement, payments: Floats | float, start: float) -> Floats:
        due = np.full(YEARS, payments)
        due[0] += start
        with np.errstate(over="ignore", invalid="ignore"):
            level, fall = self.coefficients(due)
            level[0] = start
            grid = level - fall * self.law.growth ** np.arange(AGES)[:, None]
        return np.where(np.isfinite(grid), grid, np.nan)


def obstacle(tariff: Tariff) -> str | None:
    """Why the method cannot value this tariff, if it cannot."""
    if tariff.mortality.law is None:
        return (
            "it needs a Makeham law, as it expands the annuities in the law's constants, "
            f"and {tariff.mortality.name} has only rates"
        )
    return "it needs a Makeham law with no lapses" if tariff.lapse else None


def estimate(tariff: Tariff, candidates: Members, settings: GroupSettings) -> Iterator[Estimate]:
    assert tariff.mortality.law is not None, "see obstacle"
    borch = Borch(tariff.mortality.law, tariff.discount, settings.reference_age)
    return jecklin.estimate(tariff, candidates, settings, borch.accumulate)
