"""Any contract, one policy at a time, as a forward sum over its expected payments.

It shares nothing with the product but the period rates of death. A row is a dict of the
portfolio's columns without the empty ones, and a basis is a dict with numbers for its rates.

    Contract   what a row pays and when, its rates of death, and where it stands today
    Outlook    the chances of those payments, seen from one anniversary
    Policy     premiums, reserves, the surrender value and the booked reserve

Policy years k count from 0. x, n, h and t are as in docs/methods.md.
"""

import math
from datetime import date, timedelta
from fractions import Fraction
from functools import cache, cached_property

import pandas as pd
from dateutil.relativedelta import relativedelta
from pymort import MortXML
from reference import rates_of

BUNDLED = {
    "endowment": {"on_death": 1, "at_maturity": 1},
    "term": {"on_death": 1},
    "whole_life": {"on_death": 1, "for_life": True},
    "pure_endowment": {"at_maturity": 1},
    "terme_fixe": {"at_term": 1},
    "decreasing_term": {"on_death": "linear"},
    "annuity": {"annuity": {}},
}
TIMING = {
    "premiums": "annual",
    "claims": "year_end",
    "fractional": "udd",
    "interpolation": "days",
}


def of_year(values, k):
    """The last value of a list continues."""
    return values[min(k, len(values) - 1)]


@cache
def scale_by_age(name):
    rates = MortXML.from_id(int(name.removeprefix("soa:"))).Tables[0].Values["vals"]
    assert rates.index[0] == 0
    return rates.tolist()


def improved(q, age, calendar_year, improvement):
    rate = of_year(scale_by_age(improvement["table"]), age)
    years = calendar_year - improvement["base_year"]
    if damping := improvement.get("damping_years"):
        years = damping * math.atan(years / damping)
    q *= (1 - rate) ** years if improvement["formula"] == "yearly" else math.exp(-rate * years)
    return round(q, improvement["decimals"]) if "decimals" in improvement else q


def life_rates(mortality, sex, entry_age, birth_year, extra=0):
    """q by policy year, up to the table's closing 1."""
    mortality = mortality.get(sex, mortality)
    rates = rates_of(mortality, entry_age)[:-1]
    if improvement := mortality.get("improvement"):
        rates = [
            improved(q, age, birth_year + age, improvement)
            for age, q in enumerate(rates, entry_age)
        ]
    return [min(q * (1 + extra), 1) for q in rates] + [1]


def time_gone(issue, moment):
    """Whole years t, and the part of the next year by its days and by its calendar months."""

    def after(months):
        return issue + relativedelta(months=months)

    months = 12 * max(moment.year - issue.year - 1, 0)
    while after(months + 1) <= moment:
        months += 1
    t = months // 12
    by_days = Fraction((moment - after(12 * t)).days, (after(12 * t + 12) - after(12 * t)).days)
    broken = Fraction((moment - after(months)).days, (after(months + 1) - after(months)).days)
    return t, by_days, (months % 12 + broken) / 12


@cache
def uniform_weights(v, parts, in_arrears):
    """The part at time s is paid with the chance (1 − s)·start + s·end. These weigh the two."""
    times = [(j + in_arrears) / parts for j in range(parts)]
    return sum(v**s * (1 - s) for s in times) / parts, sum(v**s * s for s in times) / parts


class Contract:
    def __init__(self, row, basis, valuation_date=None):
        self.row, self.basis = row, basis
        self.timing = TIMING | basis.get("timing", {})
        self.product = (BUNDLED | basis.get("products", {}))[row.get("product", "endowment")]
        self.is_annuity = "annuity" in self.product
        self.paid_up = row.get("status") == "paid_up"
        self.alive = row.get("alive", "both")
        self.sum = row.get("sum_insured", 0)
        self._read_time(valuation_date)
        self._read_annuity()
        self._read_lives()
        self._read_terms()

    def _read_time(self, valuation_date):
        moment = valuation_date and date.fromisoformat(valuation_date) + timedelta(1)
        if "issue_date" in self.row:
            issue = date.fromisoformat(self.row["issue_date"])
            self.t, self.f, self.g = time_gone(issue, moment)
            self.issue_year = issue.year
        else:
            months = int(self.row.get("elapsed_months", 12 * self.row.get("elapsed", 0)))
            self.t, self.f = months // 12, Fraction(months % 12, 12)
            self.g = self.f
            self.issue_year = (moment - relativedelta(months=months)).year if moment else 0
        if self.timing["interpolation"] == "months":
            self.f = self.g

    def _read_annuity(self):
        row, terms = self.row, self.product.get("annuity", {})
        self.annuity = row.get("annuity", self.sum) if self.is_annuity else 0
        self.deferment = int(row.get("deferment", 0))
        self.annuity_parts = int(row.get("annuity_frequency", terms.get("frequency", 1)))
        self.in_arrears = terms.get("timing") == "arrears"
        self.escalation = row.get("escalation", terms.get("escalation", 0))
        self.guarantee_years = int(row.get("guarantee_years", terms.get("guarantee_years", 0)))
        self.reversion = row.get("reversion", terms.get("reversion", 0))

    def _read_lives(self):
        self.lives = self.product.get("lives", "single")
        self.q1 = self._rates("entry_age", "birth_date", "sex", self.row.get("extra_mortality", 0))
        self.q2 = []
        if self.lives != "single" or self.reversion:
            self.q2 = self._rates("second_age", "second_birth_date", "second_sex")

    def _rates(self, age_column, birth_column, sex_column, extra=0):
        if birth_column in self.row:
            birth = date.fromisoformat(self.row[birth_column])
            age = relativedelta(date.fromisoformat(self.row["issue_date"]), birth)
            entry_age, birth_year = age.years + (age.months >= 6), birth.year  # nearest birthday
        else:
            entry_age = int(self.row[age_column])
            birth_year = self.issue_year - entry_age
        sex = self.row.get(sex_column)
        return life_rates(self.basis["mortality"], sex, entry_age, birth_year, extra)

    def _read_terms(self):
        row = self.row
        self.n = int(row.get("term", max(len(self.q1), len(self.q2))))
        self.h = int(row.get("premium_term", max(self.deferment, 1) if self.is_annuity else self.n))
        frequency = row.get("frequency", 1)
        if frequency == "single" or (self.is_annuity and self.deferment == 0 and self.h == 1):
            self.h, frequency = 1, 1
        self.frequency = int(frequency)
        self.premium_parts = self.frequency if self.timing["premiums"] == "instalments" else 1
        self.single_premium = self.h == 1 and self.premium_parts == 1

    def death_benefit(self, k, sum_insured, premium):
        shape = self.product.get("on_death", 0)
        if self.is_annuity and k >= self.deferment:
            return 0
        if shape == "premiums":
            return min(k + 1, self.h) * premium
        if shape == "linear":
            return sum_insured * (self.n - k) / self.n
        if isinstance(shape, dict):
            u = 1 / (1 + shape["loan_interest"])
            return sum_insured * (1 - u ** (self.n - k)) / (1 - u**self.n)
        return sum_insured * (of_year(shape, k) if isinstance(shape, list) else shape)

    def pays_annuity(self, k):
        return self.is_annuity and self.deferment <= k < self.n

    def is_guaranteed(self, k):
        return self.deferment <= k < self.deferment + self.guarantee_years

    def growth(self, k):
        """Year k's annuity over the row's, which is this year's, or the first while deferred."""
        return (1 + self.escalation) ** (k - max(self.t, self.deferment))

    def dividend_rate(self, k):
        plan = self.basis.get("dividend")
        if not plan or self.paid_up or not plan["waiting_years"] <= k < self.h:
            return 0
        rate = plan["epsilon1"] + plan["epsilon2"] * (k - plan["waiting_years"])
        return min(rate, plan.get("cap", rate))

    def lead(self, parts, in_arrears=False):
        """The share of this year's payments already made, less the share of the year gone."""
        paid = Fraction((math.floor if in_arrears else math.ceil)(self.g * parts), parts)
        return float(paid - (self.f if parts == 1 else self.g))

    def surrender_share(self, k):
        if "surrender" in self.basis:
            return of_year(self.basis["surrender"]["share"], k)
        return 0 if self.product.keys() <= {"on_death", "lives"} else 1


class Outlook:
    """The chances at each later anniversary k, given who is alive at anniversary t."""

    def __init__(self, contract, t, alive="both"):
        self.contract, self.t = contract, t
        self.first = self._survival(contract.q1, alive in ("both", "first"))
        self.second = self._survival(contract.q2, alive in ("both", "second"))

    def _survival(self, rates, is_alive):
        chances = {self.t: float(is_alive)}
        for k in range(self.t, self.contract.n + 1):
            chances[k + 1] = chances[k] * (1 - rates[k]) if k < len(rates) else 0
        return chances

    def status(self, k):
        """Premiums are due while it holds, and the death benefit when it fails."""
        s1, s2 = self.first[k], self.second[k]
        by_lives = {"single": s1, "first_death": s1 * s2, "last_survivor": s1 + s2 - s1 * s2}
        return by_lives[self.contract.lives]

    @property
    def begun(self):
        """The chance that the status holds at the first payment."""
        start = self.contract.deferment
        return 1 if start <= min(self.t, self.contract.t) else self.status(max(start, self.t))

    def life_share(self, k):
        """The expected share of the annuity, leaving the guarantee aside."""
        widowed = self.second[k] * (self.begun - self.first[k])
        return self.status(k) + self.contract.reversion * widowed

    def annuity_share(self, k):
        return self.begun if self.contract.is_guaranteed(k) else self.life_share(k)


class Policy(Contract):
    """All present values stand at the anniversary of their outlook."""

    @cached_property
    def v(self):
        return 1 / (1 + self.basis["interest"])

    @cached_property
    def at_issue(self):
        return Outlook(self, 0)

    def expense(self, name):
        expenses = self.basis.get("expenses", {})
        default = {"zillmer": "alpha", "gamma_paid_up": "gamma", "gamma_converted": "gamma_paid_up"}
        if name not in expenses and name in default:
            return self.expense(default[name])
        return expenses.get(name, 0)

    def year_of_payments(self, start, end, parts, in_arrears=False, certain=False):
        """1 in equal parts, of which the shares `start` and `end` are due at the year's ends."""
        if self.timing["fractional"] == "woolhouse" and not certain:
            late = (parts + 1 if in_arrears else parts - 1) / (2 * parts)
            return (1 - late) * start + late * self.v * end
        of_start, of_end = uniform_weights(self.v, parts, in_arrears)
        return of_start * start + of_end * end

    def present_value(self, outlook, value_of_year, end):
        return sum(self.v ** (k - outlook.t) * value_of_year(k) for k in range(outlook.t, end))

    def premium_annuity(self, outlook, years=math.inf):
        def year(k):
            start, end = outlook.status(k), outlook.status(k + 1)
            return self.year_of_payments(start, end, self.premium_parts)

        return self.present_value(outlook, year, min(self.h, years))

    def deaths(self, outlook, sum_insured, premium):
        i = self.basis["interest"]
        earlier = {
            "year_end": 1,
            "mid_year": (1 + i) ** 0.5,
            "immediate": i / math.log(1 + i) if i else 1,
        }[self.timing["claims"]]

        def year(k):
            chance = outlook.status(k) - outlook.status(k + 1)
            return self.v * earlier * chance * self.death_benefit(k, sum_insured, premium)

        return self.present_value(outlook, year, self.n)

    def annuities(self, outlook):
        """For an annuity of 1 in the row."""

        def year(k):
            if not self.pays_annuity(k):
                return 0
            certain = self.is_guaranteed(k)
            start = outlook.annuity_share(k)
            end = outlook.begun if certain else outlook.life_share(k + 1)
            parts = self.annuity_parts, self.in_arrears
            return self.growth(k) * self.year_of_payments(start, end, *parts, certain)

        return self.present_value(outlook, year, self.n)

    def value_of(self, outlook, sum_insured, maturity_sum, annuity, premium):
        at_end = self.product.get("at_maturity", 0) * maturity_sum * outlook.status(self.n)
        at_end += self.product.get("at_term", 0) * sum_insured
        return (
            self.deaths(outlook, sum_insured, premium)
            + self.v ** (self.n - outlook.t) * at_end
            + annuity * self.annuities(outlook)
        )

    def benefits(self, outlook, premium):
        maturity_sum = self.row.get("maturity_sum", self.sum)
        return self.value_of(outlook, self.sum, maturity_sum, self.annuity, premium)

    def costs(self, outlook):
        """Γ. An annuity costs while it is paid, on the row's amount held level."""

        def year(k):
            rate = "gamma" if k < self.h else "gamma_paid_up"
            share = outlook.annuity_share(k) if self.pays_annuity(k) else outlook.status(k)
            waiting = 1 - share if self.product.get("at_term") else 0
            if self.paid_up:
                return self.expense("gamma_converted") * (share + waiting)
            return self.expense(rate) * share + self.expense("gamma_paid_up") * waiting

        return self.cost_sum * self.present_value(outlook, year, self.n)

    @property
    def cost_sum(self):
        return self.annuity if self.is_annuity else self.sum

    def cost_base(self, premium):
        expenses = self.basis.get("expenses", {})
        if expenses.get("base") == "premium_sum":
            return min(self.h, expenses.get("premium_sum_years", self.h)) * premium
        return self.cost_sum

    def with_lapses(self, outlook, payment):
        """Yearly payments while premiums are due, which a lapse ends too."""
        lapses = self.basis.get("lapse", {"rates": [0]})["rates"]
        total, staying = 0, 1
        for k in range(outlook.t, self.h):
            total += self.v ** (k - outlook.t) * staying * outlook.status(k) * payment(k)
            staying *= 1 - of_year(lapses, k)
        return total

    @cached_property
    def mean_dividend_rate(self):
        """π/Π"""
        dividends = self.with_lapses(self.at_issue, self.dividend_rate)
        return dividends / self.with_lapses(self.at_issue, lambda _: 1)

    @cached_property
    def premium(self):
        """Π: the row's, or the one at which the tariff's income meets its outgo."""
        if self.paid_up or "premium" in self.row:
            return self.row.get("premium", 0)
        issue = self.at_issue

        def surplus(premium):
            kept = premium * (1 - self.mean_dividend_rate) * self.premium_annuity(issue)
            costs = self.expense("alpha") * self.cost_base(premium) + self.costs(issue)
            return (1 - self.expense("beta")) * kept - self.benefits(issue, premium) - costs

        trial = 1e4  # the surplus is linear in the premium
        return trial * surplus(0) / (surplus(0) - surplus(trial))

    @cached_property
    def net_premium(self):
        if self.paid_up:
            return 0
        return self.benefits(self.at_issue, self.premium) / self.premium_annuity(self.at_issue)

    def net(self, outlook):
        premiums = self.net_premium * self.premium_annuity(outlook)
        return self.benefits(outlook, self.premium) - premiums

    @cached_property
    def modified_premiums(self):
        """The first, and the later ones, which buy the contract as if it began a year later."""
        if self.paid_up or self.h == 1:
            return self.net_premium, self.net_premium
        issue, second_year = self.at_issue, Outlook(self, 1)
        later = self.benefits(second_year, self.premium) / self.premium_annuity(second_year)
        first_year = self.premium_annuity(issue, years=1)
        paid_later = later * (self.premium_annuity(issue) - first_year)
        return (self.benefits(issue, self.premium) - paid_later) / first_year, later

    def preliminary_term(self, outlook):
        first, later = self.modified_premiums
        first_year = self.premium_annuity(outlook, years=1)
        premiums = first * first_year + later * (self.premium_annuity(outlook) - first_year)
        return self.benefits(outlook, self.premium) - premiums

    def at(self, t):
        """The reserves at anniversary t, just before its payments, if nobody dies until then."""
        outlook = Outlook(self, t, self.alive)
        net, bonus = self.net(outlook), self.row.get("bonus_sum", 0)
        bonus_on_death = 0 if "annuity" in self.row else bonus  # it adds to the annuity alone
        unpaid = self.premium_annuity(outlook) / self.premium_annuity(self.at_issue)
        if self.paid_up:
            unpaid = 0
        return {
            "net": net,
            "zillmer": net - self.expense("zillmer") * self.cost_base(self.premium) * unpaid,
            "fpt": self.preliminary_term(outlook),
            "administration": self.costs(outlook) - self.costs(self.at_issue) * unpaid,
            "dividend": self.with_lapses(outlook, self.dividend_less_its_premium),
            "bonus": self.value_of(outlook, bonus_on_death, bonus, bonus, premium=0),
        }

    def dividend_less_its_premium(self, k):
        return self.premium * (self.dividend_rate(k) - self.mean_dividend_rate)

    def between_anniversaries(self):
        t, f = self.t, float(self.f)
        start, end, now = self.at(t), self.at(t + 1), Outlook(self, t, self.alive)
        unearned = modified = 0
        if t < self.h and not self.paid_up and now.status(t):
            start["dividend"] -= self.dividend_less_its_premium(t)
            if self.single_premium:  # earned at once, and with it the initial costs
                start["net"] += self.net_premium
                start["zillmer"] = start["fpt"] = start["net"]
                start["administration"] = self.costs(now) - self.expense("gamma") * self.cost_sum
            else:
                unearned = self.net_premium * self.lead(self.premium_parts)
                modified = self.modified_premiums[t > 0] * self.lead(self.premium_parts)
        found = {name: (1 - f) * start[name] + f * end[name] for name in start}
        if self.pays_annuity(t):
            ahead = now.annuity_share(t) * self.lead(self.annuity_parts, self.in_arrears)
            for name in ("net", "zillmer", "fpt"):
                found[name] -= self.annuity * ahead
            found["bonus"] -= self.row.get("bonus_sum", 0) * ahead
        return found | {"unearned_premium": unearned, "unearned_modified": modified}

    def surrender_value(self, found):
        if self.is_annuity and self.t >= self.deferment:
            return 0
        own = max(found["net"] + found["unearned_premium"], 0)
        return self.surrender_share(self.t) * own + found["bonus"]

    def booked(self, found):
        rule = self.basis["booked"]
        if "fpt" in rule["reserve"]:
            found = found | {"unearned_premium": found.get("unearned_modified", 0)}
        floors = {"none": -math.inf, "zero": 0, "surrender": found["surrender"]}
        reserve = sum(found[name] for name in rule["reserve"])
        plus = sum(found[name] for name in rule.get("plus", []))
        return max(reserve, floors[rule.get("floor", "none")]) + plus

    def reserves(self):
        """Every measure at the valuation date, for one policy of the row."""
        if self.f:
            found = self.between_anniversaries()
        else:
            found = self.at(self.t) | {"unearned_premium": 0}
        found["total"] = sum(found[m] for m in ("net", "dividend", "unearned_premium", "bonus"))
        found["surrender"] = self.surrender_value(found)
        if "booked" in self.basis:
            found["booked"] = self.booked(found)
        return found


def policies(book, basis, valuation_date=None):
    """The rows of a DataFrame that have not ended, by their ids."""
    rows = [{k: v for k, v in row.items() if pd.notna(v)} for row in book.to_dict("records")]
    return {
        row["policy_id"]: Policy(row, basis, valuation_date)
        for row in rows
        if row.get("status") != "ended"
    }


def reserves(book, basis, valuation_date=None):
    """A row of measures for each row of the book that is valued, times its count."""
    found = {
        name: {m: value * policy.row.get("count", 1) for m, value in policy.reserves().items()}
        for name, policy in policies(book, basis, valuation_date).items()
    }
    return pd.DataFrame.from_dict(found, orient="index", dtype=float)
