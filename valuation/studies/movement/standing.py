"""Policies at one moment: their reserve, its parts, and what an exit would be paid."""

import numpy as np

from valuation.arrays import Floats, Ints, constant, sum_of
from valuation.basis.model import Booked, Tariff
from valuation.lazy import cached_property
from valuation.portfolio.year_shares import weighted_amounts
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Amounts, Cells
from valuation.reserves.individual import Valuation
from valuation.reserves.ledger import into_cells
from valuation.reserves.measures import surrender_value
from valuation.reserves.payments import Payments, death_benefit, escalated, of_bonus, status_holds
from valuation.reserves.per_unit import PerUnit
from valuation.reserves.premium_cap import with_caps
from valuation.studies.movement.period import Period


class Standing:
    """B is the reserve for the balance sheet, and U the net reserve, unearned premium and bonus."""

    def __init__(
        self,
        assumptions: Assumptions,
        period: Period,
        policies: Cells,
        moment: Ints | int,
        goes_back: bool = False,
    ) -> None:
        """The policies are as an extract has them, and go no further than their term. If they go
        back in time, a cap may bite on premiums that the extract has behind it."""
        self.assumptions, self.term = assumptions, assumptions.with_terms(policies).term
        elapsed, self.fraction, self.months = period.position(assumptions, policies, moment)
        self.is_past_term = elapsed + (self.fraction > 0) > self.term
        if self.is_past_term.any():
            elapsed = np.minimum(elapsed, self.term)
            self.fraction, self.months = (
                each * ~self.is_past_term for each in (self.fraction, self.months)
            )
        cells = policies.replace(**in_year(policies, elapsed, self.term))
        cells = cells.replace(elapsed=elapsed, between=self.fraction > 0)
        self.cells = with_caps(assumptions, cells) if goes_back else cells

    @cached_property
    def valuation(self) -> Valuation:
        assumptions, cells = self.assumptions, self.cells
        if cells.between.any():
            in_parts = assumptions.any_tariff(lambda tariff: tariff.has_instalments)
            shares = weighted_amounts(assumptions, cells, self.fraction, self.months, in_parts)
            cells = cells.with_sums(shares)
        return Valuation(assumptions, cells, alike=into_cells(cells))

    @property
    def reserve(self) -> Floats:
        """B"""
        return self.valuation["balance_sheet"]

    @cached_property
    def net(self) -> Floats:
        """U"""
        return sum_of(self.valuation[key] for key in ("net", "unearned_premium", "bonus"))

    @cached_property
    def dividend(self) -> Floats:
        """The dividend reserve, where B holds it."""
        is_held = self.valuation.by_tariff(_holds_dividends)
        return (
            self.valuation["dividend"] * is_held if is_held.any() else constant(0.0, len(is_held))
        )

    @property
    def strengthening(self) -> Floats:
        return self.valuation["strengthening"]

    @cached_property
    def for_costs(self) -> Floats:
        """The rest of B: Zillmer costs, administration and the floor."""
        return self.reserve - self.net - self.dividend - self.strengthening

    @property
    def at_anniversary(self) -> Floats:
        """The net reserve and the bonus on the last one, before its payments."""
        valuation = self.valuation
        factors = valuation.per_unit(["net", "bonus"]).on_anniversary
        return PerUnit({name: each[0] for name, each in factors.items()}).of(self.cells.amounts)

    @property
    def year_ending(self) -> Ints:
        """The policy year that the moment belongs to. On an anniversary it is the one that ends."""
        return np.asarray(np.maximum(self.cells.elapsed - 1 + self.cells.between, 0))

    def _with_bonus(self, benefits: PerUnit) -> Floats:
        return (benefits + of_bonus(self.assumptions, self.cells, benefits)).of(self.cells.amounts)

    @property
    def death_benefit(self) -> Floats:
        cells = self.valuation.cells
        benefits = death_benefit(self.assumptions, cells, self.year_ending)
        return self._with_bonus(benefits) * status_holds(self.assumptions, cells)

    @property
    def surrender_value(self) -> Floats:
        return surrender_value(self.valuation, self.year_ending)

    @property
    def maturity_payment(self) -> Floats:
        payments = Payments(self.assumptions, self.cells, 0)
        if_alive = payments.at_maturity * status_holds(self.assumptions, self.cells)
        return self._with_bonus(if_alive + PerUnit(sum_insured=payments.at_term))


def in_year(policies: Cells, year: Ints, term: Ints) -> Amounts:
    """The amounts that escalate, as they are in another policy year. None follows the term."""
    if not policies.escalation.any():
        return {}
    then, now = (escalated(policies, np.minimum(t, term - 1)) for t in (year, policies.elapsed))
    steps = dict.fromkeys(policies.amounts.keys() & {"annuity", "bonus_sum"}, then / now)
    steps["sum_insured"] = np.where(policies.sum_is_annuity, then / now, 1)
    return {name: policies.amounts[name] * step for name, step in steps.items()}


def _holds_dividends(tariff: Tariff) -> bool:
    named = (tariff.booked or Booked()).named
    return tariff.has("dividend") and ("dividend" in named or "total" in named)
