import csv
import io
import re
from html.parser import HTMLParser

import openpyxl
import pytest
from books import EXAMPLE, ROOT
from pytest import approx

YEAR_END = ["--basis", ROOT / "configs" / "year-end.yaml", "--date", "2025-12-31"]
COMMANDS = {
    "run": (["run", *YEAR_END], 3),
    "compare": (["compare"], 4),
    "explain": (["explain", "0041001", *YEAR_END], 1),
    "sensitivity": (
        ["sensitivity", "--policy", "E0003", "--against", "basis.yaml", "--shock", "add:0.001"],
        4,
    ),
    "widows": (["widows", "--survival", "0.966", "--lambda", "0", "--lambda", "0.5"], 4),
    "table": (["tables", "show", "soa:258", "--interest", "4%"], 0),
}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("name", COMMANDS)
def test_every_report_in_every_format(desk, name):
    desk.write("portfolio.csv", (ROOT / "sample_portfolios" / "endowments.csv").read_bytes())
    command, charts = COMMANDS[name]
    outputs = [f"--out=r.{suffix}" for suffix in ("html", "xlsx", "csv")]
    result = desk(*command, *outputs, "--format", "json").json
    page, book = Page(desk.read("r.html")), openpyxl.load_workbook("r.xlsx")
    assert page.tags.count("svg") == charts
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    assert all(
        value.startswith("#") for key, value in page.attributes if key.endswith(("href", "src"))
    )
    ids = [value for key, value in page.attributes if key == "id"]
    assert len(ids) == len(set(ids))
    cells = {cell.value for sheet in book for row in sheet for cell in row}
    for file in result["inputs"]:
        assert file["sha256"] in page.text
        assert file["sha256"] in cells
    assert all(sheet.freeze_panes == "A2" for sheet in book)
    assert len({len(row) for row in csv.reader(io.StringIO(desk.read("r.csv")))}) == 1


def test_the_workbook_holds_real_numbers(desk):
    desk("compare", desk.write("book.csv", EXAMPLE), "--out", "r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    assert book.sheetnames[:5] == ["Summary", "Groups", "Methods", "Assumptions", "Inputs"]
    net = book["Summary"]["B2"]
    assert (net.value, net.number_format) == (approx(3735535.2760, abs=1e-3), "#,##0.00")
    assert book["Summary"].column_dimensions["B"].width > len("3,735,535.28")
    header, *rows = book["Groups"].values
    lidstone = [row[header.index("grouped_net")] for row in rows if row[0] == "lidstone"]
    assert sum(lidstone) == approx(3735712.9494, abs=1e-3)


def printed_rows(text, title):
    """A table of `explain`, as a reader with a calculator has it."""
    table = text.split(title)[1].split("\n\n")[0]
    rows = [line.replace(",", "").split() for line in table.splitlines()]
    rows = [row for row in rows if row and row[0].isdigit()]
    marked = [int(row[0]) for row in rows if row[-1] == "<"]
    return [[float(cell) for cell in row if cell != "<"] for row in rows], marked


@pytest.mark.parametrize(
    ("product", "on_death", "at_end"),
    [("endowment", 1, 1), ("term", 1, 0), ("pure_endowment", 0, 1), ("terme_fixe", None, 1)],
)
def test_explain_re_adds_from_its_printed_columns(desk, product, on_death, at_end):
    header = "policy_id,product,entry_age,term,premium_term,elapsed_months,sum_insured,premium"
    desk.write("book.csv", f"{header}\nA,{product},35,20,15,127,100000,5200\n")
    text = desk("explain", "A", "book.csv").out
    net_rows, marked = printed_rows(text, "Year by year")
    dividend_rows, _ = printed_rows(text, "The dividend reserve")
    *years, last = [net + more[2:] for net, more in zip(net_rows, dividend_rows, strict=True)]
    assert (len(years), marked, last[2]) == (20, [10], at_end * 100000)
    following = [(row[6], row[9]) for row in years[1:]] + [(last[2], last[3])]
    for row, (next_net, next_dividend) in zip(years, following, strict=True):
        t, _, q, premium, savings, risk, net, dividend_premium, paid, dividend = row
        benefit = 100000 * (1.04 ** (t - 19) if on_death is None else on_death)
        assert savings + risk == approx(premium, abs=0.011)
        assert risk == approx(q * (benefit - next_net) / 1.04, abs=0.011)
        assert (net + savings) * 1.04 == approx(next_net, abs=0.02)
        assert (dividend + dividend_premium - paid) * 1.04 / (1 - q) == approx(
            next_dividend, abs=0.03
        )
    f, now = float(re.search(r"f = ([\d.]+)", text)[1]), years[10]
    total = (1 - f) * (now[6] + now[3] + now[9] + now[7] - now[8]) + f * sum(following[10])
    assert float(re.search(r"\nTotal +([\d,.]+)", text)[1].replace(",", "")) == approx(
        total, abs=0.03
    )
    assert desk("run", "book.csv", "--format", "json").json["individual"]["total"] == approx(
        total, abs=0.03
    )


def test_explain_refuses_an_id_that_stands_twice(desk):
    desk.basis(portfolio={"allow_duplicates": True})
    desk.write("book.csv", EXAMPLE.replace("E002", "E001"))
    desk("explain", "E001", "book.csv").refused("lines 2 and 3")


@pytest.mark.parametrize(
    "text",
    ["[/x][bold]:smile:", "\x1b[31mred\x9b", "</svg><script>a()</script>", "=1+$x^$", "@SUM(A1)"],
)
def test_users_text_stays_text(desk, text):
    desk.basis(tariffs={text: {}, "B": {}})
    name = text.replace("/", "") + ".csv"
    header = f"policy_id,tariff,entry_age,term,elapsed,sum_insured,premium,{text}\n"
    rows = f"{text},{text},30,20,5,1000,50,\nB,B,30,20,5,1000,50,\n{text}2,B,{text},1,1,1,1,\n"
    desk.write(name, header + rows)
    for command in (["run", name, "--policies", "p.csv"], ["explain", text, name]):
        ran = desk(*command, "--out", "r.html", "--out", "r.xlsx", "--rejects", "bad.csv")
        assert ran.code == 4
        page = Page(desk.read("r.html"))
        visible = text.replace("\x1b", r"\x1b").replace("\x9b", r"\x9b")
        assert visible in ran.out
        assert visible in page.text
        assert not re.search("[\x1b\x9b]", ran.out + ran.err + desk("run", name).err + page.text)
        assert "script" not in page.tags
        book = openpyxl.load_workbook("r.xlsx")
        assert not [
            cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"
        ]
    for output in ("p.csv", "bad.csv"):
        cells = [cell for row in csv.reader(io.StringIO(desk.read(output))) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "@"))]
