"""The projection agrees with a plain monthly loop, and keeps its identities."""

import pandas as pd
import projection_reference as reference
import pytest
from mixed_books import CLOCKS, DATE, PRODUCTS, mixed_basis, mixed_book, with_birth_dates
from projection_checks import (
    CLAIMS,
    CURVES,
    LAPSE,
    assert_agrees,
    assert_same,
    assumptions,
    curve,
    project,
)
from projection_reference import EXITS
from pytest import approx

SHOCKS = {
    "mortality:+15%": {"mortality": 0.15},
    "mortality:-20%": {"mortality": -0.2},
    "lapse:-50%": {"lapse": -0.5},
    "expenses:+10%": {"expenses": 0.1},
    "interest:-50bp": {"interest": -0.005},
    "mass_lapse:40%": {"mass_lapse": 0.4},
}


@pytest.mark.parametrize(("seed", "product"), list(enumerate(PRODUCTS)))
def test_each_product(desk, seed, product):
    book = mixed_book(seed, 5, CLOCKS[seed % 3], [product])
    assert_agrees(desk, book, mixed_basis(seed, projection=assumptions(seed)))


@pytest.mark.parametrize(("seed", "clock"), list(enumerate(CLOCKS, 100)))
def test_mixed_books_and_that_every_policy_leaves_once(desk, seed, clock):
    book = mixed_book(seed, 20, clock)
    book.loc[book.deferment.notna(), "alive"] = None  # after an early death nothing may be in force
    projection = assumptions(seed, claims=CLAIMS[seed % 3])
    years = assert_agrees(desk, book, mixed_basis(seed, projection=projection))
    today = book["count"][book.status != "ended"].sum()
    assert years[EXITS].to_numpy().sum() == approx(today, rel=1e-12)
    assert list(years.policies) == approx(list(today - years[EXITS].sum(axis=1).cumsum()), abs=1e-9)


def test_generation_tables_by_birth_date(desk):
    book = with_birth_dates(mixed_book(110, 12, "issue_date"), 110)
    assert_agrees(desk, book, mixed_basis(110, generations=True, projection=assumptions(110)))


def test_every_month(desk):
    book, basis = mixed_book(120, 12, "elapsed_months"), mixed_basis(120)
    basis["projection"] = assumptions(120, claims="year_end")
    report, _ = project(desk, book, basis, "--step=month")
    _, expected = reference.Book(book, basis, DATE).project()
    months = pd.DataFrame(report["months"]).set_index("month")
    assert_same(months, expected)


def test_a_negative_reserve_is_not_charged_on_surrender(desk):
    book = mixed_book(130, 10, "elapsed_months", ["decreasing_term", "mortgage"])
    basis = mixed_basis(130, surrender={"share": [0.5, 0.9]}, projection=assumptions(130))
    assert min(assert_agrees(desk, book, basis).reserve) < 0


def test_a_bonus_is_surrendered_where_the_cover_itself_has_no_value(desk):
    book = mixed_book(131, 4, "elapsed_months", ["term"]).assign(bonus_sum=5000)
    basis = mixed_basis(131, surrender=None, projection=assumptions(131))
    assert assert_agrees(desk, book, basis).surrenders.sum() > 0


@pytest.mark.parametrize(
    ("issued", "paid"),
    [("2024-01-15", 1000 + 1100), ("2024-01-01", 1000), ("2023-01-15", 1000), ("2025-01-15", 3310)],
)
def test_a_payment_in_arrears_that_falls_in_the_first_month_is_still_to_come(desk, issued, paid):
    """Three guaranteed payments that rise by a tenth. One due on 1 January has been made."""
    row = {"policy_id": "A", "product": "arrears", "entry_age": 60, "issue_date": issued}
    row |= {"annuity": 1000, "escalation": 0.1, "term": 3, "guarantee_years": 3}
    basis = mixed_basis(132, mortality={"table": "standard-select"}, projection={"interest": 0})
    report, _ = project(desk, pd.DataFrame([row]), basis)
    assert report["present_values"]["annuities"] == approx(paid)


@pytest.mark.parametrize(
    ("tariff", "expected"), [("soa:2585", "standard-select"), ("standard-select", "soa:2585")]
)
def test_contracts_for_life_end_with_the_projections_table(desk, tariff, expected):
    book = mixed_book(140, 8, "elapsed_months", ["whole_life", "estate", "annuity", "pension"])
    projection = assumptions(140, mortality={"table": expected, "scale": 0.85})
    basis = mixed_basis(140, mortality={"table": tariff}, projection=projection)
    # `run` gives no reserve for the very few who outlive its table, so theirs is a convention.
    assert_agrees(desk, book.drop(columns="extra_mortality"), basis, within=0.01)


def test_tariffs_override_single_assumptions(desk):
    book = mixed_book(150, 16, "elapsed_months")
    book["tariff"] = list("ABCD" * 4)
    tariffs = {
        "A": {"interest": 0.01},
        "B": {"projection": {"lapse": {"rates": [0.2]}, "claims": "month_start"}},
        "C": {"projection": {"interest": curve("spot"), "expenses": {"per_policy": 25}}},
        "D": {"projection": {"mortality": {"table": "standard-select", "scale": 0.8}}},
    }
    tables = {"table": "standard-select"}
    basis = mixed_basis(150, mortality=tables, tariffs=tariffs, projection=assumptions(150))
    assert_agrees(desk, book, basis)


def test_the_second_order_is_the_default(desk):
    second = {"mortality": {"table": "norway-1918-female"}, "interest": 0.045, "lapse": LAPSE}
    basis = mixed_basis(160, mortality={"table": "standard-select"}, second_order=second)
    book = mixed_book(160, 8, "elapsed", ["endowment", "term", "terme_fixe"])
    assert_agrees(desk, book, basis)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(CURVES, 170)))
def test_shocks(desk, seed, kind):
    book = mixed_book(seed, 8, CLOCKS[seed % 3])
    basis = mixed_basis(seed, projection=assumptions(seed, interest=curve(kind)))
    report, _ = project(desk, book, basis, *(f"--shock={shock}" for shock in SHOCKS))
    loop = reference.Book(book, basis, DATE)
    for scenario, shock in zip(report["scenarios"], SHOCKS.values(), strict=True):
        expected = loop.project(**shock)[0].sum().to_dict()
        assert scenario["present_values"] == approx(expected, rel=1e-9, abs=1e-6), shock


@pytest.mark.parametrize("seed", range(180, 183))
def test_on_the_basis_itself_the_best_estimate_is_the_net_reserve(desk, seed):
    book = mixed_book(seed, 200).drop(columns=["premium", "bonus_sum"])
    book["frequency"] = book.frequency.where(book.frequency == "single", "1")
    book["annuity_frequency"] = book.annuity.notna().map({True: 1}).astype("Int64")
    plain = dict.fromkeys(["expenses", "dividend", "lapse", "timing", "booked"])
    basis = mixed_basis(seed, **plain, projection={"claims": "year_end"})
    report, by_policy = project(desk, book, basis)
    desk("run", "book.csv", "--date", DATE, "--policies=reserves.csv")
    net = pd.read_csv("reserves.csv", index_col="policy_id").net
    assert by_policy.best_estimate.to_dict() == approx(net.to_dict(), rel=1e-9, abs=1e-6)
    assert report["present_values"]["best_estimate"] == approx(report["individual"]["net"])
