"""The present values of a contract's payments at every anniversary.

One backward recursion, V(k) = due(k) + v·p(k)·V(k+1), gives them all. Each is a ratio to the lives
present, so it keeps its digits at ages where commutation numbers have none left.
"""

from collections.abc import Collection

import numpy as np

from valuation.arrays import Floats
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.payments import Payments


def present_values(
    assumptions: Assumptions, contracts: Cells, names: Collection[str]
) -> dict[str, Floats]:
    """The named fields of `factors.PresentValues`, by anniversary and contract."""
    payments = Payments(assumptions, contracts, int(contracts.term.max()))
    discount = assumptions.by_tariff(contracts, lambda tariff: tariff.discount)
    life = _Life(assumptions.deaths(contracts, payments.years), discount)
    values = {"benefits": _benefits(payments, life), "annuity": life.value(payments.premium_due)}
    if "costs" in names:
        values["costs"] = life.value(payments.costs)
    staying: Floats | float = 1.0
    if "dividend_annuity" in names:
        staying = 1 - assumptions.lapses(contracts, payments.years)
        values["dividend_annuity"] = life.value(payments.premium_due, staying)
    if "dividends" in names:
        values["dividends"] = life.value(payments.dividends, staying)
    return values


class _Life:
    """Survival and discount by policy year and contract."""

    def __init__(self, deaths: Floats, discount: Floats) -> None:
        self.deaths, self.discount = deaths, discount
        self.step = discount * (1 - deaths)
        # The anniversary that ends a table's closing year, which interpolation and `explain` look
        # at. The death benefit is then due and nothing else, however long the term.
        closing = deaths >= 1
        self.closing = np.nonzero(closing) if closing.any() else None

    def value(self, due: np.ndarray, staying: Floats | float = 1.0) -> Floats:
        """Of what is due at the start of each year, if alive and not lapsed."""
        step = self.step if isinstance(staying, float) else self.step * staying
        values = np.zeros((len(step) + 1, step.shape[1]))
        values[:-1] = due
        for year in reversed(range(len(step) - 1)):
            values[year] += step[year] * values[year + 1]
        if self.closing:
            values[self.closing[0] + 1, self.closing[1]] = 0
        return values


def _benefits(payments: Payments, life: _Life) -> Floats:
    term, contract = payments.contracts.term, np.arange(len(payments.contracts))
    on_death, at_maturity = payments.on_death, payments.at_maturity
    due = life.discount * life.deaths * on_death
    due[term - 1, contract] += life.step[term - 1, contract] * at_maturity
    values = life.value(due)
    values[term, contract] = at_maturity
    if life.closing:
        year, own = life.closing
        values[year + 1, own] = on_death[year, own]
    if len(certain := np.flatnonzero(payments.at_term)):
        left = np.maximum(term[certain] - np.arange(len(values))[:, None], 0)
        values[:, certain] += payments.at_term[certain] * life.discount[certain] ** left
    return values
