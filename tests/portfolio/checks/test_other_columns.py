"""portfolio.other_columns, and the advice that leads from an unused column to the right figure."""

import datetime

import pandas as pd
import pytest
from books import DEMO
from portfolio_files import FRAME

import valuation

HEAD = "policy_id,entry_age,term,elapsed,sum_insured"
PLAIN = {"mortality": "norway-1918-female", "interest": "3%"}
KINDS = ["csv", "xlsx", "parquet", "DataFrame"]


def run(book, basis=DEMO, by=None, **portfolio):
    return valuation.run(book, basis | {"portfolio": portfolio}, method="none", by=by)


def saved(frame, kind):
    if kind == "DataFrame":
        return frame
    write = {"csv": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}[kind]
    write(f"book.{kind}", index=False)
    return f"book.{kind}"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("heading", ["garanzia", "保証期間", "sex", "lapse_date", ""])
def test_every_column_must_be_read_or_ignored(desk, kind, heading):
    book, label = saved(FRAME.assign(**{heading: 7}), kind), heading or "column 7"
    (warning,) = run(book, other_columns="warn").warnings
    assert label in warning
    assert "'7'" in warning
    with pytest.raises(valuation.InputError, match=label):
        run(book, other_columns="refuse")
    assert run(book, other_columns="refuse", ignore=[label]).warnings == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_column_with_no_heading_can_be_mapped(desk, kind):
    book = saved(FRAME.assign(**{"": 1}), kind)
    mapped = run(book, other_columns="refuse", columns={"premium_term": "column 7"})
    assert mapped.individual == run(FRAME.assign(premium_term=1)).individual


def test_without_the_key_the_notice_names_it():
    result = run(FRAME.assign(garanzia=7))
    assert result.warnings == []
    assert any("garanzia" in each and "other_columns" in each for each in result.notices)


def test_what_is_no_column_or_is_read_passes(desk):
    indexed = FRAME.set_axis(pd.Index(list("abcd")[: len(FRAME)], dtype=object))
    indexed.to_parquet("indexed.parquet")
    margin = desk.write("margin.csv", f"{HEAD},,\nA,35,20,10,1000,,\n")
    prophet = desk.write("book.rpt", f"NUMLINES,1\n!,{HEAD}\n*,A,35,20,10,1000\n")
    for book in (indexed, "indexed.parquet", margin, prophet):
        assert run(book, PLAIN, other_columns="refuse").warnings == []
    assert run(FRAME.assign(branch="N"), by="branch", other_columns="refuse").warnings == []
    assert run(FRAME.assign(sex="M"), other_columns="refuse", columns={"sex": "sex"}).warnings == []


def test_a_late_value_under_no_heading_is_found(desk, small_blocks):
    rows = "".join(f"A{n},35,20,10,1000,\n" for n in range(500))
    book = desk.write("book.csv", f"{HEAD},\n{rows}Z,35,20,10,1000,storno\n")
    assert "'storno'" in run(book, PLAIN, other_columns="warn").warnings[0]


@pytest.mark.parametrize("heading", ["guar_years", "gtee_period", "dependant_pct", "spouse_share"])
def test_a_guarantee_or_reversion_is_noticed_without_the_key(heading):
    book = pd.DataFrame({"entry_age": [66], "elapsed": 2, "annuity": 100, heading: 5})
    assert heading in run(book, PLAIN | {"product": "annuity"}).warnings[0]


def test_fractions_under_a_header_in_per_cent_are_questioned():
    book = pd.DataFrame({"entry_age": [66], "elapsed": 2, "annuity": 100, "second_age": 61})
    basis, columns = PLAIN | {"product": "annuity"}, {"reversion": "dependant_pct"}
    fractions, right = book.assign(dependant_pct=0.5), run(book.assign(reversion="50%"), basis)
    assert "portfolio.units.reversion" in run(fractions, basis, columns=columns).warnings[0]
    for result in (
        run(fractions, basis, columns=columns, units={"reversion": "units"}),
        run(book.assign(dependant_pct=50), basis, columns=columns),
    ):
        assert (result.individual, result.warnings) == (right.individual, [])


@pytest.mark.parametrize(
    ("heading", "values", "unit"),
    [
        ("rating_factor", [1.25, 1, 1.5], "factor"),
        ("sovrapremio", [1, 1, 1.5], "factor"),
        ("rating", ["100%", "100%", "150%"], "factor"),
        ("rating (%)", [100, 100, 150], "per_cent factor"),
    ],
)
def test_a_rating_factor_is_questioned_and_can_be_declared(heading, values, unit):
    book = pd.DataFrame({"entry_age": [35, 40, 45], "term": 20, "elapsed": 8, "sum_insured": 1e5})
    rated, columns = book.assign(**{heading: values}), {"extra_mortality": heading}
    assert "looks like a factor" in run(rated, PLAIN, columns=columns).warnings[0]
    result = run(rated, PLAIN, columns=columns, units={"extra_mortality": unit})
    right = run(book.assign(extra_mortality=[0.25 * (values[0] == 1.25), 0, 0.5]), PLAIN)
    assert (result.individual, result.warnings) == (right.individual, right.warnings)
    assert right.warnings == []


def test_a_factor_of_100_needs_its_unit():
    with pytest.raises(valuation.InputError, match="per_cent factor"):
        run(FRAME.assign(extra_mortality=100), units={"extra_mortality": "factor"})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("heading", "year"), [("term", 1), ("term_months", 12)])
def test_a_zero_that_means_does_not_apply(desk, kind, heading, year):
    book = pd.DataFrame({"product": ["term", "term", "whole_life"], "entry_age": [40, 50, 45]})
    book = book.assign(elapsed=5, sum_insured=1e5)
    right = run(book.assign(term=[20, 25, None], premium_term=[20, 25, None]), PLAIN)
    book[heading] = [20 * year, 0, 0]
    book = saved(book.assign(expiry_age=[0, 75, 0], premium_term=[99, 25, 0.0]), kind)
    with pytest.raises(valuation.InputError, match=r"not_applicable\.term: 0"):
        run(book, PLAIN)
    result = run(book, PLAIN, not_applicable={"term": 0, "premium_term": [0, 99]})
    assert (result.individual, result.warnings) == (right.individual, [])


@pytest.mark.parametrize("kind", KINDS)
def test_a_date_that_means_does_not_apply(desk, kind):
    book = pd.DataFrame({"entry_age": [40, 50], "issue_date": "2015-01-01", "elapsed": 5})
    book = book.assign(sum_insured=1e5)
    ends = [datetime.date(9999, 12, 31), datetime.date(2040, 1, 1)]
    mixed = saved(book.assign(term=[20, 0], maturity_date=ends), kind)
    result = run(mixed, PLAIN, not_applicable={"term": 0, "maturity_date": "9999-12-31"})
    assert result.individual == run(book.assign(term=[20, 25]), PLAIN).individual


def test_a_row_with_no_end_at_all_is_still_refused():
    book = FRAME.assign(term=0, maturity_age=0)
    with pytest.raises(valuation.InputError, match="empty"):
        run(book, not_applicable={"term": 0, "maturity_age": 0})


@pytest.mark.parametrize("none", ["31.12.9999", "12/31/9999", "99991231", "31DEC9999"])
def test_a_date_that_does_not_apply_may_be_written_in_any_way(none):
    book = pd.DataFrame({"entry_age": [40, 50], "issue_date": "2015-01-01", "elapsed": 5})
    book = book.assign(sum_insured=1e5)
    mixed = book.assign(term=[20, None], maturity_date=[none, "2040-01-01"])
    with pytest.raises(valuation.InputError, match=r"not_applicable\.maturity_date"):
        run(mixed, PLAIN)
    result = run(mixed, PLAIN, not_applicable={"maturity_date": "9999-12-31"})
    assert result.individual == run(book.assign(term=[20, 25]), PLAIN).individual


@pytest.mark.parametrize(("product", "amount"), [("term", "sum_insured"), ("annuity", "annuity")])
def test_an_empty_term_is_taken_from_its_months(product, amount):
    book = pd.DataFrame({"product": product, "entry_age": [40, 50], "elapsed": 5, amount: 1e4})
    mixed = book.assign(term=[20, None], term_months=[None, 300])
    result = run(mixed, PLAIN)
    assert result.individual == run(book.assign(term=[20, 25]), PLAIN).individual
    assert not result.warnings
    with pytest.raises(valuation.InputError, match="term_months: '301' is not a whole number"):
        run(mixed.assign(term_months=[None, 301]), PLAIN)


def test_an_empty_premium_term_is_taken_from_its_months():
    book = pd.DataFrame({"entry_age": [40, 45, 50], "term": 20, "elapsed": 5, "sum_insured": 1e4})
    mixed = book.assign(premium_term=[10, None, None], premium_term_months=[None, 180, None])
    result = run(mixed, PLAIN)
    assert result.individual == run(book.assign(premium_term=[10, 15, 20]), PLAIN).individual
    assert not result.warnings


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#NV", "#¡VALOR!", "Err:502"])
def test_a_spreadsheets_error_is_no_id_and_no_label(desk, kind, error):
    texts = [error, *(f"#{number}" for number in range(1, len(FRAME)))]
    with pytest.raises(valuation.InputError, match=r"policy_id: .* is a spreadsheet's error"):
        run(saved(FRAME.assign(policy_id=texts), kind))
    book = saved(FRAME.assign(branch=texts), kind)
    (warning,) = run(book, by="branch").warnings
    assert "'branch' has a spreadsheet's error" in warning
    assert "1 policy" in warning
    assert not run(book).warnings


def test_a_fraction_beside_cells_with_a_percent_sign_is_questioned():
    book = pd.DataFrame({"entry_age": [40, 50], "term": 20, "elapsed": 5, "sum_insured": 1e4})
    mixed = book.assign(**{"extra_mortality (%)": ["0.5", "100%"]})
    assert "looks like fractions" in run(mixed, PLAIN).warnings[0]
    result = run(mixed, PLAIN, units={"extra_mortality": "units"})
    assert result.individual == run(book.assign(extra_mortality=["50%", "100%"]), PLAIN).individual
