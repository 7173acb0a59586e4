"""Strengthening, given and capped premiums, and surrender values, against the plain loop."""

import contracts_reference as reference
import pandas as pd
import pytest
from mixed_books import CLOCKS, DATE, with_birth_dates, year_end_basis, year_end_book
from pytest import approx

import valuation

CASES = [(seed, CLOCKS[seed % 3]) for seed in range(3)]
STRENGTHENING = ["strengthening", "strengthening_mortality", "strengthening_interest"]
ALWAYS_SHOWN = {"net", "zillmer", "administration", "booked", *STRENGTHENING, "balance_sheet"}


def assert_agrees(book, basis):
    """Each policy to 1e-9 of its size, and the totals of a run that does not list the policies."""
    found = valuation.run(book, basis, date=DATE, method="none").policies.set_index("policy_id")
    policies, rows = reference.policies(book, basis, DATE), []
    assert list(found.index) == list(policies)
    for name, policy in policies.items():
        figures = policy.reserves() | {"net_premium": policy.net_premium}
        shown = ALWAYS_SHOWN | {"surrender_value"} | (figures.keys() & set(found.columns))
        rows.append({m: figures[m] * policy.row["count"] for m in shown})
        expected = approx(rows[-1], rel=1e-9, abs=1e-9 * policy.cost_sum)
        assert {m: found.at[name, m] for m in shown} == expected, policy.row
    totals = valuation.run(book, basis, date=DATE, method="none", policies=False).individual
    assert totals == approx(pd.DataFrame(rows)[list(totals)].sum().to_dict(), rel=1e-9, abs=1e-5)
    return totals


@pytest.mark.parametrize(("seed", "clock"), CASES)
def test_each_policy_and_the_totals(seed, clock):
    totals = assert_agrees(year_end_book(seed, 120, clock), year_end_basis(seed))
    assert min(totals[m] for m in STRENGTHENING) > 0


def test_generation_tables_by_birth_date():
    assert_agrees(with_birth_dates(year_end_book(20, 60, "issue_date"), 20), year_end_basis(20))


@pytest.mark.parametrize(("seed", "clock"), CASES[:2])
def test_policies_of_one_cell_lie_on_either_side_of_a_cap_or_floor(seed, clock):
    book = year_end_book(seed, 16, clock)
    twins = [
        book.assign(policy_id=book.policy_id + "a", premium=book.premium * 0.8),
        book.assign(policy_id=book.policy_id + "b", premium=book.premium * 3),
        book.assign(policy_id=book.policy_id + "c", given=book.given * 2),
        book.assign(policy_id=book.policy_id + "d", given=book.given * pd.NA),
    ]
    assert_agrees(pd.concat([book, *twins], ignore_index=True), year_end_basis(seed))


@pytest.mark.parametrize(
    ("old", "new"), [("soa:2585", "standard-select"), ("standard-select", "soa:2585")]
)
def test_a_contract_for_life_runs_to_the_end_of_the_table_that_values_it(old, new):
    """The tables end ten years apart, and are so light that many live to see it."""
    products = ["whole_life", "estate", "annuity", "pension"]
    book = year_end_book(30, 16, "elapsed_months", products).drop(columns="tariff")
    basis = year_end_basis(
        30,
        tariffs=None,
        mortality={"table": old, "scale": 0.1},
        strengthening={"mortality": {"table": new, "scale": 0.05}, "interest": -0.01},
        surrender={"of": "zillmer", "spread_years": 5},
    )
    assert_agrees(book, basis)


@pytest.mark.parametrize(("seed", "clock"), CASES[1:3])
def test_exact_methods_stay_exact_with_given_and_capped_premiums(seed, clock):
    products = ["endowment", "term", "whole_life", "terme_fixe", "annuity", "savings", "joint"]
    book, basis = year_end_book(seed, 80, clock, products), year_end_basis(seed)
    expected = reference.reserves(book, basis, DATE).total.sum()
    result = valuation.compare(book, basis, date=DATE, method=["karup", "dickmann"], policies=False)
    assert list(result.methods.grouped_total) == approx([expected] * 2, rel=1e-9)
    assert (result.methods.valued_individually < result.document["policies"]).all()
    groups = result.groups
    assert list(groups.grouped_total) == approx(list(groups.individual_total), rel=1e-9, abs=1e-5)
