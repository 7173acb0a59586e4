"""What a page and a workbook show first, and what they keep for the audit."""

import re

import openpyxl
from books import ROOT
from pytest import approx

IN_FORCE = ["--basis", ROOT / "configs" / "in-force.yaml", "--date=2025-12-31"]
FILES = ["--out=r.html", "--out=r.xlsx", "--format=json"]


def written(desk, *command):
    result = desk(*command, *FILES).json
    return result, desk.read("r.html"), openpyxl.load_workbook("r.xlsx")


def test_the_result_and_the_warnings_lead_and_the_contents_follow(desk):
    result, page, book = written(desk, "run", *IN_FORCE)
    texts = [f"{result['individual']['booked']:,.2f}", "Warning.", "Contents", "<table"]
    assert sorted(texts, key=page.index) == texts
    links = re.findall(r'<a href="#(.+?)">(.+?)</a>', page)
    assert len(links) == page.count("<section")
    for anchor, title in links:
        assert re.search(f'id="{anchor}">\\s*(<h2>|<details><summary>){re.escape(title)}<', page)
    assert book.sheetnames[:2] == ["Warnings", "Summary"]
    targets = [cell.hyperlink.location for cell in book["Summary"]["A"] if cell.hyperlink]
    assert targets == [f"'{name}'!A1" for name in book.sheetnames[1:]]


def test_the_assumptions_take_a_row_a_tariff_and_every_key_stays_for_the_audit(desk):
    _, page, book = written(desk, "run", *IN_FORCE)
    header, *rows = book["Assumptions"].values
    interest = {row[0]: row[header.index("Interest")] for row in rows if row[1]}
    assert interest == {"SAVE05": "2.25%", "SAVE15": "1.25%", "RISK": "1.25%", "ANNUITY": "1.75%"}
    assert book.sheetnames[-1] == "Basis"
    assert dict(book["Basis"].values)["tariffs.SAVE05.interest"] == 0.0225
    assert page.index("tariffs.SAVE05.interest") > page.rindex("<details>")


def test_an_exact_method_gets_no_chart_of_its_rounding(desk):
    page = written(desk, "compare", ROOT / "sample_portfolios" / "endowments.csv")[1]
    assert re.findall("<h2>Error of the groups by (.+?),", page) == [
        "elapsed time",
        "remaining term",
    ]


def test_a_legend_does_not_repeat_the_axis(desk):
    page = written(desk, "solvency", *IN_FORCE)[1]
    today, run_off = re.findall("(?s)<svg.*?</svg>", page)
    assert today.count(">Charge</text>") == 1
    assert ">Longevity</text>" in run_off


def test_sensitivity_by_product_by_duration_and_as_a_tornado(desk):
    result, page, book = written(desk, "sensitivity", *IN_FORCE)
    base, scenarios = result["base"]["total"], result["scenarios"]
    for sheet in ("By product", "By duration"):
        held = [row[2:] for row in book[sheet].values if row[0] == "Premiums held"]
        changes = [scenario["premium_held"]["total"] - base for scenario in scenarios]
        assert list(map(sum, zip(*held, strict=True))) == approx(changes)
    for sheet in ("Repriced", "Premium held"):
        assert next(book[sheet].values) == ("Part", *(scenario["name"] for scenario in scenarios))
    assert book["Summary"]["A3"].value == "scale:1.15"
    assert "Largest change of the total reserve, premiums held: Interest −0.5 points" in page

    def size(scenario):
        return max(abs(scenario[case]["total"] - base) for case in ("repriced", "premium_held"))

    tornado = re.search("(?s)<svg.*?</svg>", page)[0]
    heights = {
        text: float(y) for y, text in re.findall(r' y="([\d.]+)"[^>]*>([^<]+)</text>', tornado)
    }
    from_the_top = sorted(scenarios, key=lambda scenario: heights[scenario["description"]])
    assert from_the_top == sorted(scenarios, key=size, reverse=True)
