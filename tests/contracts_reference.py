"""Any contract, one policy at a time, as a forward sum over its expected payments.

It shares nothing with the product but the period rates of death. A row is a dict of the
portfolio's columns without the empty ones, and a basis is a dict with numbers for its rates.

    Contract   what a row pays and when, its rates of death, and where it stands today
    Outlook    the chances of those payments, seen from one anniversary
    Interest   the rate of each year that follows that anniversary
    Policy     premiums, reserves, the surrender value, the booked reserve and its strengthening

Policy years k count from 0. x, n, h and t are as in docs/methods.md.
"""

import math
from datetime import date, timedelta
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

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
MERGED = {"strengthening", "strengthening.interest", "projection", "projection.expenses"}
# What a policy is sold with, and keeps when it is valued on other assumptions.
PREMIUMS = (
    *("premium", "net_premium", "zillmer_premium", "modified_premiums", "spread_premium"),
    *("cost_premium", "mean_dividend_rate"),
)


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
    return [min(q * mortality.get("scale", 1) * (1 + extra), 1) for q in rates] + [1]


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
        self.row, self.basis, self.valuation_date = row, basis, valuation_date
        self.surrender = basis.get("surrender", {})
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
        for_life = max(len(self.q1), len(self.q2), self.deferment + self.guarantee_years)
        self.n = int(row.get("term", for_life))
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
        if "share" in self.surrender:
            return of_year(self.surrender["share"], k)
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


class Interest(NamedTuple):
    """One rate, but for a `reference` rate in the first `years` from any anniversary."""

    later: float
    reference: float = 0
    years: int = 0

    def rate(self, years_ahead):
        return self.reference if years_ahead < self.years else self.later

    def discount(self, years_ahead):
        first = min(years_ahead, self.years)
        return (1 + self.reference) ** -first * (1 + self.later) ** (first - years_ahead)


class Policy(Contract):
    """All present values stand at the anniversary of their outlook."""

    @cached_property
    def interest(self):
        return Interest(self.basis["interest"])

    @cached_property
    def at_issue(self):
        return Outlook(self, 0)

    def expense(self, name):
        expenses = self.basis.get("expenses", {})
        default = {"zillmer": "alpha", "gamma_paid_up": "gamma", "gamma_converted": "gamma_paid_up"}
        if name not in expenses and name in default:
            return self.expense(default[name])
        return expenses.get(name, 0)

    def year_of_payments(self, i, start, end, parts, in_arrears=False, certain=False):
        """1 in equal parts, of which the shares `start` and `end` are due at the year's ends."""
        if self.timing["fractional"] == "woolhouse" and not certain:
            late = (parts + 1 if in_arrears else parts - 1) / (2 * parts)
            return (1 - late) * start + late * end / (1 + i)
        of_start, of_end = uniform_weights(1 / (1 + i), parts, in_arrears)
        return of_start * start + of_end * end

    def present_value(self, outlook, value_of_year, end):
        """`value_of_year(k, i)` stands at the start of year k, whose rate of interest is i."""
        total, discount = 0, 1
        for k in range(outlook.t, end):
            i = self.interest.rate(k - outlook.t)
            total += discount * value_of_year(k, i)
            discount /= 1 + i
        return total

    def premium_annuity(self, outlook, before=math.inf):
        def year(k, i):
            start, end = outlook.status(k), outlook.status(k + 1)
            return self.year_of_payments(i, start, end, self.premium_parts)

        return self.present_value(outlook, year, min(self.h, before))

    def claim(self, i):
        """What 1 on a death within a year is worth at its start."""
        if self.timing["claims"] == "mid_year":
            return (1 + i) ** -0.5
        if self.timing["claims"] == "immediate" and i:
            return i / math.log(1 + i) / (1 + i)
        return 1 / (1 + i)

    def deaths(self, outlook, sum_insured, premium):
        def year(k, i):
            chance = outlook.status(k) - outlook.status(k + 1)
            return self.claim(i) * chance * self.death_benefit(k, sum_insured, premium)

        return self.present_value(outlook, year, self.n)

    def annuities(self, outlook):
        """For an annuity of 1 in the row."""

        def year(k, i):
            if not self.pays_annuity(k):
                return 0
            certain = self.is_guaranteed(k)
            start = outlook.annuity_share(k)
            end = outlook.begun if certain else outlook.life_share(k + 1)
            parts = self.annuity_parts, self.in_arrears
            return self.growth(k) * self.year_of_payments(i, start, end, *parts, certain)

        return self.present_value(outlook, year, self.n)

    def value_of(self, outlook, sum_insured, maturity_sum, annuity, premium):
        at_end = self.product.get("at_maturity", 0) * maturity_sum * outlook.status(self.n)
        at_end += self.product.get("at_term", 0) * sum_insured
        return (
            self.deaths(outlook, sum_insured, premium)
            + self.interest.discount(self.n - outlook.t) * at_end
            + annuity * self.annuities(outlook)
        )

    def benefits(self, outlook, premium):
        maturity_sum = self.row.get("maturity_sum", self.sum)
        return self.value_of(outlook, self.sum, maturity_sum, self.annuity, premium)

    def costs(self, outlook):
        """Γ. An annuity costs while it is paid, on the row's amount held level."""

        def year(k, _):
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
            paid = staying * outlook.status(k) * payment(k)
            total += self.interest.discount(k - outlook.t) * paid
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

        def net_premiums(premium):
            if self.given_premium is None:
                return self.benefits(issue, premium)
            return self.given_premium * self.premium_annuity(issue)

        def surplus(premium):
            kept = premium * (1 - self.mean_dividend_rate) * self.premium_annuity(issue)
            costs = self.expense("alpha") * self.cost_base(premium) + self.costs(issue)
            return (1 - self.expense("beta")) * kept - net_premiums(premium) - costs

        trial = 1e4  # the surplus is linear in the premium
        return trial * surplus(0) / (surplus(0) - surplus(trial))

    def capped(self, premium):
        if "net_premium_cap" in self.basis and self.t < self.h:
            return min(premium, self.basis["net_premium_cap"] * self.premium)
        return premium

    @property
    def given_premium(self):
        return self.row.get(self.basis.get("portfolio", {}).get("columns", {}).get("net_premium"))

    @cached_property
    def uncapped_premium(self):
        if self.paid_up:
            return 0
        if self.given_premium is not None:
            return self.given_premium
        return self.level(self.benefits(self.at_issue, self.premium))

    def level(self, value, years=math.inf):
        """The part of each premium in the first `years` that pays for a value at issue."""
        return 0 if self.paid_up else value / self.premium_annuity(self.at_issue, before=years)

    @cached_property
    def net_premium(self):
        return self.capped(self.uncapped_premium)

    @cached_property
    def zillmer_premium(self):
        costs = self.expense("zillmer") * self.cost_base(self.premium)
        return self.capped(self.net_premium + self.level(costs))

    @cached_property
    def spread_premium(self):
        """What each of the first `spread_years` premiums repays of the costs that are deducted."""
        if "spread_years" not in self.surrender:
            return 0
        costs = (self.zillmer_premium - self.net_premium) * self.premium_annuity(self.at_issue)
        return self.level(costs, self.surrender["spread_years"])

    @cached_property
    def cost_premium(self):
        return self.level(self.costs(self.at_issue))

    @cached_property
    def modified_premiums(self):
        """The first, and the later ones, which buy the contract as if it began a year later."""
        if self.paid_up or self.h == 1 or self.given_premium is not None:
            return self.net_premium, self.net_premium
        issue, second_year = self.at_issue, Outlook(self, 1)
        later = self.benefits(second_year, self.premium) / self.premium_annuity(second_year)
        first_year = self.premium_annuity(issue, before=1)
        paid_later = later * (self.premium_annuity(issue) - first_year)
        return (self.benefits(issue, self.premium) - paid_later) / first_year, self.capped(later)

    def own_premiums(self, k):
        """What each reserve takes credit for in year k. `spread` is the Zillmer reserve with the
        costs added back that `spread_years` has not yet charged."""
        is_repaying = k < self.surrender.get("spread_years", 0)
        return {
            "net": self.net_premium,
            "zillmer": self.zillmer_premium,
            "fpt": self.modified_premiums[k > 0],
            "spread": self.zillmer_premium - is_repaying * self.spread_premium,
        }

    def less_own_premiums(self, outlook):
        """The benefits less the premiums to come, for each reserve of `own_premiums`."""
        benefits, annuity = self.benefits(outlook, self.premium), self.premium_annuity(outlook)
        first, later = self.modified_premiums
        first_year = self.premium_annuity(outlook, before=1)
        repaying = self.premium_annuity(outlook, before=self.surrender.get("spread_years", 0))
        return {
            "net": benefits - self.net_premium * annuity,
            "zillmer": benefits - self.zillmer_premium * annuity,
            "fpt": benefits - first * first_year - later * (annuity - first_year),
            "spread": benefits - self.zillmer_premium * annuity + self.spread_premium * repaying,
        }

    def bonus(self, outlook):
        bonus = self.row.get("bonus_sum", 0)
        on_death = 0 if "annuity" in self.row else bonus  # it adds to the annuity alone
        return bonus and self.value_of(outlook, on_death, bonus, bonus, premium=0)

    def administration(self, outlook):
        return self.costs(outlook) - self.cost_premium * self.premium_annuity(outlook)

    def at(self, t):
        """The reserves at anniversary t, just before its payments, if nobody dies until then."""
        outlook = Outlook(self, t, self.alive)
        return self.less_own_premiums(outlook) | {
            "administration": self.administration(outlook),
            "dividend": self.with_lapses(outlook, self.dividend_less_its_premium),
            "bonus": self.bonus(outlook),
        }

    def dividend_less_its_premium(self, k):
        return self.premium * (self.dividend_rate(k) - self.mean_dividend_rate)

    def between_anniversaries(self):
        t, f = self.t, float(self.f)
        start, end, now = self.at(t), self.at(t + 1), Outlook(self, t, self.alive)
        premiums, prepaid = self.own_premiums(t), 0
        if t < self.h and not self.paid_up and now.status(t):
            start["dividend"] -= self.dividend_less_its_premium(t)
            if self.single_premium:  # earned at once, and with it the initial costs
                start |= dict.fromkeys(premiums, start["net"] + self.net_premium)
                start["administration"] = self.costs(now) - self.expense("gamma") * self.cost_sum
            else:
                prepaid = self.lead(self.premium_parts)
        found = {name: (1 - f) * start[name] + f * end[name] for name in start}
        if self.pays_annuity(t):
            ahead = now.annuity_share(t) * self.lead(self.annuity_parts, self.in_arrears)
            for name in premiums:
                found[name] -= self.annuity * ahead
            found["bonus"] -= self.row.get("bonus_sum", 0) * ahead
        return found | {"prepaid": prepaid}

    def today(self):
        """The reserves that rest on present values, and the share of a premium that is prepaid."""
        found = self.between_anniversaries() if self.f else self.at(self.t) | {"prepaid": 0}
        found["unearned_premium"] = self.net_premium * found["prepaid"]
        found["total"] = sum(found[m] for m in ("net", "dividend", "unearned_premium", "bonus"))
        return found

    def cash_value(self, found, k, prepaid):
        """What a surrender in year k brings, with the share `prepaid` of that year's premium."""
        of = "spread" if "spread_years" in self.surrender else self.surrender.get("of", "net")
        own = found[of] + self.own_premiums(k)[of] * prepaid
        return self.surrender_share(k) * max(own, 0) + found["bonus"]

    def surrender_value(self, found):
        if self.is_annuity and self.t >= self.deferment:
            return 0
        return self.cash_value(found, self.t, found["prepaid"])

    def booked_premium(self, rule):
        """The premium whose prepaid part is booked."""
        named = rule["reserve"] + rule.get("plus", [])
        kind = rule.get("unearned", "own" if "fpt" in named else "net")
        if kind == "gross":
            in_dividend = self.mean_dividend_rate if "dividend" in named else 0
            return (1 - self.expense("beta") - in_dividend) * self.premium
        if kind == "own":
            kind = next((name for name in ("zillmer", "fpt") if name in named), "net")
        return self.own_premiums(self.t)[kind]

    def booked(self, found):
        rule = self.basis.get("booked", {"reserve": ["total"]})
        found = found | {"unearned_premium": self.booked_premium(rule) * found["prepaid"]}
        floors = {"none": -math.inf, "zero": 0, "surrender": found["surrender_value"]}
        reserve = sum(found[name] for name in rule["reserve"])
        plus = sum(found[name] for name in rule.get("plus", []))
        return max(reserve, floors[rule.get("floor", "none")]) + plus

    def held_on(self, basis):
        """The same policy, with the premiums that it was sold with, valued on another basis."""
        other = Policy(self.row, basis, self.valuation_date)
        for name in PREMIUMS:
            setattr(other, name, getattr(self, name))
        return other

    def marked(self, mortality=None, interest=None):
        """The policy on the assumptions of a strengthening."""
        other = self.held_on(self.basis | {"mortality": mortality or self.basis["mortality"]})
        if isinstance(interest, dict):
            own = self.basis["interest"]
            other.interest = Interest(
                own, min(interest["reference"], own), interest.get("years", 15)
            )
        elif interest is not None:
            other.interest = Interest(interest)
        return other

    def strengthening(self, found, **assumptions):
        """max(B′ − B, 0). The surrender value under B′ is still the tariff's."""
        if not any(value is not None for value in assumptions.values()):
            return 0
        return max(self.booked(found | self.marked(**assumptions).today()) - found["booked"], 0)

    def reserves(self):
        """Every measure at the valuation date, for one policy of the row."""
        found = self.today()
        found["surrender_value"] = self.surrender_value(found)
        found["booked"] = self.booked(found)
        assumptions = self.basis.get("strengthening", {})
        whole = self.strengthening(found, **assumptions)
        by_table = min(self.strengthening(found, mortality=assumptions.get("mortality")), whole)
        return found | {
            "strengthening": whole,
            "strengthening_mortality": by_table,
            "strengthening_interest": whole - by_table,
            "balance_sheet": found["booked"] + whole,
        }


def basis_of(row, basis):
    """A tariff's key replaces the basis's, but a few are merged key by key. `none` drops one."""

    def merged(above, own, path=""):
        keys = above | own
        for key in above.keys() & own.keys():
            if path + key in MERGED and isinstance(above[key], dict) and isinstance(own[key], dict):
                keys[key] = merged(above[key], own[key], f"{path}{key}.")
        return {key: value for key, value in keys.items() if value != "none"}

    return merged(basis, basis.get("tariffs", {}).get(row.get("tariff"), {}))


def policies(book, basis, valuation_date=None, kind=Policy):
    """The rows of a DataFrame that have not ended, by their ids."""
    rows = [{k: v for k, v in row.items() if pd.notna(v)} for row in book.to_dict("records")]
    return {
        row["policy_id"]: kind(row, basis_of(row, basis), valuation_date)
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
