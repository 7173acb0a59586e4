"""Cyrillic and East Asian text, from the file's bytes to every medium."""

import io

import openpyxl
import pytest
from rich.cells import cell_len

from valuation.files.text import other_readings
from valuation.report.frame import Frame
from valuation.report.model import Report, Table
from valuation.report.writers.terminal import print_report

# In cp932 the second bytes of ポ and 表 are a bar and a backslash.
LABELS = {
    "windows-1251": ("Регион", "Москва", "Тверь"),
    "cp932": ("営業所", "東京", "ポート表"),
    "gbk": ("地区", "北京", "新疆维吾尔自治区"),
}
HEADER = "policy_id,entry_age,term,issue_date,sum_insured,premium,status"


def book(heading, *labels):
    rows = (f"P{n},30,20,2015-03-01,1000,50,active,{label}\n" for n, label in enumerate(labels))
    return f"{HEADER},{heading}\n" + "".join(rows)


def by(desk, content, heading, *options):
    return desk.run(content, "--date=2025-12-31", "--by", heading, *options)


def values(ran):
    return {part["value"] for part in ran.json["by"]}


@pytest.mark.parametrize("encoding", LABELS)
def test_the_advice_on_an_encoding_leads_to_the_labels(desk, encoding):
    heading, *labels = LABELS[encoding]
    text, advice = book(heading, *labels), f"{encoding} for '{heading}'"
    by(desk, text.encode(encoding), heading).refused("set portfolio.encoding", advice)
    assert advice in by(desk, text.encode(encoding), "term").json["notices"][0]
    desk.basis(portfolio={"encoding": encoding})
    for saved in (encoding, "utf-8", "utf-8-sig", "utf-16"):
        assert values(by(desk, text.encode(saved), heading)) == set(labels)
    assert "encoding" not in by(desk, text.encode(encoding), heading).err


@pytest.mark.parametrize(
    "command", ["run", "compare", "project", "solvency", "experience", "movement", "compress"]
)
def test_every_command_shows_them_in_straight_columns(desk, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    desk.basis(portfolio={"encoding": "cp932"})
    labels = "Москва", "東京", "ポート表"
    files = [desk.write("b.csv", book("支店", *labels).encode("cp932"))]
    files *= 2 if command == "movement" else 1
    more = ["--model-points=m.csv"] if command == "compress" else []
    ran = desk(command, *files, "--date=2025-12-31", "--by=支店", "--out=r.html", *more)
    assert ran.code == 0, ran.err
    assert all(label in desk.read("r.html") for label in labels)
    if command == "compress":
        assert "ポート表".encode("cp932") in (desk.folder / "m.csv").read_bytes()
    else:
        rows = [line for line in ran.out.splitlines() if line.startswith(labels)][:3]
        assert [cell_len(row) for row in rows] == [cell_len(rows[0])] * 3


def test_labels_that_are_misread_still_stay_apart(desk):
    """They differ only in bytes for which Windows-1252 has no letter."""
    assert len(values(by(desk, book("x", "≠", "処", "垂").encode("cp932"), "x"))) == 3


def test_a_letter_that_is_valid_utf_8_by_chance_is_read_as_stated(desk):
    desk.basis(portfolio={"encoding": "gbk"})
    assert values(by(desk, book("x", "女").encode("gbk"), "x")) == {"女"}


@pytest.mark.parametrize("text", ["Größe;Süß;été;Åre", "prestação,päättää", "5 € – 6 €"])
def test_western_text_raises_no_doubt(text):
    assert other_readings(text.encode("cp1252")) is None


@pytest.mark.parametrize("encoding", ["klingon", "zip", "ascii"])
def test_a_wrong_encoding_is_refused(desk, encoding):
    desk.basis(portfolio={"encoding": encoding})
    by(desk, book("x", "Москва").encode("cp1251"), "x").refused("portfolio.encoding")


def test_wide_letters_get_their_room_and_markup_stays_text(desk):
    label = "北海道・東北地方統括営業本部第一法人営業部"
    by(desk, book("x", label, "<b>東\x1b京"), "x", "--out=r.xlsx", "--out=r.html")
    sheet = openpyxl.load_workbook("r.xlsx")["By column"]
    assert sheet.column_dimensions["A"].width > 2 * len(label)
    assert sheet["A2"].value == "<b>東\\x1b京"
    page = desk.read("r.html")
    assert f">{label[:18]}</text>" in page  # a chart's line
    assert "&lt;b&gt;東\\x1b京" in page
    assert "<b>" not in page


def test_a_terminal_without_the_letters_keeps_labels_apart():
    frame = Frame.of_columns({"value": ["東京", "北京"], "total": [1.0, 2.0]})
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    print_report(Report("", {}, frame, [Table("", frame)]), stream)
    stream.seek(0)
    rows = stream.read().splitlines()[-2:]
    assert [row[:12] for row in rows] == ["\\u6771\\u4eac", "\\u5317\\u4eac"]
