"""Cells on one basis: their premiums, what the formulas of `measures` work with, and the step from
a reserve per unit on anniversaries to money at the valuation date."""

from collections.abc import Callable, Iterable
from copy import copy

import numpy as np

from valuation.arrays import AnyArray, Bools, Floats, Ints, bounds, constant, sum_of
from valuation.basis.model import NEW_MORTALITY, STRENGTHENED, Expenses, Tariff
from valuation.lazy import cached_property
from valuation.reserves import premiums
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import FOR_LIFE, Amounts, Cells, PolicySum
from valuation.reserves.groups import Groups
from valuation.reserves.measures import MEASURES
from valuation.reserves.payments import status_holds
from valuation.reserves.per_unit import PerUnit, UnitReserve
from valuation.reserves.present_values import Contracts, PresentValues

Reserves = dict[str, Floats]  # by measure


class Valuation:
    """`valuation["net"]` is that reserve of each cell at the valuation date."""

    def __init__(
        self,
        assumptions: Assumptions,
        cells: Cells,
        years: Ints | None = None,
        alike: Groups | None = None,
    ) -> None:
        """A column of `years` asks for the values per unit in each of those policy years. Cells
        that are `alike` differ only in their amounts, and knowing them saves time."""
        self.assumptions, self.as_read = assumptions, cells
        self._years, self.alike = years, alike
        self.cells = assumptions.with_terms(cells)
        self._is_between = bool(cells.between.any())
        self._elapsed = cells.elapsed if years is None else years
        # Those of `now`, a row each: t, and t + 1 if any cell stands between the two.
        self.anniversaries = np.atleast_2d(self._elapsed)
        if self._is_between:
            self.anniversaries = np.stack([cells.elapsed, cells.elapsed + cells.between])
        self._priced: Valuation | None = None
        self._unstrengthened: Valuation | None = None
        self._named: dict[str, Valuation] = {}
        self._found: Reserves = {}

    @cached_property
    def _contracts(self) -> Contracts:
        return Contracts(self.assumptions, self.cells, self.alike)

    @cached_property
    def at_issue(self) -> PresentValues:
        return self._contracts.as_priced()

    @cached_property
    def now(self) -> PresentValues:
        return self._contracts.at(self.anniversaries, self.cells)

    @cached_property
    def _weighted(self) -> list[Amounts]:
        """The amounts times 1 − f, and times f."""
        return [self.cells.at_last_anniversary, self.cells.weighted("next_anniversary")]

    @cached_property
    def after_a_year(self) -> PresentValues:
        """As they were expected at issue."""
        return self._contracts.as_priced(year=1)

    def supposing(self, alive: int, years: Ints) -> "Valuation":
        """The same contracts in a column of `years`, if those are `alive` then."""
        size = len(self.cells)
        state = {"alive": constant(alive, size), "never_began": constant(False, size)}
        other = Valuation(self.assumptions, self.as_read.replace(**state), years)
        other._contracts, other.at_issue = self._contracts, self.at_issue
        return other

    # One basis prices, and another may value.

    def on(self, name: str) -> "Valuation":
        """The same cells on another of their tariffs' named bases."""
        if name not in self._named:
            other = self.assumptions.on(name)
            self._named[name] = Valuation(other, self.as_read, self._years, self.alike)
        return self._named[name]

    def with_premiums_of(self, other: "Valuation") -> "Valuation":
        """The same cells and basis, keeping the premiums that another basis has set."""
        held = copy(self)
        held.now, held._priced, held._found = self.now, other, {}
        return held

    def strengthened(self, with_interest: bool = True, since: int | None = None) -> "Valuation":
        """On the strengthening's table and, if asked, its interest. The premiums stay. A reference
        rate runs from each anniversary that is valued, or for all of them `since` one."""
        has_table = self.by_tariff(lambda tariff: tariff.has_new_mortality)
        base = self.on(NEW_MORTALITY) if has_table.any() else self
        new = base.with_premiums_of(self.priced)
        new.now, new._unstrengthened = self.now.or_else(base.now, has_table), self
        own = self.by_tariff(lambda tariff: tariff.rate)
        rate = self.by_tariff(lambda tariff: tariff.on(STRENGTHENED).rate)
        if with_interest and (rate != own).any():
            years = self.by_tariff(_years_at_new_rate)
            if since is not None:
                left = np.maximum(years + since - self.cells.elapsed, 0)
                years = np.where(years < FOR_LIFE, np.minimum(left, years), years)
            factor = ((1 + own) / (1 + rate)) ** (years * (years < FOR_LIFE))
            new.now = new.now.at_first(self.on(STRENGTHENED).now, years, factor)
        return new

    def by_tariff(self, value: Callable[[Tariff], float]) -> AnyArray:
        return self.assumptions.by_tariff(self.cells, value)

    @property
    def unstrengthened(self) -> "Valuation":
        return self._unstrengthened or self

    @property
    def priced(self) -> "Valuation":
        """On the basis that fixed the premiums."""
        return self._priced or self

    @property
    def at_pricing(self) -> PresentValues:
        return self.priced.at_issue

    # Premiums and costs.

    @property
    def premiums_left(self) -> Floats:
        """ä(t)/ä(0). With premiums in this form, V(0) is exactly 0."""
        return self.now.premiums / self.at_pricing.premiums

    @property
    def premium_is_due(self) -> Bools:
        """In the policy year that has begun."""
        due = self._elapsed < self.cells.paying_term
        if "alive" in self.cells.given:
            due &= status_holds(self.assumptions, self.cells)
        return due

    def is_before(self, year: Ints | int) -> Bools:
        return np.asarray(self._elapsed < year)

    @property
    def is_single_premium(self) -> Bools:
        once_a_year = self.assumptions.instalments(self.cells) == 1
        return np.asarray((self.cells.premium_term == 1) & once_a_year)

    def net_premium(self, amounts: Amounts) -> Floats:
        """K·P"""
        return premiums.net(self).of(amounts)

    @property
    def dividend_rate(self) -> Floats:
        """π / Π"""
        return self.at_pricing.dividends / self.at_pricing.dividend_annuity

    @property
    def dividend_paid(self) -> Floats:
        """δ(t), this year's dividend per unit of gross premium."""
        rates = self.assumptions.dividend_rates
        places = np.minimum(self._elapsed, len(rates) - 1, dtype=np.intp) * rates.shape[1]
        return np.asarray(rates.take(places + self.cells.tariff))

    def expense(self, value: Callable[[Expenses], float]) -> Floats:
        return self.assumptions.expense(self.cells, value)

    @property
    def cost_base(self) -> PerUnit:
        """K, or R for an annuity: what costs are charged on."""
        if "annuity" not in self.cells.given:
            return PerUnit(sum_insured=constant(1.0, len(self.cells)))
        is_annuity = self.assumptions.is_annuity(self.cells)
        return PerUnit(sum_insured=1.0 - is_annuity, annuity=1.0 * is_annuity)

    @property
    def initial_cost_base(self) -> PerUnit:
        """S, what α and z are charged on: the `cost_base`, or the sum of the premiums."""
        on_premiums = self.expense(lambda expenses: float(expenses.on_premium_sum))
        if not on_premiums.any():
            return self.cost_base
        most = self.expense(lambda expenses: expenses.premium_sum_years or FOR_LIFE)
        premiums = np.minimum(self.priced.cells.premium_term, most)
        return self.cost_base * (1 - on_premiums) + PerUnit(premium=on_premiums * premiums)

    @property
    def initial_costs(self) -> PerUnit:
        """α·S"""
        return self.initial_cost_base * self.expense(lambda expenses: expenses.alpha)

    # Reserves.

    def per_unit(self, measures: Iterable[str]) -> UnitReserve:
        """The sum of some reserves that are linear in the amounts."""
        total = UnitReserve()
        for key in measures:
            reserve = MEASURES[key].formula(self)
            assert isinstance(reserve, UnitReserve), f"{key} is not given per unit"
            total += reserve
        return total

    def reserves(self, measures: Iterable[str]) -> Reserves:
        return {key: self[key] for key in measures}

    def __getitem__(self, key: str) -> Floats:
        if key not in self._found:
            self._found[key] = self._in_money(key)
        return self._found[key]

    def is_summed(self, key: str) -> bool:
        """Whether the cells brought this reserve along."""
        is_own = self._priced is None and not self.assumptions.scenario
        return is_own and PolicySum(key) in self.cells.given

    def _in_money(self, key: str) -> Floats:
        measure, cells = MEASURES[key], self.cells
        if self._unstrengthened and not measure.is_strengthened:
            return self._unstrengthened[key]
        if self.is_summed(key):
            return cells.given[PolicySum(key)]
        if not self.assumptions.all_tariffs(measure.adds_up):
            assert bounds(cells.policies)[1] <= 1, f"{key} was not summed policy by policy"
        reserve = measure.formula(self)
        if not isinstance(reserve, UnitReserve):
            return reserve
        parts = self.on_anniversaries(reserve)
        return sum_of([*parts, self.prepaid(reserve)] if self._is_between else parts)

    def on_anniversaries(self, reserve: UnitReserve) -> list[Floats]:
        """(1−f)·V(t); and f·V(t+1), if any cell stands between two anniversaries."""
        factors = reserve.on_anniversary.items()
        if not factors:
            return [constant(0.0, len(self.cells))] * len(self.anniversaries)
        return [
            PerUnit({n: np.broadcast_to(f, self.anniversaries.shape)[row] for n, f in factors}).of(
                amounts
            )
            for row, amounts in enumerate(self._weighted[: len(self.anniversaries)])
        ]

    def prepaid(self, reserve: UnitReserve) -> Floats:
        """What the payments since the last anniversary add to a reserve."""
        cells = self.cells
        yearly = self._weighted[0]  # 1 − f of a payment on the anniversary is prepaid
        ahead = reserve.prepaid_premium.of(yearly)
        if "frequency" in cells.given:
            in_parts = self.assumptions.instalments(cells) > 1
            unpaid = reserve.prepaid_premium.of(cells.weighted("unpaid_instalments"))
            ahead = ahead - in_parts * unpaid
        is_paid = cells.between & self.premium_is_due
        annuity = reserve.prepaid_annuity.of(cells.weighted("prepaid_annuity"))
        return is_paid * (ahead + reserve.prepaid_yearly.of(yearly)) + annuity


def _years_at_new_rate(tariff: Tariff) -> int:
    return (tariff.strengthening and tariff.strengthening.years) or FOR_LIFE
