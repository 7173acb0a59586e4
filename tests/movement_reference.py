"""The movement between two extracts, one policy at a time, with real dates and listed payments.

A moment is a date, and means the start of that day. So the year 2028 runs from the moment
2028-01-01 to the moment 2029-01-01, and one who dies on 31 December leaves at the second.

    Row       a row of an extract, valued at any moment
    Account   one policy's lines, under keys such as `reserve.interest`
    accounts  matches two extracts, and gives each policy's account
"""

from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd
from contracts_reference import Outlook, Policy, basis_of, time_gone
from dateutil.relativedelta import relativedelta
from pytest import approx

DAY = timedelta(1)
EXIT_COLUMNS = ("exit_reason", "exit_date", "exit_amount")
EXIT_LINES = {"died": "deaths", "lapsed": "surrenders", "matured": "maturities"}
LIVING = {"both": 2, "first": 1, "second": 1, "neither": 0}


class Held(NamedTuple):
    """The reserve for the balance sheet B, in the parts that go to different sources."""

    net: float = 0  # U
    dividend: float = 0
    strengthening: float = 0
    costs: float = 0  # Zillmer, administration and floor

    def less(self, other):
        return Held(*(mine - theirs for mine, theirs in zip(self, other, strict=True)))


class Payment(NamedTuple):
    kind: str
    due: date
    amount: float
    years_left: float  # of its policy year
    in_arrears: bool = False


class Row:
    """`cells` are as the extract of the moment `seen` has them."""

    def __init__(self, cells, basis, seen):
        self.cells = {key: value for key, value in cells.items() if key not in EXIT_COLUMNS}
        if "elapsed_months" in cells:
            basis = basis | {"timing": basis.get("timing", {}) | {"interpolation": "months"}}
        if "issue_date" not in cells:
            months = self.cells.pop("elapsed_months", 0) + 12 * self.cells.pop("elapsed", 0)
            self.cells["issue_date"] = (seen - relativedelta(months=months)).isoformat()
        self.whole_basis, self.basis = basis, basis_of(cells, basis)
        self.count = cells.get("count", 1)
        self.issue = date.fromisoformat(self.cells["issue_date"])
        self.policy = Policy(self.cells, self.basis, (seen - DAY).isoformat())
        self.term_end = self.anniversary(self.policy.n)
        self.risk = "survival" if self.policy.is_annuity else "death"
        self._at, self._held = {seen: self.policy}, {}

    def anniversary(self, k, months=0):
        return self.issue + relativedelta(months=12 * k + months)

    def year_of(self, moment):
        return time_gone(self.issue, moment)[0]

    def year_before(self, moment):
        """On an anniversary, the policy year that ends."""
        return self.year_of(max(moment - DAY, self.issue))

    def cells_in(self, k):
        """The row with its annuity and bonus escalated to year k. Nothing rises at the term."""
        policy = self.policy
        if not policy.is_annuity:
            return self.cells
        then, now = (max(min(t, policy.n - 1), policy.deferment) for t in (k, policy.t))
        steps = then - now
        rising = self.cells.keys() & {"annuity", "bonus_sum"}
        return self.cells | {c: self.cells[c] * (1 + policy.escalation) ** steps for c in rising}

    def at(self, moment):
        if moment not in self._at:
            cells = self.cells_in(self.year_of(moment))
            self._at[moment] = Policy(cells, self.basis, (moment - DAY).isoformat())
        return self._at[moment]

    def changed(self, moment, **cells):
        """The row as an extract of that moment would have it, with some other cells."""
        return Row(self.cells_in(self.year_of(moment)) | cells, self.whole_basis, moment)

    def differs_from(self, other):
        """In any cell, once the other row is as old as this."""
        mine, theirs = (
            {"alive": "both", "bonus_sum": 0} | row.cells_in(self.policy.t) for row in (self, other)
        )
        return mine != approx(theirs)

    def business(self, k):
        cells = self.cells_in(k)
        return {name: self.count * cells.get(name, 0) for name in ("sum_insured", "annuity")}

    def held(self, moment):
        if moment not in self._held:
            found = self.at(moment).reserves()
            booked = self.basis.get("booked", {"reserve": ["total"]})
            has_dividend = {"total", "dividend"} & {*booked["reserve"], *booked.get("plus", [])}
            net = found["net"] + found["unearned_premium"] + found["bonus"]
            dividend = found["dividend"] if has_dividend else 0
            parts = net, dividend, found["strengthening"], found["booked"] - net - dividend
            self._held[moment] = Held(*(self.count * part for part in parts))
        return self._held[moment]

    def payments(self, k):
        """All that falls due in policy year k, if nobody dies."""
        policy = self.at(self.anniversary(k))
        now = Outlook(policy, k, policy.alive)

        def in_parts(kind, yearly, parts, in_arrears=False):
            for j in range(in_arrears, parts + in_arrears):
                due = self.anniversary(k, months=12 * j // parts)
                yield Payment(kind, due, self.count * yearly / parts, 1 - j / parts, in_arrears)

        if k < policy.h and not policy.paid_up and now.status(k):
            yield from in_parts("net", policy.net_premium, policy.premium_parts)
            yield from in_parts("gross", self.policy.premium, policy.premium_parts)
            yield from in_parts("dividend", self.policy.premium * policy.dividend_rate(k), 1)
        if policy.pays_annuity(k):
            yearly = (policy.annuity + policy.row.get("bonus_sum", 0)) * now.annuity_share(k)
            yield from in_parts("annuity", yearly, policy.annuity_parts, policy.in_arrears)

    def interest(self, k):
        """The whole of policy year k's."""
        i, reserves = self.basis["interest"], self.at(self.anniversary(k)).at(k)
        total = i * self.count * (reserves["net"] + reserves["bonus"])
        for payment in self.payments(k):
            sign = {"net": 1, "annuity": -1}.get(payment.kind, 0)
            total += sign * payment.amount * ((1 + i) ** payment.years_left - 1)
        return total

    def years_gone(self, moment):
        policy = self.at(moment)
        return policy.t + float(policy.f)

    def is_running(self):
        """Whether the lives are alive whose death makes the benefit due."""
        return bool(Outlook(self.policy, self.policy.t, self.policy.alive).status(self.policy.t))

    def death_benefit(self, moment):
        k = self.year_before(moment)
        policy = self.at(self.anniversary(k))
        bonus = 0 if policy.is_annuity else policy.row.get("bonus_sum", 0)
        return self.count * policy.death_benefit(k, policy.sum + bonus, policy.premium)

    def surrender_value(self, moment):
        policy = self.at(moment)
        found = policy.today()
        if policy.deferment and moment == self.anniversary(policy.deferment):
            return self.count * policy.cash_value(found, policy.t, prepaid=0)
        return self.count * policy.surrender_value(found)

    def maturity_payment(self):
        policy, bonus = self.policy, self.cells.get("bonus_sum", 0)
        to_survivor = self.is_running() * (self.cells.get("maturity_sum", policy.sum) + bonus)
        return self.count * (
            policy.product.get("at_maturity", 0) * to_survivor
            + policy.product.get("at_term", 0) * (policy.sum + bonus)
        )


class Account(defaultdict):
    """Each step books a line of the reserve, with the money and the surplus that go with it."""

    def __init__(self):
        super().__init__(float)

    def book(self, section, **amounts):
        for name, amount in amounts.items():
            self[f"{section}.{name}"] += amount

    def move(self, line, policies=0, plus=None, less=None):
        self.book(f"business.{line}", policies=policies, **plus or {})
        self.book(f"business.{line}", **{name: -x for name, x in (less or {}).items()})

    def escalate(self, row, first, last):
        self.move("escalation", 0, row.business(last), row.business(first))
        self.book("changed", escalation=row.business(last) != row.business(first))

    def issue(self, row):
        net = row.held(row.issue).net
        single_premium = row.count * row.policy.premium if row.policy.paid_up else 0
        self.move("new", 1, row.business(0))
        self.book("reserve", new_business=net)
        self.book("cash", premiums=single_premium)
        self.book("surplus", new_business=single_premium - net)
        return Held(net)

    def run(self, row, start, end, held, survivors=None):
        """From `start`, where the reserve is `held`, to `end`. After a death at that very end,
        only the `survivors` get a payment in arrears."""
        due, interest = defaultdict(float), 0
        for k in range(row.year_of(start), row.year_before(end) + 1):
            share = min(row.years_gone(end), k + 1) - max(row.years_gone(start), k)
            interest += share * row.interest(k)
            for p in row.payments(k):
                if start < p.due < end or (start < end and p.due == (start, end)[p.in_arrears]):
                    due[p.kind] += 0 if survivors and p.due == end else p.amount
            if survivors and start < end:
                last = [p for p in survivors.payments(k) if p.in_arrears and p.due == end]
                due["annuity"] += sum(p.amount for p in last)
        rise = row.held(end).less(held)
        risk_premiums = rise.net - due["net"] + due["annuity"] - interest
        self.book(
            "reserve",
            net_premiums=due["net"],
            annuities=-due["annuity"],
            interest=interest,
            risk_premiums=risk_premiums,
            other_reserves=sum(rise) - rise.net,
        )
        self.book("risk", **{row.risk: -risk_premiums})
        self.book("cash", premiums=due["gross"], dividends=due["dividend"])
        self.book("cash", annuities=due["annuity"])
        self.book(
            "surplus",
            risk=-risk_premiums,
            interest=-interest,
            expenses=due["gross"] - due["net"] - rise.costs,
            dividends=-due["dividend"] - rise.dividend,
            strengthening=-rise.strengthening,
        )

    def release(self, line, row, held, paid):
        self.book("reserve", **{line: -sum(held)})
        self.book("surplus", strengthening=held.strengthening)
        if line != "unexplained":
            self.book("cash", **{line: paid})
        if line == "deaths":
            self.book("surplus", risk=held.net - paid, expenses=held.costs, dividends=held.dividend)
            self.book("risk", **{row.risk: held.net - paid})
        else:
            source = {"surrenders": "surrender", "maturities": "alterations"}.get(line, line)
            self.book("surplus", **{source: sum(held) - held.strengthening - paid})

    def change(self, line, amount):
        self.book("reserve", **{line: amount})
        source = {"bonus": "dividends", "basis_change": line}.get(line, "alterations")
        self.book("surplus", **{source: -amount})


class Period(NamedTuple):
    start: date
    end: date
    gives_last_day: bool = False

    def moment_of(self, told):
        """When an exit takes effect, or the period's end if it has no date."""
        if "exit_date" not in told:
            return self.end
        is_at_night = self.gives_last_day or told.get("exit_reason", "died") == "died"
        return date.fromisoformat(told["exit_date"]) + DAY * is_at_night


def leave(account, row, start, held, told, period):
    line = EXIT_LINES.get(told.get("exit_reason"))
    line = line or ("maturities" if row.term_end <= period.end else "unexplained")
    moment = max(start, min(period.moment_of(told), period.end, row.term_end))
    dies_then = line == "deaths" and min(period.moment_of(told), period.end) <= row.term_end
    heirs = row.changed(moment, alive="neither") if dies_then else None  # of a guarantee
    account.run(row, start, moment, held, survivors=heirs)
    if line == "unexplained":
        paid = 0
    elif "exit_amount" in told:
        paid = row.count * told["exit_amount"]
    elif line == "deaths":
        paid = row.death_benefit(moment)
    elif line == "surrenders":
        paid = row.surrender_value(moment)
    else:
        paid = row.maturity_payment()
    account.release(line, row, row.held(moment), paid)
    first = row.year_of(start)
    last = max(first, row.year_before(moment))
    account.escalate(row, first, last)
    account.move(line, -1, less=row.business(last))


def lose_a_life(account, row, closing, start, held, told, period):
    """Gives the row on which the policy runs on: the closing one, with the old bonus."""
    moment, last = max(start, period.moment_of(told)), row.year_of(period.end)
    left = closing.changed(period.end, bonus_sum=row.cells_in(last).get("bonus_sum", 0))
    account.run(row, start, moment, held, survivors=left)
    claim = row.death_benefit(moment) if row.is_running() and not left.is_running() else 0
    if "exit_amount" in told:
        claim = row.count * told["exit_amount"]
    account.release("deaths", row, row.held(moment).less(left.held(moment)), claim)
    account.run(left, moment, period.end, left.held(moment))
    return left


def stay(account, row, closing, start, held, told, period):
    end, last = period.end, row.year_of(period.end)
    account.escalate(row, row.year_of(start), last)
    has_lost_a_life = LIVING[closing.policy.alive] < LIVING[row.policy.alive]
    amounts = closing.business(closing.policy.t), row.business(last)
    if has_lost_a_life:
        row = lose_a_life(account, row, closing, start, held, told, period)
    else:
        account.run(row, start, end, held)
    with_bonus = row.changed(end, bonus_sum=closing.cells.get("bonus_sum", 0))
    line = "paid_up" if closing.policy.paid_up and not row.policy.paid_up else "altered"
    with_bonus = with_bonus if with_bonus.differs_from(row) else row
    account.change("bonus", sum(with_bonus.held(end)) - sum(row.held(end)))
    account.change(line, sum(closing.held(end)) - sum(with_bonus.held(end)))
    account.move("deaths" if has_lost_a_life else line, 0, *amounts)
    account.book("changed", deaths=has_lost_a_life, bonus=with_bonus is not row)
    account.book("changed", **{line: closing.differs_from(with_bonus)})


def account_of(before, after, told, basis, opening_basis, period):
    """`before` and `after` are the cells of a policy's two rows, or None."""
    account, (start, end, _) = Account(), period

    def is_valued(cells):
        return cells and cells.get("status") != "ended" and not is_carried(cells)

    def is_carried(cells):
        return cells and basis.get("tariffs", {}).get(cells.get("tariff"), {}).get("carried")

    opening = Row(before, basis, start) if is_valued(before) else None
    closing = Row(after, basis, end) if is_valued(after) else None
    if opening:
        old = Row(before, opening_basis, start) if opening_basis else opening
        account.move("opening", 1, opening.business(opening.policy.t))
        account.book("reserve", opening=sum(old.held(start)))
    if closing:
        account.move("closing", 1, closing.business(closing.policy.t))
        account.book("reserve", closing=sum(closing.held(end)))
    if opening:
        account.change("basis_change", sum(opening.held(start)) - account["reserve.opening"])

    if is_carried(before) or is_carried(after):
        if opening:
            account.move("not_compared", -1, less=opening.business(opening.policy.t))
            account.book("reserve", not_compared=-sum(opening.held(start)))
        if closing:
            account.move("not_compared", 1, closing.business(closing.policy.t))
            account.book("reserve", not_compared=sum(closing.held(end)))
        return account

    if opening:
        row, held = opening, opening.held(start)
    elif after and not before and (row := Row(after, basis, end)).issue >= start:
        row = row.changed(end, alive="both") if closing else row
        start, held = row.issue, account.issue(row)
    else:
        if closing:
            account.move("revived", 1, closing.business(closing.policy.t))
            account.change("revived", sum(closing.held(end)))
        return account
    if closing:
        stay(account, row, closing, start, held, told, period)
    else:
        leave(account, row, start, held, told, period)
    return account


def rows_by_id(book):
    records = [] if book is None else book.to_dict("records")
    return {row["policy_id"]: {k: v for k, v in row.items() if pd.notna(v)} for row in records}


def accounts(opening, closing, basis, *, from_, date, exits=None, opening_basis=None):
    """A row for each policy, and a column for each line. The ledger's figures are taken as 0."""
    start, end = (pd.Timestamp(day).date() + DAY for day in (from_, date))
    period = Period(start, end, basis.get("portfolio", {}).get("exit_date_is") == "last_day")
    before, after, exits = rows_by_id(opening), rows_by_id(closing), rows_by_id(exits)
    found = {}
    for name in before | after:
        cells = after.get(name, {}) | exits.get(name, {})
        told = {key: cells[key] for key in EXIT_COLUMNS if key in cells}
        rows = before.get(name), after.get(name)
        found[name] = account_of(*rows, told, basis, opening_basis, period)
    return pd.DataFrame(list(found.values()), list(found), dtype=float).fillna(0)
