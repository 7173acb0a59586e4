"""Random books of every kind of contract, against a plain sum over expected payments."""

import contracts_reference as reference
import pandas as pd
import pytest
from distributed import LocalCluster
from mixed_books import CLOCKS, DATE, OWN_PRODUCTS, mixed_basis, mixed_book, with_birth_dates
from pytest import approx

import valuation

CASES = [(seed, CLOCKS[seed % 3]) for seed in range(12)]
FEW_CASES = CASES[:3]
ALWAYS_SHOWN = {"net", "dividend", "total"}


def assert_agrees(book, basis, date=DATE):
    """Policy by policy, to 1e-9 of the policy's size."""
    found = valuation.run(book, basis, date=date).policies.set_index("policy_id")
    policies = reference.policies(book, basis, date)
    assert list(found.index) == list(policies)
    for name, policy in policies.items():
        expected = policy.reserves() | {"net_premium": policy.net_premium}
        wanted = ALWAYS_SHOWN | {"net_premium"} | (expected.keys() & set(found.columns))
        if "expenses" in basis:
            wanted |= {"zillmer", "administration"}
        if "expenses" in basis and not policy.paid_up:
            wanted.add("premium")
            expected["premium"] = policy.premium
        if "booked" in basis:
            wanted |= {"booked", *basis["booked"]["reserve"]}
        count = policy.row.get("count", 1)
        assert {m: found.at[name, m] / count for m in wanted} == approx(
            {m: expected[m] for m in wanted}, rel=1e-9, abs=1e-9 * policy.cost_sum
        ), policy.row


@pytest.mark.parametrize(("seed", "clock"), CASES)
def test_each_policy_is_the_sum_of_its_expected_payments(seed, clock):
    assert_agrees(mixed_book(seed, clock=clock), mixed_basis(seed))


@pytest.mark.parametrize(("seed", "clock"), FEW_CASES)
def test_without_expenses_a_refund_is_of_the_net_premium(seed, clock):
    basis = mixed_basis(seed, expenses=None, dividend=None, lapse=None, booked=None)
    assert_agrees(mixed_book(seed, clock=clock), basis)


@pytest.mark.parametrize("seed", range(4))
def test_a_death_ends_the_premiums_and_leaves_the_price_as_it_was(seed):
    annuities = ["survivor_annuity", "widows", "pension"]
    book = mixed_book(seed, size=40, clock="elapsed_months", products=annuities)
    book = book.assign(alive="second", guarantee_years=5)
    fixed_dates = mixed_book(seed, size=10, clock="elapsed_months", products=["terme_fixe"])
    fixed_dates = fixed_dates.assign(alive="second", policy_id=fixed_dates.policy_id + "b")
    assert_agrees(pd.concat([book, fixed_dates], ignore_index=True), mixed_basis(seed))


@pytest.mark.parametrize("date", ["2024-02-28", "2024-02-29", "2025-03-30", "2025-06-15"])
@pytest.mark.parametrize("clock", ["issue_date", "elapsed_months"])
def test_any_valuation_date_on_generation_tables(date, clock):
    seed = int(date.replace("-", ""))
    book = mixed_book(seed, size=40, clock=clock, valuation_date=date)
    if clock == "issue_date":
        book = with_birth_dates(book, seed)
    assert_agrees(book, mixed_basis(seed, generations=True), date)


@pytest.mark.parametrize(("seed", "clock"), CASES[:6])
def test_totals_and_negative_reserves_are_those_of_the_policies(seed, clock):
    book, basis = mixed_book(seed, size=80, clock=clock), mixed_basis(seed)
    # Twins share a cell, though their premiums may put them on either side of a floor.
    twins = book.assign(policy_id=book.policy_id + "b", premium=book.premium * 9)
    book = pd.concat([book, twins], ignore_index=True)
    policies = valuation.run(book, basis, date=DATE).policies
    result = valuation.run(book, basis, date=DATE, policies=False)
    assert {"booked", "bonus"} <= result.individual.keys()
    for measure in result.individual.keys() & set(policies.columns):
        assert result.individual[measure] == approx(policies[measure].sum(), rel=1e-10, abs=1e-6)
    for measure in ("net", "zillmer"):
        negative = policies[measure][policies[measure] < -1e-5]
        expected = {"policies": len(negative), "sum": negative.sum()}
        assert result.document["negative"][measure] == approx(expected, abs=1e-4)
    ended = (book.status == "ended").sum()
    assert (result.document["policies"], result.document["ended"]) == (len(book) - ended, ended)


@pytest.mark.parametrize(("seed", "clock"), CASES[:6])
def test_exact_methods_are_exact_and_moments_keeps_its_bound(seed, clock):
    book, basis = mixed_book(seed, size=200, clock=clock), mixed_basis(seed)
    result = valuation.compare(book, basis, date=DATE, policies=False)
    rows = pd.concat([result.groups, result.methods])
    for method in ("dickmann", "karup", "moments"):
        assert (rows.method == method).any()
        for row in rows[rows.method == method].itertuples():
            allowed = row.bound if method == "moments" else 0
            error = abs(row.grouped_total - row.individual_total)
            assert error <= allowed + 1e-9 * abs(row.individual_total) + 1e-5, (method, row)


@pytest.mark.parametrize("method", ["dickmann", "karup"])
@pytest.mark.parametrize("clock", CLOCKS)
def test_level_annuities_and_paid_up_policies_are_really_grouped(method, clock):
    products = ["annuity", "arrears", "endowment", "term", "whole_life"]
    book = mixed_book(3, size=200, clock=clock, products=products)
    book = book.drop(
        columns=["escalation", "guarantee_years", "extra_mortality", "maturity_sum", "bonus_sum"]
    )
    basis = {"mortality": {"table": "soa:2585"}, "interest": 0.02, "products": OWN_PRODUCTS}
    result = valuation.run(book, basis, method=method, date=DATE)
    assert result.methods.valued_individually[0] == 0
    expected = reference.reserves(book, basis, DATE).total.sum()
    assert result.methods.grouped_total[0] == approx(expected, rel=1e-9)


@pytest.mark.parametrize(("seed", "clock"), CASES[:6])
def test_a_repriced_scenario_is_a_run_on_the_shocked_basis(seed, clock):
    book, basis = mixed_book(seed, clock=clock), mixed_basis(seed)
    book["premium"] = book.premium.fillna(1000)  # a scenario leaves gross premiums as they are
    lighter = {sex: table | {"scale": 0.8} for sex, table in basis["mortality"].items()}
    shocked = {
        "scale:0.8": basis | {"mortality": lighter},
        "interest:0.01": basis | {"interest": basis["interest"] + 0.01},
    }
    scenarios = valuation.sensitivity(book, basis, shocks=list(shocked), date=DATE).scenarios
    repriced = scenarios[scenarios.case == "repriced"].to_dict("records")
    for found, other in zip(repriced, shocked.values(), strict=True):
        expected = valuation.run(book, other, date=DATE).individual
        for measure in (*ALWAYS_SHOWN, "bonus", "zillmer", "administration", "booked"):
            assert found[measure] == approx(expected[measure], rel=1e-9, abs=1e-6), measure


@pytest.mark.parametrize(("seed", "clock"), FEW_CASES)
def test_a_shock_of_nothing_changes_nothing_with_premiums_held(seed, clock):
    book, basis = mixed_book(seed, clock=clock), mixed_basis(seed)
    result = valuation.sensitivity(book, basis, shocks="scale:1", date=DATE)
    expected = valuation.run(book, basis, date=DATE).individual
    for found in result.scenarios.to_dict("records"):
        for measure in (*ALWAYS_SHOWN, "bonus", "zillmer", "administration", "booked"):
            assert found[measure] == approx(expected[measure], rel=1e-9, abs=1e-6), measure


@pytest.mark.parametrize(("seed", "clock"), FEW_CASES)
def test_against_another_basis_with_premiums_recomputed_and_held(seed, clock):
    book, basis = mixed_book(seed, size=30, clock=clock), mixed_basis(seed)
    other = basis | {
        "mortality": {"male": {"table": "soa:2586"}, "female": {"table": "standard-select"}},
        "interest": basis["interest"] + 0.01,
        "booked": {"reserve": ["fpt"], "floor": "zero"},
    }
    sold = reference.policies(book, basis, DATE)
    total = booked = held = 0
    for name, policy in reference.policies(book, other, DATE).items():
        policy.premium = sold[name].premium
        repriced, count = policy.reserves(), policy.row["count"]
        total += count * repriced["total"]
        booked += count * repriced["booked"]
        policy.net_premium = sold[name].net_premium
        policy.mean_dividend_rate = sold[name].mean_dividend_rate
        held += count * policy.reserves()["total"]
    found = valuation.sensitivity(book, basis, against=other, date=DATE).scenarios
    assert [*found.total[1:], found.booked[1]] == approx([total, held, booked], rel=1e-9)


def test_sensitivity_does_not_depend_on_the_threads(desk):
    desk.basis(**mixed_basis(1))
    command = ("sensitivity", desk.write("book.csv", mixed_book(1).to_csv(index=False)))
    one, many = (desk(*command, "--date", DATE, "--format=json", "--threads", n) for n in (1, 4))
    assert one.json == many.json


@pytest.mark.parametrize(("seed", "clock"), FEW_CASES)
def test_explain_agrees_with_the_policies_and_shows_each_anniversary(seed, clock):
    book, basis = mixed_book(seed, size=12, clock=clock), mixed_basis(seed)
    listed = valuation.run(book, basis, date=DATE).policies.set_index("policy_id")
    for name, policy in reference.policies(book, basis, DATE).items():
        explained = valuation.explain(name, book, basis, date=DATE)
        for measure in (*ALWAYS_SHOWN, "zillmer", "administration", "booked"):
            assert explained.individual[measure] == approx(listed.at[name, measure], abs=1e-6)
        years = explained.years.set_index("t")
        for t in range(policy.t, min(policy.t + 2, policy.n)):
            expected = policy.at(t)["net"] * policy.row["count"]
            assert years.net[t] == approx(expected, rel=1e-9, abs=1e-5), policy.row


@pytest.mark.usefixtures("small_blocks")
def test_a_cluster_gives_the_same_bytes(desk):
    desk.basis(**mixed_basis(2, generations=True))
    book = mixed_book(2, size=200, clock="issue_date").to_csv(index=False)

    def everything(*options):
        ran = desk.run(book, "--date", DATE, "--policies", "p.csv", *options)
        assert ran.code == 0, ran.err
        return ran, desk.read("p.csv")

    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        assert everything("--scheduler", cluster.scheduler_address) == everything()
