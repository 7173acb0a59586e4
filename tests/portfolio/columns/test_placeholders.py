"""What systems write where a cell has no value, and annuity columns that are not read."""

import pytest

import valuation

BASIS = {"mortality": "standard-select", "interest": 0.02}


def run(desk, heading, value, null=""):
    text = (
        f"id,product,entry_age,issue_date,annuity,sum_insured,bonus_sum,{heading}\n"
        f"1,annuity,65,2021-03-01,12000,{null},{null},{value}\n"
    )
    return valuation.run(desk.write("book.csv", text), BASIS, method="none", date="2025-12-31")


@pytest.mark.parametrize("null", ["NA", "NULL", "\\N"])
def test_empty_cells_that_are_spelt_out(desk, null):
    result = run(desk, "term", null, null)
    assert result.individual == run(desk, "term", "").individual
    assert any("column 'term' is read as an empty cell" in notice for notice in result.notices)


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("term", "0"),
        ("term", "999"),
        ("term", "lebenslang"),
        ("maturity_date", "9999-12-31"),
        ("maturity_date", "31.12.9999"),
        ("maturity_date", "00.00.0000"),
        ("exit_date", "9999-12-31"),
    ],
)
def test_an_annuity_with_no_end(desk, heading, value):
    result = run(desk, heading, value)
    assert result.warnings == []
    assert result.individual == run(desk, "term", "").individual
    assert result.individual["total"] > run(desk, "term", "10").individual["total"]


@pytest.mark.parametrize(
    ("heading", "value", "advice"),
    [
        ("Witwenrente", "6000", "reversion"),
        ("Spouse's pension %", "50", "reversion"),
        ("Guarantee end date", "2031-03-01", "guarantee_years"),
        ("Paid", "In arrears", "timing: arrears"),
    ],
)
def test_terms_of_an_annuity_that_are_not_read(desk, heading, value, advice):
    (warning,) = run(desk, heading, value).warnings
    assert advice in warning
