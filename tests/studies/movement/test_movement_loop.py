"""Seeded histories of mixed books, against the plain loop."""

import movement_reference as reference
import pandas as pd
import pytest
from books import DEMO
from histories import FATES, History
from mixed_books import PRODUCTS, TARIFFS, mixed_basis, year_end_basis, year_end_book
from pytest import approx

import valuation

SECTIONS = ("business", "changed", "reserve", "cash", "surplus", "risk")


def lines_of(document):
    """Under the loop's keys."""
    lines = pd.json_normalize({key: document[key] for key in SECTIONS}).iloc[0]
    return lines[~lines.index.str.endswith(".changed")].drop("surplus.total").to_dict()


def assert_totals(files, expected, found=None):
    found = found or valuation.movement(**files, income=0, expenses=0, policies=False)
    lines, totals = lines_of(found.document), expected.sum().to_dict()
    assert lines == approx(dict.fromkeys(lines, 0) | totals, rel=1e-9, abs=1e-4)


def assert_agrees(files):
    expected = reference.accounts(**files)
    movement = valuation.movement(**files, income=0, expenses=0)
    found = movement.policies.set_index("policy_id").select_dtypes("number")
    wanted = expected.rename(columns={"surplus.expenses": "loadings"}).rename(
        columns=lambda key: key.removeprefix("reserve.").replace(".", "_")
    )
    wanted = wanted.reindex(columns=found.columns, fill_value=0)
    for name, row in found.reindex(expected.index, fill_value=0).iterrows():
        assert row.to_dict() == approx(wanted.loc[name].to_dict(), rel=1e-9, abs=1e-5), name
    assert_totals(files, expected, movement)
    return expected


def history(seed, size, clock, months=12, fates=FATES, products=tuple(PRODUCTS), **portfolio):
    basis = year_end_basis(seed)
    basis["portfolio"] |= portfolio
    return History(seed, year_end_book(seed, size, clock, products), basis, months, fates)


def test_a_year_with_every_fate():
    files = history(0, 80, "issue_date").files()
    expected = assert_agrees(files)
    assert_totals(files, expected)
    unused = {key for key in expected if key.startswith("reserve.") and not expected[key].any()}
    assert unused == {"reserve.basis_change"}
    assert len(expected.filter(like="reserve.").columns) == 18


@pytest.mark.parametrize(
    ("seed", "clock", "months"),
    [(1, "elapsed_months", 6), (2, "elapsed", 24), (6, "issue_date", 42)],
)
def test_other_clocks_and_periods(seed, clock, months):
    assert_agrees(history(seed, 24, clock, months).files())


def test_annuities_and_two_lives_whose_deaths_fall_on_days_of_payment():
    products = ["pension", "widows", "survivor_annuity", "arrears", "family", "covered_annuity"]
    fates = ["died", "lapsed", "loses_a_life", "loses_a_life", "new"]
    assert_agrees(history(3, 50, "issue_date", 18, fates, products).files())


def test_an_alteration_leaves_the_year_on_the_opening_row():
    """Its derived premium is not the closing row's, and a higher count brings no new bonus."""
    book = year_end_book(8, 24, "elapsed_months").drop(columns="premium").assign(bonus_sum=500)
    story = History(8, book, year_end_basis(8), fates=["altered", "altered", "paid_up"])
    assert_agrees(story.files())


def test_a_file_of_exits_that_gives_the_last_day_of_cover():
    files = history(4, 24, "issue_date", exit_date_is="last_day").files()
    closing, columns = files["closing"], list(reference.EXIT_COLUMNS)
    is_told = closing["exit_reason"].notna()
    is_old = closing["policy_id"].isin(files["opening"]["policy_id"])
    files["exits"] = closing.loc[is_told, ["policy_id", *columns]]
    closing.loc[is_told, columns] = pd.NA
    assert_agrees(files | {"closing": closing[~(is_told & is_old)]})


def test_a_change_of_basis():
    files = history(5, 12, "issue_date").files()
    old = files["basis"] | {"mortality": {"table": "soa:2585"}, "strengthening": {"interest": 0.02}}
    assert assert_agrees(files | {"opening_basis": old})["reserve.basis_change"].any()


@pytest.mark.parametrize("clock", ["elapsed", "elapsed_months"])
def test_like_policies_that_are_added_up_first(clock):
    """Without dates, floors, strengthening and escalation. Twins differ in amounts and months."""
    book = year_end_book(7, 10, clock)
    book = book[book["product"] != "pension"].drop(columns="escalation", errors="ignore")
    month = book[clock] - book[clock] % 12 if clock == "elapsed_months" else book[clock]
    twins = [
        book.assign(policy_id=book.policy_id + "a", premium=book.premium * 0.7, count=2),
        book.assign(policy_id=book.policy_id + "b", sum_insured=book.sum_insured * 2),
        book.assign(policy_id=book.policy_id + "c", bonus_sum=100, **{clock: month}),
    ]
    basis = mixed_basis(
        7,
        booked={"reserve": ["zillmer", "administration", "unearned_premium", "bonus"]},
        tariffs={name: {"net_premium_cap": 1.0} for name in TARIFFS},
        portfolio=year_end_basis(7)["portfolio"],
    )
    fates = ["stays"] * 6 + ["new", "new", "died", "paid_up", "bonus"]
    files = History(7, pd.concat([book, *twins]), basis, fates=fates).files()
    files["opening_basis"] = files["basis"] | {"interest": 0.03}
    assert_totals(files, reference.accounts(**files))


def test_the_amount_paid_for_a_first_death_needs_no_date():
    row = {
        "policy_id": "F",
        "product": "terme_fixe",
        "entry_age": 40,
        "term": 20,
        "sum_insured": 9000,
    }
    closing = row | {"elapsed": 6, "alive": "neither", "exit_amount": 4000}
    books = pd.DataFrame([row | {"elapsed": 5}]), pd.DataFrame([closing])
    assert valuation.movement(*books, DEMO | {"expenses": {}}).cash["deaths"] == 4000
