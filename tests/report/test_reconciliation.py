"""Without deaths or interest, an endowment's reserve is K·t/n, so every figure here is known."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from books import SMALL, random_book

import valuation

HEADER = "policy_id,entry_age,term,elapsed,sum_insured,reported_reserve\n"
BOOK = HEADER + "A,30,10,5,1000,500.05\nB,30,10,2,1000,-30\nC,30,10,1,1000,100.06\n"


@pytest.fixture(autouse=True)
def savings(desk):
    desk.write("none.csv", "age,qx\n" + "".join(f"{x},{int(x == 110)}\n" for x in range(111)))
    keys = {"mortality": {"table": "none.csv"}, "interest": 0, "dividend": None}
    desk.savings = lambda **more: desk.basis(**keys, **more)
    desk.savings()


def run(desk, text, *options):
    return desk.run(text, "--method", "none", *options)


def test_totals_counts_and_the_largest(desk):
    ran = run(desk, BOOK, "--policies", "p.csv", "--strict")
    found = ran.json["reconciliation"]
    assert (found["agree"], found["differ"], ran.code) == (1, 2, 4)
    assert (found["reported"], found["computed"]) == pytest.approx((570.11, 800))
    assert [(p["policy_id"], p["line"]) for p in found["largest"]] == [("B", 3), ("C", 4)]
    assert "portfolio.reconcile_within" in ran.json["warnings"][0]
    policies = pd.read_csv("p.csv")
    assert list(policies)[-6:-3] == ["total", "reported_reserve", "difference"]
    assert list(policies.difference) == pytest.approx([-0.05, 230, -0.06])


@pytest.mark.parametrize("keys", [{"reconcile_within": 230}, {"ignore": ["reported_reserve"]}])
def test_the_advice_settles_the_warning(desk, keys):
    desk.savings(portfolio=keys)
    assert run(desk, BOOK).json["warnings"] == []


@pytest.mark.parametrize("cell", ["", "n/a", "inf", "1e400", "1.234", "#REF!"])
def test_a_bad_cell_stops_nothing(desk, cell):
    ran = run(desk, HEADER + f"A,30,10,5,1000,500\nB,30,10,2,1000,{cell}\n", "--strict")
    found = ran.json["reconciliation"]
    assert (ran.code, found["agree"], found["differ"]) == (0, 1, 0)
    assert found["computed"] == pytest.approx(500)
    expected = {"policies": 1, "unreadable": int(bool(cell)), "computed": 200}
    assert found["missing"] == pytest.approx(expected)
    assert "1 policy has no reported reserve" in ran.err


@pytest.mark.parametrize("cell", ["(30.5)", "30.5-", "−30.5"])
def test_negative_values_as_ledgers_write_them(desk, cell):
    assert (
        run(desk, HEADER + f"A,30,10,5,1000,{cell}\n").json["reconciliation"]["reported"] == -30.5
    )


def test_the_column_has_no_say_in_how_the_others_are_read(desk):
    header = "entry_age;term;elapsed;sum_insured;DECKKAP\n"
    assert run(desk, header + "30;10;5;1001;500,50\n").json["reconciliation"]["agree"] == 1
    rows = "30;10;5;1000.5;500,25\n30;10;5;EUR 1000;CHF 500,00\n"
    assert run(desk, header + rows).json["sum_insured"] == 2000.5


def test_a_unit_and_a_count(desk):
    header = "entry_age,term,elapsed,sum_insured,count,reported_reserve (cents)\n"
    ran = run(desk, header + "30,3,1,1000,100,33333\n30,10,5,1000,4,200000\n")
    found = ran.json["reconciliation"]
    assert (found["agree"], found["differ"]) == (1, 1)
    assert found["reported"] == pytest.approx(33333 + 8000)
    assert "divide it by count" in ran.err


def test_rejected_rows_and_files_without_the_column(desk):
    desk.write("more.csv", SMALL)
    ran = run(desk, BOOK + "D,x,10,1,1000,77\n", "more.csv", "--rejects", "bad.csv")
    found = ran.json["reconciliation"]
    assert found["not_valued"] == {"rows": 1, "reported": 77}
    assert found["missing"]["policies"] == 3
    whole = found["computed"] + found["missing"]["computed"]
    assert whole == pytest.approx(ran.json["individual"]["total"])


def test_many_blocks_and_every_format(desk, small_blocks):
    errors = np.random.default_rng(1).permutation(400) - 150
    text = HEADER + "".join(f"<P{n}>,30,10,5,1000,{500 - e}\n" for n, e in enumerate(errors))
    found = run(desk, text, "--out", "r.xlsx", "--out", "r.html").json["reconciliation"]
    assert (found["agree"], found["differ"]) == (1, 399)
    assert [p["difference"] for p in found["largest"]] == pytest.approx(range(249, 239, -1))
    sheet = openpyxl.load_workbook("r.xlsx")["Differences"]
    assert [row[3] for row in sheet.values][1:100] == pytest.approx(range(249, 150, -1))
    assert "The 100 largest of 399" in desk.read("r.html")
    assert "<P" not in desk.read("r.html")
    shown = desk("compare", "book.csv").out
    assert "The 10 largest of 399" in shown
    assert "--policies FILE lists every policy" in shown
    result = valuation.run("book.csv", "basis.yaml")
    assert result.reconciliation == found
    assert list(result.policies.difference) == pytest.approx(errors)


def test_subtotals_by_a_column_equal_a_plain_grouping(desk, small_blocks):
    desk.basis()
    book = random_book(3, size=300, months=True)
    book["Branch"] = np.random.default_rng(3).choice(["B10", "B9", "", "=x"], len(book))
    text = book.to_csv(index=False)
    by = desk.run(text, "--by", "branch", "--policies", "p.csv").json["by"]
    assert [part["value"] for part in by] == ["=x", "B9", "B10", ""]
    policies = pd.read_csv("p.csv")
    for part in by:
        own = book.Branch == part["value"]
        assert part["policies"] == own.sum()
        assert part["sum_insured"] == pytest.approx(book.sum_insured[own].sum())
        expected = {name: policies[name][own].sum() for name in part["individual"]}
        assert part["individual"] == pytest.approx(expected)
    frame = valuation.compare(book, "basis.yaml", by="Branch").by
    assert list(frame.total) == pytest.approx([part["individual"]["total"] for part in by])


def test_by_our_name_a_partition_and_an_unused_column(desk):
    text = "entry_age,Laufzeit,elapsed,sum_insured,smoker\n30,10,5,1000,yes\n30,5,1,1000,no\n"
    by = run(desk, text, "--by", "term").json["by"]
    assert [part["value"] for part in by] == ["5", "10"]
    assert [part["individual"]["net"] for part in by] == pytest.approx([200, 500])
    assert "'smoker' is not used" in run(desk, text, "--by", "smoker").json["warnings"][0]
    files = [desk.write(f"region={name}/part.csv", text) for name in ("north", "south")]
    by = desk("run", *files, "--by", "region", "--format", "json").json["by"]
    assert [(part["value"], part["policies"]) for part in by] == [("north", 2), ("south", 2)]
    run(desk, text, "--by", "region").refused("no column 'region'", "Laufzeit")


def test_too_many_values(desk, monkeypatch):
    monkeypatch.setattr("valuation.engine.collectors.by_column.MOST_VALUES", 2)
    run(desk, BOOK, "--by", "policy_id").refused("more than 2 different", "--policies")


def test_no_method_in_every_format(desk):
    files = ("--out", "r.xlsx", "--out", "r.html", "--out", "r.csv")
    assert run(desk, BOOK, "--by", "elapsed", *files).json["methods"] == []
    rows = pd.read_csv("r.csv")
    assert list(rows.key) == ["all", "1", "2", "5"]
    assert list(rows.individual_total) == pytest.approx([800, 100, 200, 500])
    usual = pd.read_csv(io.StringIO(desk("run", "book.csv", "--format", "csv").out))
    assert list(rows) == list(usual)
    sheets = set(openpyxl.load_workbook("r.xlsx").sheetnames)
    assert {"Summary", "By column", "Reconciliation"} <= sheets
    assert not {"Groups", "Methods"} & sheets
    assert "Reserve by product" in desk.read("r.html")
    result = valuation.run("book.csv", "basis.yaml", method="none", by="elapsed")
    assert result.methods.empty
    assert result.groups.empty


@pytest.mark.parametrize("other", ["--group=t", "--method=karup", "--tolerance=1%"])
def test_no_method_goes_with_nothing_about_groups(desk, other):
    run(desk, BOOK, other).refused("--method none", code=2)
    desk("explain", "--group-key=5", "book.csv", "--method=none").refused("no method", code=2)


def test_a_book_with_no_policy_left(desk):
    options = ("--by", "term", "--rejects", "bad.csv", "--out", "r.html", "--out", "r.xlsx")
    result = run(desk, HEADER + "A,x,10,5,1000,500\n", *options).json
    assert (result["by"], result["reconciliation"]["agree"]) == ([], 0)


def test_by_a_tariff_from_several_columns(desk):
    desk.savings(tariffs={"A/1": {}, "B/1": {}}, portfolio={"columns": {"tariff": ["T", "G"]}})
    text = "T,G,entry_age,term,elapsed,sum_insured\nA,1,30,10,5,1000\nB,1,30,10,5,1000\n"
    assert [part["value"] for part in run(desk, text, "--by=tariff").json["by"]] == ["A/1", "B/1"]
    desk.savings(portfolio={"columns": {"tariff": ["T", "G"]}})
    assert [part["value"] for part in run(desk, text, "--by=tariff").json["by"]] == ["A/1", "B/1"]
