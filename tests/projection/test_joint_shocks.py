"""Expense inflation, a catastrophe, and several shocks as one scenario."""

import pandas as pd
import projection_reference as reference
import pytest
from mixed_books import CLOCKS, DATE
from projection_checks import CLAIMS, EXPENSES, assumptions, project
from pytest import approx
from solvency_checks import short_basis, short_book

import valuation

SHOCKS = {
    "inflation:+1%": {"inflation": 0.01},
    "commission:-30%": {"commission": -0.3},
    "commission:+10%,lapse:+50%": {"commission": 0.1, "lapse": 0.5},
    "catastrophe:0.0015": {"catastrophe": 0.0015},
    "catastrophe:700‰": {"catastrophe": 0.7},  # takes the oldest lives' rates to 1
    "expenses:+10%,inflation:-150bp": {"expenses": 0.1, "inflation": -0.015},
    "mortality:+15%,interest:-50bp": {"mortality": 0.15, "interest": -0.005},
    "interest:+1%,catastrophe:2%": {"interest": 0.01, "catastrophe": 0.02},
    "expenses:+10%,mortality:-20%": {"expenses": 0.1, "mortality": -0.2},
    "catastrophe:2%,mortality:+50%": {"catastrophe": 0.02, "mortality": 0.5},
    "mass_lapse:40%,lapse:+50%,inflation:+2%": {"mass_lapse": 0.4, "lapse": 0.5, "inflation": 0.02},
}
OPTIONS = ["book.csv", "--date", DATE, "--format=json"]


@pytest.fixture
def shocked(desk):
    """The present values of a small book under one shock."""
    project(desk, short_book(1, 4, products=["endowment"]), short_basis(1))
    return lambda shock: desk("project", *OPTIONS, "--shock", shock).json["scenarios"][0]


@pytest.mark.parametrize(("seed", "claims"), list(enumerate(CLAIMS, 300)))
def test_every_present_value_is_that_of_the_plain_loop(desk, seed, claims):
    book = short_book(seed, 14, CLOCKS[seed % 3]).assign(tariff=list("AB") * 7)
    tariffs = {"A": {}, "B": {"projection": {"expenses": EXPENSES | {"inflation": 0.06}}}}
    basis = short_basis(seed, tariffs=tariffs, projection=assumptions(seed, claims=claims))
    report, _ = project(desk, book, basis, *(f"--shock={shock}" for shock in SHOCKS))
    loop = reference.Book(book, basis, DATE)
    for scenario, shock in zip(report["scenarios"], SHOCKS.values(), strict=True):
        expected = loop.project(**shock)[0].sum().to_dict()
        assert scenario["present_values"] == approx(expected, rel=1e-9, abs=1e-6), shock


def test_a_catastrophe_lasts_twelve_months_wherever_the_anniversary_falls():
    """With no other deaths or interest, it costs its rate times the sum."""
    row = {"product": "term", "entry_age": 40, "term": 5, "sum_insured": 100_000}
    book = pd.DataFrame([row | {"policy_id": n, "elapsed_months": n} for n in range(12)])
    basis = {"mortality": {"law": {"A": 0, "B": 1e-15, "c": 1.1}}, "interest": 0}
    found = valuation.project(book, basis, shocks=["catastrophe:0.0015"]).document
    assert found["scenarios"][0]["present_values"]["deaths"] == approx(12 * 150)


def test_a_policy_that_matures_today_escapes_a_mass_lapse():
    row = {"policy_id": "A", "entry_age": 40, "term": 5, "elapsed": 5, "sum_insured": 9000}
    basis = {"mortality": {"table": "soa:2585"}, "interest": 0, "surrender": {"share": [0.5]}}
    found = valuation.project(pd.DataFrame([row]), basis, shocks=["mass_lapse:40%"]).document
    assert found["scenarios"][0]["present_values"]["maturities"] == approx(9000)


@pytest.mark.parametrize(
    ("description", "spellings"),
    [
        ("Expense inflation +1 point", ["inflation:+1%", "inflation:0.01", "Inflation: +100bp"]),
        (
            "Mortality +1.5 per mille for twelve months",
            [f"catastrophe:{size}" for size in ("0.0015", "0,15%", "1.5‰", "+15bp")],
        ),
        (
            "Expenses +10.5 %, expense inflation +1 point",
            [f"expenses:+10,5%{mark}inflation:+1%" for mark in (",", ", ", " ", ";", " + ")],
        ),
    ],
)
def test_spellings(shocked, description, spellings):
    scenarios = [shocked(spelling) for spelling in spellings]
    assert {scenario["description"] for scenario in scenarios} == {description}
    for scenario in scenarios[1:]:
        assert scenario["present_values"] == approx(scenarios[0]["present_values"], rel=1e-12)


@pytest.mark.parametrize(
    ("command", "shock", "words"),
    [
        ("project", "inflation:1", "up to 20 points"),
        ("project", "catastrophe:-0.001", "from 0 to 1"),
        ("project", "catastrophe:1.5", "from 0 to 1"),
        ("project", "mortality:+15%,mortality:+5%", "two shocks of one kind"),
        ("project", "expenses:+10%,inflaton:+1%", "inflation"),
        ("project", "expenses:+10%,lapse:0.5", "a change or a factor"),
        ("project", "expenses:+10%,inflation", "is no shock"),
        ("project", "mortality:+15%,reference:-1%", "valuate sensitivity"),
        ("sensitivity", "inflation:+1%", "valuate project --shock inflation:+1%"),
        ("sensitivity", "commission:+10%", "valuate project --shock commission:+10%"),
        ("sensitivity", "mortality:+15%,catastrophe:1‰", "valuate project --shock catastrophe:1‰"),
        ("sensitivity", "mortality:+15%,mass_lapse:40%", "valuate project"),
    ],
)
def test_refusals(desk, shocked, command, shock, words):
    desk(command, *OPTIONS, "--shock", shock).refused(words, code=2)


def test_a_catastrophe_that_looks_like_a_slip_gets_a_warning(desk, shocked):
    report = desk("project", *OPTIONS, "--shock=expenses:+10%,catastrophe:0.15").json
    assert any("catastrophe:150‰" in warning for warning in report["warnings"])


def test_sensitivity_applies_all_shocks_of_a_scenario(desk):
    """A reserve after a shock to interest and mortality is the best estimate after both."""
    book = short_book(310, 20, "elapsed", ["endowment", "term"])
    book = book.drop(columns=["premium", "bonus_sum"]).assign(frequency=1)
    plain = dict.fromkeys(["expenses", "dividend", "lapse", "timing", "booked"])
    basis = short_basis(310, **plain, projection={"claims": "year_end"})
    project(desk, book, basis)
    expected = reference.Book(book, basis, DATE).project(mortality=0.15, interest=-0.005)[0]
    for shock in ("mortality:+15%,interest:-50bp", "interest:-50bp,mortality:+15%"):
        report = desk("sensitivity", *OPTIONS, "--shock", shock).json
        assert report["scenarios"][-1]["premium_held"]["net"] == approx(
            expected.best_estimate.sum()
        )


def test_model_points_are_tried_under_the_whole_scenario(desk):
    book, basis = short_book(320, 24, products=["endowment", "term"]), short_basis(320)
    project(desk, book, basis)
    shocks = ["mortality:+15%,interest:-50bp", "catastrophe:0.0015", "inflation:+1%"]
    options = [f"--shock={shock}" for shock in shocks]
    report = desk("compress", *OPTIONS, "--points=12", "--model-points=points.csv", *options).json
    of_book, of_points = (
        {each["name"]: each["present_values"] for each in report[key]["scenarios"]}
        for key in ("book", "model")
    )
    loop, points = reference.Book(book, basis, DATE), ["points.csv", *OPTIONS[1:], *options]
    for name, scenario in zip(shocks, desk("project", *points).json["scenarios"], strict=True):
        assert of_book[name] == approx(loop.project(**SHOCKS[name])[0].sum().to_dict())
        assert of_points[name] == approx(scenario["present_values"])
