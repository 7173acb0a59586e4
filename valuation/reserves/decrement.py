"""Values for life as ratios, for the dividends, the group methods and Christen's formulas.

One backward recursion values a stream of payments for life, from every entry age and policy
year. A stream that stops earlier is that value less its deferred tail. Both are ratios to the
lives present, so they keep their digits at ages where commutation numbers have none left.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.basis.model import DividendPlan, Tariff
from valuation.lazy import cached_property
from valuation.tables.mortality import YEARS, MortalityTable

if TYPE_CHECKING:
    from valuation.tables.lapse import LapseTable

WIDTH = YEARS + 1  # grids run over the anniversaries 0 to YEARS
_ALMOST_NONE = 1e-300  # keeps the logarithm finite after a rate of 1


class Span(NamedTuple):
    """The policy years from t up to an end, for many policies at once."""

    start: Ints  # flat indices into a grid
    stop: Ints
    endowment: Floats  # D(x, end) / D(x, t)

    def value(self, for_life: Floats) -> Floats:
        """The present value at t of the part of a lifelong stream that falls in the span."""
        return for_life.take(self.start) - self.endowment * for_life.take(self.stop)


class Decrement:
    """Grids by entry age x, or by any other row of lives, and anniversary t."""

    def __init__(
        self, deaths: Floats, interest: Floats | float, lapses: Floats | None = None
    ) -> None:
        # The reader lets no policy reach an unknown rate, and a tail beyond its end cancels.
        self._deaths = np.fmin(deaths, 1.0)
        self._discount = 1 / (1 + interest)
        self._step = self._discount * (1 - self._deaths)  # D(x,k+1) / D(x,k)
        if lapses is not None:
            self._step *= 1 - np.fmin(lapses, 1.0)
        self.log_lives = np.zeros((len(deaths), deaths.shape[1] + 1))  # ln D(x,k)
        np.cumsum(np.log(np.maximum(self._step, _ALMOST_NONE)), axis=1, out=self.log_lives[:, 1:])
        self._dividends: dict[DividendPlan, Floats] = {}

    def for_life(self, payments: Floats | float) -> Floats:
        """Σ_{k≥t} p(k)·D(x,k) / D(x,t)"""
        step, values = np.ascontiguousarray(self._step.T), np.zeros(self.log_lives.shape[::-1])
        values[:-1] = np.broadcast_to(payments, self._step.shape).T
        for year in reversed(range(len(step))):
            values[year] += step[year] * values[year + 1]
        return np.ascontiguousarray(values.T)

    def accumulated(self, payments: Floats | float, start: float = 0.0) -> Floats:
        """(start + Σ_{k<t} p(k)·D(x,k)) / D(x,t), and NaN where next to nobody is left."""
        values = np.full(self.log_lives.shape, start)
        values[:, 1:] += np.cumsum(payments * self._lives[:, :-1], axis=1)
        return np.asarray(values / self._lives)

    @cached_property
    def _lives(self) -> Floats:
        """D(x,k)"""
        lives = np.ones(self.log_lives.shape)
        np.cumprod(self._step, axis=1, out=lives[:, 1:])
        return np.where(self.log_lives > -200, lives, np.nan)

    @cached_property
    def annuity(self) -> Floats:
        """ä for life"""
        return self.for_life(1.0)

    @cached_property
    def insurance(self) -> Floats:
        """A for life"""
        return self.for_life(self._discount * self._deaths)

    def dividends(self, plan: DividendPlan) -> Floats:
        """The dividends on a premium of 1 for life."""
        if plan not in self._dividends:
            self._dividends[plan] = self.for_life(plan.rates())
        return self._dividends[plan]

    def span(self, entry_age: Ints, elapsed: Ints | int, end: Ints) -> Span:
        """Empty where the end has passed."""
        row = entry_age.astype(np.intp) * self.log_lives.shape[1]
        start, stop = row + elapsed, row + np.maximum(end, elapsed)
        return Span(start, stop, np.exp(self.log_lives.take(stop) - self.log_lives.take(start)))


@lru_cache(maxsize=256)
def _decrement(
    table: MortalityTable, interest: float, lapse: "LapseTable | None", term: int | None
) -> Decrement:
    return Decrement(table.rates, interest, lapse.rates(term) if lapse else None)


def by_death(tariff: Tariff) -> Decrement:
    return _decrement(tariff.mortality, tariff.rate, None, None)


def by_death_after_selection(tariff: Tariff) -> Decrement:
    return _decrement(tariff.mortality.without_selection, tariff.rate, None, None)


def by_death_and_lapse(tariff: Tariff, term: Ints) -> list[tuple[Decrement, Ints | slice]]:
    """Each decrement with the policies that it governs. Only a lapse table of the second kind
    has more than one: one for each term."""
    table, interest, lapse = tariff.mortality, tariff.rate, tariff.lapse
    if lapse is None or not lapse.by_term:
        return [(_decrement(table, interest, lapse, None), slice(None))]
    return [
        (_decrement(table, interest, lapse, int(years)), np.flatnonzero(term == years))
        for years in np.unique(term)
    ]
