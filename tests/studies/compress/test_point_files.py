"""Model points are written in the portfolio's own form. Three policies all become points."""

import codecs
import csv
from datetime import date, datetime
from decimal import Decimal
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from books import HEADER, SMALL
from portfolio_files import FORMS, FRAME, TOTAL
from pytest import approx

GERMAN = (
    "Bestand per 31.12.2025\r\n"
    "POLNR;GEBDAT;BEGINN;LZ;Versicherungssumme;Jahresprämie;Notiz\r\n"
    '007;13.04.1980;01.05.2010;30;100.000,00;3.100,50;"Müller; ""Hans""\r\nZürich"\r\n'
    "008;02.03.1975;01.07.2015;20;50.000,00;2.400,00;=1+1\r\n"
)
PROPHET = """\
OUTPUT_FORMAT, mpf
NUMLINES, 3
VARIABLE_TYPES,T1,I,I,I,I,N,N{type}
!,SPCODE,AGE_AT_ENTRY,POL_TERM_Y,DURATIONIF_M,SUM_ASSURED,ANNUAL_PREM{name}
*,1,40,20,30,1000,50{count}
*,1,40,20,30,1000,50{count}
*,2,30,25,61,2000,70{count}
##END##
"""


def points_of(desk, name, written, *options):
    ran = desk("compress", name, "--points=9", "--model-points", written, "--format=json", *options)
    assert ran.code == 0, ran.err
    assert ran.json["error"] < 1e-10
    return desk("run", written, "--format=json", *options).json["individual"]["total"]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_file_gives_points_that_read_back(desk, form):
    desk.write("book.csv", FORMS[form])
    for suffix in ("csv", "parquet", "xlsx"):
        assert points_of(desk, "book.csv", f"points.{suffix}") == approx(TOTAL)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_text_keeps_every_character(desk, encoding):
    points_of(
        desk, desk.write("book.csv", GERMAN.encode(encoding)), "points.csv", "--date=2025-12-31"
    )
    expected = GERMAN.replace("Notiz", "Notiz;count").replace('ich"', 'ich";1,0')
    assert (desk.folder / "points.csv").read_bytes() == expected.replace(
        "=1+1", "'=1+1;1,0"
    ).encode(encoding)


def test_text_becomes_numbers_and_dates_and_stays_text(desk):
    desk.write("book.csv", codecs.BOM_UTF8 + GERMAN.encode())
    for suffix in ("parquet", "xlsx"):
        points_of(desk, "book.csv", f"points.{suffix}", "--date=2025-12-31")
    expected = ["008", date(1975, 3, 2), date(2015, 7, 1), 20, 50_000, 2400, "=1+1", 1]
    assert list(pq.read_table("points.parquet").to_pylist()[1].values()) == expected
    row = openpyxl.load_workbook("points.xlsx").active[3]
    assert [cell.data_type for cell in row] == list("sddnnnsn")


@pytest.mark.parametrize("has_count", [False, True])
def test_a_prophet_file_stays_one(desk, has_count):
    parts = {"type": ",I", "name": ",INIT_POLS_IF", "count": ",1"}
    desk.write("book.RPT", PROPHET.format(**(parts if has_count else dict.fromkeys(parts, ""))))
    points_of(desk, "book.RPT", "points.RPT")
    lines = PROPHET.format(type=",N", name=",INIT_POLS_IF", count=",1.0").splitlines()
    lines[1], lines[4:6] = "NUMLINES, 2", ["*,1,40,20,30,1000,50,2.0"]
    assert desk.read("points.RPT").splitlines() == lines
    desk("compress", desk.write("a.csv", SMALL), "--model-points=a.RPT").refused("Prophet", code=2)


def test_parquet_keeps_its_types(desk):
    table = pa.Table.from_pandas(FRAME.astype({"term": "int8"}))
    size = len(table)
    table = table.append_column("riders", pa.array([["a", "b"]] * size))
    table = table.append_column("fee", pa.array([Decimal("1.10")] * size))
    pq.write_table(table, "book.parquet")
    assert points_of(desk, "book.parquet", "points.parquet") == approx(TOTAL)
    assert pq.read_table("points.parquet").drop(["count"]).equals(pq.read_table("book.parquet"))


def test_a_workbook_keeps_its_sheet_and_types_and_gives_no_formula(desk):
    desk.basis(portfolio={"sheet": "In force", "decimal": "comma"})
    with pd.ExcelWriter(
        "book.xlsx", engine_kwargs={"options": {"strings_to_formulas": False}}
    ) as book:
        frame = FRAME.assign(seen=datetime(2020, 1, 2), fee=1.25, note="=A1")
        frame.to_excel(book, sheet_name="In force", index=False)
    for suffix in ("xlsx", "csv"):
        assert points_of(desk, "book.xlsx", f"points.{suffix}") == approx(TOTAL)
    row = openpyxl.load_workbook("points.xlsx")["In force"][2]
    assert [cell.value for cell in row[-4:]] == [datetime(2020, 1, 2), 1.25, "=A1", 1]
    assert desk.read("points.csv").splitlines()[1].endswith(";2020-01-02;1,25;'=A1;1,0")


def test_a_count_in_thousands_and_an_ignored_count(desk):
    rows = "A,40,20,5,1000,50,2\nB,40,20,5,1000,50,0.5\n"
    desk.write("book.csv", HEADER.replace("\n", ",count (thousands)\n") + rows)
    points_of(desk, "book.csv", "points.csv")
    assert desk.read("points.csv").endswith("A,40,20,5,1000,50,2.5\n")
    desk.basis(portfolio={"ignore": ["count"]})
    points_of(desk, desk.write("book.csv", HEADER.replace("\n", ",count\n") + rows), "points.csv")
    assert desk.read("points.csv").endswith("count,policy_count\nA,40,20,5,1000,50,2,2.0\n")


def test_several_files_need_one_header_but_not_one_convention(desk):
    desk.write("in/a.csv", HEADER + "A,40,20,5,1000.5,50\n")
    desk.write("in/b.csv", HEADER.replace(",", ";") + "B;30;20;5;2.000,25;70\n")
    expected = desk("run", "in", "--format=json").json["individual"]["total"]
    assert points_of(desk, "in", "points.csv") == approx(expected)
    desk.write("in/c.csv", HEADER.replace("\n", ",note\n") + "C,40,20,5,1000,50,x\n")
    desk("compress", "in").refused("c.csv", "Compress each file on its own")


@pytest.mark.parametrize(
    ("telling", "doubtful", "written"),
    [
        ("01/13/2020", "02/01/2020", "2020-02-01"),
        ("13/01/2020", '"01/02/2020"', '"2020-02-01"'),
        ("01.13.2020", "02.01.2020", "2020-02-01"),
        ("13.01.2020", "01.02.2020", "01.02.2020"),
    ],
)
def test_dates_whose_order_only_another_row_showed(desk, telling, doubtful, written):
    header = "entry_age,term,issue_date,sum_insured,premium,count\n"
    desk.write("book.csv", f"{header}40,20,{telling},1000,50,0\n40,20,{doubtful},1000,50,2\n")
    expected = desk("run", "book.csv", "--date=2025-12-31", "--format=json").json["individual"]
    total = points_of(desk, "book.csv", "points.csv", "--date=2025-12-31")
    assert total == approx(expected["total"])
    assert desk.read("points.csv") == f"{header}40,20,{written},1000,50,2.0\n"


def test_dates_keep_their_form_if_the_basis_gives_their_order(desk):
    desk.basis(portfolio={"date_order": "month_first"})
    desk.write("book.csv", "entry_age,term,issue_date,sum_insured,premium\n40,20,02/01/2020,99,5\n")
    points_of(desk, "book.csv", "points.csv", "--date=2025-12-31")
    assert ",02/01/2020," in desk.read("points.csv")


def test_a_tsv_file_has_tabs(desk):
    desk.write("book.csv", HEADER + "P1,40,20,5,1000,50\n")
    points_of(desk, "book.csv", "points.tsv")
    assert desk.read("points.tsv").splitlines()[1] == "P1\t40\t20\t5\t1000\t50\t1.0"


@pytest.mark.parametrize("form", ["csv", "quoted", "parquet"])
def test_text_stays_text_in_a_csv_and_reads_back(desk, form):
    ids = ["=1+1", "-007", "@a,b"] if form != "parquet" else ["=1+1", "-007", "'+x"]
    frame = FRAME.assign(policy_id=ids, **{"=note": "+A1", "balance": -2.5})
    quoting = csv.QUOTE_ALL if form == "quoted" else csv.QUOTE_MINIMAL
    content = (
        frame.to_parquet() if form == "parquet" else frame.to_csv(index=False, quoting=quoting)
    )
    assert points_of(desk, desk.write("book", content), "points.csv") == approx(TOTAL)
    written = pd.read_csv("points.csv", dtype=str)
    assert list(written.policy_id) == [f"'{each}" for each in ids]
    assert (written["'=note"][0], written.balance[0]) == ("'+A1", "-2.5")
    assert desk("run", "points.csv", "--policies=rows.parquet").code == 0
    assert list(pd.read_parquet("rows.parquet").policy_id) == ids


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 21, reason="it cannot write views")
@pytest.mark.parametrize("suffix", ["parquet", "csv", "xlsx"])
def test_columns_of_views(desk, suffix):
    table = pa.Table.from_pandas(FRAME.drop(columns="policy_id"))
    for name, cells, kind in [
        ("policy_id", list(FRAME.policy_id), pa.string_view()),
        ("scan", [b"a", None, b"c"], pa.binary_view()),
        ("riders", [["a"], [], None], pa.list_(pa.string_view())),
    ]:
        table = table.append_column(name, pa.array(cells, kind))
    pq.write_table(table, "book.parquet")
    assert points_of(desk, "book.parquet", f"points.{suffix}") == approx(TOTAL)


@pytest.mark.parametrize("is_in_basis", [True, False])
@pytest.mark.parametrize(("title", "allowed"), [("x" * 37, "x" * 31), ("'a/b[1]'", "a_b_1_")])
def test_a_sheet_name_that_xlsx_does_not_allow(desk, title, allowed, is_in_basis):
    FRAME.to_excel("plain.xlsx", sheet_name="TITLE", index=False)
    with ZipFile("plain.xlsx") as plain, ZipFile("book.xlsx", "w") as book:
        for name in plain.namelist():
            book.writestr(name, plain.read(name).replace(b"TITLE", title.encode()))
    desk.basis(portfolio={"sheet": title} if is_in_basis else None)
    ran = desk("compress", "book.xlsx", "--model-points=points.xlsx")
    assert (ran.code, "set portfolio.sheet" in ran.err) == (0, is_in_basis)
    desk.basis(portfolio={"sheet": allowed})
    assert desk("run", "points.xlsx", "--format=json").json["individual"]["total"] == approx(TOTAL)
