import re

import numpy as np
import pytest
from books import DEMO, SMALL
from pytest import approx

import valuation
from valuation.basis.shocks import Shock


def shocked(desk, *options):
    return desk("sensitivity", desk.write("book.csv", SMALL), "--format", "json", *options)


@pytest.mark.parametrize(
    ("shock", "key", "before", "after"),
    [
        ("mortality:+15%", "mortality", DEMO["mortality"], DEMO["mortality"] | {"scale": 1.15}),
        ("Mortality: −20 %", "mortality", DEMO["mortality"], DEMO["mortality"] | {"scale": 0.8}),
        ("interest:-50bp", "interest", 0.04, 0.035),
        ("lapse:-50%", "lapse", {"rates": [0.1, 0.04]}, {"rates": [0.05, 0.02]}),
        (
            "expenses:+10%",
            "expenses",
            {"alpha": 0.03, "beta": 0.02, "gamma": 0.001},
            {"alpha": 0.033, "beta": 0.022, "gamma": 0.0011},
        ),
    ],
)
def test_a_shock_is_the_basis_changed_by_hand(desk, shock, key, before, after):
    desk.basis(**{key: after})
    expected = desk.run(SMALL).json["individual"]
    desk.basis(**{key: before})
    found = shocked(desk, "--shock", shock).json
    assert found["scenarios"][0]["repriced"] == approx(expected, rel=1e-12)
    assert found["base"] != approx(expected)
    assert not found["warnings"]


@pytest.mark.parametrize(
    ("shock", "advice"),
    [
        ("scale:+15%", ["mortality:+15%"]),
        ("scale:-20%", ["mortality:-20%"]),
        ("scale:+0.15", ["mortality:+15%"]),
        ("scale:+15", ["mortality:+15%"]),
        ("power:-20%", ["power:0.8"]),
        ("mortality:15%", ["mortality:+15%", "mortality:-85%"]),
        ("mortality:1.15", ["mortality:+115%", "mortality:+15%"]),
        ("lapse:-50", ["lapse:-50%"]),
        ("mortality:-120%", ["mortality:+15%"]),
        ("interest:-0.5", ["interest:-0.5%"]),
    ],
)
def test_an_ambiguous_shock_is_refused_with_its_spelling(desk, shock, advice):
    shocked(desk, "--shock", shock).refused(*advice, code=2)


@pytest.mark.parametrize("shock", ["scale:0.15", "scale:15%", "scale:6", "interest:0.1", "add:15%"])
def test_following_a_warning_ends_it_and_keeps_the_figure(desk, shock):
    first = shocked(desk, "--shock", shock).json
    (warning,) = first["warnings"]
    second = shocked(desk, "--shock", re.search(r"that, write (\S+)\. ", warning)[1]).json
    assert not second["warnings"]
    assert second["scenarios"][0]["repriced"] == approx(first["scenarios"][0]["repriced"])


@pytest.mark.parametrize("shock", ["lapse:-50%", "expenses:+10%"])
def test_a_shock_with_nothing_to_change_says_so(desk, shock):
    assert "changes nothing" in shocked(desk, "--shock", shock).err


@pytest.mark.parametrize(
    ("shock", "words"),
    [
        ("mortality:+15%", "Mortality +15 %"),
        ("scale:0.8", "Mortality −20 %"),
        ("interest:-50bp", "Interest −0.5 points"),
        ("interest:1%", "Interest +1 point"),
    ],
)
def test_descriptions(shock, words):
    assert Shock.parse(shock).description == words


def test_a_number_from_python_is_a_change(desk):
    book = desk.write("book.csv", SMALL)
    expected = valuation.sensitivity(book, DEMO, shocks="mortality:+15%").scenarios
    for size in (0.15, np.float32(0.15)):
        found = valuation.sensitivity(book, DEMO, shocks={"mortality": size}).scenarios
        assert found.equals(expected)
    with pytest.raises(ValueError, match="a change or a factor"):
        valuation.sensitivity(book, DEMO, shocks={"mortality": 1.15})


def test_a_mass_lapse_is_an_unsigned_share_and_only_for_projections(desk):
    shock = Shock.parse("mass_lapse:40%")
    assert (shock.kind, shock.size, shock.description) == ("mass_lapse", 0.4, "Mass lapse of 40 %")
    shocked(desk, "--shock=mass_lapse:0.4").refused("project --shock mass_lapse:40%", code=2)
    for size in ("+40%", "-40%", "40", "101%", "1", ""):
        shocked(desk, f"--shock=mass_lapse:{size}").refused("is no shock", code=2)


@pytest.mark.parametrize(("reserve", "moves"), [("zillmer", True), ("net", False)])
def test_a_shock_to_expenses_says_whether_the_booked_reserve_moves(desk, reserve, moves):
    desk.basis(expenses={"alpha": "3%"}, booked={"reserve": reserve})
    ran = shocked(desk, "--shock", "expenses:+10%")
    (scenario,) = ran.json["scenarios"]
    assert (scenario["repriced"]["booked"] != ran.json["base"]["booked"]) == moves
    assert ("and with them the booked reserve" in ran.err) == moves


def test_both_orders_share_the_shocked_expenses(desk):
    second_order = {"interest": "5%"}
    desk.basis(second_order=second_order, expenses={"alpha": 0.033, "beta": 0.022, "gamma": 0.0011})
    expected = desk.run(SMALL).json["individual"]["necessary"]
    desk.basis(second_order=second_order, expenses={"alpha": 0.03, "beta": 0.02, "gamma": 0.001})
    ran = desk("sensitivity", "book.csv", "--shock=expenses:+10%", "--format=json")
    assert ran.json["scenarios"][0]["repriced"]["necessary"] == approx(expected, rel=1e-12)
