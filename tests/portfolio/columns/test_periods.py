"""Amounts for a part of a year, and what they say about the payments."""

import pytest
from pytest import approx

import valuation

BASIS = {"mortality": "standard-select", "interest": 0.02}
INSTALMENTS = {"timing": {"premiums": "instalments"}}


def run(desk, text, portfolio=(), **keys):
    basis = BASIS | keys | {"portfolio": dict(portfolio)}
    return valuation.run(desk.write("book.csv", text), basis, method="none")


def annuities(heading, amount):
    return f"id,product,entry_age,elapsed,sum_insured,{heading}\n1,annuity,65,5,200000,{amount}\n"


def endowments(heading, *values):
    rows = [f"{n},35,20,125,100000,{value}\n" for n, value in enumerate(values)]
    return f"id,entry_age,term,elapsed_months,sum_insured,{heading}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("Monatsrente", 12),
        ("monthly pension", 12),
        ("MONTHLYPENSION", 12),
        ("MONRENTE", 12),
        ("Quartalsrente", 4),
        ("Halbjahresrente", 2),
        ("6-monthly annuity", 2),
    ],
)
def test_an_annuity_for_a_part_of_a_year(desk, heading, times):
    text, settled = annuities(heading, 12000 // times), {"defaults": {"annuity_frequency": times}}
    (warning,) = run(desk, text).warnings
    assert f"portfolio.defaults.annuity_frequency to {times}," in warning
    result, yearly = run(desk, text, settled), run(desk, annuities("annuity", 12000), settled)
    assert result.warnings == []
    assert result.individual == approx(yearly.individual)


@pytest.mark.parametrize("heading", ["Annuity per payment", "Rentenrate", "semimonthly pension"])
def test_an_annuity_of_no_stated_period_is_not_taken_as_yearly(desk, heading):
    (warning,) = run(desk, annuities(heading, 1000)).warnings
    assert "portfolio.units.annuity" in warning
    with pytest.raises(valuation.InputError, match=r"portfolio\.units\.annuity"):
        run(desk, annuities(heading, 1000), {"columns": {"annuity": heading}})


def test_a_monthly_amount_as_the_sum_insured_is_no_yearly_annuity(desk):
    text = "id,product,entry_age,elapsed,Monthly benefit\n1,annuity,65,5,1000\n"
    with pytest.raises(valuation.InputError, match=r"portfolio\.columns\.annuity"):
        run(desk, text, {"columns": {"sum_insured": "Monthly benefit"}})


def test_the_start_of_an_annuity_is_not_passed_over(desk):
    text = annuities("annuity,Rentenbeginn", "12000,2040-01-01")
    (warning,) = run(desk, text).warnings
    assert "column deferment" in warning
    assert run(desk, endowments("retirement age", 65)).warnings == []


@pytest.mark.parametrize("heading", ["Monthly premium", "Bruttomonatsbeitrag"])
def test_a_monthly_premium_is_paid_monthly(desk, heading):
    text = endowments(heading, 400)
    (warning,) = run(desk, text).warnings
    assert f"'{heading}' shows premiums in instalments" in warning
    assert run(desk, text, timing={"premiums": "annual"}).warnings == []
    result = run(desk, text, **INSTALMENTS)
    stated = run(desk, endowments("premium,frequency", "4800,12"), **INSTALMENTS)
    assert result.warnings == []
    assert result.individual == approx(stated.individual)


def test_a_frequency_that_may_be_the_months_between_premiums(desk):
    text = endowments("frequency", 1, 3, 12)
    (warning,) = run(desk, text, **INSTALMENTS).warnings
    assert "portfolio.frequencies: {1: 12, 3: 4, 6: 2, 12: 1}" in warning
    result = run(desk, text, {"frequencies": {1: 12, 3: 4, 6: 2, 12: 1}}, **INSTALMENTS)
    stated = run(desk, endowments("frequency", 12, 4, 1), **INSTALMENTS)
    assert result.warnings == stated.warnings == []
    assert result.individual == approx(stated.individual)


def test_a_guarantee_that_looks_like_months(desk):
    text = annuities("annuity,guarantee_period", "12000,120")
    (warning,) = run(desk, text).warnings
    assert "portfolio.units.guarantee_years" in warning
    result = run(desk, text, {"units": {"guarantee_years": "months"}})
    in_years = run(desk, annuities("annuity,guarantee_period", "12000,10"))
    assert result.warnings == in_years.warnings == []
    assert result.individual == in_years.individual


def test_a_premium_as_large_as_a_single_one(desk):
    text = endowments("premium", 68000)
    (warning,) = run(desk, text).warnings
    assert "portfolio.defaults.frequency" in warning
    result = run(desk, text, {"defaults": {"frequency": "single"}})
    assert result.warnings == []
    assert result.individual == run(desk, endowments("premium,premium_term", "68000,1")).individual
    assert run(desk, endowments("premium", 9000), product="term").warnings == []
