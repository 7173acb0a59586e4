"""The projection as a plain loop over months, one policy at a time.

It takes a row's payments and reserves from contracts_reference, and shares nothing with the
product but the period rates of death. Rates in a basis are numbers, and a curve is a CSV file of
maturities and values.

    Assumptions   what one tariff is expected to do, after a shock
    Valuation     what `run` would give for a row some whole months after issue
    Projection    the chance of each state of a row, month by month, and what is paid in it

A month M counts from issue, a step j from the valuation date, and k is the policy year of M.
"""

import copy
import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from contracts_reference import PREMIUMS, Contract, Policy, of_year, policies

OUTGO = ["deaths", "maturities", "annuities", "surrenders", "dividends", "expenses", "commissions"]
FLOWS = ["premiums", *OUTGO]
EXITS = ["died", "lapsed", "ended"]


def monthly(rate):
    return 1 - (1 - rate) ** (1 / 12)


@cache
def points_of(text):
    return [[float(number) for number in line.split(",")] for line in text.split()[1:]]


def spot_rates(interest):
    """By maturity. One rate is a curve of one point."""
    if not isinstance(interest, dict):
        return {1: interest}
    points = points_of(Path(interest["curve"]).read_text())
    if interest["kind"] == "spot":
        return dict(points)
    if interest["kind"] == "discount":
        return {time: factor ** (-1 / time) - 1 for time, factor in points if time}
    spots, grown = {}, 1
    for year, forward in points:
        grown *= 1 + forward
        spots[year] = grown ** (1 / year) - 1
    return spots


class Assumptions:
    def __init__(self, basis, shock, start=0):
        """`shock` has the change of mortality, lapse, expenses, inflation or interest, a mass lapse
        or a catastrophe. It begins at the step `start`, to which payments are discounted."""
        self.start = start
        given = basis | {"expenses": {}} | basis.get("second_order", {})
        given |= basis.get("projection", {})
        self.shock = defaultdict(float, shock)
        self.mortality = given["mortality"]
        self.lapses = given.get("lapse", {"rates": [0]})["rates"]
        self.expenses = given["expenses"]
        self.claims = given.get("claims", "month_end")
        self.price = cache(self.price)
        self.log_factors = [(0, 0)] + [
            (time, -time * math.log(1 + spot + self.shock["interest"]))
            for time, spot in spot_rates(given["interest"]).items()
        ]

    def discount(self, months):
        return self.price(months) / self.price(self.start)

    def price(self, months):
        time, spans = months / 12, list(pairwise(self.log_factors))
        (a, at_a), (b, at_b) = next((span for span in spans if time <= span[1][0]), spans[-1])
        return math.exp(at_a + (at_b - at_a) * (time - a) / (b - a))

    def lapse(self, k):
        return monthly(min(of_year(self.lapses, k) * (1 + self.shock["lapse"]), 1))

    def death(self, rate, step):
        return monthly(min(rate + self.shock["catastrophe"] * (step < self.start + 12), 1))

    def upkeep(self, step):
        growth = 1 + self.expenses.get("inflation", 0)
        inflated = growth ** (self.start / 12)
        inflated *= (growth + self.shock["inflation"]) ** ((step - self.start) / 12)
        return self.expenses.get("per_policy", 0) / 12 * inflated * (1 + self.shock["expenses"])

    def acquisition(self):
        return self.expenses.get("acquisition", 0) * (1 + self.shock["expenses"])

    def commission(self, k):
        return of_year(self.expenses.get("commission", [0]), k) * (1 + self.shock["commission"])


class ExpectedContract(Contract):
    """A row on the projection's table, at whose end a contract for life ends."""

    def __init__(self, row, basis, valuation_date, assumptions):
        self.scale = 1 + assumptions.shock["mortality"]
        super().__init__(row, basis | {"mortality": assumptions.mortality}, valuation_date)

    def _rates(self, age_column, birth_column, sex_column, extra=0):
        return super()._rates(age_column, birth_column, sex_column, (1 + extra) * self.scale - 1)


class State(NamedTuple):
    first: bool  # alive
    second: bool
    begun: bool = False  # the annuity's guarantee and reversion are earned

    @property
    def alive(self):
        return [["neither", "second"], ["first", "both"]][self.first][self.second]


class Valuation(Policy):
    def __init__(self, row, basis, valuation_date):
        super().__init__(row, basis, valuation_date)
        self.at_anniversary, self.in_year = {}, {}
        self.after = cache(self.after)  # for the lapses, the reserve and each shock
        self.fixed_at_issue = [getattr(self, name) for name in PREMIUMS]

    def administration(self, _):
        """It is in neither `total` nor a surrender value, so the time is saved."""
        return 0

    def at(self, t):
        """Each once, to keep the tests quick."""
        t = min(t, self.n)  # a life may outlast the table of its reserve
        if t not in self.at_anniversary:
            self.at_anniversary[t] = super().at(t)
        return dict(self.at_anniversary[t])

    def aged(self, year, alive):
        """The row as it would stand in a later policy year."""
        later = copy.copy(self)
        grown = self.growth(max(year, self.deferment))
        later.t, later.alive, later.annuity = year, alive, self.annuity * grown
        later.row = self.row | {"bonus_sum": self.row.get("bonus_sum", 0) * grown}
        later.at_anniversary = {}
        return later

    def after(self, months, alive):
        year = months // 12
        if (year, alive) not in self.in_year:
            self.in_year[year, alive] = self.aged(year, alive)
        later = self.in_year[year, alive]
        later.f = later.g = Fraction(months % 12, 12)
        return later.today()

    def total(self, months, alive):
        return self.after(months, alive)["total"]

    def paid_on_lapse(self, months, alive):
        found = self.after(months, alive)
        prepaid = found["prepaid"]
        if months % 12 and months < 12 * self.h and not self.paid_up:
            # The reserve may take instalments as paid that have not been collected.
            counted, collected = (
                math.ceil(months % 12 * parts / 12) / parts
                for parts in (self.premium_parts, self.frequency)
            )
            prepaid -= counted - collected
        return self.cash_value(found, months // 12, prepaid)


class Projection:
    """`steps[j]` has the flows and exits of step j, and `policies` and `reserve` at its end."""

    def __init__(self, valuation, assumptions, valuation_date):
        self.valuation, self.assumptions = valuation, assumptions
        row = valuation.row
        self.contract = ExpectedContract(row, valuation.basis, valuation_date, assumptions)
        self.bonus = row.get("bonus_sum", 0)
        self.premium_dates = range(0, 12 * self.contract.h, 12 // self.contract.frequency)
        self.steps = defaultdict(Counter)
        self.present_values = dict.fromkeys(FLOWS, 0.0)
        self.run()
        outgo = sum(self.present_values[flow] for flow in OUTGO)
        self.present_values["best_estimate"] = outgo - self.present_values["premiums"]

    def begin(self):
        c = self.contract
        self.step, self.month = 0, math.ceil(12 * (c.t + c.g))
        begun = c.is_annuity and c.t >= c.deferment
        today = State(c.alive != "second", bool(c.q2) and c.alive != "first", begun)
        self.chances = {today: c.row.get("count", 1)}
        if c.in_arrears and self.month > 12 * (c.t + c.g):  # due in the month now beginning
            self.pay_annuity(self.month, c.t, at=0)
        self.begin_annuity()

    def run(self):
        c = self.contract
        self.begin()
        if self.month < 12 * c.n:
            self.lapse(self.assumptions.shock["mass_lapse"], self.month, at=self.step)
        while self.month < 12 * c.n:
            self.start_month()
            self.die()
            self.end_month()
        self.mature()

    @property
    def k(self):
        return self.month // 12

    def status(self, state):
        """Premiums are due while it holds, and the death benefit when it fails."""
        if self.contract.lives == "first_death":
            return state.first and state.second
        return state.first or (state.second and self.contract.lives == "last_survivor")

    def annuity_share(self, state, k):
        if self.status(state) or (state.begun and self.contract.is_guaranteed(k)):
            return 1
        return self.contract.reversion if state.begun and state.second else 0

    def in_force(self, state):
        return self.annuity_share(state, self.k) > 0 or "at_term" in self.contract.product

    def expected(self, amount_in):
        return sum([chance * amount_in(state) for state, chance in self.chances.items()])

    def pay(self, flow, amount, at, step=None):
        """`at` is in months from the valuation date."""
        if amount:
            self.steps[self.step if step is None else step][flow] += amount
            self.present_values[flow] += amount * self.assumptions.discount(at)

    def pay_annuity(self, month, k, at):
        c = self.contract
        if c.pays_annuity(k) and month % (12 // c.annuity_parts) == 0:
            instalment = (c.annuity + self.bonus) * c.growth(k) / c.annuity_parts
            share = self.expected(lambda state: self.annuity_share(state, k))
            self.pay("annuities", instalment * share, at)

    def begin_annuity(self):
        c = self.contract
        if c.is_annuity and self.month == 12 * c.deferment:
            self.chances = {
                s._replace(begun=s.begun or self.status(s)): chance
                for s, chance in self.chances.items()
            }

    def start_month(self):
        c, assumed, j, k = self.contract, self.assumptions, self.step, self.k
        premium = self.valuation.premium * self.expected(self.status)
        if k < c.h and self.month % (12 // c.frequency) == 0:
            self.pay("premiums", premium / c.frequency, j)
            self.pay("commissions", premium / c.frequency * assumed.commission(k), j)
        if self.month % 12 == 0:
            self.pay("dividends", premium * c.dividend_rate(k), j)
        if not c.in_arrears:
            self.pay_annuity(self.month, k, j)
        self.pay("expenses", assumed.upkeep(j) * self.expected(self.in_force), j)
        if self.month == 0:
            self.pay("expenses", assumed.acquisition() * self.expected(self.in_force), j)

    def die(self):
        c, j, k = self.contract, self.step, self.k
        q1, q2 = (self.assumptions.death(of_year(rates or [1], k), j) for rates in (c.q1, c.q2))
        after, claims = defaultdict(float), 0
        for state, chance in self.chances.items():
            for first, p1 in [(True, 1 - q1), (False, q1)] if state.first else [(False, 1)]:
                for second, p2 in [(True, 1 - q2), (False, q2)] if state.second else [(False, 1)]:
                    new, moved = State(first, second, state.begun), chance * p1 * p2
                    after[new] += moved
                    claims += moved * (self.status(state) - self.status(new))
                    self.steps[j]["died"] += moved * (self.in_force(state) - self.in_force(new))
        self.chances = {state: chance for state, chance in after.items() if chance}

        insured = c.sum if "annuity" in c.row else c.sum + self.bonus
        amount = claims * c.death_benefit(k, insured, self.valuation.premium)
        last = j + 11 - self.month % 12
        times = {"month_start": (j, j), "month_end": (j + 1, j), "year_end": (last + 1, last)}
        self.pay("deaths", amount, *times[self.assumptions.claims])

    def lapse(self, rate, months, at):
        if not rate or self.contract.pays_annuity(self.k):
            return
        c = self.contract
        is_paying = not c.paid_up and (c.h >= c.n or months <= self.premium_dates[-1])
        if not (is_paying or self.bonus or c.surrender_share(months // 12)):
            return
        for state in filter(self.status, self.chances):
            lapsed = self.chances[state] * rate
            self.chances[state] -= lapsed
            self.steps[self.step]["lapsed"] += lapsed
            self.pay("surrenders", lapsed * self.valuation.paid_on_lapse(months, state.alive), at)

    def end_month(self):
        c, now = self.contract, self.steps[self.step]
        if c.in_arrears:
            self.pay_annuity(self.month + 1, self.k, self.step + 1)
        self.lapse(self.assumptions.lapse(self.k), self.month + 1, self.step + 1)
        now["policies"] = self.expected(self.in_force)
        self.step, self.month = self.step + 1, self.month + 1
        self.begin_annuity()
        past_guarantee = now["policies"] - self.expected(self.in_force)
        self.steps[self.step]["ended"] += past_guarantee
        now["reserve"] = self.expected(self.reserve)

    def reserve(self, state):
        if self.in_force(state):
            return self.valuation.total(self.month, state.alive)
        return 0

    def mature(self):
        c = self.contract
        if_alive = c.product.get("at_maturity", 0) * (c.row.get("maturity_sum", c.sum) + self.bonus)
        anyway = c.product.get("at_term", 0) * (c.sum + self.bonus)
        self.pay(
            "maturities", self.expected(lambda s: anyway + if_alive * self.status(s)), self.step
        )
        self.steps[self.step]["ended"] += self.expected(self.in_force)


class Book:
    """The rows of a DataFrame that have not ended."""

    def __init__(self, book, basis, valuation_date=None):
        self.date = valuation_date
        self.valuations = policies(book, basis, valuation_date, kind=Valuation)

    def project(self, **shock):
        """The present values by policy, and the book's figures by month from 1."""
        projections = {
            name: Projection(valuation, Assumptions(valuation.basis, shock), self.date)
            for name, valuation in self.valuations.items()
        }
        steps = defaultdict(Counter)
        for projection in projections.values():
            for step, figures in projection.steps.items():
                steps[step + 1].update(figures)
        columns = [*FLOWS, *EXITS, "policies", "reserve"]
        months = pd.DataFrame(
            [[steps[month][column] for column in columns] for month in range(1, max(steps) + 1)],
            index=range(1, max(steps) + 1),
            columns=columns,
            dtype=float,
        )
        by_policy = {name: projection.present_values for name, projection in projections.items()}
        return pd.DataFrame.from_dict(by_policy, orient="index"), months


def by_year(months):
    months = months.reindex(range(1, 12 * math.ceil(len(months) / 12) + 1), fill_value=0.0)
    years = months.groupby((months.index - 1) // 12 + 1)
    return years[FLOWS + EXITS].sum().join(years[["policies", "reserve"]].last())
