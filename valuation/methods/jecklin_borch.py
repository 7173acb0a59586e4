"""Börlin's own method: Jecklin's, with Borch's approximation of the select table (55 to 66).

Each ratio D(x,k)/D(x,t) becomes linear in c^x, so that s = X1 − X2·c^x and u = X3 − X4·c^x.
The constants are a law's own, or are fitted to the table (end of III §2).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.basis.model import GroupSettings, Tariff
from valuation.lazy import cached_property
from valuation.methods import jecklin
from valuation.methods.estimate import Estimate
from valuation.methods.fitted_law import Constants, NoFit, constants_of, hazard, spared
from valuation.methods.members import Members
from valuation.methods.retrospective import Function
from valuation.reserves.decrement import WIDTH
from valuation.tables.mortality import YEARS, MortalityTable

_COEFFICIENTS = {"s": ("X1", "X2"), "u": ("X3", "X4"), "e": ("E1", "E2")}


@dataclass(frozen=True)
class Borch:
    """Borch's functions of a table, by anniversary."""

    table: MortalityTable
    discount: float  # v
    reference_age: int  # x0
    is_cubic: bool = False

    @property
    def constants(self) -> Constants:
        return constants_of(self.table)

    @cached_property
    def _log_lift(self) -> Floats:
        remaining = np.cumsum(spared(self.table)[self.reference_age, ::-1])[::-1]
        return np.pad(remaining, (0, WIDTH - len(remaining)))

    @property
    def lift(self) -> Floats:
        """L(t) = l_{x0+t} / l_[x0]+t"""
        return np.exp(self._log_lift)

    @property
    def phi(self) -> Floats:
        """φ(t) = (l_{x0+t} − l_[x0]+t) / (l_x0 − l_[x0]) (55), or (1 − t/m)³ (68); and 0 without
        selection."""
        years, phi = self.table.select_years, np.zeros(WIDTH)
        if self.is_cubic:
            phi[:years] = (1 - np.arange(years) / years) ** 3
        elif abs(self._log_lift[0]) > 1e-14:
            hazards = hazard(self.table.ultimate[self.reference_age :][: years - 1])
            gap = -np.expm1(-self._log_lift[:years]) * np.exp(-np.cumsum(np.append(0, hazards)))
            phi[:years] = gap / gap[0]
        return phi

    @cached_property
    def _ratios(self) -> tuple[Floats, Floats]:
        """D(x,k)/D(x,t) ≈ level + slope·c^x, by t and k."""
        law, discount = self.constants, self.discount
        t, k = np.arange(WIDTH)[:, None], np.arange(YEARS)
        c, nu = law.growth, law.slope / np.log(law.growth)
        sigma, kappa, eta = discount * np.exp(-law.constant), law.kappa, law.eta
        with np.errstate(over="ignore", invalid="ignore"):  # far beyond any life, on a steep law
            ultimate = sigma ** (k - t)
            select = discount**k * self.phi[:YEARS] * sigma**-t
            level = ultimate - select * (1 - kappa)
            slope = ultimate * nu * (c**t - c**k)
            slope += select * (nu * (1 - c**t) * (1 - kappa) - kappa * eta)
            lift = self.lift[:, None]
            return np.where(k < t, lift * level, 0), np.where(k < t, lift * slope, 0)

    def coefficients(self, payments: Floats | float, start: float = 0.0) -> tuple[Floats, Floats]:
        """By t: X1 and X2 for payments of 1, X3 and X4 for the dividends δ(k), and E1 and E2 for
        a start of 1."""
        due = np.full(YEARS, payments)
        due[0] += start
        with np.errstate(over="ignore", invalid="ignore"):
            level, slope = ((ratios * due).sum(axis=1) for ratios in self._ratios)
        level[0] = start
        return level, -slope

    def evaluate(
        self, function: Function, elapsed: Ints, power: Floats
    ) -> tuple[Floats, dict[str, Floats]]:
        level, fall = (x[elapsed] for x in self.coefficients(function.payments, function.start))
        first, second = _COEFFICIENTS[function.name]
        value = np.where(np.isnan(power), 0.0, level - fall * power)
        steps = {first: level, second: fall, f"{function.name} = {first} − {second}·c^ξ": value}
        return value, steps


def is_as_published(tariff: Tariff) -> bool:
    """Whether this is Börlin's own case: a law, and no lapses."""
    return tariff.mortality.law is not None and tariff.lapse is None


def obstacle(tariff: Tariff, settings: GroupSettings) -> str | None:
    """Why the method cannot value this tariff, if it cannot."""
    table, age = tariff.mortality, settings.reference_age
    if table.is_generational:
        return None  # its policies are valued individually
    try:
        constants_of(table)
    except NoFit as reason:
        return f"no law can be fitted, as {reason}"
    if np.isnan(spared(table)[age]).any():
        return f"{table.name} lacks select or ultimate rates from grouping.reference_age {age}"
    return None


def estimate(tariff: Tariff, members: Members, settings: GroupSettings) -> Iterator[Estimate]:
    table = tariff.mortality
    borch = Borch(table, tariff.discount, settings.reference_age, settings.phi == "cubic")
    finite = np.isfinite(borch.coefficients(1.0)).all(axis=0)
    for form in jecklin.young_forms(tariff, members[finite.take(members.elapsed)], settings):
        if form.reserve == "dividend" and tariff.lapse:  # lapses follow no law
            found = jecklin.on_the_table(form, settings.growth(table), settings)
            yield replace(found, borrowed_from="jecklin")
        else:
            yield jecklin.at_central_ages(form, borch.evaluate, borch.constants.growth, settings)
