"""What a contract pays and charges in each policy year.

This is the one place that turns a product into payments. Reserves, `explain` and the projection all
read them from here. Each benefit is given per unit of the amounts that it depends on.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, rows_by
from valuation.basis.products import Product
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Amounts, Cells
from valuation.reserves.per_unit import PerUnit

Shape = Callable[[Ints, Cells], Floats]  # from a column of policy years, and contracts. Never < 0.


class Stream(NamedTuple):
    """A payment of 1 in each policy year from `start` to before `end`, or of a `shape`."""

    start: Ints | None  # None is from issue
    end: Ints
    shape: Shape | None = None

    def runs_in(self, year: Ints) -> Bools:
        return np.asarray((year < self.end) & (self.start is None or year >= self.start))

    def until(self, end: Ints) -> "Stream":
        end = np.minimum(self.end, end)
        return self._replace(end=end if self.start is None else np.maximum(end, self.start))


def death_benefits(product: Product, contracts: Cells) -> Iterator[tuple[str, Floats, Stream]]:
    """For a death in year k: a share of the sum insured, and min(k+1, h) premiums. Each part is
    the name of an amount, a factor and a stream. An annuity covers its deferment."""
    cover, one = contracts.deferment if product.annuity else contracts.term, np.ones(1)
    if product.loan_interest is not None or len(product.on_death) > 1:
        yield "sum_insured", one, Stream(None, cover, _shape_of(product))
    elif product.on_death[0]:
        yield "sum_insured", one * product.on_death[0], Stream(None, cover)
    if product.refunds_premiums:
        paying = np.minimum(contracts.premium_term, cover)
        yield "premium", one, Stream(None, paying, _years_begun)
        yield "premium", one * contracts.premium_term, Stream(paying, cover)


def death_benefit(assumptions: Assumptions, contracts: Cells, year: Ints) -> PerUnit:
    """For a death in each contract's own policy year."""
    benefits = PerUnit(sum_insured=np.zeros(len(contracts)))
    for policy_year, rows in rows_by(year):
        paid = Payments(assumptions, contracts[rows], policy_year + 1, policy_year).on_death
        for name, factor in paid.items():
            benefits.setdefault(name, np.zeros(len(contracts)))[rows] = factor[0]
    return benefits


def annuity_payments(contracts: Cells, escalating: bool) -> tuple[Stream | None, Stream]:
    """The years that are guaranteed, if any are, and those that are not. The first pays 1."""
    start = np.minimum(contracts.deferment, contracts.term)
    rises = escalating and contracts.escalation.any()
    if not contracts.guarantee_years.any():
        return None, Stream(start, contracts.term, _rising if rises else None)
    end = np.minimum(start + contracts.guarantee_years.astype(int), contracts.term)
    guaranteed = Stream(start, end, _rising_in_guarantee if rises else None)
    return guaranteed, Stream(end, contracts.term, _rising if rises else None)


def shape_keys(product: Product, contracts: Cells) -> tuple[str, ...]:
    """The keys that the shapes of their streams read."""
    if contracts.escalation.any():
        return "escalation", "deferment", "guarantee_years", "term"
    return () if product.loan_interest is None else ("term",)


def running_costs(assumptions: Assumptions, contracts: Cells) -> tuple[Floats, Floats]:
    """γ in a year with a premium, and γ' in any other, per unit of sum insured or of annuity."""
    later = assumptions.expense(contracts, lambda expenses: expenses.gamma_paid_up)
    if "paid_up" in contracts.given:
        converted = assumptions.expense(contracts, lambda expenses: expenses.gamma_converted)
        later = np.where(contracts.paid_up, converted, later)
    return assumptions.expense(contracts, lambda expenses: expenses.gamma), later


class Payments(NamedTuple):
    """Arrays by policy year k, with first ≤ k < years, and contract; or by contract alone."""

    assumptions: Assumptions
    contracts: Cells  # with terms: see Assumptions.with_terms
    years: int
    first: int = 0

    @property
    def year(self) -> Ints:
        return np.arange(self.first, self.years)[:, None]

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
        """For a death in year k."""
        benefits = PerUnit(sum_insured=np.zeros((len(self.year), len(self.contracts))))
        for number, rows in rows_by(self.contracts.product):
            own = self.contracts[rows]
            for name, size, stream in death_benefits(self.assumptions.products[number], own):
                shape = stream.shape(self.year, own) if stream.shape else 1
                paid = benefits.setdefault(name, np.zeros_like(benefits["sum_insured"]))
                paid[:, rows] += stream.runs_in(self.year) * (size * shape)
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
    def dividends(self) -> Floats:
        """δ(k): paid at the start of the year, per unit of gross premium."""
        rates = self.assumptions.dividend_rates.take(self.year[:, 0], axis=0, mode="clip")
        return rates.take(self.contracts.tariff, axis=1) * self.premium_due


def status_holds(assumptions: Assumptions, cells: Cells) -> Bools:
    """Whether those are alive whose death ends the premiums."""
    first, second = cells.first_alive, cells.second_alive
    first_death = assumptions.by_product(cells, lambda product: product.lives == "first_death")
    last = assumptions.by_product(cells, lambda product: product.lives == "last_survivor")
    return np.select([first_death, last], [first & second, first | second], first)


def share_in_payment(assumptions: Assumptions, cells: Cells, year: Ints | None = None) -> Floats:
    """The share of an annuity that is paid to those who are alive: in the current policy year, or
    in a row for each `year`."""
    year = cells.elapsed if year is None else year
    since, can_begin = year - cells.deferment, ~cells.never_began
    widowed = cells.reversion * (cells.second_alive & can_begin)
    is_certain = (since < cells.guarantee_years) & can_begin
    share = np.where(is_certain | status_holds(assumptions, cells), 1.0, widowed)
    return np.asarray(share * (assumptions.is_annuity(cells) & (since >= 0) & (year < cells.term)))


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
    for given, rows in assumptions.sharing(cells, lambda tariff: tariff.surrender_shares):
        if given:
            shares[..., rows] = np.take(given, years[..., rows], mode="clip")
    return shares


def escalated(cells: Cells, year: Ints) -> Floats:
    """How far an annuity has grown by a policy year."""
    return np.asarray((1 + cells.escalation) ** np.maximum(year - cells.deferment, 0))


def _rising(year: Ints, contracts: Cells) -> Floats:
    """It ends with the term, as a steep rise beyond that would swamp the years that count."""
    return np.asarray(escalated(contracts, year) * (year < contracts.term))


def _rising_in_guarantee(year: Ints, contracts: Cells) -> Floats:
    return np.asarray(
        _rising(year, contracts) * (year - contracts.deferment < contracts.guarantee_years)
    )


def _years_begun(year: Ints, contracts: Cells) -> Floats:
    return np.broadcast_to(year + 1.0, (len(year), len(contracts)))


@cache
def _shape_of(product: Product) -> Shape:
    return partial(_share_on_death, product)


def _share_on_death(product: Product, year: Ints, contracts: Cells) -> Floats:
    """A loan's balance is (1 − u^(n−k)) / (1 − u^n), where u discounts at the loan's interest, and
    (n − k)/n without interest."""
    if product.loan_interest is None:
        shares = np.take(product.on_death, year, mode="clip")
        return np.broadcast_to(shares, (len(year), len(contracts)))
    term = np.arange(1, contracts.term.max() + 1)  # as there are far fewer terms than contracts
    left, force = np.maximum(term - year, 0), np.log1p(product.loan_interest)
    by_term = np.expm1(-force * left) / np.expm1(-force * term) if force else left / term
    return np.asarray(np.ascontiguousarray(by_term.T).take(contracts.term - 1, axis=0).T)
