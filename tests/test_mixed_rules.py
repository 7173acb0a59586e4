"""Rules that meet: floors, held premiums, lapses by term and extra mortality, each against a loop
or an identity."""

import pandas as pd
import pytest
from pytest import approx

import valuation

RATES = {age: 0.002 * 1.09 ** (age - 40) for age in range(40, 100)} | {100: 1.0}
BASIS = {"mortality": {"table": "rates.csv"}, "interest": 0.03}
SUM = 100_000


@pytest.fixture(autouse=True)
def table(desk):
    desk.write("rates.csv", "age,qx\n" + "".join(f"{age},{q}\n" for age, q in RATES.items()))


def endowments(**columns):
    return pd.DataFrame({"entry_age": 40, "term": 20, "sum_insured": SUM} | columns)


def benefits_and_annuity(t, interest):
    """A and ä at time t, of the endowment from age 40 to 60."""
    benefits, annuity = SUM, 0.0
    for age in reversed(range(40 + t, 60)):
        q = RATES[age]
        benefits = (q * SUM + (1 - q) * benefits) / (1 + interest)
        annuity = 1 + (1 - q) * annuity / (1 + interest)
    return benefits, annuity


def reserve(t, interest, priced_at, costs=0.0, level_from=0):
    """With the level premium that pays for the benefits from `level_from` on, and for `costs`."""
    benefits, annuity = benefits_and_annuity(level_from, priced_at)
    premium = (benefits + costs) / annuity
    benefits, annuity = benefits_and_annuity(t, interest)
    return benefits - premium * annuity


@pytest.mark.parametrize("interest", [0.025, 0.035])
def test_each_case_of_a_scenario_has_its_own_floor(interest):
    times = [0, 1, 2, 10]
    basis = BASIS | {
        "expenses": {"alpha": 0.04},
        "booked": {"reserve": ["zillmer"], "floor": "zero"},
    }
    found = valuation.sensitivity(
        endowments(elapsed=times), basis, shocks={"interest": interest - 0.03}
    )
    (scenario,) = found.document["scenarios"]
    for case, priced_at in {"repriced": interest, "premium_held": 0.03}.items():
        zillmer = [reserve(t, interest, priced_at, costs=0.04 * SUM) for t in times]
        assert min(zillmer) < 0 < max(zillmer)
        assert scenario[case]["booked"] == approx(sum(max(each, 0) for each in zillmer))


@pytest.mark.parametrize("floor", ["zero", "surrender"])
def test_a_tariffs_floor_leaves_the_other_tariffs_below_zero(floor):
    tariffs = {
        "FLOOR": {"booked": {"reserve": ["zillmer"], "floor": floor}},
        "NONE": {"booked": {"reserve": ["zillmer"]}},
    }
    basis = BASIS | {"expenses": {"alpha": 0.06}, "surrender": {"share": [0.5]}, "tariffs": tariffs}
    found = valuation.run(endowments(tariff=list(tariffs), elapsed=1), basis, method="none")
    zillmer = reserve(1, 0.03, 0.03, costs=0.06 * SUM)
    least = 0.5 * reserve(1, 0.03, 0.03) if floor == "surrender" else 0
    assert zillmer < 0
    assert list(found.policies["booked"]) == approx([least, zillmer])
    assert found.individual["booked"] == approx(least + zillmer)


@pytest.mark.parametrize("t", [1, 2, 10, 19])
def test_the_full_preliminary_term_premium_is_held_too(t):
    """From the second year on, it is the net premium of a policy that begins a year later."""
    basis = BASIS | {"booked": {"reserve": ["fpt"]}}
    found = valuation.sensitivity(endowments(elapsed=[t]), basis, shocks="interest:-1%")
    (scenario,) = found.document["scenarios"]
    for case, priced_at in {"repriced": 0.02, "premium_held": 0.03}.items():
        expected = reserve(t, 0.02, priced_at, level_from=1)
        assert scenario[case]["fpt"] == approx(expected, abs=1e-6)


def test_policies_that_differ_only_in_term_lapse_by_their_own_rates(desk):
    lapses = {5: 0.2, 8: 0.05}
    rows = "".join(f"{term},1,{rate}\n" for term, rate in lapses.items())
    desk.write("lapses.csv", "term,policy_year,rate\n" + rows)
    basis = BASIS | {"projection": {"lapse": {"table": "lapses.csv"}}}
    found = valuation.project(endowments(term=list(lapses), elapsed=1), basis)
    in_force, expected = dict.fromkeys(lapses, 1.0), []
    for age in (41, 42, 43):
        in_force = {n: share * (1 - RATES[age]) * (1 - lapses[n]) for n, share in in_force.items()}
        expected.append(sum(in_force.values()))
    assert list(found.years["policies"][:3]) == approx(expected)


@pytest.mark.parametrize("extra", [-0.5, 0.5])
def test_extra_mortality_leaves_the_table_closed(extra):
    """All die by the end of the table, so without interest a whole life policy is worth its sum."""
    policy = {"product": "whole_life", "entry_age": 90, "premium_term": 1, "elapsed": [2, 10]}
    book = pd.DataFrame(policy | {"sum_insured": SUM, "extra_mortality": f"{extra:.0%}"})
    found = valuation.run(book, BASIS | {"interest": 0}, method="none")
    assert list(found.policies["net"]) == approx([SUM, SUM])
