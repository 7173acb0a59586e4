"""A row that describes no contract is refused by line and column, and valued once it is mended."""

import contracts_reference as reference
import pandas as pd
import pytest
from mixed_books import DATE, OWN_PRODUCTS
from pytest import approx

import valuation

BASIS = {"mortality": {"table": "standard-select"}, "interest": 0.03, "products": OWN_PRODUCTS}
SOUND = {"policy_id": "A", "product": "endowment", "entry_age": 50, "term": 20, "elapsed": 3}
SOUND |= {"sum_insured": 1000, "sex": "male"}
ANNUITY = {"product": "annuity", "term": None, "sum_insured": None, "annuity": 1200}
COUPLE = {"product": "joint", "second_age": 48}

# What is wrong with the row, and a column with the value that mends it
FAULTS = {
    "reversion, no second life": (ANNUITY | {"reversion": 0.6}, "second_age", 48),
    "product's reversion, no second life": (ANNUITY | {"product": "pension"}, "second_age", 48),
    "two lives, no second life": ({"product": "joint"}, "second_age", 48),
    "deferment past the term": (ANNUITY | {"term": 10, "deferment": 12}, "deferment", 5),
    "deferment for the whole term": (ANNUITY | {"term": 10, "deferment": 10}, "deferment", 5),
    "deferment past the table": (ANNUITY | {"deferment": 90}, "deferment", 9),
    "negative deferment": (ANNUITY | {"deferment": -1}, "deferment", 1),
    "broken deferment": (ANNUITY | {"deferment": 2.5}, "deferment", 2),
    "no annuity": (ANNUITY | {"annuity": None}, "annuity", 1200),
    "negative annuity": (ANNUITY | {"annuity": -1200}, "annuity", 1200),
    "no payments in a year": (ANNUITY | {"annuity_frequency": 0}, "annuity_frequency", 12),
    "negative guarantee": (ANNUITY | {"guarantee_years": -5}, "guarantee_years", 5),
    "reversion of 60": (ANNUITY | {"reversion": 60, "second_age": 48}, "reversion", 0.6),
    "escalation of 2": (ANNUITY | {"escalation": 2}, "escalation", 0.02),
    "unknown survivor": (COUPLE | {"alive": "maybe"}, "alive", "both"),
    "second life past the table": (COUPLE | {"second_age": 140}, "second_age", 40),
    "negative second age": (COUPLE | {"second_age": -3}, "second_age", 30),
    "negative bonus": ({"bonus_sum": -10}, "bonus_sum", 10),
    "negative maturity sum": ({"maturity_sum": -10}, "maturity_sum", 10),
    "negative mortality": ({"extra_mortality": -1.5}, "extra_mortality", 0.5),
    "no sum to pay on death": (
        ANNUITY | {"product": "covered_annuity", "deferment": 10},
        "sum_insured",
        5000,
    ),
}


def book_with(changes):
    return pd.DataFrame([SOUND, SOUND | {"policy_id": "B"} | changes]).convert_dtypes()


def refusal(book, basis, folder, date=None):
    book.to_csv(folder / "book.csv", index=False)
    with pytest.raises(valuation.InputError) as raised:
        valuation.run(folder / "book.csv", basis, date=date)
    return raised.value.faults[0]


def assert_valued(book, basis, date=None):
    found = valuation.run(book, basis, date=date).policies.total
    assert list(found) == approx(list(reference.reserves(book, basis, date).total), rel=1e-9)


@pytest.mark.parametrize(("changes", "column", "mended"), FAULTS.values(), ids=FAULTS)
def test_refused_until_mended(tmp_path, changes, column, mended):
    fault = refusal(book_with(changes), BASIS, tmp_path)
    assert fault.line == 3
    assert fault.column
    assert column in f"{fault.column} {fault.mend}"
    assert_valued(book_with(changes | {column: mended}), BASIS)


def test_a_second_life_needs_its_sex_where_the_tables_differ(tmp_path):
    tables = {"male": {"table": "soa:2585"}, "female": {"table": "soa:2586"}}
    basis = BASIS | {"mortality": tables}
    fault = refusal(book_with(COUPLE), basis, tmp_path)
    assert fault.line == 3
    assert "second_sex" in f"{fault.column} {fault.mend}"
    assert_valued(book_with(COUPLE | {"second_sex": "female"}), basis)


def test_a_generation_table_needs_a_date(tmp_path):
    improvement = {"table": "soa:2583", "base_year": 2012, "formula": "yearly"}
    basis = BASIS | {"mortality": {"table": "soa:2585", "improvement": improvement}}
    fault = refusal(book_with(ANNUITY), basis, tmp_path)
    assert fault.line == 2
    assert fault.column
    assert "--date" in fault.mend
    assert_valued(book_with(ANNUITY), basis, DATE)


def test_an_ended_row_need_not_be_valid():
    assert_valued(book_with(ANNUITY | {"deferment": -1, "reversion": 7, "status": "ended"}), BASIS)


@pytest.mark.parametrize("changes", [COUPLE | {"alive": "first"}, {"alive": "second"}])
def test_a_policy_that_a_death_has_ended_has_no_reserve_and_a_warning(changes):
    book = book_with(changes).drop(columns="elapsed").assign(elapsed_months=40)
    result = valuation.run(book, BASIS)
    assert result.policies.total[1] == 0
    assert any("status ended" in warning for warning in result.warnings)
    assert not valuation.run(book.assign(status=["in_force", "ended"]), BASIS).warnings
