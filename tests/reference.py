"""The formulas of docs/methods.md as plain sums over policy years, one policy at a time.

It shares nothing with the product's recursions, cells or grids but the rates of death.
"""

from pathlib import Path

from valuation.tables.load import load_mortality
from valuation.tables.options import TableOptions

_TABLES = {}


def rates_of(mortality, age):
    name = mortality["table"]
    if name not in _TABLES:
        _TABLES[name] = load_mortality(name, Path(), TableOptions())
    table = _TABLES[name]
    select = table.select[age].tolist() if mortality.get("select", True) else []
    rates = select + table.ultimate[age + len(select) :].tolist()
    return rates[: rates.index(1) + 1]


class Policy:
    def __init__(self, row, basis, rates=None):
        self.q = rates or rates_of(basis["mortality"], row["entry_age"])
        self.v, self.product = 1 / (1 + basis["interest"]), row.get("product", "endowment")
        self.n = len(self.q) if self.product == "whole_life" else row["term"]
        self.h = row.get("premium_term", self.n)
        self.sum, self.premium = row["sum_insured"], row.get("premium", 0)
        self.t, months = divmod(row.get("elapsed_months", 12 * row.get("elapsed", 0)), 12)
        self.f = months / 12
        self.plan, self.expenses = basis.get("dividend"), basis.get("expenses")
        self.lapses = basis.get("lapse", {"rates": [0]})["rates"]

    def delta(self, k):
        if not self.plan or not self.plan["waiting_years"] <= k < self.h:
            return 0
        rate = self.plan["epsilon1"] + self.plan["epsilon2"] * (k - self.plan["waiting_years"])
        return min(rate, self.plan.get("cap", rate))

    def stays(self, k, lapses):
        return (1 - self.q[k]) * (1 - lapses * self.lapses[min(k, len(self.lapses) - 1)])

    def value(self, payment, t, end, lapses=False):
        total, factor = 0, 1
        for k in range(t, end):
            total += factor * payment(k)
            factor *= self.v * self.stays(k, lapses)
        return total

    def annuity(self, t, lapses=False):
        return self.value(lambda _: 1, t, self.h, lapses)

    def benefits(self, t):
        if self.product == "terme_fixe":
            return self.sum * self.v ** (self.n - t)
        deaths = self.value(lambda k: self.v * self.q[k], t, self.n)
        maturity = self.value(lambda k: (k == self.n - 1) * self.v * (1 - self.q[k]), t, self.n)
        maturity += t == self.n
        return self.sum * {"term": deaths, "pure_endowment": maturity}.get(
            self.product, deaths + maturity
        )

    def costs(self, t):
        gamma, later = self.expenses["gamma"], self.expenses["gamma_paid_up"]
        costs = self.value(lambda k: gamma if k < self.h else later, t, self.n)
        if self.product == "terme_fixe":  # after a death it is administered as paid-up
            certain = sum(self.v**k for k in range(self.n - t))
            costs += later * (certain - self.value(lambda _: 1, t, self.n))
        return self.sum * costs

    def dividends(self, t):
        return self.premium * self.value(self.delta, t, self.h, lapses=True)

    @property
    def net_premium(self):
        return self.benefits(0) / self.annuity(0)

    @property
    def dividend_premium(self):
        return self.dividends(0) / self.annuity(0, lapses=True)

    @property
    def base(self):
        years = min(self.h, self.expenses.get("premium_sum_years", self.h))
        return years * self.premium if self.expenses["base"] == "premium_sum" else self.sum

    def at(self, t):
        found = {
            "net": self.benefits(t) - self.net_premium * self.annuity(t),
            "dividend": self.dividends(t) - self.dividend_premium * self.annuity(t, lapses=True),
        }
        if self.expenses:
            unpaid = self.annuity(t) / self.annuity(0)
            found["zillmer"] = found["net"] - self.expenses["zillmer"] * self.base * unpaid
            found["administration"] = self.costs(t) - self.costs(0) * unpaid
        return found

    def reserves(self):
        t, f, found = self.t, self.f, self.at(self.t)
        unearned = 0
        if f:
            if t < self.h:
                found["dividend"] += self.dividend_premium - self.premium * self.delta(t)
                unearned = (1 - f) * self.net_premium
            if t < self.h == 1:  # just after a single premium, the reserve is the benefits
                found |= {name: self.benefits(0) for name in ("net", "zillmer") if name in found}
                unearned = 0
            found = {name: (1 - f) * found[name] + f * v for name, v in self.at(t + 1).items()}
        return found | {"total": found["net"] + found["dividend"] + unearned}

    def retrospective(self):
        """Net and dividend reserve at t, from what has come in and gone out."""
        net = dividend = 0
        for k in range(self.t):
            paid = {"pure_endowment": 0, "terme_fixe": self.v ** (self.n - k - 1)}
            outgo = self.v * self.q[k] * self.sum * paid.get(self.product, 1)
            net = (net + self.net_premium * (k < self.h) - outgo) / (self.v * self.stays(k, False))
            income = self.dividend_premium * (k < self.h) - self.premium * self.delta(k)
            dividend = (dividend + income) / (self.v * self.stays(k, True))
        return net, dividend


def policies(book, basis):
    return [Policy(row, basis) for row in book.to_dict("records")]


def total(book, basis):
    return sum(policy.reserves()["total"] for policy in policies(book, basis))
