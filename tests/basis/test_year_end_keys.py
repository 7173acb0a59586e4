"""`like`, `strengthening` and the other keys of the year end: their meaning, and their faults."""

import pytest
from pytest import approx

from valuation import InputError
from valuation.basis.reader import basis_from_text
from valuation.basis.resolved import resolved

TOP = "mortality: standard-select\ninterest: 3%\n"


def tariffs(text):
    return resolved(basis_from_text(TOP + text))["tariffs"]


def test_like_starts_from_the_other_tariff_whatever_their_order():
    found = tariffs(
        "expenses: {alpha: 1%}\n"
        "tariffs:\n"
        "  C: {like: B, product: term}\n"
        "  B: {like: 1994, interest: 1%, projection: {expenses: {inflation: 2%}}}\n"
        "  1994: {interest: 4%, net_premium_cap: 95%, projection: {expenses: {per_policy: 50}}}\n"
    )
    assert list(found) == ["C", "B", "1994"]
    assert found["C"] == found["B"] | {"product": "term"}
    assert (found["C"]["interest"], found["C"]["net_premium_cap"]) == (0.01, 0.95)
    assert found["C"]["expenses"]["alpha"] == 0.01
    costs = found["C"]["projection"]["expenses"]
    assert (costs["per_policy"], costs["inflation"]) == (50, 0.02)


def test_being_carried_is_taken_over_and_can_be_undone():
    text = "tariffs: {A: {carried: true}, B: {like: A}, C: {like: B, carried: false}}"
    basis = basis_from_text(TOP + text)
    assert (basis.carried, list(basis.tariffs)) == (("A", "B"), ["C"])


def test_a_strengthening_is_overridden_key_by_key():
    found = tariffs(
        "strengthening: {interest: {reference: 1.57%}}\n"
        "tariffs:\n"
        "  usual:\n"
        "  table: {strengthening: {mortality: norway-1918-female}}\n"
        "  short: {strengthening: {interest: {years: 10}}}\n"
        "  flat: {like: table, strengthening: {interest: 1%, mortality: none}}\n"
        "  off: {strengthening: none}\n"
    )
    interest = {name: (each["strengthening"] or {}).get("interest") for name, each in found.items()}
    usual = {"reference": approx(0.0157), "years": 15}
    assert interest == {
        "usual": usual,
        "table": usual,
        "short": usual | {"years": 10},
        "flat": 0.01,
        "off": None,
    }
    assert found["table"]["strengthening"]["mortality"]["table"] == "norway-1918-female"
    assert found["flat"]["strengthening"]["mortality"] is None


@pytest.mark.parametrize(
    ("text", "line", "says"),
    [
        ("tariffs:\n  A: {like: B}\n  B: {like: A}", 4, "circle: A is like B is like A"),
        ("tariffs:\n  A: {like: B}\n  B: {like: B}", 5, "circle: B is like B"),
        ("tariffs:\n  T94:\n  B: {like: T49}", 5, "'T49', which is no tariff"),
        ("tariffs:\n  A: {carried: true}", 3, "only carried tariffs"),
        ("tariffs:\n  A: {carried: perhaps}", 4, "true or false"),
        ("strengthening: {interest: {years: 15}}", 3, "has no reference"),
        ("strengthening: {interest: {reference: 1.57}}", 3, "Write 1.57%"),
        ("strengthening: {interest: {reference: 1%, years: 0}}", 3, "out of range"),
        ("strengthening: {lapse: none}", 3, "not a known key"),
        ("net_premium_cap: 100", 3, "Write 100%"),
        ("surrender: {spread_years: 5}", 3, "Write of: zillmer"),
        ("surrender: {of: gross}", 3, "zillmer"),
        ("booked: {reserve: total, unearned: gross}", 3, "write its parts"),
        ("booked: {reserve: net, unearned: own}", 3, "Add unearned_premium"),
    ],
)
def test_a_fault_names_its_line_and_its_mend(text, line, says):
    with pytest.raises(InputError) as refused:
        basis_from_text(TOP + text)
    (fault,) = refused.value.faults
    assert fault.line == line
    assert says in str(fault)
