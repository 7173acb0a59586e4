"""The constants that Borch's approximation needs, from a law or fitted to a table's rates."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats
from valuation.tables.law import Law
from valuation.tables.mortality import ATTAINED_AGE, MortalityTable

ULTIMATE_AGES = np.arange(25, 71)
SELECT_AGES = np.arange(20, 56)
_FEWEST_AGES = 5
_GROWTH_RANGE = (1.001, 1.5)


class Constants(NamedTuple):
    """μ_x = A + B·c^x after selection, and l_[x]/l_x = κ·exp(−η·c^x)."""

    constant: float  # A
    slope: float  # B
    growth: float  # c
    kappa: float
    eta: float
    residual: float = 0.0  # the root mean square of the fit's relative errors in −ln(1−q)
    select_residual: float = 0.0  # the same of its absolute errors in ln(l_[x]/l_x)


class NoFit(Exception):
    """The table lacks the rates that a fit needs. The text says which."""


@lru_cache(maxsize=256)
def constants_of(table: MortalityTable) -> Constants:
    return _of_law(table.law) if table.law else _fitted(table)


def _of_law(law: Law) -> Constants:
    constant, slope = law.select_hazard()
    ultimate = law.ultimate_hazard(np.arange(law.select_years, dtype=float))
    kappa = np.exp(-np.sum(law.constant - constant))
    eta = np.sum(ultimate - law.constant - slope)
    return Constants(law.constant, law.slope, law.growth, float(kappa), float(eta))


def hazard(rates: Floats) -> Floats:
    """−ln(1−q), and NaN for a rate of 1."""
    return -np.log1p(-np.where(rates < 1, rates, np.nan))


def spared(table: MortalityTable) -> Floats:
    """By entry age and select year, the hazard that selection spares a life."""
    ultimate = np.append(table.ultimate, np.full(table.select_years, np.nan))
    return hazard(ultimate[ATTAINED_AGE[:, : table.select_years]]) - hazard(table.select)


def _fitted(table: MortalityTable) -> Constants:
    hazards = hazard(table.ultimate[ULTIMATE_AGES])
    ages, hazards = ULTIMATE_AGES[hazards > 0], hazards[hazards > 0]
    if len(ages) < _FEWEST_AGES:
        raise NoFit(f"{table.name} has under {_FEWEST_AGES} ultimate rates from age 25 to 70")

    def fit(growth: float) -> tuple[Floats, float]:
        """For a given c, A and B follow from linear least squares."""
        yearly = (growth - 1) / np.log(growth) * growth**ages  # the integral of c^x over a year
        return _least_squares(np.column_stack([1 / hazards, yearly / hazards]), np.ones(len(ages)))

    low, high = _GROWTH_RANGE
    for _ in range(16):  # each round looks closer around the best c
        trials = np.linspace(low, high, 17)
        best = int(np.argmin([fit(growth)[1] for growth in trials]))
        growth, low, high = trials[best], trials[max(best - 1, 0)], trials[min(best + 1, 16)]
    (constant, slope), residual = fit(growth)
    kappa, eta, select_residual = _fitted_selection(table, growth)
    numbers = (constant, slope, growth, kappa, eta, residual, select_residual)
    return Constants(*map(float, numbers))


def _fitted_selection(table: MortalityTable, growth: float) -> tuple[float, float, float]:
    if not table.select_years:
        return 1.0, 0.0, 0.0
    logs = -spared(table)[SELECT_AGES].sum(axis=1)  # ln(l_[x]/l_x)
    ages, logs = SELECT_AGES[~np.isnan(logs)], logs[~np.isnan(logs)]
    if len(ages) < 2:
        raise NoFit(f"{table.name} has no select and ultimate rates for entry ages 20 to 55")
    (level, rise), residual = _least_squares(np.column_stack([ages**0, growth**ages]), logs)
    return np.exp(level), -rise, residual


def _least_squares(design: Floats, target: Floats) -> tuple[Floats, float]:
    """The coefficients, and the root mean square of what they leave."""
    scale = np.abs(design).max(axis=0)
    coefficients = np.linalg.lstsq(design / scale, target)[0] / scale
    return coefficients, float(np.sqrt(np.mean((design @ coefficients - target) ** 2)))
