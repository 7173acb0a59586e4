import numpy as np
import pandas as pd
import pytest
import reference
from books import DEMO, LAWS, bases, random_book, seeds
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import valuation

settings = st.fixed_dictionaries(
    {"degree": st.integers(0, 10), "accuracy": st.sampled_from([0, 1e-10, 1e-7, 1e-3, 1])}
)


def by_method(result):
    return {method["method"]: method for method in result.document["methods"]}


def assert_exact_methods_and_bound(result):
    methods = by_method(result)
    for name in ("karup", "dickmann"):
        for group in methods[name]["groups"]:
            for part, amount in group["grouped"].items():
                exact = group["individual"][part]
                assert amount == approx(exact, rel=1e-9, abs=1e-9 * group["sum_insured"]), name
    for group in methods["moments"]["groups"]:
        for part, bound in group["bound"].items():
            exact = group["individual"][part]
            assert abs(group["grouped"][part] - exact) <= bound + 1e-14 * abs(exact)
    assert np.isfinite(result.groups.grouped_total).all()


@given(bases, settings, seeds, st.booleans())
def test_karup_and_dickmann_are_exact_and_moments_within_its_bound(basis, grouping, seed, months):
    book = random_book(seed, size=600, months=months)
    assert_exact_methods_and_bound(valuation.compare(book, basis | {"grouping": grouping}))


@pytest.mark.parametrize("table", ["soa:2360", "soa:258", "soa:34068", "soa:428", "soa:1076"])
def test_the_same_on_printed_tables(table):
    book = random_book(7, size=3000, months=True, oldest=104).query("entry_age >= 17")
    book = book.query("entry_age + term <= 104")
    result = valuation.compare(book, DEMO | {"mortality": table})
    assert_exact_methods_and_bound(result)
    assert list(by_method(result))[-1] == "jecklin-borch"
    assert by_method(result)["moments"]["bound"]["total"] < 2e-7 * book.sum_insured.sum()


def test_the_last_year_of_life():
    book = pd.DataFrame({"product": ["whole_life", "endowment"] * 3, "term": 120})
    book = book.assign(entry_age=[30, 30, 60, 60, 129, 129], sum_insured=1000, premium=50)
    book["elapsed_months"] = 12 * (130 - book.entry_age) + 6
    result = valuation.compare(book, DEMO)
    assert_exact_methods_and_bound(result)
    first = result.policies.iloc[0]
    assert first.net + first.unearned_premium == approx(1000 * (1 / 1.04 + 1) / 2)


def test_a_gap_in_the_table_is_passed_over(desk):
    rates = (f"{age},{'' if age == 40 else 0.0005 * 1.09 ** (age - 20)}\n" for age in range(20, 90))
    desk.write("gap.csv", "age,qx\n" + "".join(rates))
    ages = np.r_[20:31, 41:60]
    book = pd.DataFrame({"entry_age": ages, "term": 10, "elapsed": 4, "sum_insured": 1e4})
    result = valuation.compare(book, {"mortality": "gap.csv", "interest": 0.03})
    assert_exact_methods_and_bound(result)
    assert result.methods.relative_error.abs().max() < 1e-2


@given(bases, seeds)
def test_row_order_changes_only_rounding(basis, seed):
    book = random_book(seed, size=60, months=True, oldest=100)
    twins = book.assign(policy_id=book.policy_id + "b", sum_insured=book.sum_insured * 1.7)
    book = pd.concat([book, twins], ignore_index=True)  # so that cells add up several rows
    first = valuation.compare(book, basis, policies=False)
    second = valuation.compare(book.sample(frac=1, random_state=1), basis, policies=False)
    assert second.individual == approx(first.individual, rel=1e-11)
    assert second.groups.grouped_total.tolist() == approx(
        first.groups.grouped_total.tolist(), rel=1e-9, abs=1e-6
    )


@pytest.mark.parametrize("table", LAWS)
def test_moments_on_100_000_policies(table):
    random = np.random.default_rng(1)
    book = pd.DataFrame({"entry_age": random.integers(18, 61, 10**5)})
    book["term"] = random.integers(5, 46, len(book))
    book["elapsed"] = random.integers(0, book.term + 1)
    book["sum_insured"] = random.integers(5, 500, len(book)) * 1000
    book["premium"] = book.sum_insured / book.term
    result = valuation.run(book, DEMO | {"mortality": table}, method="moments", policies=False)
    method = by_method(result)["moments"]
    assert max(map(abs, method["relative_error"].values())) < 1e-6
    assert method["valued_individually"] < 10


@given(bases, seeds, st.booleans())
def test_a_central_age_is_exact_for_one_entry_age(basis, seed, months):
    book = random_book(seed, months=months, oldest=100).assign(entry_age=30).query("term <= 70")
    groups = valuation.run(book, basis, method="jecklin").groups
    assert groups.grouped_total.tolist() == approx(groups.individual_total.tolist(), abs=1e-3)
    assert groups.central_age.tolist() == approx([30] * len(groups))


@given(bases, seeds, st.booleans())
def test_lidstone_is_exact_for_one_maturity_age(basis, seed, months):
    book = random_book(seed, products=["endowment"], months=months)
    book = book.assign(entry_age=65 - book.term, premium_term=book.term)
    groups = valuation.run(book, basis, method="lidstone").groups
    assert groups.grouped_total.tolist() == approx(groups.individual_total.tolist(), abs=1e-3)


def test_borch_without_selection_is_the_two_term_series():
    """With B = 0 the series has one term, and the method is exact."""
    law = {"A": 0.01, "B": 0, "c": 1.1}
    result = valuation.run(random_book(1), DEMO | {"mortality": {"law": law}})
    assert result.methods.method[0] == "jecklin-borch"
    assert result.methods.relative_error[0] == approx(0, abs=1e-12)


def test_what_cannot_be_grouped_is_counted():
    book = random_book(9, size=500, oldest=95).query("entry_age + elapsed < 96")
    paid_up, old = book.elapsed > book.premium_term, book.entry_age + book.elapsed > 75
    plain = (book["product"] == "endowment") & (book.premium_term == book.term)
    expected = {
        "jecklin-borch": paid_up | old,
        "jecklin": paid_up | old,
        "moments": paid_up,
        "lidstone": ~plain | (book.elapsed < 2),
        "karup": book.elapsed < 10,
        "dickmann": book.elapsed < 0,
    }
    found = valuation.compare(book, DEMO).methods.set_index("method").valued_individually
    assert found.to_dict() == {name: rows.sum() for name, rows in expected.items()}
    methods = by_method(valuation.compare(book, DEMO))
    by_reserve = {name: each["valued_individually_by_reserve"] for name, each in methods.items()}
    assert by_reserve["lidstone"] == {"net": (~plain).sum(), "dividend": expected["lidstone"].sum()}
    assert by_reserve["karup"] == {"net": 0, "dividend": 0}


def test_sums_kept_are_borlins_three_for_each_reserve_and_group():
    """ΣK, ΣK(P+d) and ΣK·c^x; ΣΠ, Σπ and ΣΠ·c^x. Separate central ages need one more each."""
    book = random_book(3, size=400, products=["endowment"]).assign(entry_age=lambda b: b.index % 30)
    book = book.assign(term=40, premium_term=40, elapsed=book.index % 7 + 1)
    for ages, each in (("shared", 6), ("separate", 8)):
        result = valuation.run(book, DEMO | {"grouping": {"central_ages": ages}})
        assert result.methods.sums_kept[0] == 7 * each


def test_unlike_bases_stay_apart_inside_a_row():
    men, women = {"table": "british-offices-om"}, {"table": "norway-1918-female"}
    tariffs = {"A": {"interest": 0.01}, "B": {"mortality": {"male": men, "female": women}}}
    book = random_book(11, size=300, months=True)
    book = book.assign(tariff=["A", "B", "B"] * 100, sex=["M", "F"] * 150)
    parts = [
        (book.query("tariff == 'A'"), DEMO | {"interest": 0.01}),
        (book.query("tariff == 'B' and sex == 'M'"), DEMO | {"mortality": men}),
        (book.query("tariff == 'B' and sex == 'F'"), DEMO),
    ]
    result = valuation.compare(book, DEMO | {"tariffs": tariffs})
    apart = sum(valuation.compare(*part).methods.grouped_total for part in parts)
    assert result.methods.grouped_total.tolist() == approx(apart.tolist(), rel=1e-12)
    assert result.individual["total"] == approx(sum(reference.total(*part) for part in parts))
    of_a = [part for part in result.document["subtotals"] if part["tariff"] == "A"]
    assert sum(part["individual"]["total"] for part in of_a) == approx(reference.total(*parts[0]))


def test_central_age_is_weighted_in_powers_of_c():
    book = pd.DataFrame({"entry_age": [25, 50], "term": 20, "elapsed": 5, "sum_insured": [3, 1]})
    c = 10**0.043
    entry = np.log((3 * c**25 + c**50) / 4) / np.log(c)
    ages = valuation.compare(book.assign(premium=0), DEMO).groups.set_index("method").central_age
    assert (ages["jecklin"], ages["lidstone"]) == approx((entry, entry + 5))
