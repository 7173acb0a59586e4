"""Each workbook must give the total of the plain CSV that it stands for, or name its fault."""

import re
import struct
import zipfile
from datetime import date

import openpyxl
import pytest
import xlsxwriter
from books import DATA, DEMO
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet.formula import ArrayFormula
from pytest import approx
from workbook_files import pack

import valuation
from valuation.files.workbook import read_sheets

HEAD = ["policy_id", "entry_age", "term", "elapsed", "sum_insured", "premium_term", "product"]
ROWS = [
    ["A", 30, 20, 5, 100_000, 10, "term"],
    ["B", 40, 20, 0, 200_000, 10, "term"],
    ["C", 50, 20, 15, 300_000, 10, "term"],
]
UNCALCULATED = "the cell is a formula without a value. Recalculate"
SHEET = "xl/worksheets/sheet1.xml"
NET = {key: DEMO[key] for key in ("mortality", "interest")}


@pytest.fixture(autouse=True)
def net_basis(desk):
    desk.basis(dividend=None)


def workbook(rows=(HEAD, *ROWS)):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def written(formulas):
    """By XlsxWriter, which stores 0 for a formula unless it is given the result."""
    with xlsxwriter.Workbook("book.xlsx") as book:
        sheet = book.add_worksheet()
        for line, row in enumerate([[*HEAD, "note"], *ROWS]):
            sheet.write_row(line, 0, row)
        for cell, result in formulas.items():
            if ":" in cell:
                sheet.write_array_formula(cell, "{=B2:B4}", None, result)
            else:
                sheet.write_formula(cell, "=1*B2", None, result)


def edit(member, pattern, replacement):
    with zipfile.ZipFile("book.xlsx") as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    members[member], count = re.subn(pattern, replacement, members[member])
    assert count
    pack("book.xlsx", members)


def same_as_csv(desk, rows=(HEAD, *ROWS), file="book.xlsx", portfolio=None, **options):
    desk.write("plain.csv", "".join(",".join(map(str, row)) + "\n" for row in rows))
    result = valuation.run(file, NET | {"portfolio": portfolio or {}}, **options)
    expected = valuation.run("plain.csv", NET, **options)
    assert result.individual["total"] == approx(expected.individual["total"], rel=1e-13)


def is_warned(desk, *words):
    ran = desk("run", "book.xlsx", "--strict")
    assert all(word in ran.err for word in words), ran.err
    return ran.code != 0


@pytest.mark.parametrize("formulas", [{"E3": 0}, {"E3": 0, "H2": 7}, {"E2:E4": 0}])
def test_a_zero_stored_for_a_formula_is_a_fault(desk, formulas):
    written(formulas)
    desk("run", "book.xlsx").refused(f"line 3, column sum_insured: {UNCALCULATED}")


@pytest.mark.parametrize("formulas", [{"H2": 0, "H9": 0}, {"D2": 5, "D3": 0}])
def test_unused_formulas_and_supplied_results_do_no_harm(desk, formulas):
    written(formulas)
    same_as_csv(desk)


@pytest.mark.parametrize(
    ("formulas", "change"),
    [({"D3": 0}, (' fullCalcOnLoad="1"', "")), ({"D3": 0, "H2": 7}, ("124519", "191029"))],
)
def test_a_zero_that_a_spreadsheet_calculated_is_a_zero(desk, formulas, change):
    written(formulas)
    edit("xl/workbook.xml", *change)
    same_as_csv(desk)


def test_every_cell_of_an_array_formula_needs_its_value(desk):
    book = workbook()
    book.active["F2"], book.active["F3"] = ArrayFormula("F2:F3", "=5+5"), None
    book.save("book.xlsx")
    desk("run", "book.xlsx").refused(f"line 3, column premium_term: {UNCALCULATED}")


@pytest.mark.parametrize(
    "cell", ['><f t="shared" si="0"/>', ' t="str"><f>B2</f>', "><f>B2</f><v/>"]
)
def test_other_formulas_without_a_value(desk, cell):
    workbook().save("book.xlsx")
    edit(SHEET, '<c r="F3".*?</c>', f'<c r="F3"{cell}</c>')
    desk("run", "book.xlsx").refused(f"line 3, column premium_term: {UNCALCULATED}")


def test_a_formula_may_give_an_empty_text(desk):
    workbook().save("book.xlsx")
    edit(SHEET, '<c r="F3".*?</c>', '<c r="F3" t="str"><f>""</f><v></v></c>')
    same_as_csv(desk, [HEAD, ROWS[0], [*ROWS[1][:5], 20, "term"], ROWS[2]])


def test_tags_with_a_prefix_and_cells_without_a_place(desk):
    book = workbook()
    book.active["F3"] = "#N/A"
    book.save("book.xlsx")
    edit(SHEET, r' r="\w+"', "")
    edit(SHEET, r"<(/?)(?=\w)", r"<\1x:")
    edit(SHEET, "xmlns=", "xmlns:x=")
    desk("run", "book.xlsx").refused("line 3, column premium_term: '#N/A'")


def test_cells_merged_down_hold_for_each_row(desk):
    book = workbook()
    for area in ("G2:G4", "F3:F4", "C2:C3"):
        book.active.merge_cells(area)
    book.save("book.xlsx")
    same_as_csv(desk)


@pytest.mark.parametrize("area", ["E2:E3", "E3:F3"])
def test_a_merged_amount_is_a_fault(desk, area):
    book = workbook()
    book.active.merge_cells(area)
    book.save("book.xlsx")
    desk("run", "book.xlsx").refused("line 3", f"merged cells {area}")


def test_the_1904_date_system(desk):
    head, day = ["policy_id", "entry_age", "term", "sum_insured", "issue_date"], date(2016, 1, 1)
    forms = (day, (day - date(1904, 1, 1)).days, 20160101, "2016-01-01")
    book = workbook([head, *([f"P{n}", 30, 20, 1000, form] for n, form in enumerate(forms))])
    book.epoch = CALENDAR_MAC_1904
    book.save("book.xlsx")
    same_as_csv(desk, [head, *([n, 30, 20, 1000, day] for n in range(4))], date="2025-12-31")


def test_hidden_rows(desk):
    book = workbook()
    book.active.row_dimensions[9].hidden = True
    book.save("book.xlsx")
    assert not is_warned(desk)
    book.active.row_dimensions[3].hidden = True
    book.save("book.xlsx")
    assert is_warned(desk, "1 hidden or filtered row (line 3)", "portfolio.hidden_rows")
    same_as_csv(desk)
    same_as_csv(desk, [HEAD, ROWS[0], ROWS[2]], portfolio={"hidden_rows": "skip"})
    for choice, word in (("include", "included 1"), ("skip", "skipped 1")):
        desk.basis(dividend=None, portfolio={"hidden_rows": choice})
        assert not is_warned(desk, word)


def test_a_hidden_sheet(desk):
    book = workbook()
    book.create_sheet("Notes").append(["See the other file"])
    book["Sheet"].sheet_state, book.active = "hidden", 1
    book.save("book.xlsx")
    assert is_warned(desk, "hidden sheet 'Sheet'", "portfolio.sheet")
    desk.basis(dividend=None, portfolio={"sheet": "Sheet"})
    assert not is_warned(desk)


def test_a_row_of_units(desk):
    in_thousands = [[*row[:4], row[4] / 1000, *row[5:]] for row in ROWS]
    workbook([HEAD, [None, "years", "years", "years", "thousands"], *in_thousands]).save(
        "book.xlsx"
    )
    same_as_csv(desk)


def test_cells_far_from_the_policies(desk):
    book = workbook()
    book.active["XFD2"], book.active["B900000"] = "a remark", " "
    book.active["C1048575"].number_format = "0.00"
    book.create_sheet("Notes")["XFD1048576"] = "x"
    book.save("book.xlsx")
    same_as_csv(desk)
    book.active["K7"] = "checked"
    book.save("book.xlsx")
    same_as_csv(desk)
    assert not is_warned(desk, "cell K7")
    book.active["AN1048576"] = "x"
    book.save("book.xlsx")
    desk("run", "book.xlsx").refused("cell AN1048576 holds 'x'")


@given(st.dictionaries(st.tuples(st.integers(1, 900), st.integers(1, 400)), st.integers(1, 99)))
def test_scattered_cells_keep_their_places(desk, cells):
    book = workbook([])
    for (line, column), value in cells.items():
        book.active.cell(line, column, value)
    book.active.row_dimensions[1_048_576].height = 13
    book.save("book.xlsx")
    (sheet,) = read_sheets((desk.folder / "book.xlsx").read_bytes(), "", None, 10**6).values()
    assert cells == {
        (line, column): value
        for line, row in enumerate(sheet.as_grid(), 1)
        for column, value in enumerate(row, 1)
        if value
    }


def test_a_table_with_merged_cells(desk):
    book = workbook([["sex", "age", "q"], [None, None, "2020"], ["m", 0, 0.1], [None, 1, 0.2]])
    book.active.merge_cells("A1:A2")
    book.active.merge_cells("A3:A4")
    book.save("book.xlsx")
    (sheet,) = read_sheets((desk.folder / "book.xlsx").read_bytes(), "", None, 100).values()
    assert [row[0] for row in sheet.as_grid()] == ["sex", "", "m", "m"]


def test_xls(desk):
    """Saved by LibreOffice in the 1904 date system, with formulas, a serial number, a merged
    product, #DIV/0! in an unused column and #N/A in the hidden last row."""
    file = str(DATA / "awkward.xls")
    desk("run", file, "--date", "2025-12-31").refused("line 4, column premium_term: '#N/A'")
    rows = [
        ["policy_id", "entry_age", "term", "issue_date", "sum_insured", "product", "premium_term"],
        ["A", 30, 20, "2016-01-01", 100_000, "term", 20],
        ["B", 40, 20, "2016-01-01", 200_000, "term", 10],
    ]
    same_as_csv(desk, rows, file, {"hidden_rows": "skip"}, date="2025-12-31")


@pytest.mark.parametrize(
    ("plain", "protected"),
    [
        (b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00"),  # the record of a password
        ("Workbook".ljust(15, "\0").encode("utf-16-le"), "EncryptionInfo\0".encode("utf-16-le")),
    ],
)
def test_a_protected_workbook(desk, plain, protected):
    data = (DATA / "awkward.xls").read_bytes().replace(plain, protected)
    desk("run", desk.write("book.xls", data)).refused("it is a protected workbook")


def ods(last_row):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>"
        for row in (HEAD, *ROWS)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="S">{rows}{last_row.replace("CELL", cell.format(1))}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    pack("book.ods", {"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def test_ods(desk):
    ods('<table:table-row table:visibility="filter">CELL</table:table-row>')
    same_as_csv(desk, file="book.ods", portfolio={"hidden_rows": "skip"})
    ods(
        '<table:table-row>CELL<table:table-cell table:formula="of:=NA()" office:string-value="" '
        'office:value-type="string"><text:p>#N/A</text:p></table:table-cell></table:table-row>'
    )
    desk("run", "book.ods").refused("line 5, column entry_age: '#N/A'")
    ods(
        '<table:table-row table:number-rows-repeated="999995"><table:table-cell/></table:table-row>'
        "<table:table-row>CELL</table:table-row>"
    )
    desk("run", "book.ods").refused("A1000000")


def test_xlsb(desk):
    def record(kind, content=b""):
        code = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
        return bytes([*code, len(content)]) + content

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, 0)
        if value is None:
            return record(3, place + b"\x2a")
        if isinstance(value, str):
            return record(6, place + text(value))
        return record(5, place + struct.pack("<d", value))

    sheet = record(129) + record(148, struct.pack("<4I", 0, 4, 0, 6)) + record(145)
    for index, row in enumerate([HEAD, *ROWS, ["hidden", None]]):
        sheet += record(0, struct.pack("<IIHBBBI", index, 0, 300, 0, 16 if index == 4 else 0, 0, 0))
        sheet += b"".join(cell(*each) for each in enumerate(row))
    link = '<Relationship Id="r1" Type="a/worksheet" Target="worksheets/sheet1.bin"/>'
    book = record(156, bytes(8) + text("r1") + text("S")) + record(144) + record(132)
    members = {
        "xl/workbook.bin": book,
        "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
        "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
    }
    pack("book.xlsb", members)
    desk("run", "book.xlsb").refused("line 5, column entry_age: '#N/A'")
    same_as_csv(desk, file="book.xlsb", portfolio={"hidden_rows": "skip"})
