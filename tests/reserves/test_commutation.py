"""Columns that lives share lose no digits, whatever else is valued beside a policy."""

import contracts_reference as reference
import pandas as pd
import pytest
from mixed_books import DATE, mixed_basis, mixed_book
from pytest import approx

import valuation

SELECT = {"table": "standard-select"}
MEASURES = ["net", "dividend", "administration", "bonus"]


def assert_exact(rows, basis, rel=1e-11):
    book = pd.DataFrame(rows).convert_dtypes()
    book["policy_id"] = book.index.astype(str)
    found = valuation.run(book, basis, method="none").policies.set_index("policy_id")
    expected = reference.reserves(book, basis)
    for name in found.columns.intersection(MEASURES):
        assert found[name].tolist() == approx(expected[name].tolist(), rel=rel, abs=1e-9)


@pytest.mark.parametrize("interest", [-0.05, 0.0, 0.15])
def test_the_oldest_and_the_youngest_beside_a_whole_life(interest):
    whole_life = {"product": "whole_life", "entry_age": 20, "sum_insured": 1000}
    rows = [whole_life | {"elapsed": elapsed} for elapsed in (1, 80, 100, 108)]
    rows += [
        {"product": "term", "entry_age": 20, "term": 3, "elapsed": 1, "sum_insured": 1000},
        {"product": "annuity", "entry_age": 60, "elapsed": 65, "sum_insured": 1000},
        {"product": "annuity", "entry_age": 20, "term": 2, "elapsed": 1, "sum_insured": 1000},
    ]
    basis = {"mortality": SELECT, "interest": interest, "expenses": {"gamma": 0.002}}
    assert_exact(rows, basis)


def test_a_steep_shape_beyond_a_short_term_swamps_nothing():
    products = {
        "loan": {"on_death": {"loan_interest": 0.19}},
        "rising": {"annuity": {"escalation": 0.19, "guarantee_years": 2}},
    }
    rows = [
        {"product": product, "entry_age": 20, "term": term, "elapsed": 1, "sum_insured": 1000}
        for product in products
        for term in (3, 100)
    ]
    assert_exact(rows, {"mortality": SELECT, "interest": 0.0, "products": products})


@pytest.mark.parametrize("rates", [[0.1, 1.0, 0.02], [0.1, 1.0]])
def test_a_policy_that_is_still_there_after_all_were_to_lapse_has_its_dividends(rates):
    row = {"product": "whole_life", "entry_age": 20, "sum_insured": 1000, "premium": 30}
    dividend = {"epsilon1": 0.1, "epsilon2": 0.002, "waiting_years": 1}
    basis = {"mortality": SELECT, "interest": 0.03, "dividend": dividend}
    basis["lapse"] = {"rates": [f"{rate:.0%}" for rate in rates]}
    book = pd.DataFrame([row | {"policy_id": str(t), "elapsed": t} for t in (1, 2, 70)])
    expected = reference.reserves(book, basis | {"lapse": {"rates": rates}}).dividend
    found = valuation.run(book, basis, method="none").policies.dividend
    assert found.tolist() == approx(expected.tolist(), rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_policy_alone_is_worth_what_it_is_in_a_book(seed):
    book, basis = mixed_book(seed, clock="issue_date"), mixed_basis(seed)
    together = valuation.run(book, basis, date=DATE, method="none").policies.set_index("policy_id")
    for name in together.index[::6]:
        alone = valuation.run(book[book.policy_id == name], basis, date=DATE, method="none")
        assert alone.individual["booked"] == approx(together.booked[name], rel=1e-12, abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_a_floor_changes_how_a_book_is_valued_and_no_other_figure(seed):
    """With one, policies are valued as they are read. Without, cells are valued at the end."""
    book = mixed_book(seed, size=150, clock="issue_date")

    def figures(floor):
        basis = mixed_basis(seed, generations=False, booked={"reserve": ["net"], "floor": floor})
        groups = valuation.compare(book, basis, date=DATE).methods
        shocked = valuation.sensitivity(book, basis, date=DATE).scenarios
        frames = groups.drop(columns="individual_booked"), shocked.drop(columns="booked")
        return [n for frame in frames for n in frame.select_dtypes("number").fillna(0).stack()]

    assert figures("zero") == approx(figures("none"), rel=1e-10, abs=1e-6)


def test_tariffs_on_one_table_keep_their_own_interest():
    row = {"product": "endowment", "entry_age": 30, "term": 20, "elapsed": 7, "sum_insured": 1000}
    tariffs = {"A": {"interest": 0.01}, "B": {"interest": 0.04}, "C": {"interest": 0.01}}
    basis = {"mortality": SELECT, "interest": 0.02, "tariffs": tariffs}
    book = pd.DataFrame([row | {"policy_id": name, "tariff": name} for name in tariffs])
    expected = reference.reserves(book, basis).net.tolist()
    assert valuation.run(book, basis, method="none").policies.net.tolist() == approx(expected)


def test_the_reserve_runs_up_to_the_sum_in_the_year_that_closes_the_table(desk):
    """With q = 1, V(t) + P = v·K, and the claim is due at t + 1."""
    desk.write("q.csv", "age,q\n98,0.4\n99,0.5\n100,1\n")
    basis = {"mortality": {"table": str(desk.folder / "q.csv")}, "interest": "25%"}
    row = {"product": "whole_life", "entry_age": 98, "premium_term": 1, "sum_insured": 1000}
    found = valuation.run(pd.DataFrame([row | {"elapsed_months": 27}]), basis, method="none")
    assert found.individual["net"] == approx(0.75 * 800 + 0.25 * 1000)
