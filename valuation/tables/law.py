"""Makeham's law with a select period (Börlin 20, 23)."""

from dataclasses import dataclass, replace

import numpy as np

from valuation.arrays import Floats

LAST_AGE = 130


@dataclass(frozen=True)
class Summand:
    """One part of A(t), B(t), H(t) or I(t): factor · (m − t)^power · base^t."""

    factor: float
    power: int = 0
    base: float = 1.0

    def times(self, factor: float) -> "Summand":
        return replace(self, factor=self.factor * factor)


@dataclass(frozen=True)
class Law:
    """μ_[x]+t = A(t) + B(t)·c^(x+t) for t < m, and A + B·c^(x+t) afterwards."""

    constant: float  # A
    slope: float  # B
    growth: float  # c
    select_years: int = 0  # m
    select_constant: tuple[Summand, ...] = ()  # A(t)
    select_slope: tuple[Summand, ...] = ()  # B(t)

    def with_factors(self, scale: tuple[Summand, ...], extra: tuple[Summand, ...]) -> "Law":
        """The select period in Börlin's other form, μ_[x]+t = H(t)·μ_{x+t} + I(t)."""
        return replace(
            self,
            select_constant=tuple(term.times(self.constant) for term in scale) + extra,
            select_slope=tuple(term.times(self.slope) for term in scale),
        )

    def without_selection(self) -> "Law":
        return Law(self.constant, self.slope, self.growth)

    def older_by(self, years: int) -> "Law":
        factor = self.growth**years
        select_slope = tuple(term.times(factor) for term in self.select_slope)
        return replace(self, slope=self.slope * factor, select_slope=select_slope)

    def ultimate_hazard(self, age: Floats) -> Floats:
        """The integral of μ from each age to the next."""
        spread = (self.growth - 1) / np.log(self.growth)
        return np.asarray(self.constant + self.slope * spread * self.growth**age)

    def select_hazard(self) -> tuple[Floats, Floats]:
        """a(k) and b(k) such that the integral of μ_[x] over policy year k is a + b·c^x."""
        nodes, weights = np.polynomial.legendre.leggauss(24)
        times = np.arange(self.select_years)[:, None] + (nodes + 1) / 2

        def integral(terms: tuple[Summand, ...], growth: float) -> Floats:
            values = np.zeros_like(times)
            for term in terms:
                left = (self.select_years - times) ** term.power
                values += term.factor * left * (term.base * growth) ** times
            return np.asarray(values @ weights / 2)

        return integral(self.select_constant, 1), integral(self.select_slope, self.growth)

    def rates(self, ages: int) -> tuple[Floats, Floats]:
        """Select q by entry age and policy year, and ultimate q by age. q is 1 at age 130."""
        age = np.arange(ages, dtype=float)
        constant, slope = self.select_hazard()
        select = _death_rate(constant + slope * self.growth ** age[:, None])
        attained = age[:, None] + np.arange(self.select_years)
        return _closed_at_last_age(select, attained), _closed_at_last_age(
            _death_rate(self.ultimate_hazard(age)), age
        )


def _death_rate(hazard: Floats) -> Floats:
    return -np.expm1(-np.maximum(hazard, -1))  # a negative rate is refused by the reader


def _closed_at_last_age(rates: Floats, age: Floats) -> Floats:
    return np.where(age < LAST_AGE, rates, np.where(age == LAST_AGE, 1.0, np.nan))
