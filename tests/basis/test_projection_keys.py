import pytest
from books import DEMO, SMALL
from pytest import approx

from valuation.basis.model import ProjectedExpenses
from valuation.basis.reader import basis_from_mapping
from valuation.errors import InputError

CURVE = {"curve": "curve.csv", "kind": "spot"}


def basis(**keys):
    return basis_from_mapping(DEMO | keys)


def test_the_defaults_are_the_second_orders_or_else_the_firsts():
    found = basis(
        lapse={"rates": ["5%"]}, second_order={"interest": "5%"}, projection={"claims": "year_end"}
    )
    projection, tariff = found.projection(""), found.all_tariffs[0]
    assert projection.interest.spot_rates == approx([0.05])
    assert (projection.mortality, projection.lapse) == ((tariff.mortality,), tariff.lapse)
    assert (projection.expenses, projection.claims) == (ProjectedExpenses(), "year_end")


def test_a_tariff_overrides_single_keys_and_shares_the_rest(desk):
    desk.write("curve.csv", "term,spot\n1,2%\n")
    found = basis(
        lapse={"rates": ["5%"]},
        projection={
            "mortality": {"table": "standard-select", "scale": "85%"},
            "lapse": {"rates": ["10%"]},
            "interest": CURVE,
            "expenses": {"per_policy": 60, "commission": ["100%", "2%"]},
        },
        tariffs={
            "A": None,
            "B": {"projection": {"expenses": {"commission": "3%"}}},
            "C": {"projection": {"lapse": "none", "expenses": "none"}},
            "D": {"projection": "none"},
        },
    )
    a, b, c, d = map(found.projection, "ABCD")
    assert a.mortality[0] is b.mortality[0] is c.mortality[0]
    assert a.interest is b.interest is c.interest
    assert a.lapse is b.lapse
    assert a.expenses == ProjectedExpenses(60, commission=(1, 0.02))
    assert b.expenses == ProjectedExpenses(60, commission=(0.03,))
    assert (c.lapse, c.expenses) == (None, ProjectedExpenses())
    assert d.lapse is found.by_sex("D")[0].lapse


def test_run_is_untouched_but_records_and_protects_the_curve(desk):
    plain = desk.run(SMALL).json
    text = "term,spot\n1,0.15\n"
    desk.write("curve.csv", text)
    by_sex = {"male": "norway-1918-male", "female": "standard-select"}
    desk.basis(projection={"interest": CURVE, "mortality": by_sex})
    ran = desk.run(SMALL)
    assert ran.json["individual"] == plain["individual"]
    assert ran.json["warnings"] == plain["warnings"]
    assert ran.json["basis"]["projection"]["interest"] == CURVE
    assert "projection" not in plain["basis"]
    assert "values: fraction" in basis(projection={"interest": CURVE}).projection_notes[0]
    assert desk.run(SMALL, "--policies", "curve.csv").code != 0
    assert desk.read("curve.csv") == text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"interest": {"curve": "curve.csv"}}, "kind is missing"),
        ({"interest": "curve.csv"}, "kind: spot"),
        ({"interest": CURVE}, "no such file"),
        ({"interest": 3}, "Write 3%"),
        ({"claims": "immediate"}, "month_end"),
        ({"expenses": {"per_policy": "2%"}}, "amount of money"),
        ({"expenses": {"acquisition": "1,200"}}, "Write 1200 or 1.2000"),
        ({"expenses": {"inflation": 2}}, "Write 2%"),
        ({"expenses": {"commission": [50, 2]}}, "Write 50%"),
        ({"expenses": {"alpha": "2%"}}, "not a known key"),
    ],
)
def test_refusals(desk, keys, words):
    with pytest.raises(InputError, match=words):
        basis(projection=keys)
