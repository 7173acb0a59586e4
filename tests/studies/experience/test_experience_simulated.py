"""Books simulated on known rates: the study finds them, and its last lines can be pasted."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import valuation

FROM, DATE = "2017-12-31", "2024-12-31"
LAPSES = np.array([0.15, 0.11, 0.08, 0.06, 0.05])
LAW = {"A": 0.001, "B": 0.00006, "c": 1.1}
TRUE = {"male": {"law": LAW}, "female": {"law": LAW, "scale": "60%"}}
PLAIN = {"mortality": "standard-select", "interest": "2%", "product": "whole_life"}


@cache
def simulated(on_anniversaries=False, size=30_000):
    """Lapses fall evenly over the policy year in force, or all at its end."""
    random = np.random.default_rng(25)
    month = np.datetime64("2010-01") + random.integers(0, 180, size)
    day, age = random.integers(0, 28, size), random.integers(60, 85, size)
    if on_anniversaries:
        age -= 45  # so that few die before they can lapse
    sex, tariff = random.choice(["M", "F"], size), random.choice(["A", "B"], size)
    status, leaves = np.full(size, "in_force"), np.full(size, np.datetime64("NaT", "D"))

    def years_until(q):
        return random.exponential(size=size) / -np.log1p(-q)

    for k in range(15):
        begins, ends = ((month + 12 * j).astype("M8[D]") + day for j in (k, k + 1))
        force = LAW["A"] + LAW["B"] * LAW["c"] ** (age + k) * (LAW["c"] - 1) / math.log(LAW["c"])
        death = years_until(-np.expm1(-force) * np.where(sex == "M", 1, 0.6))
        lapse = years_until(LAPSES[min(k, 4)])
        if on_anniversaries:
            lapse = np.where(lapse < 1, 1, np.inf)
        time, dies = np.minimum(death, lapse), death < lapse
        now = (status == "in_force") & (time <= 1)
        days = np.ceil(np.minimum(time, 1) * (ends - begins).astype(int)).astype(int) - dies
        leaves[now], status[now] = (begins + days)[now], np.where(dies, "died", "lapsed")[now]
    book = {"issue_date": month.astype("M8[D]") + day, "entry_age": age, "sex": sex}
    book |= {"tariff": tariff, "status": status, "exit_date": leaves}
    return pd.DataFrame(book).astype(
        {"issue_date": "date32[pyarrow]", "exit_date": "date32[pyarrow]"}
    )


def study(basis, book=None, **options):
    book = simulated() if book is None else book
    return valuation.experience(book, PLAIN | basis, **{"date": DATE, "from_": FROM} | options)


def with_keys(basis, keys):
    """As a user pastes them: a whole `mortality` or `lapse` replaces the one that is there."""
    basis = dict(basis) if isinstance(basis, dict) else {}
    for key, value in keys.items():
        basis[key] = value if key in ("mortality", "lapse") else with_keys(basis.get(key), value)
    return basis


def pasted(desk, basis, book, *options):
    desk.write("basis.yaml", yaml.safe_dump(PLAIN | basis))
    book.to_parquet("book.parquet")
    ran = desk("experience", "book.parquet", "--from", FROM, "--date", DATE, *options)
    assert ran.code == 0, ran.err
    lines = ran.out.splitlines()
    start = max(i for i, line in enumerate(lines) if line.startswith(("projection:", "tariffs:")))
    return with_keys(basis, yaml.safe_load("\n".join(lines[start:])))


def rates_of(result):
    rates = result.assumptions["projection"]["lapse"]["rates"]
    return [float(rate.rstrip("%")) / 100 for rate in rates]


@pytest.mark.parametrize("decrement", ["death", "lapse"])
def test_the_known_rates_lie_within_the_intervals(decrement):
    true = {"projection": {"mortality": TRUE, "lapse": {"rates": LAPSES.tolist()}}}
    found = study(true, decrement=decrement, exposure="central")
    assert found.total["low"] < 1 < found.total["high"]
    rows = pd.concat([found.by_policy_year, found.by_age, found.by_calendar_year])
    assert ((rows["low"] < 1) & (rows["high"] > 1)).mean() > 0.85


TREND = {"table": "soa:2583", "base_year": 2012, "formula": "yearly"}
BLEND = [{"table": "standard-select", "weight": "70%"}, {"law": LAW, "scale": 2, "weight": "30%"}]
OWN = {"projection": {"mortality": {"law": LAW, "scale": "150%"}, "interest": "3%"}}
DEATHS = {
    "first order": ({}, None),
    "by sex": ({"mortality": {"male": "standard-select", "female": {"law": LAW}}}, "sex"),
    "blend": ({"projection": {"mortality": {"blend": BLEND, "scale": "50%"}}}, None),
    "select": ({"mortality": {"law": LAW, "age_shift": -6, "select_factors": ["50%"]}}, None),
    "generations": ({"mortality": {"table": "soa:2585", "improvement": TREND}}, None),
    "second order": ({"second_order": {"mortality": {"law": LAW, "scale": 1.3}}}, None),
    "tariffs": ({"tariffs": {"A": {}, "B": {"mortality": {"law": LAW}}}}, "tariff"),
    "own projection": ({"tariffs": {"A": {}, "B": OWN}}, "tariff"),
    "like": ({"tariffs": {"A": OWN, "B": {"like": "A"}}}, None),
    "projection off": (OWN | {"tariffs": {"A": {}, "B": {"projection": "none"}}}, "tariff"),
}


@pytest.mark.parametrize(("basis", "by"), DEATHS.values(), ids=DEATHS)
def test_pasted_mortality_moves_each_tables_ratio_by_its_credibility(desk, basis, by):
    book = simulated()[:3000]
    before, after = (study(each, book, by=by) for each in (basis, pasted(desk, basis, book)))
    before, after = (each.by if by else pd.DataFrame([each.total]) for each in (before, after))
    ratio, weight = before["ratio"], np.minimum(1, np.sqrt(before["actual"] / 1082))
    assert (abs(ratio - 1) > 0.1).all()
    assert (weight < 1).all()
    assert list(after["ratio"]) == approx(list(ratio / (1 + weight * (ratio - 1))), rel=2e-3)


@pytest.mark.parametrize("decrement", ["death", "lapse"])
def test_pasting_leaves_a_tariff_alone_that_is_like_another_but_was_not_observed(desk, decrement):
    other = {"like": "A", "mortality": {"law": LAW}, "lapse": {"rates": ["1%"]}}
    basis = {"tariffs": {"A": {"lapse": {"rates": ["3%"]}}, "B": other}}
    book = simulated()[:2000]
    new = pasted(desk, basis, book[book["tariff"] == "A"], "--decrement", decrement)
    before, after = (
        study(each, book[book["tariff"] == "B"], decrement=decrement).total for each in (basis, new)
    )
    assert after["expected"] == approx(before["expected"])


LOW = {"lapse": {"rates": ["3%"]}}
PRESENT = {
    "none": {},
    "first order": LOW,
    "second order": {"second_order": LOW},
    "one tariff": {"tariffs": {"A": {}, "B": {"projection": LOW}}},
}


@pytest.mark.parametrize(
    ("present", "on_anniversaries"),
    [("none", False), *zip(PRESENT, [True, False] * 2, strict=True)],
)
def test_pasted_lapses_bring_the_ratio_towards_one(desk, present, on_anniversaries):
    basis, book = PRESENT[present], simulated(on_anniversaries)
    new = pasted(desk, basis, book, "--decrement", "lapse")
    before, after = (study(each, book, decrement="lapse").total["ratio"] for each in (basis, new))
    if basis:
        assert before > 2
        assert 0.95 < after < 1.4
    else:
        assert before is None
        assert after == approx(1, abs=0.04)


def test_lapses_on_anniversaries_are_found_from_whole_policy_years():
    """With the years that began before the study, the rates would be a fifth too high."""
    found = study({}, simulated(True), decrement="lapse", from_="2021-12-31")
    assert np.sum(rates_of(found)[:5]) == approx(LAPSES.sum(), rel=0.06)


def cohort(issue, stay, *lapses):
    rows = [(issue, "in_force", None, stay), *((issue, "lapsed", *each) for each in lapses)]
    return pd.DataFrame(rows, columns=["issue_date", "status", "exit_date", "count"])


BY_HAND = pd.concat(
    [
        cohort("2022-01-01", 780, ("2023-01-01", 200), ("2024-01-01", 14), ("2025-01-01", 6)),
        cohort("2021-07-01", 0, ("2022-07-01", 500)).iloc[1:],  # its year began before the study
        cohort("2024-07-01", 500),  # its year ends after it
    ]
)


def test_new_lapse_rates_worked_by_hand():
    def rates(basis, **options):
        return rates_of(study(basis, BY_HAND, decrement="lapse", from_="2021-12-31", **options))

    assert rates({}) == approx([0.2, 20 / (800 + 786)], rel=1e-3)
    present = [0.1, 0.05, 0.04, 0.03, 0.02]
    for exposure, as_rate in ("annual", float), ("central", lambda force: 1 - math.exp(-force)):
        weighted = [
            q + math.sqrt(actual / 1082) * (as_rate(actual / exposed) - q)
            for q, actual, exposed in zip(present, (200, 14, 6), (1000, 800, 786), strict=False)
        ]
        found = rates({"lapse": {"rates": present}}, exposure=exposure)
        assert found == approx([*weighted, 0.03, 0.02], rel=1e-3)


def test_a_short_study_takes_its_part_years():
    book = pd.concat([cohort("2023-07-01", 900, ("2024-07-01", 100)), cohort("2024-07-01", 1000)])
    found = study({}, book, decrement="lapse", from_="2023-12-31")
    assert rates_of(found) == approx([100 / (1000 * 182 / 366 + 1900 * 184 / 365)], rel=1e-3)


def test_a_rate_of_one_has_the_central_rate_two():
    found = study(
        {"lapse": {"rates": ["100%"]}},
        cohort("2024-01-01", 1),
        decrement="lapse",
        exposure="central",
    )
    assert found.total["expected"] == approx(2)


@pytest.mark.parametrize(("from_", "is_short"), [("2022-12-31", False), ("2023-01-01", True)])
def test_a_short_study_is_one_of_under_two_years(from_, is_short):
    book = pd.concat([cohort("2023-07-01", 0, ("2024-07-01", 100)), cohort("2024-07-01", 100)])
    found = study({}, book[book["count"] > 0], decrement="lapse", from_=from_)
    assert rates_of(found) == approx([1 / (1 + is_short * 184 / 365)], rel=1e-3)


def test_the_rates_of_years_that_were_not_observed(desk):
    book = pd.concat(
        [
            cohort("2024-01-01", 800, ("2025-01-01", 200)),  # in its first year
            cohort("2020-01-01", 0, ("2023-01-01", 50)),  # in its third
        ]
    )
    book = book[book["count"] > 0].assign(entry_age=30)

    def rates(basis):
        return rates_of(study(basis, book, decrement="lapse", from_="2021-12-31"))

    assert rates({}) == approx([0.2, 1, 1])
    desk.write("lapses.csv", "entry_age,policy_year,rate\n30,1,0.02\n31,1,0.06\n")
    first, second, _, later = rates({"lapse": {"table": "lapses.csv"}})
    assert first == approx(0.02 + math.sqrt(200 / 1082) * 0.18, rel=1e-3)
    assert second == later == approx(0.04)  # the mean of the table's ages
