"""Surrender values on other reserves, and given and capped premiums, against the monthly loop."""

import pytest
from mixed_books import CLOCKS, year_end_basis, year_end_book
from projection_checks import assert_agrees, assumptions

SHORT = ["endowment", "savings", "terme_fixe", "joint_endowment", "decreasing_term"]


@pytest.mark.parametrize(("seed", "clock"), list(enumerate(CLOCKS, 50)))
def test_mixed_books(desk, seed, clock):
    book = year_end_book(seed, 8, clock)
    assert_agrees(desk, book, year_end_basis(seed, projection=assumptions(seed)))


@pytest.mark.parametrize("premiums", ["annual", "instalments"])
@pytest.mark.parametrize(
    "surrender", [{"of": "zillmer"}, {"of": "zillmer", "spread_years": 5}, {"of": "fpt"}]
)
def test_the_first_years_in_which_the_reserves_differ_most(desk, surrender, premiums):
    book = year_end_book(60, 8, "elapsed_months", SHORT).drop(columns="tariff")
    book["elapsed_months"] %= 30
    keys = {"surrender": surrender, "net_premium_cap": 1.0, "timing": {"premiums": premiums}}
    basis = year_end_basis(60, tariffs=None, projection=assumptions(60), **keys)
    assert assert_agrees(desk, book, basis).surrenders.sum() > 0
