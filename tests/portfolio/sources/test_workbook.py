import zipfile

import openpyxl
import pytest
from books import DEMO, HEADER
from portfolio_files import FRAME, TOTAL
from pytest import approx

import valuation
from valuation.files.limits import Expansion


def test_workbook_with_titles_text_numbers_and_totals(desk):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Book")
    rows = [list(row) for row in FRAME.itertuples(index=False)]
    rows[1][0], rows[1][4] = 12, "1.235.000,50"
    for row in (["Title"], [], list(FRAME), *rows, [], ["Summe", None, None, None, 1317000.5]):
        sheet.append(row)
    book.save("book.xlsx")
    result = valuation.run("book.xlsx", DEMO)
    assert result.individual["total"] == approx(TOTAL)
    assert result.policies.policy_id.tolist() == ["007", "12", "C3"]
    book.copy_worksheet(sheet)
    sheet["B5"] = -1
    book.save("book.xlsx")
    desk("run", "book.xlsx").refused("portfolio.sheet")
    desk.basis(portfolio={"sheet": "Book"})
    desk("run", "book.xlsx").refused("line 5, column entry_age")


def test_workbook_limits(desk, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "term", 1
    book.save("far.xlsx")
    desk.basis(mortality={"table": "far.xlsx"})
    desk.run(HEADER + "A,30,20,5,1000,50").refused("XFD1048576", "spans more than the limit")
    desk.basis()
    monkeypatch.setattr("valuation.files.limits.WORKBOOK_BYTES", Expansion(0, 1 << 20, 1 << 20))
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * (2 << 20))
    desk("run", "bomb.xlsx").refused("unpacks to more than the limit")


@pytest.mark.parametrize(("cell", "mend"), [("#DIV/0!", "its formula"), ("=1+1", "Recalculate")])
def test_a_spreadsheet_error_is_not_an_empty_cell(desk, cell, mend):
    """An empty premium term would be taken as the whole term."""
    book = openpyxl.Workbook()
    book.active.append([*HEADER.strip().split(","), "premium_term"])
    book.active.append(["A", 30, 20, 5, 1000, 50, cell])
    book.save("book.xlsx")
    desk("run", "book.xlsx").refused("line 2, column premium_term", mend)
