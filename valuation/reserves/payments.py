"""What a contract pays and charges in each policy year.

This is the one place that turns a product into payments. Reserves, `explain` and the projection all
read them from here. Each benefit is given per unit of the amounts that it depends on.
"""

from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, rows_by
from valuation.basis.products import Product
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Amounts, Cells
from valuation.reserves.per_unit import PerUnit


class Payments(NamedTuple):
    """Arrays by policy year k, from 0, and contract; or by contract alone."""

    assumptions: Assumptions
    contracts: Cells  # with terms: see Assumptions.with_terms
    years: int

    @property
    def year(self) -> Ints:
        return np.arange(self.years)[:, None]

    @property
    def in_term(self) -> Bools:
        return np.asarray(self.year < self.contracts.term)

    @property
    def cover_term(self) -> Ints:
        """n, and for an annuity its deferment."""
        contracts = self.contracts
        return np.where(self.assumptions.is_annuity(contracts), contracts.deferment, contracts.term)

    @property
    def premium_due(self) -> Bools:
        return np.asarray(self.year < self.contracts.paying_term)

    @property
    def on_death(self) -> PerUnit:
        """For a death in year k: a share of the sum insured, and min(k+1, h) premiums."""
        assumptions, contracts = self.assumptions, self.contracts
        covered = self.year < self.cover_term
        level: Floats = assumptions.by_product(contracts, lambda product: product.on_death[0])
        shares = np.where(covered, level, 0.0)
        for number, rows in rows_by(contracts.product):
            if not (product := assumptions.products[number]).is_level:
                shape = _shape(product, self.year, contracts.term[rows])
                shares[:, rows] = covered[:, rows] * shape
        benefits = PerUnit(sum_insured=shares)
        refunds = assumptions.by_product(contracts, lambda product: product.refunds_premiums)
        if refunds.any():
            paid = np.minimum(self.year + 1.0, contracts.premium_term)
            benefits["premium"] = paid * (covered & refunds)
        return benefits

    @property
    def at_maturity(self) -> PerUnit:
        """At n, if alive."""
        share: Floats = self.assumptions.by_product(self.contracts, lambda p: p.at_maturity)
        if not (is_own := self.contracts.own_maturity).any():
            return PerUnit(sum_insured=share)
        return PerUnit(sum_insured=share * ~is_own, maturity_sum=share * is_own)

    @property
    def at_term(self) -> Floats:
        """At n whether alive or not, per unit of sum insured."""
        return self.assumptions.by_product(self.contracts, lambda product: product.at_term)

    @property
    def annuity_due(self) -> Bools:
        return np.asarray((self.year >= self.cover_term) & self.in_term)

    @property
    def annuity(self) -> Floats:
        """The year's payments, per unit of those in the first year of payment."""
        if not self.contracts.escalation.any():
            return self.annuity_due.astype(float)
        return self.annuity_due * escalated(self.contracts, self.year)

    @property
    def is_guaranteed(self) -> Bools:
        return np.asarray(self.year < self.contracts.deferment + self.contracts.guarantee_years)

    @property
    def dividends(self) -> Floats:
        """δ(k): paid at the start of the year, per unit of gross premium."""
        rates = self.assumptions.dividend_rates.take(self.year[:, 0], axis=0, mode="clip")
        return rates.take(self.contracts.tariff, axis=1) * self.premium_due

    @property
    def costs(self) -> Floats:
        """γ or γ' at the start of the year, per unit of sum insured or of annuity."""
        paying = self.assumptions.expense(self.contracts, lambda expenses: expenses.gamma)
        return np.where(self.premium_due, paying, self.costs_without_premiums)

    @property
    def costs_without_premiums(self) -> Floats:
        expense, contracts = self.assumptions.expense, self.contracts
        later = np.where(
            contracts.paid_up,
            expense(contracts, lambda expenses: expenses.gamma_converted),
            expense(contracts, lambda expenses: expenses.gamma_paid_up),
        )
        return np.asarray(later * self.in_term)


def of_bonus(assumptions: Assumptions, cells: Cells, benefits: PerUnit) -> PerUnit:
    """What a bonus brings of some benefits. It is a paid-up policy of the same product, with
    itself for each sum or annuity."""
    adds_to_sum, one = ~assumptions.is_annuity(cells) | cells.sum_is_annuity, np.ones(1)
    shares: Amounts = {"sum_insured": one * adds_to_sum, "maturity_sum": one, "annuity": one}
    return PerUnit(bonus_sum=benefits.of(shares))


def surrender_share(assumptions: Assumptions, cells: Cells, year: Ints) -> Floats:
    """Of the reserve, in a policy year. A column of years gives a row for each."""
    shares = assumptions.by_product(cells, lambda product: 0.0 if product.is_risk_only else 1.0)
    shares = np.broadcast_to(shares, np.broadcast_shapes(year.shape, shares.shape)).copy()
    years = np.broadcast_to(year, shares.shape)
    for given, rows in assumptions.sharing(cells, lambda tariff: tariff.surrender):
        if given:
            shares[..., rows] = np.take(given, years[..., rows], mode="clip")
    return shares


def escalated(cells: Cells, year: Ints) -> Floats:
    """How far an annuity has grown by a policy year."""
    return np.asarray((1 + cells.escalation) ** np.maximum(year - cells.deferment, 0))


def _shape(product: Product, year: Ints, term: Ints) -> Floats:
    """The share paid on death in year k. A loan's balance is (1 − u^(n−k)) / (1 − u^n), where u
    discounts at the loan's interest, and (n − k)/n without interest."""
    if product.loan_interest is None:
        return np.take(product.on_death, year, mode="clip")
    if product.loan_interest == 0:
        return np.asarray((term - year) / term)
    force = np.log1p(product.loan_interest)
    return np.asarray(np.expm1(-force * (term - year)) / np.expm1(-force * term))
