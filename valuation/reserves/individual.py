"""Premiums and individual reserves (Börlin 1 to 10)."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np

from valuation.arrays import Floats, constant, sum_of
from valuation.basis.model import Basis
from valuation.reserves.cells import FOR_LIFE, Amounts, Cells
from valuation.reserves.factors import Factors, PresentValues

Reserves = dict[str, Floats]  # by measure


def measures_of(basis: Basis, dated: bool) -> tuple[str, ...]:
    """The reserves that a basis and the policies' dates call for."""
    measures = ["net", "dividend", "unearned_premium", "total"]
    if not dated:
        measures.remove("unearned_premium")
    if any(tariff.expenses for tariff in basis.all_tariffs):
        measures += ["zillmer", "administration"]
    if any(tariff.second_order for tariff in basis.all_tariffs):
        measures += ["necessary", "piccard_dividend"]
    return tuple(measures)


class Valuation:
    """Cells on one basis."""

    def __init__(self, factors: Factors, cells: Cells) -> None:
        self._factors, self._open_ended = factors, cells
        self.assumptions = factors.assumptions
        self.cells = self.assumptions.with_terms(cells)
        self._is_between = bool(cells.between.any())
        times = [constant(0, len(cells)), cells.elapsed]
        if self._is_between:
            times.append(cells.elapsed + cells.between)
        self._issue, *self._anniversaries = factors.look_up(cells, *times)
        self._held: Valuation | None = None

    def with_premiums_of(self, other: "Valuation") -> "Valuation":
        """The same cells and basis, keeping the premiums that another basis has set."""
        held = copy(self)
        held._held = other
        return held

    @property
    def _priced(self) -> "Valuation":
        """The valuation whose present values at issue fix the premiums."""
        return self._held or self

    def net_rates(self) -> Amounts:
        """P: the net premium per unit of each amount that has benefits."""
        issue = self._priced._issue
        return {"sum_insured": issue.benefits / issue.annuity}

    def net_premium(self, amounts: Amounts) -> Floats:
        """K·P"""
        return sum_of(amounts[name] * rate for name, rate in self.net_rates().items())

    @property
    def dividend_rate(self) -> Floats:
        """π / Π"""
        issue = self._priced._issue
        return issue.dividends / issue.dividend_annuity

    def tariff_premium(self) -> Floats:
        """Π from (1−β)(Π − π)·ä(0) = benefits + α·S + Γ(0). NaN where costs and dividends would
        use up any premium."""
        issue, nothing, one = self._issue, np.zeros(len(self.cells)), np.ones(len(self.cells))
        outgo = issue.benefits + issue.costs
        outgo += self._acquisition({"sum_insured": one, "premium": nothing})
        income = self._collected * (1 - self.dividend_rate) * issue.annuity
        income -= self._acquisition({"sum_insured": nothing, "premium": one})
        return np.asarray(self.cells.sum_insured * outgo / np.where(income > 0, income, np.nan))

    def reserves(self, measures: Sequence[str]) -> Reserves:
        """At the valuation date: (1−f)·V(t) + f·V(t+1), and what moved just after t."""
        found, *more = self.at_anniversaries(measures)
        found["unearned_premium"] = constant(0.0, len(self.cells))
        if self._is_between:
            for part in (*more, self.after_anniversary(measures)):
                found |= {name: found[name] + amount for name, amount in part.items()}
        if "total" in measures:
            found["total"] = found["net"] + found["dividend"] + found["unearned_premium"]
        if "piccard_dividend" in measures:
            found["piccard_dividend"] = found["necessary"] - found["net"]
        return {name: found[name] for name in measures}

    def at_anniversaries(self, measures: Sequence[str]) -> list[Reserves]:
        """(1−f)·V(t); and f·V(t+1), if any cell stands between two anniversaries."""
        weights = [self.cells.behind, self.cells.ahead][: len(self._anniversaries)]
        return [self._at(which, amounts, measures) for which, amounts in enumerate(weights)]

    def _at(self, which: int, amounts: Amounts, measures: Sequence[str]) -> Reserves:
        """Prospective reserves at an anniversary, just before the premium and dividend due."""
        now, issue = self._anniversaries[which], self._priced._issue
        sum_insured = amounts["sum_insured"]
        unpaid = now.annuity / issue.annuity  # in this form V(0) is exactly 0
        found: Reserves = {"net": sum_insured * (now.benefits - issue.benefits * unpaid)}
        if "dividend" in measures:
            share = now.dividend_annuity / issue.dividend_annuity
            found["dividend"] = amounts["premium"] * (now.dividends - issue.dividends * share)
        if "zillmer" in measures:
            found["zillmer"] = found["net"] - self._zillmer_costs(amounts) * unpaid
        if "administration" in measures:
            found["administration"] = sum_insured * (now.costs - issue.costs * unpaid)
        if "necessary" in measures:
            found["necessary"] = self._necessary(self._second_order._anniversaries[which], amounts)
        return found

    def after_anniversary(self, measures: Sequence[str]) -> Reserves:
        """The share 1−f of the premiums and dividend that fell due at the last anniversary.

        A single premium is earned at once, and pays off the Zillmer costs.
        """
        cells = self.cells
        due = cells.between & (cells.elapsed < cells.premium_term)
        amounts = {name: due * amount for name, amount in cells.behind.items()}
        received, is_single = self.net_premium(amounts), cells.premium_term == 1
        moved: Reserves = {"net": received * is_single, "unearned_premium": received * ~is_single}
        if "zillmer" in measures:
            moved["zillmer"] = (received + self._zillmer_costs(amounts)) * is_single
        if "dividend" in measures:
            moved["dividend"] = amounts["premium"] * (self.dividend_rate - self._dividend_paid)
        if "necessary" in measures:
            issue = self._second_order._issue
            loading = self._acquisition(amounts) + amounts["sum_insured"] * issue.costs
            moved["necessary"] = (
                self._collected * amounts["premium"] * (1 - self._dividend_paid)
                - loading / issue.annuity
                - moved["unearned_premium"]  # shown apart, as for the net reserve
            )
        return moved

    @property
    def _dividend_paid(self) -> Floats:
        """δ(t)"""
        return np.asarray(self.assumptions.dividend_rates[self.cells.elapsed, self.cells.tariff])

    @property
    def _collected(self) -> Floats:
        """1 − β"""
        return self.assumptions.expense(self.cells, lambda expenses: 1 - expenses.beta)

    def _base(self, amounts: Amounts) -> Floats:
        """S: what α and the Zillmer rate apply to."""
        on_premiums = self.assumptions.expense(self.cells, lambda e: e.on_premium_sum)
        most = self.assumptions.expense(self.cells, lambda e: e.premium_sum_years or FOR_LIFE)
        premium_sum = np.minimum(self._priced.cells.premium_term, most) * amounts["premium"]
        return np.where(on_premiums, premium_sum, amounts["sum_insured"])

    def _zillmer_costs(self, amounts: Amounts) -> Floats:
        """z·S"""
        priced = self._priced
        rate: Floats = priced.assumptions.expense(self.cells, lambda expenses: expenses.zillmer)
        return rate * priced._base(amounts)

    def _acquisition(self, amounts: Amounts) -> Floats:
        """α·S"""
        alpha: Floats = self.assumptions.expense(self.cells, lambda expenses: expenses.alpha)
        return alpha * self._base(amounts)

    @cached_property
    def _second_order(self) -> "Valuation":
        return Valuation(self._factors.second_order, self._open_ended)

    def _necessary(self, now: PresentValues, amounts: Amounts) -> Floats:
        """Piccard's necessary reserve, with every present value of the second order (7 to 9)."""
        collected = self._collected * amounts["premium"]
        income = collected - self._acquisition(amounts) / self._second_order._issue.annuity
        outgo = amounts["sum_insured"] * (now.benefits + now.costs) + collected * now.dividends
        return outgo - income * now.annuity
