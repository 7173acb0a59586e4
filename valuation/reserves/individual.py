"""Premiums and individual reserves (Börlin 1 to 10).

K is the sum insured, Π the gross premium, ä(t) the value at t of the premiums to come, and Γ(t)
that of the running costs. S is the base of the initial costs α and of the Zillmer rate z.

    net             benefits(t) − benefits(0)·ä(t)/ä(0)
    dividend        Π·dividends(t) − π·ä(t), with lapses in both (1 to 6)
    zillmer         net − z·S·ä(t)/ä(0)
    administration  Γ(t) − Γ(0)·ä(t)/ä(0)
    necessary       benefits(t) + (1−β)·Π·dividends(t) + Γ(t) − ((1−β)·Π − α·S/ä(0))·ä(t),
                    all on the second order (7 to 9)
"""

from collections.abc import Collection, Sequence
from copy import copy

import numpy as np

from valuation.arrays import Bools, Floats, constant, ratio, sum_of
from valuation.basis.model import Basis
from valuation.reserves import booked
from valuation.reserves.cells import FOR_LIFE, Amounts, Cells
from valuation.reserves.factors import AFTER_A_YEAR, AT_ISSUE, Factors, PresentValues
from valuation.reserves.payments import bonus_amounts, escalated
from valuation.reserves.survival import status_holds

Reserves = dict[str, Floats]  # by measure
PARTS_OF_TOTAL = ("net", "dividend", "unearned_premium", "bonus")
_MADE_OF = {"total": PARTS_OF_TOTAL, "piccard_dividend": ("necessary",)}


def measures_of(basis: Basis, dated: bool, has_bonus: bool = False) -> tuple[str, ...]:
    """The reserves that a basis and the portfolio's columns call for."""
    tariffs = basis.all_tariffs
    rules = [tariff.booked for tariff in tariffs if tariff.booked]
    has_expenses = any(tariff.expenses for tariff in tariffs)
    has_second_order = any(tariff.second_order for tariff in tariffs)
    called_for = {
        "net": True,
        "dividend": True,
        "unearned_premium": dated,
        "total": True,
        "zillmer": has_expenses,
        "administration": has_expenses,
        "necessary": has_second_order,
        "piccard_dividend": has_second_order,
        "bonus": has_bonus,
        "fpt": any("fpt" in rule.reserve + rule.plus for rule in rules),
        "booked": bool(rules),
    }
    return tuple(name for name, is_shown in called_for.items() if is_shown)


class Valuation:
    """Cells on one basis."""

    def __init__(self, factors: Factors, cells: Cells) -> None:
        self._factors, self._open_ended = factors, cells
        self.assumptions = factors.assumptions
        self.cells = self.assumptions.with_terms(cells)
        self._is_between = bool(cells.between.any())
        times = [constant(AT_ISSUE, len(cells)), cells.elapsed]
        if self._is_between:
            times.append(cells.elapsed + cells.between)
        self._issue, *self._anniversaries = map(self._today, factors.look_up(cells, *times))
        self._held: Valuation | None = None
        self._second: Valuation | None = None

    def _today(self, values: PresentValues) -> PresentValues:
        """A cell holds the annuity of the current year, not of the first."""
        if "annuity" in values.benefits and self.cells.escalation.any():
            grown = escalated(self.cells, self.cells.elapsed)
            values.benefits["annuity"] = values.benefits["annuity"] / grown
        return values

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
        return {name: value / issue.premiums for name, value in issue.benefits.items()}

    def net_premium(self, amounts: Amounts) -> Floats:
        """K·P"""
        return _applied(self.net_rates(), amounts)

    @property
    def dividend_rate(self) -> Floats:
        """π / Π"""
        issue = self._priced._issue
        return issue.dividends / issue.dividend_annuity

    def tariff_premium(self) -> Floats:
        """Π from (1−β)(Π − π)·ä(0) = benefits + α·S + Γ(0), where both sides are linear in Π. NaN
        where costs, dividends and refunds would use up any premium."""
        issue, size = self._issue, len(self.cells)

        def outgo(amounts: Amounts) -> Floats:
            costs = self._acquisition(amounts) + self._insured(amounts) * issue.costs
            return _applied(issue.benefits, amounts) + costs

        nothing = dict.fromkeys(self.cells.amounts, np.zeros(size))
        income = self._collected * (1 - self.dividend_rate) * issue.premiums
        income -= outgo(nothing | {"premium": np.ones(size)})
        fixed = outgo(self.cells.amounts | {"premium": np.zeros(size)})
        return fixed / np.where(income > 0, income, np.nan)

    def reserves(self, measures: Sequence[str], floor_added: Floats | None = None) -> Reserves:
        """At the valuation date: (1−f)·V(t) + f·V(t+1), and what moved since t.

        Each cell is taken as one policy, unless it is told what the floor added to its policies.
        """
        needed = set(measures)
        is_booked = "booked" in needed or "floor_added" in needed
        if is_booked:
            needed |= booked.parts_of_booked(self.assumptions) | {"bonus"}
        needed = needed.union(*(_MADE_OF.get(name, ()) for name in needed))
        found, *later = self.at_anniversaries(needed)
        found["unearned_premium"] = constant(0.0, len(self.cells))
        if self._is_between:
            for part in (*later, self.since_anniversary(needed)):
                found |= {name: found[name] + amount for name, amount in part.items()}
        if "total" in needed:
            found["total"] = sum_of(found[name] for name in PARTS_OF_TOTAL if name in found)
        found.setdefault("bonus", constant(0.0, len(self.cells)))
        if "piccard_dividend" in needed:
            found["piccard_dividend"] = found["necessary"] - found["net"]
        if is_booked:
            if floor_added is None:
                floor_added = booked.floor_added(self.assumptions, self.cells, found)
            found["floor_added"] = floor_added
            found["booked"] = booked.before_floor(self.assumptions, self.cells, found) + floor_added
        return {name: found[name] for name in measures}

    def at_anniversaries(self, measures: Collection[str]) -> list[Reserves]:
        """(1−f)·V(t); and f·V(t+1), if any cell stands between two anniversaries."""
        weights = [self.cells.behind, self.cells.ahead][: len(self._anniversaries)]
        return [self._at(step, amounts, measures) for step, amounts in enumerate(weights)]

    def _at(self, step: int, amounts: Amounts, measures: Collection[str]) -> Reserves:
        """Prospective reserves at t + `step`, just before the payments that are due."""
        now, issue = self._anniversaries[step], self._priced._issue
        unpaid = now.premiums / issue.premiums  # in this form V(0) is exactly 0
        found: Reserves = {"net": _net(now, issue, unpaid, amounts)}
        if "dividend" in measures:
            share = now.dividend_annuity / issue.dividend_annuity
            found["dividend"] = amounts["premium"] * (now.dividends - issue.dividends * share)
        if "bonus" in measures and "bonus_sum" in amounts:
            attached = bonus_amounts(self.assumptions, self.cells, amounts["bonus_sum"])
            found["bonus"] = _applied(now.benefits, attached)
        if "zillmer" in measures:
            found["zillmer"] = found["net"] - self._zillmer_costs(amounts) * unpaid
        if "administration" in measures:
            found["administration"] = self._insured(amounts) * (now.costs - issue.costs * unpaid)
        if "fpt" in measures:
            begun = self.cells.elapsed + step * self.cells.between > 0
            found["fpt"] = self._full_preliminary_term(found["net"], now, amounts, begun)
        if "necessary" in measures:
            found["necessary"] = self._necessary(self._second_order._anniversaries[step], amounts)
        return found

    def since_anniversary(self, measures: Collection[str]) -> Reserves:
        """What has been paid ahead of time since the last anniversary: its *lead*.

        A single premium is earned at once, and pays off the Zillmer costs.
        """
        cells = self.cells
        due = cells.between & (cells.elapsed < cells.paying_term)
        if "alive" in cells.given:
            due &= status_holds(self.assumptions, cells)
        yearly = lead = {name: due * amount for name, amount in cells.behind.items()}
        parts = self.assumptions.instalments(cells)
        if "frequency" in cells.given:
            owed, in_parts = cells.weighted("owed"), due & (parts > 1)
            lead = {name: amount - in_parts * owed[name] for name, amount in yearly.items()}
        received = self.net_premium(lead)
        is_single = (cells.premium_term == 1) & (parts == 1)
        paid_out = cells.weighted("lead")
        moved: Reserves = {"net": received * is_single, "unearned_premium": received * ~is_single}
        if "annuity" in paid_out:
            moved["net"] -= paid_out["annuity"]
        if "bonus" in measures and "bonus_sum" in paid_out:
            moved["bonus"] = -paid_out["bonus_sum"]
        if "zillmer" in measures:
            moved["zillmer"] = moved["net"] + self._zillmer_costs(lead) * is_single
        if "fpt" in measures:
            moved["fpt"] = moved["net"]
        if "dividend" in measures:
            moved["dividend"] = yearly["premium"] * (self.dividend_rate - self._dividend_paid)
        if "necessary" in measures:
            issue = self._second_order._issue
            loading = self._acquisition(lead) + self._insured(lead) * issue.costs
            moved["necessary"] = (
                self._collected * (lead["premium"] - yearly["premium"] * self._dividend_paid)
                - loading / issue.premiums
                - paid_out.get("annuity", 0)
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

    def _insured(self, amounts: Amounts) -> Floats:
        """K, or R for an annuity: what costs are charged on."""
        if "annuity" not in amounts:
            return amounts["sum_insured"]
        is_annuity = self.assumptions.is_annuity(self.cells)
        return np.where(is_annuity, amounts["annuity"], amounts["sum_insured"])

    def _base(self, amounts: Amounts) -> Floats:
        """S: what α and the Zillmer rate apply to."""
        on_premiums = self.assumptions.expense(self.cells, lambda e: e.on_premium_sum)
        if not on_premiums.any():
            return self._insured(amounts)
        most = self.assumptions.expense(self.cells, lambda e: e.premium_sum_years or FOR_LIFE)
        premium_sum = np.minimum(self._priced.cells.premium_term, most) * amounts["premium"]
        return np.where(on_premiums, premium_sum, self._insured(amounts))

    def _zillmer_costs(self, amounts: Amounts) -> Floats:
        """z·S"""
        priced = self._priced
        rate: Floats = priced.assumptions.expense(self.cells, lambda expenses: expenses.zillmer)
        return rate * priced._base(amounts)

    def _acquisition(self, amounts: Amounts) -> Floats:
        """α·S"""
        alpha: Floats = self.assumptions.expense(self.cells, lambda expenses: expenses.alpha)
        return alpha * self._base(amounts)

    def _full_preliminary_term(
        self, net: Floats, now: PresentValues, amounts: Amounts, begun: Bools
    ) -> Floats:
        """net(t) − net(1)·ä(t)/ä(1) from t = 1 on; and the net reserve if no premium follows the
        first."""
        priced = self._priced
        (first,) = priced._factors.look_up(self._open_ended, constant(AFTER_A_YEAR, len(net)))
        first, issue = priced._today(first), priced._issue
        after_a_year = _net(first, issue, first.premiums / issue.premiums, amounts)
        modified = begun * (net - after_a_year * ratio(now.premiums, first.premiums))
        return np.where(self.cells.paying_term > 1, modified, net)

    @property
    def _second_order(self) -> "Valuation":
        if self._second is None:
            self._second = Valuation(self._factors.second_order, self._open_ended)
        return self._second

    def _necessary(self, now: PresentValues, amounts: Amounts) -> Floats:
        """Piccard's necessary reserve, with every present value of the second order (7 to 9)."""
        collected = self._collected * amounts["premium"]
        income = collected - self._acquisition(amounts) / self._second_order._issue.premiums
        outgo = _applied(now.benefits, amounts) + self._insured(amounts) * now.costs
        return outgo + collected * now.dividends - income * now.premiums


def _applied(factors: Amounts, amounts: Amounts) -> Floats:
    return sum_of(amounts[name] * factor for name, factor in factors.items() if name in amounts)


def _net(now: PresentValues, issue: PresentValues, unpaid: Floats, amounts: Amounts) -> Floats:
    names = now.benefits | issue.benefits  # they differ if premiums are held from another basis
    values = {n: now.benefits.get(n, 0) - issue.benefits.get(n, 0) * unpaid for n in names}
    return _applied(values, amounts)
