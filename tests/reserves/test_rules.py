"""Rules that any reserve must obey, and small cases that were worked out separately."""

from datetime import date, timedelta

import pandas as pd
import pytest
from mixed_books import DATE, mixed_basis, mixed_book
from pytest import approx

import valuation

MAKEHAM = {"mortality": {"law": {"A": 0.00022, "B": 2.7e-6, "c": 1.124}}, "interest": 0.03}
ON_TWO_LIVES = [
    *("joint", "joint_endowment", "estate", "survivor_savings"),
    *("joint_annuity", "survivor_annuity"),
]
SECOND_ORDER = {"second_order": {"interest": 0.045}}


def valued(row, **keys):
    return valuation.run(pd.DataFrame([row]), MAKEHAM | keys, method="none").individual


def amounts(book, basis, day=DATE):
    policies = valuation.run(book, basis, date=day, method="none").policies
    return policies.set_index("policy_id").select_dtypes(float).fillna(0)


@pytest.mark.parametrize("ages", [(75, 62), (62, 75)])
def test_a_last_survivors_guarantee_begins_if_either_life_sees_the_start(ages):
    row = {"entry_age": ages[0], "second_age": ages[1], "elapsed": 1, "deferment": 15}
    row |= {"product": "couple", "premium_term": 1, "annuity": 12000}
    couple = {"lives": "last_survivor", "annuity": {"guarantee_years": 20}}
    assert valued(row, products={"couple": couple})["net"] == approx(115_150.72, abs=0.005)


def test_a_single_premium_has_paid_for_all_later_costs():
    row = {"entry_age": 55, "term": 20, "premium_term": 1, "elapsed_months": 1, "sum_insured": 1e5}
    found = valued(row, expenses={"gamma": 0.005}, second_order={"interest": 0.03})
    assert found["administration"] == approx(6_913.49, abs=0.005)
    assert found["piccard_dividend"] == approx(found["administration"])


@pytest.mark.parametrize("status", ["in_force", "paid_up"])
def test_a_terme_fixe_is_administered_until_its_term(status):
    row = {"product": "terme_fixe", "entry_age": 50, "term": 20, "elapsed": 5, "sum_insured": 1e5}
    found = valued(row | {"alive": "neither", "status": status}, expenses={"gamma": 0.003})
    assert found["administration"] == approx(300 * sum(1.03**-k for k in range(15)))


def test_half_of_the_first_years_cover_is_booked_beside_the_preliminary_term_reserve():
    row = {"entry_age": 40, "term": 20, "elapsed_months": 6, "sum_insured": 1e5}
    found = valued(row, booked={"reserve": ["fpt"], "plus": ["unearned_premium"]})
    assert found["booked"] == approx(25.59, abs=0.005)


@pytest.mark.parametrize("months", [13, 18, 125])
def test_after_its_first_year_fpt_is_booked_like_a_policy_sold_a_year_later(months):
    row = {"entry_age": 40, "term": 20, "elapsed_months": months, "sum_insured": 1e5}
    found = valued(row, booked={"reserve": ["fpt", "unearned_premium"]})
    later = valued(row | {"entry_age": 41, "term": 19, "elapsed_months": months - 12})
    assert found["booked"] == approx(later["total"])


@pytest.mark.parametrize("seed", range(6))
def test_swapping_two_lives_changes_nothing(seed):
    book = mixed_book(seed, clock="elapsed_months", products=ON_TWO_LIVES)
    book = book.drop(columns="extra_mortality")  # which loads the first life alone
    book["guarantee_years"] = book.annuity.notna().map({True: 10, False: None})
    pairs = {"entry_age": "second_age", "sex": "second_sex"}
    swapped = book.rename(columns=pairs | {second: first for first, second in pairs.items()})
    swapped["alive"] = book.alive.replace({"first": "second", "second": "first"})
    basis = mixed_basis(seed, **SECOND_ORDER)
    assert amounts(swapped, basis).to_numpy() == approx(amounts(book, basis).to_numpy(), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_no_reserve_jumps_on_the_way_to_an_anniversary(seed):
    """Payments in arrears aside, nothing is due in the last days of a policy year."""
    book = mixed_book(seed, size=120)
    in_arrears = book["product"].isin(["arrears", "survivor_annuity", "pension"])
    book = book[~in_arrears & (book.elapsed > 0)].drop(columns=["escalation", "alive"])
    book["issue_date"] = [f"{2026 - elapsed}-01-01" for elapsed in book.pop("elapsed")]
    basis = mixed_basis(seed, surrender=None, **SECOND_ORDER)
    basis["booked"]["floor"] = "zero"
    days = [date(2025, 12, 31) - timedelta(back) for back in range(3)]
    on_the_day, day_before, two_before = (amounts(book, basis, day) for day in days)
    linear = on_the_day.columns.drop("booked")
    straight_on = 2 * day_before[linear] - two_before[linear]
    assert on_the_day[linear].to_numpy() == approx(straight_on.to_numpy(), abs=1e-6)
