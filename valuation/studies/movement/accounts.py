"""Each policy's account for the period: its lines of the movement, its cash, and its surplus.

The surplus is the money received, less that paid, less the rise of the reserve. Every step posts
its change of the reserve and its cash together with the source that it belongs to, so nothing is
left for a remainder. B and U are those of `Standing`.
"""

from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, constant
from valuation.portfolio import calendar
from valuation.portfolio.columns.words import ExitReason
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import NEITHER, Amounts, Cells
from valuation.reserves.payments import status_holds
from valuation.studies.movement import stretch
from valuation.studies.movement.changes import Changes, aged_like, bonus_for, count_of
from valuation.studies.movement.period import Period
from valuation.studies.movement.standing import Standing, in_year

_LEEWAY = 1 / 12  # of a year, by which a maturity may be dated early


class Exit(NamedTuple):
    reason: Ints
    moment: Ints  # within the period
    amount: Floats  # NaN for what the contract says

    def at(self, rows: Ints | Bools) -> "Exit":
        return Exit(self.reason[rows], self.moment[rows], self.amount[rows])


class Account:
    """Amounts for each policy, under keys like `reserve.interest` or `surplus.risk`."""

    def __init__(self, assumptions: Assumptions, period: Period) -> None:
        self._assumptions, self._period = assumptions, period
        self.amounts: dict[str, Floats] = {}
        self.counts_as: dict[str, Bools] = {}  # by line
        self.doubts: dict[str, Bools] = {}

    def _post(self, section: str, **amounts: Floats | Bools) -> None:
        for name, amount in amounts.items():
            key = f"{section}.{name}"
            self.amounts[key] = self.amounts[key] + amount if key in self.amounts else amount * 1.0

    def _move(self, line: str, stated: Amounts, times: Floats | Bools | int = 1) -> None:
        self._post(f"business.{line}", **{name: each * times for name, each in stated.items()})

    def _change(self, line: str, old: Cells, new: Cells, rows: Bools) -> None:
        """Of a policy that stays, and so moves only amounts."""
        self._move(line, {name: new.stated[name] - each for name, each in old.stated.items()}, rows)

    def _count(self, line: str, rows: Bools, policies: Floats) -> None:
        key = f"changed.{line}"  # an annuity may rise both before and after a first death
        self.amounts[key] = np.maximum(self.amounts.get(key, 0.0), rows * policies)
        if line != "escalation":
            self.counts_as[line] = rows

    def _post_risk(self, cells: Cells, result: Floats) -> None:
        is_annuity = self._assumptions.is_annuity(cells)
        self._post("surplus", risk=result)
        self._post("risk", death=result * ~is_annuity, survival=result * is_annuity)

    def _standing(self, policies: Cells, moment: Ints | int, goes_back: bool = False) -> Standing:
        return Standing(self._assumptions, self._period, policies, moment, goes_back)

    # How a policy comes into the period.

    def open(self, policies: Cells) -> Standing:
        start = self._standing(policies, self._period.start)
        opening = policies.given.get("reserve", start.reserve)  # on the opening basis
        self._move("opening", start.cells.stated)
        self._post("reserve", opening=opening, basis_change=start.reserve - opening)
        self._post("surplus", basis_change=opening - start.reserve)
        return start

    def issue(self, policies: Cells) -> Standing:
        """Before issue all is 0, so the rest of B is a rise in the period."""
        start = self._standing(policies, self._period.start, goes_back=True)
        single = start.cells.premium * start.cells.paid_up
        self.counts_as["new"] = constant(True, len(policies))
        self._move("new", start.cells.stated)
        self._post("reserve", new_business=start.net, other_reserves=start.reserve - start.net)
        self._post("cash", premiums=single)
        self._post("surplus", new_business=single - start.net)
        self._post_others(start, -1)
        return start

    def _post_others(self, standing: Standing, times: Bools | int) -> None:
        """The parts of B beyond U, each to its source."""
        self._post("needs", loadings=standing.for_costs * times)
        self._post("surplus", dividends=standing.dividend * times)
        self._post("surplus", strengthening=standing.strengthening * times)

    def appear(self, line: str, policies: Cells) -> None:
        """As `revived` or `not_compared`."""
        end = self._standing(policies, self._period.end)
        self.counts_as[line] = constant(True, len(policies))
        self._move(line, end.cells.stated)
        self._post("reserve", **{line: end.reserve})
        if line == "revived":
            self._post("surplus", alterations=-end.reserve)
        self._close(end)

    # How it runs.

    def stay(
        self, start: Standing, new: Cells, changes: Changes | None = None, death: Exit | None = None
    ) -> None:
        """Up to its closing row. Unless that is the same, it runs on its opening row."""
        end = aged = self._standing(new, self._period.end)
        if changes:
            self.doubts |= {"identity": changes.identity, "count": changes.in_count}
            self.doubts["set_back"] = new.elapsed < start.cells.elapsed
            row = start.cells.replace(elapsed=new.elapsed, **aged_like(start.cells, new))
            if death:  # which explains all other changes but that of the bonus
                row, never = new.replace(bonus_sum=bonus_for(new, row)), constant(False, len(new))
                start = self._lose_a_life(start, row, death)
                changes = changes._replace(paid_up=never, altered=never)
            aged = self._standing(row, self._period.end)
            self._alter(aged, end, changes)
        self._run(start, aged)
        self._escalate(start, aged.cells)
        self._close(end)

    def _run(self, start: Standing, end: Standing, survivors: Ints | None = None) -> None:
        def on_anniversary(year: Ints) -> Standing:
            issue = start.cells.given["issue"]
            return self._standing(start.cells, issue + 10_000 * np.minimum(year, end.cells.elapsed))

        due = stretch.flows(start, end, on_anniversary, survivors)
        rise = end.net - start.net
        risk = rise - due.net_premiums + due.annuities - due.interest
        self._post(
            "reserve",
            net_premiums=due.net_premiums,
            annuities=-due.annuities,
            interest=due.interest,
            risk_premiums=risk,
            other_reserves=end.reserve - start.reserve - rise,
        )
        self._post("cash", premiums=due.premiums, dividends=due.dividends, annuities=due.annuities)
        self._post_risk(start.cells, -risk)
        self._post("needs", loadings=due.premiums - due.net_premiums)
        self._post("surplus", dividends=-due.dividends)
        self._post_others(start, 1)
        self._post_others(end, -1)

    def _escalate(self, start: Standing, later: Cells) -> None:
        if start.cells.escalation.any():
            rises = (later.annuity != start.cells.annuity) & (later.escalation != 0)
            self._change("escalation", start.cells, later, rises)
            self._count("escalation", rises, later.policies)

    def _lose_a_life(self, start: Standing, new: Cells, death: Exit) -> Standing:
        """The policy runs on its `new` row from the death on."""
        before, after = (
            self._standing(start.cells, death.moment),
            self._standing(new, death.moment, True),
        )
        self._run(start, before, survivors=new.alive)
        self._escalate(start, before.cells)
        claim = before.death_benefit * ~status_holds(self._assumptions, new)
        claim = np.where(np.isnan(death.amount), claim, death.amount * count_of(new))
        every = constant(True, len(new))
        self._change("deaths", before.cells, after.cells, every)
        self._count("deaths", every, new.policies)
        self._post("reserve", deaths=after.reserve - before.reserve)
        self._post("cash", deaths=claim)
        self._post_risk(new, before.net - after.net - claim)
        self._post_others(before, 1)
        self._post_others(after, -1)
        return after

    def _alter(self, aged: Standing, end: Standing, changes: Changes) -> None:
        """From the opening row at the period's end to the closing row."""
        new, is_altered = end.cells, changes.paid_up | changes.altered
        with_bonus = np.where(is_altered, aged.reserve, end.reserve)
        if len(both := np.flatnonzero(changes.bonus & is_altered)):
            cells = aged.cells.replace(bonus_sum=bonus_for(aged.cells, new))[both]
            with_bonus[both] = self._standing(cells, self._period.end).reserve
        self._post("reserve", bonus=with_bonus - aged.reserve)
        self._post("surplus", dividends=aged.reserve - with_bonus)
        self._post("surplus", alterations=with_bonus - end.reserve)
        self._count("bonus", changes.bonus, new.policies)
        for line, rows in (("paid_up", changes.paid_up), ("altered", changes.altered)):
            self._post("reserve", **{line: (end.reserve - with_bonus) * rows})
            self._change(line, aged.cells, new, rows)
            self._count(line, rows, new.policies)

    # How it goes out.

    def _close(self, end: Standing) -> None:
        self._move("closing", end.cells.stated)
        self._post("reserve", closing=end.reserve)

    def disappear(self, policies: Cells) -> None:
        """Its closing row is rejected or carried."""
        start = self.open(policies)
        self.counts_as["not_compared"] = constant(True, len(policies))
        self._move("not_compared", start.cells.stated, -1)
        self._post("reserve", not_compared=-start.reserve)

    def leave(self, start: Standing, exit: Exit) -> None:
        cells, reason = start.cells, exit.reason
        has_expired = (
            calendar.time_elapsed(cells.given["issue"], np.array(self._period.end))[0] >= cells.term
        )
        is_unstated = reason == ExitReason.UNSTATED
        lines = {
            "deaths": reason == ExitReason.DIED,
            "surrenders": reason == ExitReason.LAPSED,
            "maturities": (reason == ExitReason.MATURED) | (is_unstated & has_expired),
            "unexplained": is_unstated & ~has_expired,
        }
        died, lapsed, matured, unexplained = lines.values()
        end = self._standing(cells, np.where(is_unstated, self._period.end, exit.moment))
        self._run(start, end, survivors=np.where(died, NEITHER, cells.alive))
        last = cells.replace(**in_year(cells, np.maximum(end.year_ending, cells.elapsed), end.term))
        self._escalate(start, last)
        by_contract = np.select(
            [died, lapsed, matured], [end.death_benefit, end.surrender_value, end.maturity_payment]
        )
        is_open = np.isnan(exit.amount)
        paid = np.where(is_open | unexplained, by_contract, exit.amount * count_of(cells))
        for line, rows in lines.items():
            self.counts_as[line] = rows
            self._move(line, last.stated, -1.0 * rows)
            self._post("reserve", **{line: -end.reserve * rows})
        self._post("cash", deaths=paid * died, surrenders=paid * lapsed, maturities=paid * matured)
        self._post_risk(cells, (end.net - paid) * died)
        self._post_others(end, died)
        gain = end.reserve - end.strengthening - paid
        self._post("surplus", strengthening=end.strengthening * ~died, surrender=gain * lapsed)
        self._post("surplus", alterations=gain * matured, unexplained=gain * unexplained)
        is_early = end.cells.elapsed + end.fraction < end.term - _LEEWAY
        self.doubts |= {
            "unexplained": unexplained,
            "matured_early": matured & is_early & is_open,
            "died_after_term": died & end.is_past_term & (exit.moment < self._period.end),
            "payable_after_death": died & is_open & _is_payable_after_death(end),
        }


def _is_payable_after_death(end: Standing) -> Bools:
    """A sum at the term, or the rest of a guarantee."""
    cells, assumptions = end.cells, end.assumptions
    since = cells.elapsed - cells.deferment
    is_guaranteed = (end.year_ending >= cells.deferment) & (since < cells.guarantee_years)
    return np.asarray(is_guaranteed | assumptions.by_product(cells, lambda p: p.at_term > 0))
