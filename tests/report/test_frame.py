"""One frame gives every medium the same figures."""

import csv
import io
import json
import math

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from valuation.report.formatting import rounded
from valuation.report.frame import Column, Frame
from valuation.report.model import Report, Sheet, Table
from valuation.report.writers.plain import as_csv, as_json
from valuation.report.writers.workbook import as_xlsx

ROWS = st.lists(
    st.fixed_dictionaries(
        {
            "product": st.sampled_from(["term", "endowment", "annuity"]),
            "policies": st.integers(0, 10**9),
            "individual.net": st.integers(-(10**12), 10**12).map(lambda cents: cents / 100),
        }
    ),
    min_size=1,
    max_size=6,
)


@given(ROWS)
def test_every_medium_holds_the_frames_figures(rows):
    frame, nets = (
        Frame(rows, ["product", "policies", "individual.net"]),
        [row["individual.net"] for row in rows],
    )
    report = Report("", {"parts": frame}, frame, [Table("", frame, Sheet("Parts"))])
    assert [part["individual"]["net"] for part in json.loads(as_json(report))["parts"]] == nets
    records = csv.DictReader(io.StringIO(as_csv(report).decode()))
    assert [float(record["individual_net"]) for record in records] == nets
    assert frame.to_pandas().individual_net.tolist() == nets
    sheet = openpyxl.load_workbook(io.BytesIO(as_xlsx(report)))["Parts"]
    assert [cell.value for cell in sheet["C"][: len(nets) + 1]] == ["Net", *nets]


@given(ROWS)
def test_sums_by_a_column_are_those_of_pandas(rows):
    sums = Frame(rows).summed_by("product", ["policies"]).to_pandas()
    groups = Frame(rows).to_pandas().groupby("product", sort=False, as_index=False)
    assert sums.equals(groups.policies.sum())


def test_a_missing_cell_is_empty_in_a_table_and_left_out_of_the_json():
    frame = Frame([{"name": "a", "change": 1.5}, {"name": "b"}])
    assert frame.cells() == [["a", 1.5], ["b", None]]
    assert frame.to_records() == [{"name": "a", "change": 1.5}, {"name": "b"}]
    assert math.isnan(frame.to_pandas().change[1])


@pytest.mark.parametrize("column", ["nett", Column("nett", "Net")])
def test_a_misspelt_key_is_an_error_and_no_empty_column(column):
    with pytest.raises(KeyError, match="nett"):
        Frame([{"net": 1.0}]).select(column)


def test_a_frame_without_rows_keeps_its_types():
    frame = Frame([], ["policies", "individual.net"]).to_pandas()
    assert frame.dtypes.astype(str).to_dict() == {"policies": "int64", "individual_net": "float64"}


@pytest.mark.parametrize(
    ("amount", "title", "shown"),
    [(9e7, "Flows", 9e7), (-2e8, "Flows, in thousands", -2e5), (3e11, "Flows, in millions", 3e5)],
)
def test_only_money_is_rounded_to_fit_and_the_title_says_so(amount, title, shown):
    table = rounded(Table("Flows", Frame([{"policies": 10**9, "deaths": amount}]), may_round=True))
    assert (table.title, table.frame.cells()) == (title, [[10**9, shown]])
