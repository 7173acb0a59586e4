import json
from dataclasses import replace

import numpy as np
import pytest
import reference
from books import DEMO, EXAMPLE, HEADER, random_book, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from valuation.basis.interest import FlatRate
from valuation.basis.model import Tariff
from valuation.basis.products import bundled_products
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells, Weighted
from valuation.studies.sensitivity import one_policy
from valuation.studies.sensitivity.verdict import VERDICTS, Judge
from valuation.tables.mortality import AGES, MortalityTable, no_selection

SHOCKS = {
    "add:0.001": lambda q: q + 0.001,
    "scale:1.15": lambda q: q * 1.15,
    "survival:0.0005": lambda q: 1 - (1 - q) * 1.0005,
    "power:0.8": lambda q: 1 - (1 - q) ** 0.8,
}
interests = st.sampled_from([-0.02, 0, 0.03, 0.1])


def tariffs(seed, interest):
    """A random table, often rough or falling; and another whose difference often fits Christen."""
    random = np.random.default_rng(seed)
    old = random.uniform(0.001, 0.01) * random.uniform(0.9, 1.06) ** np.arange(AGES)
    old = np.clip(old * np.exp(random.normal(0, random.choice([0, 0.5]), AGES)), 0.003, 0.6)
    old[0] = random.choice([old[0], 0.5])
    change = random.uniform(-0.002, 0.02) * random.choice([0.9, 1, 1, 1.02]) ** np.arange(AGES)
    tables = (old, np.clip(old + change, 0, 0.9))
    return [
        Tariff(MortalityTable("", no_selection(), rates), FlatRate(interest)) for rates in tables
    ]


def on(tariff):
    return Assumptions(((tariff,),), tuple(bundled_products().values()))


def cell(product, age, term, elapsed, fraction=0.0):
    values = {"product": list(bundled_products()).index(product), "entry_age": age, "term": term}
    values |= {"premium_term": term, "elapsed": elapsed, "between": fraction > 0, "insured": True}
    values |= {
        "policies": 1.0,
        "sum_insured": 1.0,
        Weighted("sum_insured", "next_anniversary"): fraction,
    }
    return Cells(1, {name: np.array([value]) for name, value in values.items()})


def net(tariff, product, age, term, elapsed, fraction=0.0):
    terms = {"product": product, "term": term, "elapsed": elapsed, "sum_insured": 1}
    rates = tariff.mortality.ultimate[age:].tolist()
    policy = reference.Policy(terms, {"interest": tariff.rate}, rates)
    policy.f = fraction
    return policy.reserves()["net"]


@st.composite
def contracts(draw):
    term = draw(st.integers(1, 40))
    elapsed = draw(st.integers(0, term))
    fraction = draw(st.sampled_from([0, 0.25])) * (elapsed < term)
    product = draw(st.sampled_from(["endowment", "terme_fixe"]))
    return product, draw(st.sampled_from([0, 1, 30, 50])), term, elapsed, fraction


@given(seeds, interests, contracts())
def test_product_formula_and_goldmann(seed, interest, contract):
    _, age, term, elapsed, _ = contract
    old, new = tariffs(seed, interest)
    factors = 1 - one_policy.one_year_reserves(old, age, term)
    assert 1 - factors[:elapsed].prod() == approx(
        net(old, "endowment", age, term, elapsed), abs=1e-12
    )
    direct = [
        net(new, "endowment", age + k, term - k, 1) - net(old, "endowment", age + k, term - k, 1)
        for k in range(term)
    ]
    assert one_policy.goldmann(old, new, age, term) == approx(direct, abs=1e-12)


@settings(max_examples=100)
@given(seeds, interests, st.sampled_from([0, 0.01]), contracts())
def test_the_split_adds_up(seed, interest, shift, contract):
    old, new = tariffs(seed, interest)
    new = replace(new, interest=FlatRate(interest + shift))
    split = one_policy.split_change(on(old), on(new), cell(*contract))
    change = net(new, *contract) - net(old, *contract)
    assert split.by_year.sum() + split.interest == approx(change, abs=1e-12)


@given(seeds, interests, contracts())
def test_terme_fixe_identity_and_jequier(seed, interest, contract):
    tariff, term = tariffs(seed, interest)[0], contract[2]
    endowment, terme_fixe, q = one_policy.side_by_side(on(tariff), cell(*contract)).values()
    growth = (1 + interest) ** np.arange(term + 1)
    assert endowment == approx(growth[-1] * terme_fixe - (growth - 1), abs=1e-11)
    assert terme_fixe - endowment == approx(-(1 - 1 / growth[-1]) * q, abs=1e-12)


def test_no_verdict_is_ever_contradicted():
    random, seen = np.random.default_rng(1941), set()
    for seed in range(1200):
        term = int(random.integers(1, 30))
        product = random.choice(["endowment", "terme_fixe"])
        contract = (
            str(product),
            int(random.choice([0, 30])),
            term,
            int(random.integers(term)),
            seed % 2 / 2,
        )
        old, new = tariffs(seed, random.choice([-0.02, 0, 0.04]))
        verdict = VERDICTS[Judge(on(old), cell(*contract)).verdicts(on(new))[0]]
        change = net(new, *contract) - net(old, *contract)
        holds = {"rises": change > 0, "falls": change < 0, "unchanged": abs(change) < 1e-13}
        assert holds.get(verdict, True), (seed, verdict, change)
        seen.add(verdict)
    assert seen == set(VERDICTS)


def test_infant_mortality_breaks_the_premise():
    rates = np.full(AGES, 0.002)
    rates[0] = 0.3
    old, new = (
        Tariff(MortalityTable("", no_selection(), rates + k), FlatRate(0.03)) for k in (0, 0.001)
    )
    found = [Judge(on(old), cell("endowment", age, 30, 5)).verdicts(on(new))[0] for age in (0, 1)]
    assert [VERDICTS[index] for index in found] == ["undetermined", "falls"]


@pytest.mark.parametrize("shock", [*SHOCKS, "interest:-0.5%"])
def test_repriced_and_held_against_plain_sums(desk, shock):
    book = random_book(6, products=["endowment", "term", "terme_fixe"]).query(
        "entry_age + term < 90"
    )
    desk.write("book.csv", book.to_csv(index=False))
    (scenario,) = desk("sensitivity", "book.csv", "--shock", shock, "--format", "json").json[
        "scenarios"
    ]
    repriced = held = 0
    for row, old in zip(book.to_dict("records"), reference.policies(book, DEMO), strict=True):
        rates = list(map(SHOCKS.get(shock, float), old.q))
        new = reference.Policy(row, DEMO | ({} if shock in SHOCKS else {"interest": 0.035}), rates)
        repriced += new.reserves()["total"]
        held += new.benefits(new.t) + new.dividends(new.t)
        held -= (old.net_premium + old.dividend_premium) * new.annuity(new.t)
    assert (scenario["repriced"]["total"], scenario["premium_held"]["total"]) == approx(
        (repriced, held)
    )
    for parts in (scenario["by_product"], scenario["by_elapsed"]):
        assert sum(part["base"] + part["premium_held"] for part in parts) == approx(held)
    assert sum(scenario["verdict"].values()) == len(book)


def test_verdicts_of_the_standard_set(desk):
    result = desk("sensitivity", desk.write("book.csv", EXAMPLE), "--format", "json").json
    verdicts = {scenario["name"]: scenario["verdict"] for scenario in result["scenarios"]}
    # Six of the policies are at issue, where the reserve is 0 on any table.
    assert verdicts["add:0.001"] == {"rises": 0, "falls": 194, "unchanged": 6, "undetermined": 0}
    assert (
        verdicts["scale:1.15"]["undetermined"] == verdicts["interest:0.005"]["undetermined"] == 200
    )
    assert any("clipped" in notice for notice in result["notices"])


def test_against_a_basis_by_sex(desk):
    book = random_book(8).assign(sex=["M", "F"] * 20)
    desk.basis(mortality={"male": "soa:34068", "female": "standard-select"})
    book = book.query("entry_age >= 15 and entry_age + elapsed < 115")
    expected = desk.run(book.to_csv(index=False)).json["individual"]
    desk.write("other.yaml", desk.read("basis.yaml"))
    desk.basis()
    command = ["sensitivity", "book.csv", "--against", "other.yaml", "--format", "json"]
    assert desk(*command).json["scenarios"][0]["repriced"] == approx(expected)
    desk.write("book.csv", HEADER.replace("\n", ",sex\n") + "A,5,20,1,1000,50,M\n")
    desk(*command).refused("line 2", "soa:34068")


def test_one_policy(desk):
    desk.write("book.csv", random_book(3).to_csv(index=False))
    desk.write("example.csv", EXAMPLE)
    command = ["sensitivity", "--shock", "scale:1.2", "--format", "json", "--policy"]
    (scenario,) = desk(*command, "E001", "example.csv").json["policy"]["scenarios"]
    assert len(scenario["years"]) == 10
    assert sum(year["change"] for year in scenario["years"]) == approx(
        scenario["change"], rel=1e-10
    )
    term_policy = random_book(3).query("product == 'term'").policy_id.iloc[0]
    assert "not split" in desk(*command, term_policy, "book.csv").err
    desk(*command, "nobody", "book.csv").refused("'nobody'")


@pytest.mark.parametrize("shock", ["scal:1.1", "scale", "scale:-1", "add:x", "interest:5"])
def test_a_malformed_shock(desk, shock):
    desk("sensitivity", "--shock", shock).refused("is no shock", code=2)


def test_the_zillmer_loading_is_held_too(desk):
    desk.basis(expenses={"alpha": 0.01})
    desk.write("other.yaml", desk.read("basis.yaml"))
    desk.basis(expenses={"alpha": 0.04})
    result = desk("sensitivity", "--against", "other.yaml", "--format", "json").json
    (scenario,) = result["scenarios"]
    assert scenario["premium_held"]["zillmer"] == approx(result["base"]["zillmer"])
    assert scenario["repriced"]["zillmer"] > result["base"]["zillmer"]


def test_a_shock_that_ends_the_table_before_a_policy_is_named(desk):
    desk.basis(mortality="standard-select")
    desk("sensitivity", desk.write("old.csv", HEADER + "A,40,85,78,1000,10\n")).refused("--shock")


@pytest.mark.parametrize("base", ["premium_sum", "sum_insured"])
def test_held_premiums_keep_the_zillmer_rate_and_base_of_the_old_basis(desk, base):
    """The new table is shorter, so a premium for life has a smaller premium sum on it."""
    rates = {"old": [0.05, 0.1, 0.1, 0.2, 0.2, 0.3, 0.5, 1], "new": [0.1, 0.2, 0.3, 0.4, 1]}
    costs = {"alpha": 0.03, "beta": 0, "gamma": 0, "gamma_paid_up": 0}
    expenses = {"old": {"zillmer": 0.03, "base": "premium_sum"}, "new": {"zillmer": 0.01}}
    expenses["new"]["base"] = base
    row = {"product": "whole_life", "entry_age": 90, "elapsed": 2}
    row |= {"sum_insured": 1000, "premium": 300}
    desk.write("book.csv", ",".join(row) + "\n" + ",".join(map(str, row.values())))
    policies = []
    for name, table in rates.items():
        basis = {"mortality": f"{name}.csv", "interest": 0.03, "expenses": costs | expenses[name]}
        desk.write(
            f"{name}.csv", "age,qx\n" + "".join(f"{90 + k},{q}\n" for k, q in enumerate(table))
        )
        desk.write(f"{name}.yaml", json.dumps(basis))
        policies.append(reference.Policy(row, basis, table))
    old, new = policies
    ran = desk("sensitivity", "book.csv", "--basis=old.yaml", "--against=new.yaml", "--format=json")
    premium = old.net_premium + 0.03 * 8 * 300 / old.annuity(0)
    held = ran.json["scenarios"][0]["premium_held"]
    assert held["zillmer"] == approx(new.benefits(2) - premium * new.annuity(2))
