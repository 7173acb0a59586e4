"""Seeded books of every kind of contract, and bases to value them on."""

from datetime import date, timedelta
from random import Random

import pandas as pd
from contracts_reference import BUNDLED, policies
from dateutil.relativedelta import relativedelta

DATE = "2025-12-31"
OWN_PRODUCTS = {
    "double": {"on_death": 2.0, "at_maturity": 1.0},
    "stepped": {"on_death": [0.5, 0.5, 1.0], "for_life": True},
    "mortgage": {"on_death": {"loan_interest": 0.04}},
    "savings": {"on_death": "premiums", "at_maturity": 1.0},
    "family": {"on_death": 0.5, "at_term": 1.0},
    "joint": {"on_death": 1.0, "lives": "first_death"},
    "joint_endowment": {"on_death": 1.0, "at_maturity": 1.0, "lives": "first_death"},
    "estate": {"on_death": 1.0, "for_life": True, "lives": "last_survivor"},
    "survivor_savings": {"on_death": "premiums", "at_maturity": 1.0, "lives": "last_survivor"},
    "arrears": {"annuity": {"timing": "arrears"}},
    "refund_annuity": {"on_death": "premiums", "annuity": {"frequency": 12}},
    "covered_annuity": {"on_death": 1.0, "annuity": {"frequency": 4}},
    "joint_annuity": {"annuity": {}, "lives": "first_death"},
    "survivor_annuity": {"annuity": {"timing": "arrears"}, "lives": "last_survivor"},
    "widows": {"annuity": {"reversion": 0.5}},
    "pension": {
        "annuity": {
            "frequency": 12,
            "timing": "arrears",
            "escalation": 0.02,
            "guarantee_years": 10,
            "reversion": 0.6,
        }
    },
}
PRODUCTS = BUNDLED | OWN_PRODUCTS
CLOCKS = ["elapsed", "elapsed_months", "issue_date"]
TARIFFS = "ABCDEFGH"


def mixed_basis(seed, generations=None, **changes):
    """A basis with some of everything. A change to None takes a key away."""
    random = Random(seed)
    if generations is None:
        generations = random.random() < 0.4
    basis = {
        "mortality": _mortality(random, generations),
        "interest": random.choice([-0.005, 0.0, 0.0175, 0.04, 0.07]),
        "products": OWN_PRODUCTS,
        "timing": {
            "premiums": random.choice(["annual", "instalments"]),
            "claims": random.choice(["year_end", "mid_year", "immediate"]),
            "fractional": random.choice(["udd", "woolhouse"]),
            "interpolation": random.choice(["days", "months"]),
        },
        "expenses": {
            "alpha": 0.03,
            "zillmer": 0.025,
            "beta": 0.04,
            "gamma": 0.002,
            "gamma_paid_up": 0.001,
            "base": random.choice(["sum_insured", "premium_sum"]),
            "premium_sum_years": 25,
        },
        "booked": {
            "reserve": random.choice([["zillmer", "administration"], ["net"], ["fpt"]]),
            "floor": random.choice(["none", "zero", "surrender"]),
            "plus": random.choice([[], ["bonus", "dividend", "unearned_premium"]]),
        },
        "portfolio": {"allow_low_premiums": True},
    }
    if random.random() < 0.5:
        basis["expenses"]["gamma_converted"] = 0.0025
    if random.random() < 0.6:
        waiting = random.randint(0, 3)
        basis["dividend"] = {"epsilon1": 0.05, "epsilon2": 0.002, "waiting_years": waiting}
        if random.random() < 0.5:
            basis["lapse"] = {"rates": [0.08, 0.05, 0.02]}
    if random.random() < 0.5:
        basis["surrender"] = {"share": [0.0, 0.5, 0.9]}
    return {key: value for key, value in (basis | changes).items() if value is not None}


def _mortality(random, generations):
    male, female = random.choice(
        [("standard-select", "norway-1918-female"), ("soa:2585", "soa:2586")]
    )
    tables = {"male": {"table": male}, "female": {"table": female}}
    if generations:
        form = random.choice(
            [
                {"formula": "yearly"},
                {"formula": "exponential"},
                {"formula": "exponential", "damping_years": 100},
            ]
        )
        tables["male"]["improvement"] = {"table": "soa:2583", "base_year": 2012} | form
        tables["female"]["improvement"] = {"table": "soa:2584", "base_year": 2012} | form
    return tables


def mixed_book(seed, size=60, clock="elapsed", products=tuple(PRODUCTS), valuation_date=DATE):
    """Policies at any time from issue to their end, or to about age 95 if they run for life."""
    random = Random(seed)
    moment = date.fromisoformat(valuation_date) + timedelta(1)
    rows = [
        {"policy_id": f"P{n}"} | _row(random, random.choice(products), clock, moment)
        for n in range(size)
    ]
    return pd.DataFrame(rows).convert_dtypes()


def _row(random, name, clock, moment):
    product = PRODUCTS[name]
    row = {"product": name, "entry_age": random.randint(20, 65)}
    row["sex"] = random.choice(["male", "female"])
    row |= (_annuity if "annuity" in product else _insurance)(random, product)
    row |= _state(random, product, row)
    two_lives = "lives" in product or "reversion" in product.get("annuity", {})
    if two_lives:
        row["second_age"] = row["entry_age"] + random.randint(-12, 5)
        row["second_sex"] = random.choice(["male", "female"])
        if product.get("lives") != "first_death":
            row["alive"] = random.choice([None, "both", "first", "second"])
    years = min(row.get("term", 130), 90 - row["entry_age"])
    return row | _time(random, row, years, clock, moment)


def _insurance(random, product):
    row = {"sum_insured": random.randint(5, 500) * 1000}
    if not product.get("for_life"):
        row["term"] = random.choice([1, 2, random.randint(3, 35), random.randint(10, 35)])
    if random.random() < 0.4:
        row["premium_term"] = random.randint(1, row.get("term", 30))
    if "at_maturity" in product and random.random() < 0.3:
        row["maturity_sum"] = random.randint(5, 500) * 1000
    return row


def _annuity(random, product):
    row = {"annuity": random.randint(5, 300) * 120}
    if product.get("on_death") == 1:
        row["sum_insured"] = random.randint(5, 100) * 1000
    deferment = 0
    if "on_death" in product or random.random() < 0.5:
        deferment = row["deferment"] = random.choice([1, 2, random.randint(3, 25)])
        if random.random() < 0.3:
            row["premium_term"] = random.randint(1, deferment)
    if random.random() < 0.3:
        row["term"] = deferment + random.randint(1, 20)
    own_terms = {
        "annuity_frequency": [1, 2, 4, 12],
        "escalation": [0.0, 0.015, 0.03],
        "guarantee_years": [0, 5, 15],
    }
    if "reversion" in product["annuity"]:
        own_terms["reversion"] = [0.4, 1.0]
    return row | {key: random.choice(v) for key, v in own_terms.items() if random.random() < 0.3}


def _state(random, product, row):
    amount = row.get("annuity") or row["sum_insured"]
    state = {
        "status": random.choices(["in_force", "paid_up", "ended"], [15, 4, 1])[0],
        "frequency": random.choice(["1", "2", "4", "12"]),
        "count": random.choice([1, 1, 1, 3]),
    }
    if product.get("on_death") == "premiums" and state["status"] == "paid_up":
        state["status"] = "in_force"  # the row would not say how many premiums were paid
    if "premium_term" not in row and random.random() < 0.1:
        state["frequency"] = "single"
    if state["status"] == "in_force" and random.random() < 0.6:
        state["premium"] = round(amount * random.uniform(0.02, 0.1), 2)
    if random.random() < 0.3:
        state["bonus_sum"] = round(amount * random.uniform(0.01, 0.3), 2)
    if random.random() < 0.2:
        state["extra_mortality"] = random.choice([0.25, 0.5])
    return state


def _time(random, row, years, clock, moment):
    """Often in the years where something changes: the first, the last, and around the deferment."""
    turning_points = [0, 1, years - 1, row.get("premium_term", 0), row.get("deferment", 0)]
    t = random.choice(turning_points) - random.randint(0, 1)
    if random.random() < 0.5 or not 0 <= t < years:
        t = random.randrange(years)
    if clock == "elapsed":
        return {"elapsed": years if random.random() < 0.05 else t}
    if clock == "elapsed_months":
        return {"elapsed_months": 12 * t + random.randrange(12)}
    issue = moment - relativedelta(years=t, months=random.randrange(12))
    issue -= timedelta(random.choice([0, 1, 2, random.randrange(28)]))
    issue = min(issue, moment - timedelta(1))
    return {"issue_date": issue.isoformat()}


def with_birth_dates(book, seed):
    """A book with issue dates, its entry ages replaced by birth dates up to five months off."""
    random = Random(seed)

    def born(issue, age):
        if pd.isna(age):
            return None
        birthday = date.fromisoformat(issue) - relativedelta(years=age)
        return (birthday + timedelta(random.randint(-150, 150))).isoformat()

    for age, birth in (("entry_age", "birth_date"), ("second_age", "second_birth_date")):
        dates = list(map(born, book["issue_date"], book[age]))
        book = book.drop(columns=age).assign(**{birth: dates})
    return book


def year_end_basis(seed, **changes):
    """A mixed basis whose tariffs A to H each have their own choice of the year-end keys."""
    random, basis = Random(seed), mixed_basis(seed)
    lower = {"reference": 0.0157, "years": random.choice([1, 4, 15])}
    strengthenings = [
        {},
        {"mortality": _mortality(random, generations=False)},
        {"mortality": _mortality(random, generations=True), "interest": {"reference": 0.005}},
        {"mortality": {"table": "soa:2586", "scale": 0.9}, "interest": 0.02},
        {"mortality": {"table": "standard-select"}},
        {"interest": 0.01},
        {"interest": {"reference": -0.01, "years": 7}},
        "none",
    ]
    surrenders = [
        {"of": "zillmer"},
        {"of": "zillmer", "spread_years": 5, "share": [0.98]},
        {"of": "zillmer", "spread_years": 5},
        {"of": "zillmer", "spread_years": random.choice([1, 2, 40]), "share": [0.5, 0.9]},
        {"of": "fpt"},
        {"of": "fpt", "share": [0.0, 0.5, 0.9]},
        {"of": "net", "share": [0.9]},
        "none",
    ]
    caps = [{"net_premium_cap": cap} for cap in (1.0, 1.0, 1.0, 0.9, 0.9)] + [{}] * 3
    for choices in (strengthenings, surrenders, caps):
        random.shuffle(choices)
    tariffs = {
        name: cap
        | ({"strengthening": strengthening} if strengthening else {})
        | {"interest": random.choice([0.0, 0.009, 0.0275, 0.04, 0.04])}
        | {"surrender": surrender, "booked": _booked(random)}
        for name, strengthening, surrender, cap in zip(
            TARIFFS, strengthenings, surrenders, caps, strict=True
        )
    }
    portfolio = basis["portfolio"] | {"columns": {"net_premium": "given"}}
    basis |= {"strengthening": {"interest": lower}, "tariffs": tariffs, "portfolio": portfolio}
    return {key: value for key, value in (basis | changes).items() if value is not None}


def _booked(random):
    if random.random() < 0.15:
        return "none"
    reserve = random.choice([["zillmer", "administration"], ["zillmer"], ["net"], ["fpt"]])
    plus = random.choice([[], ["dividend"]])
    floor = random.choice(["none", "zero", "surrender"])
    (reserve if floor == "surrender" else plus).extend(["unearned_premium", "bonus"])
    unearned = random.choice([{}, *({"unearned": kind} for kind in ("net", "own", "own", "gross"))])
    return {"reserve": reserve, "floor": floor, "plus": plus} | unearned


def year_end_book(seed, size=60, clock="elapsed", products=tuple(PRODUCTS)):
    """A mixed book for `year_end_basis`. Some rows give their net premium in the column `given`,
    and some have a gross premium so near the net one that only the Zillmer premium is capped."""
    random, book = Random(seed), mixed_book(seed, size, clock, products)
    book["tariff"] = [random.choice(TARIFFS) for _ in range(size)]
    book["given"], book["premium"] = None, book.get("premium")
    book = book.astype({"given": "Float64", "premium": "Float64"}).set_index(
        "policy_id", drop=False
    )
    for name, policy in policies(book, year_end_basis(seed), DATE).items():
        usual = policy.uncapped_premium or 0.03 * policy.cost_sum
        if random.random() < 0.3:
            book.loc[name, "given"] = round(usual * random.uniform(0.7, 1.3), 2)
        if random.random() < 0.4 and not policy.paid_up:
            book.loc[name, "premium"] = round(usual * random.uniform(0.95, 1.15), 2)
    return book.reset_index(drop=True)
