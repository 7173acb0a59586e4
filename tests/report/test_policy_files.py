import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from books import HEADER, SMALL
from hypothesis import given
from hypothesis import strategies as st

import valuation
from valuation.files import arrow
from valuation.report.writers.plain import csv_bytes
from valuation.report.writers.policy_files import csv_lines

BOOK = """\
policy_id,tariff,product,entry_age,term,elapsed,sum_insured,premium,annuity,bonus_sum,maturity_sum,count
007,old,endowment,35,20,10,1000,50,,30,1500,2
=1+1,NEW,term,40,10,3,2500.5,9,,,,1
bad,old,term,40,10,13,2500,9,,,,1
<a&b>_x0041_,new,annuity,65,,3,,,120,,,3
"""
CONTRACTS = {
    "tariff": ["old", "new", "new"],
    "product": ["endowment", "term", "annuity"],
    "sum_insured": [2000, 2500.5, 0],
    "annuity": [0, 0, 360],
    "bonus_sum": [60, 0, 0],
    "maturity_sum": [3000, np.nan, np.nan],
    "count": [2, 1, 3],
}


def read(name):
    if name.endswith(".csv"):
        texts = pd.read_csv(name, dtype=str)  # as pandas' own parser may miss the last digit
        numbers = texts.columns.drop(["policy_id", "tariff", "product"])
        return texts.assign(**{column: texts[column].map(float) for column in numbers})
    if name.endswith(".xlsx"):
        sheets = pd.read_excel(name, None, engine="calamine", dtype={"policy_id": object})
        return pd.concat(sheets.values(), ignore_index=True)
    return pd.read_parquet(name)


@pytest.mark.parametrize("command", ["run", "project"])
@pytest.mark.parametrize("name", ["p.csv", "p.parquet", "p.xlsx"])
def test_the_contract_follows_the_results_in_every_format(desk, command, name):
    desk.basis(dividend=None, tariffs={"old": {"interest": "4%"}, "new": {"interest": "1%"}})
    ran = desk(command, desk.write("book.csv", BOOK), "--policies", name, "--rejects", "r.csv")
    assert ran.code == 4, ran.err
    written = read(name)
    formula = "'=1+1" if name == "p.csv" else "=1+1"
    assert list(written.pop("policy_id")) == ["007", formula, "<a&b>_x0041_"]
    same = {"check_dtype": False, "check_exact": True}
    pd.testing.assert_frame_equal(written.iloc[:, -7:], pd.DataFrame(CONTRACTS), **same)
    kept = getattr(valuation, command)("book.csv", "basis.yaml", rejects=True).policies
    pd.testing.assert_frame_equal(written, kept.drop(columns="policy_id"), **same)


def test_a_plain_book_has_no_columns_for_what_it_lacks(desk):
    desk.run(SMALL, "--policies", "p.csv")
    header, first, *_ = desk.read("p.csv").splitlines()
    assert header.endswith(",total,tariff,product,sum_insured")
    assert first.split(",")[-3:-1] == ["", "endowment"]


@pytest.mark.parametrize(("rows", "sheets"), [(99, [99]), (100, [99, 1]), (250, [99, 99, 52])])
def test_rows_beyond_a_sheet_go_on_in_the_next(desk, small_blocks, monkeypatch, rows, sheets):
    monkeypatch.setattr("valuation.report.writers.policy_workbook.SHEET_ROWS", 100)
    ids = [f"={number:04}" for number in range(rows)]
    desk.run(HEADER + "".join(f"{each},35,20,10,1000,50\n" for each in ids), "--policies", "p.xlsx")
    book = openpyxl.load_workbook("p.xlsx")
    assert book.sheetnames == ["Policies", "Policies 2", "Policies 3"][: len(sheets)]
    assert [sheet.max_row - 1 for sheet in book] == sheets
    assert {sheet["A1"].value for sheet in book} == {"policy_id"}
    cells = [cell for sheet in book for cell in sheet["A"][1:]]
    assert [(cell.value, cell.data_type) for cell in cells] == [(each, "s") for each in ids]


def test_a_workbook_begins_again_when_ids_repeat(desk):
    options = ["--policies", "p.xlsx", "--rejects", "r.csv"]
    desk.run(HEADER + "A\x01,35,20,10,1000,50\n" * 2, *options)
    assert list(read("p.xlsx").policy_id) == ["A\x01"]


def test_an_id_too_long_for_a_cell_leaves_no_workbook(desk):
    ran = desk.run(SMALL + "x" * 40_000 + ",35,20,10,1000,50\n", "--policies", "p.xlsx")
    assert "too long" in ran.err
    assert not (desk.folder / "p.xlsx").exists()


@given(st.lists(st.text("a,\"\n=-'é \t", max_size=4), min_size=1))
def test_texts_are_written_as_the_csv_module_writes_them(texts):
    lines = csv_lines([arrow.from_texts(texts), pa.array(range(len(texts)))])
    assert lines.tobytes() == csv_bytes([(text, number) for number, text in enumerate(texts)])


@given(
    st.lists(st.floats(allow_infinity=False), min_size=1)
    | st.lists(st.integers(0, 10**13).map(float), min_size=1)
    | st.lists(st.integers(0, 10**11).map(lambda cents: cents / 100), min_size=1)
)
def test_numbers_read_back_as_the_same(values):
    column = arrow.from_numbers(np.array(values))
    for row in zip(
        *csv.reader(io.StringIO(csv_lines([column] * 2).tobytes().decode())), strict=True
    ):
        np.testing.assert_array_equal([float(cell or "nan") for cell in row], values)
