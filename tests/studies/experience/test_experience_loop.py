"""The study against a plain loop, on seeded histories and on small cases worked by hand."""

import math
from datetime import date
from itertools import product
from random import Random

import experience_reference as reference
import pandas as pd
import pytest
import yaml
from distributed import LocalCluster
from experience_reference import DAY, after
from pytest import approx

import valuation

KEYS = {
    "by_policy_year": ["policy_year"],
    "by_age": ["age"],
    "by_calendar_year": ["calendar_year"],
    "subtotals": ["tariff", "product"],
    "by": ["value"],
}
SPANS = [
    (None, date(2024, 12, 31)),
    (date(2018, 12, 31), date(2024, 2, 28)),
    (date(2020, 2, 29), date(2023, 6, 30)),
]
SELECT, LAPSES, SHARES = [0.5, 0.8], [0.1, 0.07, 0.03], [0, 0, 0.5, 0, 0.9]
AGES, TERMS = (30, 41, 58), (3, 5, 12)


def ultimate(age):
    return round(0.0004 * 1.07**age, 6)


def tabled_lapse(age, term, k):
    return round(0.002 * age + 0.003 * term - 0.01 * min(k, 2), 6)


class Assumed:
    """The basis of the fixture, as formulas."""

    def death(self, row, k):
        q = ultimate(row["entry_age"] + k)
        if row["tariff"] == "B":
            q *= 0.7
        elif row["sex"] == "M":
            q *= SELECT[k] if k < len(SELECT) else 1
        else:
            q *= 0.98 ** (row["issue_date"].year + k - 2010)
        return q * (1 + row["extra_mortality"])

    def lapse(self, row, k):
        if row["tariff"] == "C":
            return tabled_lapse(row["entry_age"], row["term"], k)
        return LAPSES[min(k, 2)] if row["tariff"] == "A" else 0

    def has_value(self, row, k):
        return SHARES[min(k, 4)] > 0 if row["tariff"] == "B" else row["product"] != "term"


@pytest.fixture
def basis(desk):
    desk.write("q.csv", "age,q\n" + "".join(f"{x},{ultimate(x):f}\n" for x in range(111)) + "111,1")
    desk.write("trend.csv", "age,rate\n" + "".join(f"{x},0.02\n" for x in range(112)))
    rows = [(x, n, k + 1, tabled_lapse(x, n, k)) for x, n, k in product(AGES, TERMS, range(3))]
    lapses = pd.DataFrame(rows, columns=["entry_age", "term", "policy_year", "rate"])
    desk.write("lapses.csv", lapses.to_csv(index=False))
    trend = {"table": "trend.csv", "base_year": 2010, "formula": "yearly"}
    by_sex = {
        "male": {"table": "q.csv", "select_factors": SELECT},
        "female": {"table": "q.csv", "improvement": trend},
    }
    own = {"mortality": {"table": "q.csv", "scale": "70%"}}
    return {
        "mortality": "standard-select",
        "interest": "2%",
        "projection": {"mortality": by_sex},
        "products": {
            "pension": {"annuity": {}},
            "joint": {"on_death": 1, "at_maturity": 1, "lives": "first_death"},
        },
        "tariffs": {
            "A": {"lapse": {"rates": LAPSES}},
            "B": {"projection": own, "surrender": {"share": SHARES}},
            "C": {"projection": {"lapse": {"table": "lapses.csv"}}},
        },
    }


def contract(random):
    tariff, term = random.choice("ABC"), random.choice(TERMS)
    kinds = ["term", "term", "endowment", "joint"] + ["whole_life", "pension"] * (tariff != "C")
    row = {
        "tariff": tariff,
        "product": random.choice(kinds),
        "frequency": random.choice([1, 4, 12]),
    }
    if row["product"] == "pension":
        return row | {"annuity": random.randint(1, 9) * 600, "deferment": random.choice([0, 2, 6])}
    row["sum_insured"] = random.randint(1, 90) * 1000
    if row["product"] != "whole_life":
        row["term"] = term
    if random.random() < 0.5:
        row["premium_term"] = random.choice([1, 2, 3])
    if row["product"] == "joint":
        row |= {"second_age": 35, "second_sex": "F"}
    return row


def history(seed, from_, end, size=400):
    """Issues and exits crowd on and beside the days on which something begins or ends."""
    random = Random(seed)
    edges = [end, from_ or end, date(2016, 2, 29), date(2020, 2, 29), date(2021, 1, 1)]

    def near(days):
        return random.choice(days) + DAY * random.choice([-1, 0, 0, 1])

    for number in range(size):
        issue = near(random.choice([edges, [date(2013, 1, 1) + DAY * random.randrange(4300)]]))
        row = contract(random) | {
            "policy_id": f"P{number}",
            "issue_date": issue,
            "entry_age": random.choice(AGES),
            "sex": random.choice("MF"),
            "extra_mortality": random.choice([0, 0, 0.5]),
            "count": random.choice([1, 1, 3]),
            "channel": random.choice(["bank", "broker"]),
            "status": "in_force",
        }
        days = [
            edges,
            [after(row, k) for k in range(1, 7)],
            [after(row, k, months) for k in range(3) for months in (9, 11)],
            [issue + DAY * random.randrange(2500)],
        ]
        leaves = near(random.choice(days))
        if leaves >= issue and random.random() < 0.8:
            row |= {"status": random.choice(["died", "lapsed"]), "exit_date": leaves}
        elif "term" in row and after(row, row["term"]) <= end:
            row |= {"status": "matured", "exit_date": after(row, row["term"])}
        yield row


def as_text(rows):
    return pd.DataFrame(rows).convert_dtypes().to_csv(index=False)


def assert_figures(entry, sums, exposure, where):
    amounts = {name: sums["amounts", name] for name in ("exposure", "actual", "expected")}
    for found, right in (entry, sums), (entry["amounts"], amounts):
        for name in amounts:
            assert found[name] == approx(right[name], rel=1e-9), (where, name)
        assert found["rate"] == approx(reference.rate(right["actual"], right["exposure"], exposure))
        ratio = approx(right["actual"] / right["expected"]) if right["expected"] else None
        assert found["ratio"] == ratio
    assert entry["credibility"] == approx(min(1, math.sqrt(sums["actual"] / 1082)))


@pytest.mark.parametrize("decrement", ["death", "lapse"])
@pytest.mark.parametrize("exposure", ["annual", "central"])
@pytest.mark.parametrize("seed", range(3))
def test_every_table_is_that_of_the_loop(desk, basis, decrement, exposure, seed):
    from_, end = SPANS[seed]
    exit_date_is = "last_day" if (seed + (exposure == "annual")) % 2 else None
    basis["portfolio"] = {"exit_date_is": exit_date_is} if exit_date_is else {}
    rows = list(history(seed, from_, end))
    options = {"date": end, "from_": from_, "decrement": decrement, "exposure": exposure}
    book = desk.write("book.csv", as_text(rows))
    found = valuation.experience(book, basis, by="channel", **options).document
    right = reference.study(rows, Assumed(), "channel", exit_date_is=exit_date_is, **options)
    assert_figures(found["total"], right["total"][()], exposure, "total")
    for table, names in KEYS.items():
        entries = {tuple(entry[name] for name in names): entry for entry in found[table]}
        assert entries.keys() == right[table].keys(), table
        for key, entry in entries.items():
            assert_figures(entry, right[table][key], exposure, (table, key))


def lapse_study(rows, end="2020-12-31", **portfolio):
    basis = {"mortality": "standard-select", "interest": "2%", "product": "whole_life"}
    basis |= {"lapse": {"rates": ["10%"]}, "portfolio": portfolio}
    return valuation.experience(pd.DataFrame(rows), basis, date=end, decrement="lapse")


@pytest.mark.parametrize(
    ("issue", "status", "last_day", "years"),
    [
        ("2012-02-29", "lapsed", "2014-02-27", [1, 1]),
        ("2012-02-29", "lapsed", "2014-02-28", [1, 1, 1]),  # the anniversary in a common year
        ("2012-02-29", "lapsed", "2016-02-28", [1, 1, 1, 1]),
        ("2010-03-01", "lapsed", "2012-02-29", [1, 1]),  # the eve of the anniversary
        ("2011-08-10", "died", "2012-08-10", [1, 1 / 365]),
        ("2020-12-31", "in_force", None, [1 / 365]),
        ("2020-02-29", "lapsed", "2021-01-01", [307 / 365]),
    ],
)
def test_exposures_counted_by_hand(issue, status, last_day, years):
    row = {"issue_date": issue, "status": status, "exit_date": last_day}
    study = lapse_study([row], exit_date_is="last_day")
    assert list(study.by_policy_year["exposure"]) == approx(years)


@pytest.mark.parametrize("actual", [0, 1, 2, 10, 100, 1500])
def test_each_limit_leaves_a_poisson_tail_of_two_and_a_half_per_cent(actual):
    def at_most(n, mean):
        return sum(math.exp(j * math.log(mean) - mean - math.lgamma(j + 1)) for j in range(n + 1))

    stays = {"issue_date": "2020-01-01", "status": "in_force", "count": 4000 - actual}
    leaves = stays | {"status": "lapsed", "exit_date": "2020-06-01", "count": actual}
    total = lapse_study([stays | {"exit_date": None}] + [leaves] * (actual > 0)).total
    assert total["expected"] == approx(400)
    assert at_most(actual, 400 * total["high"]) == approx(0.025)
    if actual:
        assert at_most(actual - 1, 400 * total["low"]) == approx(0.975)
    else:
        assert total["low"] == 0
    assert total["credibility"] == approx(min(1, math.sqrt(actual / 1082)))


def test_the_bytes_are_the_same_on_any_threads_and_on_a_cluster(desk, basis, small_blocks):
    desk.write("basis.yaml", yaml.safe_dump(basis))
    book = desk.write("book.csv", as_text(history(5, *SPANS[1], size=120)))
    command = ["experience", book, "--date", "2024-02-28", "--by", "channel", "--format", "json"]
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=True, **place) as cluster:
        for decrement in "death", "lapse":
            study = [*command, "--decrement", decrement]
            one = desk(*study, "--threads", 1)
            assert one.json["total"]["actual"] > 0
            assert desk(*study, "--threads", 3).out == one.out
            assert desk(*study, "--scheduler", cluster.scheduler_address).out == one.out
