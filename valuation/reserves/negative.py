"""Negative reserves are kept in every total, and counted."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from valuation.arrays import Bools
from valuation.basis.model import Basis, Tariff
from valuation.reserves.individual import Valuation
from valuation.reserves.measures import MEASURES

_ROUNDING = 1e-11  # of the sum insured; a reserve of nothing may come out just below it


def signs_vary_in_cells(basis: Basis, dated: bool, has_several_sums: bool) -> bool:
    """Whether two policies of one cell can have reserves of opposite signs."""
    on_premiums = any(
        t.has("net_premium_cap") or (t.expenses and t.expenses.on_premium_sum)
        for t in basis.all_tariffs
    )
    refunds = any(product.refunds_premiums for product in basis.products.values())
    has_several_sums |= "net_premium" in basis.portfolio.columns | basis.portfolio.defaults
    return dated or has_several_sums or on_premiums or refunds


def can_be_negative(tariff: Tariff) -> Bools:
    """By entry age: whether a classic contract's net or Zillmer reserve can be below zero."""
    return np.asarray(_net_can_be_negative(tariff) | (tariff.expenses is not None))


def _net_can_be_negative(tariff: Tariff) -> Bools:
    """By entry age. Where q never falls with time, the level premium of any product starts at
    or above the risk, and so no net reserve is below zero."""
    falls = (np.diff(tariff.mortality.rates, axis=1) < 0).any(axis=1)
    return np.asarray(falls | (tariff.rate < 0))


class Negatives:
    def __init__(self) -> None:
        self.policies: dict[str, int] = defaultdict(int)
        self.amount: dict[str, float] = defaultdict(float)

    def count(self, valuation: Valuation, measures: Iterable[str]) -> None:
        """Right only if all the policies in a cell have reserves of one sign."""
        cells = valuation.cells
        for key in measures:
            if MEASURES[key].counts_negatives:
                negative = valuation[key] < -_ROUNDING * (cells.sum_insured + cells.annuity)
                self.policies[key] += int(cells.policies[negative].sum())
                self.amount[key] += float(valuation[key][negative].sum())

    def add(self, other: "Negatives") -> None:
        for name in other.policies:
            self.policies[name] += other.policies[name]
            self.amount[name] += other.amount[name]
