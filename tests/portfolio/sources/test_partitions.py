from pathlib import Path

import pandas as pd
import pytest
import reference
from books import DEMO
from portfolio_files import FRAME, TOTAL
from pytest import approx

import valuation


def total(portfolio, **settings):
    return valuation.run(portfolio, DEMO | {"portfolio": settings}).individual["total"]


def test_a_null_partition_is_an_empty_cell(desk):
    FRAME.assign(premium_term=pd.array([10, None, None])).to_parquet(
        "parts", partition_cols=["premium_term"]
    )
    assert total("parts") == approx(total(FRAME.assign(premium_term=[10, *FRAME.term[1:]])))


def test_a_mapped_partition_with_quoted_values(desk):
    FRAME.assign(KIND=["a/b c", "E", "E"]).to_parquet("parts", partition_cols=["KIND"])
    book = FRAME.assign(product=["term", "endowment", "endowment"])
    found = total(
        "parts", columns={"product": "KIND"}, products={"a/b c": "term", "E": "endowment"}
    )
    assert found == approx(reference.total(book, DEMO))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("column", FRAME.columns)
def test_any_column_of_any_file_may_be_a_partition(desk, column, suffix):
    for value, part in FRAME.groupby(column):
        folder = Path(f"parts/year=2025/{column}={value}")
        folder.mkdir(parents=True)
        if suffix == "csv":
            part.drop(columns=column).to_csv(folder / "a.csv", sep=";", decimal=",", index=False)
        else:
            part.drop(columns=column).to_excel(folder / "a.xlsx", index=False)
    assert total("parts") == approx(TOTAL)


def test_a_column_of_the_file_beats_a_folder(desk):
    desk.write("term=7/a.csv", FRAME.rename(columns={"term": "Laufzeit"}).to_csv(index=False))
    assert total("term=7") == approx(TOTAL)


def test_an_unlabelled_totals_row_in_a_partition(desk):
    book = FRAME.assign(term=30)
    text = book.drop(columns="term").to_csv(index=False) + f",,,{book.sum_insured.sum()},\n"
    desk.write("term=30/a.csv", text)
    assert total("term=30") == approx(reference.total(book, DEMO))
