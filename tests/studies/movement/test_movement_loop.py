"""Seeded histories of mixed books, against the plain loop."""

from random import Random

import movement_reference as reference
import pandas as pd
import pytest
from books import DEMO
from histories import FATES, History
from mixed_books import PRODUCTS, year_end_basis, year_end_book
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


PLAIN_BASIS = DEMO | {
    "products": PRODUCTS
    | {"widows_in_arrears": {"annuity": {"timing": "arrears", "reversion": 0.6}}},
    "expenses": {"alpha": 0.03, "gamma": 0.002},
    "net_premium_cap": 1.0,
    "timing": {"premiums": "instalments"},
}
YEAR = {"from_": "2027-12-31", "date": "2028-12-31"}
SOLD = {"issue_date": "2020-04-01", "entry_age": 50, "count": 3, "status": "in_force"}
INSURANCE = SOLD | {"product": "endowment", "term": 20, "sum_insured": 50_000, "frequency": "4"}
COUPLE = INSURANCE | {"product": "estate", "term": None, "second_age": 48, "bonus_sum": 900}
PENSION = SOLD | {"product": "arrears", "annuity": 1200, "escalation": 0.0237, "bonus_sum": 0}
DIED = {"status": "ended", "exit_reason": "died"}
FIRST_DEATH = {"alive": "second", "exit_date": "2028-02-10"}
RARE = {  # the opening row, and what differs in the closing one
    "single premium": (
        None,
        INSURANCE | {"issue_date": "2028-05-01", "status": "paid_up", "premium": 30_000},
    ),
    "last capped premiums": (
        COUPLE | {"premium_term": 8, "issue_date": "2020-11-01", "premium": 900},
        FIRST_DEATH,
    ),
    "first death and more": (
        COUPLE,
        FIRST_DEATH | {"count": 2, "sum_insured": 40_000, "bonus_sum": 1000},
    ),
    "first death paid": (COUPLE, FIRST_DEATH | {"exit_amount": 700}),
    "family": (INSURANCE | {"product": "family"}, FIRST_DEATH | {"alive": "neither"}),
    "orphans": (INSURANCE | {"product": "family", "alive": "neither"}, {}),
    "nobody matures": (
        INSURANCE | {"product": "joint_endowment", "second_age": 48, "term": 8, "alive": "first"},
        None,
    ),
    "more of them": (INSURANCE | {"bonus_sum": 900}, {"count": 5}),
    "more with bonus": (INSURANCE | {"bonus_sum": 900}, {"count": 5, "bonus_sum": 1000}),
    "older": (INSURANCE, {"entry_age": 52}),
    "pays again": (INSURANCE | {"status": "paid_up"}, {"status": "in_force"}),
    "ends with the year": (INSURANCE | {"issue_date": "2009-01-01"}, None),
    "no reason": (INSURANCE, {"status": "ended", "exit_amount": 700}),
    "claim": (INSURANCE, DIED | {"exit_date": "2028-05-05", "exit_amount": 700}),
    "eve of a fall": (
        INSURANCE | {"product": "decreasing_term"},
        DIED | {"exit_date": "2028-03-31"},
    ),
    "eve of a payment": (PENSION, DIED | {"exit_date": "2028-03-31"}),
    "widowed on that eve": (
        PENSION | {"product": "widows_in_arrears", "second_age": 48},
        {"alive": "second", "exit_date": "2028-03-31", "annuity": 1200 * 1.0237},
    ),
    "after the term": (PENSION | {"term": 8}, DIED | {"exit_date": "2028-06-30"}),
    "last year": (PENSION | {"issue_date": "2020-01-01", "term": 9}, {}),
    "a little more": (PENSION, {"annuity": 1200 * 1.0237 + 1}),
    "as it begins": (
        PENSION | {"deferment": 8},
        {"status": "ended", "exit_reason": "lapsed", "exit_date": "2028-04-01"},
    ),
}


def test_cases_that_a_history_seldom_has():
    opening = [old | {"policy_id": name} for name, (old, _) in RARE.items() if old]
    closing = [
        (old or {}) | new | {"policy_id": name}
        for name, (old, new) in RARE.items()
        if new is not None
    ]
    books = {"opening": pd.DataFrame(opening), "closing": pd.DataFrame(closing)}
    assert_agrees(books | YEAR | {"basis": PLAIN_BASIS})


@pytest.mark.parametrize("column", ["annuity", "sum_insured"])
def test_an_escalated_annuity_that_is_rounded_to_cents_is_not_altered(column):
    row = SOLD | {"policy_id": "A", "product": "arrears", "escalation": 0.0237}
    books = [pd.DataFrame([row | {column: amount}]) for amount in (1234, 1263.25)]
    found = valuation.movement(*books, PLAIN_BASIS, **YEAR)
    assert {line for line, count in found.document["changed"].items() if count} == {"escalation"}
    assert found.document["business"]["escalation"]["annuity"] == approx(3 * 29.25)


def test_the_yield_needed_is_yearly_and_on_the_new_basis():
    book, old = pd.DataFrame([INSURANCE | {"policy_id": "A"}]), PLAIN_BASIS | {"interest": 0.08}
    half_year = YEAR | {"date": "2028-06-30", "opening_basis": old}
    found = valuation.movement(book, book, PLAIN_BASIS, **half_year)
    mean = sum(found.reserve[line] for line in ("opening", "basis_change", "closing")) / 2
    assert found.needs["yield"] == approx(found.reserve["interest"] / mean * 366 / 182)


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


@pytest.mark.parametrize(
    ("clock", "is_annuity"),
    [("elapsed", False), ("elapsed_months", False), ("elapsed_months", True)],
)
def test_like_policies_that_are_added_up_first(clock, is_annuity):
    """That takes few kinds of contract, and no dates, floors, strengthening or escalation.
    Those of one kind differ in their amounts, in their month and in whether the cap bites."""
    random, rows = Random(7), []
    for n in range(60):
        amount = random.randint(5, 50) * 1000
        insurance = {"product": "endowment", "sum_insured": amount, "frequency": "4"}
        annuity = {"product": "refund_annuity", "annuity": amount / 10, "deferment": 3}
        row = (annuity if is_annuity else insurance) | {"premium_term": random.choice([1, 3])}
        row |= {"policy_id": f"P{n}", "entry_age": 50, "term": 12, "status": "in_force"}
        row |= {"premium": amount * random.choice([0.05, 0.4, 0.95]), "count": random.randint(1, 3)}
        row |= {"bonus_sum": random.choice([0, 300]), "tariff": "A"}
        months = random.choice([24, 27, 35, 36])
        rows.append(row | {clock: months // 12 if clock == "elapsed" else months})
    basis = PLAIN_BASIS | {
        "booked": {"reserve": ["zillmer", "administration", "unearned_premium", "bonus"]},
        "tariffs": {"A": {"interest": 0.02}},
        "portfolio": {"allow_low_premiums": True},
    }
    if is_annuity:  # under a cap, new policies are not added up
        del basis["net_premium_cap"]
    fates = ["stays"] * 6 + ["new"] * 4 + ["died", "paid_up", "bonus"]
    files = History(7, pd.DataFrame(rows), basis, fates=fates).files()
    files["opening_basis"] = basis | {"tariffs": {"A": {"interest": 0.03}}}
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


def test_new_policies_on_either_side_of_a_cap_whose_premiums_are_all_paid():
    row = {"entry_age": 50, "term": 12, "premium_term": 1, "sum_insured": 10_000, "elapsed": 1}
    closing = pd.DataFrame({"policy_id": ["A", "B", "C"], "premium": [9000, 5000, 9000]} | row)
    books = {"opening": closing[:1].assign(elapsed=0), "closing": closing}
    files = books | YEAR | {"basis": PLAIN_BASIS}
    assert_totals(files, reference.accounts(**files))
