"""What a contract pays and charges in each policy year.

This is the one place that turns a product into payments. Reserves, `explain` and everything else
read them from here.
"""

from dataclasses import dataclass

import numpy as np

from valuation.arrays import Bools, Floats
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells


@dataclass(frozen=True)
class Payments:
    """Arrays by policy year k, from 0, and contract; or by contract alone."""

    assumptions: Assumptions
    contracts: Cells  # with terms: see Assumptions.with_terms
    years: int

    @property
    def year(self) -> np.ndarray:
        return np.arange(self.years)[:, None]

    @property
    def in_term(self) -> Bools:
        return np.asarray(self.year < self.contracts.term)

    @property
    def premium_due(self) -> Bools:
        """At the start of the year, if alive."""
        return np.asarray(self.year < self.contracts.premium_term)

    @property
    def on_death(self) -> Floats:
        """At the end of the year of death, per unit of sum insured."""
        share: Floats = self.assumptions.by_product(self.contracts, lambda p: p.on_death)
        return self.in_term * share

    @property
    def at_maturity(self) -> Floats:
        """At n if alive, per unit of sum insured."""
        return self.assumptions.by_product(self.contracts, lambda product: product.at_maturity)

    @property
    def at_term(self) -> Floats:
        """At n whether alive or not, per unit of sum insured."""
        return self.assumptions.by_product(self.contracts, lambda product: product.at_term)

    @property
    def dividends(self) -> Floats:
        """δ(k): paid with the premium, per unit of gross premium."""
        rates = self.assumptions.dividend_rates[: self.years].take(self.contracts.tariff, axis=1)
        return rates * self.premium_due

    @property
    def costs(self) -> Floats:
        """γ or γ' at the start of the year, per unit of sum insured."""
        paying = self.assumptions.expense(self.contracts, lambda expenses: expenses.gamma)
        paid_up = self.assumptions.expense(self.contracts, lambda expenses: expenses.gamma_paid_up)
        return np.where(self.premium_due, paying, paid_up * self.in_term)
