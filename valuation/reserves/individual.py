"""Premiums and individual reserves (Börlin 1 to 10)."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.basis.model import Basis, Expenses, Tariff
from valuation.reserves.cells import Cells
from valuation.reserves.present_values import PresentValues

Reserves = dict[str, Floats]


def measures_of(basis: Basis, dated: bool) -> tuple[str, ...]:
    """The reserves that a basis and the policies' dates call for."""
    tariffs = basis.all_tariffs
    return (
        ("net", "dividend")
        + ("unearned_premium",) * dated
        + ("total",)
        + ("zillmer", "administration") * any(tariff.expenses for tariff in tariffs)
        + ("necessary", "piccard_dividend") * any(tariff.second_order for tariff in tariffs)
    )


class Valuation:
    """Cells on one tariff."""

    def __init__(self, tariff: Tariff, cells: Cells) -> None:
        self.tariff = tariff
        self.cells = cells.on(tariff)
        self._open_ended = cells
        self._expenses = tariff.expenses or Expenses()
        self._issue = PresentValues(tariff, self.cells, 0)  # fixes the premiums
        self._now = PresentValues(tariff, self.cells, cells.elapsed)

    def with_premiums_of(self, other: "Valuation") -> "Valuation":
        """The same cells and tariff, keeping the premiums that another tariff has set."""
        held = copy(self)
        held._issue = other._issue
        return held

    @property
    def net_rate(self) -> Floats:
        """P, per unit of sum insured."""
        return self._issue.benefits / self._issue.annuity

    @property
    def dividend_rate(self) -> Floats:
        """π / Π"""
        return self._issue.dividends / self._issue.dividend_annuity

    def tariff_rate(self) -> Floats:
        """Π / K from (1−β)(Π − π)·ä(0) = benefits + α·S + Γ(0). NaN where costs and dividends
        would use up any premium."""
        issue, expenses = self._issue, self._expenses
        outgo = issue.benefits + issue.costs
        income = (1 - expenses.beta) * (1 - self.dividend_rate) * issue.annuity
        if expenses.on_premium_sum:
            income = income - expenses.alpha * self.cells.premium_term
        else:
            outgo = outgo + expenses.alpha
        return outgo / np.where(income > 0, income, np.nan)

    def reserves(self, measures: Sequence[str]) -> Reserves:
        """At the valuation date: (1−f)·V(t) + f·V(t+1), and what moved just after t."""
        cells = self.cells
        if not cells.between.any():
            found = self.at(cells.elapsed, cells.sum_insured, cells.premium, measures)
            found["unearned_premium"] = np.zeros(len(cells))
        else:
            ahead = (cells.sum_insured_ahead, cells.premium_ahead)
            behind = (cells.sum_insured - ahead[0], cells.premium - ahead[1])
            found = self.at(cells.elapsed, *behind, measures)
            later = self.at(cells.elapsed + cells.between, *ahead, measures)
            moved = self.after_anniversary(measures)
            found = {name: found[name] + later[name] for name in found}
            found |= {name: found.get(name, 0) + moved[name] for name in moved}
        if "total" in measures:
            found["total"] = found["net"] + found["dividend"] + found["unearned_premium"]
        if "piccard_dividend" in measures:
            found["piccard_dividend"] = found["necessary"] - found["net"]
        return {name: found[name] for name in measures}

    def at(
        self, elapsed: Ints, sum_insured: Floats, premium: Floats, measures: Sequence[str]
    ) -> Reserves:
        """Prospective reserves at an anniversary, just before the premium and dividend due."""
        now, issue = self._now, self._issue
        if elapsed is not now.elapsed:
            now = PresentValues(self.tariff, self.cells, elapsed)
        unpaid = now.annuity / issue.annuity  # in this form V(0) is exactly 0
        found: Reserves = {"net": sum_insured * (now.benefits - issue.benefits * unpaid)}
        if "dividend" in measures:
            share = now.dividend_annuity / issue.dividend_annuity
            found["dividend"] = premium * (now.dividends - issue.dividends * share)
        if "zillmer" in measures:
            priced = issue.tariff.expenses or Expenses()
            advanced = priced.zillmer * self._base(priced, sum_insured, premium)
            found["zillmer"] = found["net"] - advanced * unpaid
        if "administration" in measures:
            found["administration"] = sum_insured * (now.costs - issue.costs * unpaid)
        if "necessary" in measures:
            found["necessary"] = self._necessary(elapsed, sum_insured, premium)
        return found

    def after_anniversary(self, measures: Sequence[str]) -> Reserves:
        """The share 1−f of the premiums and dividend that fell due at the last anniversary."""
        cells, plan = self.cells, self.tariff.dividend
        due = cells.between & (cells.elapsed < cells.premium_term)
        sum_insured = due * (cells.sum_insured - cells.sum_insured_ahead)
        premium = due * (cells.premium - cells.premium_ahead)
        paid = plan.rates().take(cells.elapsed, mode="clip") if plan else 0.0
        moved: Reserves = {"unearned_premium": sum_insured * self.net_rate}
        if "dividend" in measures:
            moved["dividend"] = premium * (self.dividend_rate - paid)
        if "necessary" in measures:
            issue = self._second_order_issue
            loading = self._acquisition(sum_insured, premium) + sum_insured * issue.costs
            moved["necessary"] = (
                (1 - self._expenses.beta) * premium * (1 - paid)
                - loading / issue.annuity
                - moved["unearned_premium"]  # shown apart, as for the net reserve
            )
        return moved

    def _base(self, expenses: Expenses, sum_insured: Floats, premium: Floats) -> Floats:
        """S: what α and the Zillmer rate apply to."""
        on_premiums = expenses.on_premium_sum
        return self._issue.cells.premium_term * premium if on_premiums else sum_insured

    def _acquisition(self, sum_insured: Floats, premium: Floats) -> Floats:
        return self._expenses.alpha * self._base(self._expenses, sum_insured, premium)

    @cached_property
    def _second_order_issue(self) -> PresentValues:
        second = self.tariff.second_order or self.tariff
        return PresentValues(second, self._open_ended.on(second), 0)

    def _necessary(self, elapsed: Ints, sum_insured: Floats, premium: Floats) -> Floats:
        """Piccard's necessary reserve, with every present value of the second order (7 to 9)."""
        issue = self._second_order_issue
        now = PresentValues(issue.tariff, issue.cells, elapsed)
        collected = (1 - self._expenses.beta) * premium
        income = collected - self._acquisition(sum_insured, premium) / issue.annuity
        outgo = sum_insured * (now.benefits + now.costs) + collected * now.dividends
        return outgo - income * now.annuity
