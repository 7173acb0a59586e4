"""Without deaths, a paid-up endowment's reserve is K·vⁿ⁻ᵗ, so every figure here is known."""

import re
from itertools import pairwise

import openpyxl
import pandas as pd
import pytest
from books import ROOT
from pytest import approx

import valuation

HEADER = "policy_id,tariff,entry_age,term,elapsed,sum_insured,premium_term,DECKKAP,region\n"
BOOK = HEADER + (
    "R1,BUZ,,,,,,70,north\n"
    "A,K,30,10,9,1250,1,1000,north\n"
    "R2,BUZ,x,,,9,,-30,east\n"
    "B,L,30,10,8,3125,1,2010,south\n"
    "C,L,30,10,9,500,1,400,south\n"
    "D,L,30,10,9,125,1,,south\n"
)
RIDERS = "policy_id,tariff,count,reported_reserve\nU1,UNIT,2,100\n"
TOTAL, SUMS, CARRIED = 3500, 5000, 240  # at 25 %, and at the reference rate of 0
KEYS = {
    "mortality": {"table": "none.csv"},
    "interest": "25%",
    "dividend": None,
    "strengthening": {"interest": {"reference": 0}},
    "tariffs": {"K": {}, "L": {}, "BUZ": {"carried": True}, "UNIT": {"carried": True}},
}


@pytest.fixture(autouse=True)
def year_end(desk):
    desk.write("none.csv", "age,qx\n" + "".join(f"{x},{int(x == 110)}\n" for x in range(111)))
    desk.files = desk.write("riders.csv", RIDERS), desk.write("book.csv", BOOK)
    desk.year_end = lambda **more: desk.basis(**KEYS | more)
    desk.year_end()


def found(desk, *options, command="run"):
    return desk(command, *desk.files, "--format", "json", *options).json


def read_sheet(file, sheet=0):
    return pd.read_excel(file, sheet, engine="openpyxl")


def sum_shown(text):
    """The blocks between the rules of the terminal's first table, each as amounts by label."""
    table = text.split("\n\n")[1]
    assert table.startswith("Reserve for the balance sheet\n")
    blocks = (re.findall(r"(?m)^(.+?)  +(-?[\d,]+\.\d\d) *$", b) for b in re.split("─+", table)[1:])
    return [{label: float(amount.replace(",", "")) for label, amount in rows} for rows in blocks]


@pytest.mark.parametrize("command", ["run", "compare"])
def test_every_breakdown_adds_up_to_the_balance_sheet(desk, command):
    report = found(desk, "--by", "region", "--policies", "p.csv", command=command)
    whole, policies = report["individual"], pd.read_csv("p.csv")
    wanted = {"total": TOTAL, "strengthening": SUMS - TOTAL, "carried": CARRIED}
    wanted["balance_sheet"] = SUMS + CARRIED
    assert {name: whole[name] for name in wanted} == approx(wanted)
    assert dict(policies[list(whole)].sum()) == approx(whole)
    for parts in (report["subtotals"], report["by"]):
        assert dict(pd.DataFrame(part["individual"] for part in parts).sum()) == approx(whole)
        assert sum(part["policies"] for part in parts) == 7
    by = {part["value"]: part["individual"]["balance_sheet"] for part in report["by"]}
    assert by == approx({"east": -30, "north": 1320, "south": 3750, "": 200})
    assert [part["tariff"] for part in report["subtotals"]] == ["K", "L", "BUZ", "UNIT"]
    groups = report["methods"][0]["groups"]
    assert sum(group["individual"]["balance_sheet"] for group in groups) == approx(SUMS)


@pytest.mark.parametrize(
    ("name", "read"),
    [("p.csv", pd.read_csv), ("p.parquet", pd.read_parquet), ("p.xlsx", read_sheet)],
)
def test_carried_policies_keep_their_places_and_have_no_other_reserve(desk, name, read):
    found(desk, "--policies", name)
    policies = read(name).set_index("policy_id")
    assert list(policies.index) == ["U1", "R1", "A", "R2", "B", "C", "D"]
    assert list(policies.tariff) == ["UNIT", "BUZ", "K", "BUZ", "L", "L", "L"]
    figures = policies.drop(columns=["tariff", "product"]).loc["R2"].dropna()
    assert dict(figures) == {"reported_reserve": -30, "balance_sheet": -30, "carried": -30}
    assert list(policies)[-6:-4] == ["sum_insured", "strengthening"]


def test_the_surrender_value_is_the_last_column_where_the_basis_has_one(desk):
    desk.year_end(tariffs=KEYS["tariffs"] | {"K": {"surrender": {"share": "90%"}}})
    found(desk, "--policies", "p.csv")
    policies = pd.read_csv("p.csv")
    assert list(policies)[-1] == "surrender_value"
    assert list(policies.surrender_value.dropna()) == approx([900, 2000, 400, 100])


def test_carried_alone_makes_the_balance_sheet_the_headline(desk):
    desk.year_end(strengthening=None)
    assert found(desk)["individual"]["balance_sheet"] == approx(TOTAL + CARRIED)
    desk("run", *desk.files, "--out", "r.html")
    assert desk.read("r.html").index("3,740.00") < desk.read("r.html").index("3,500.00")
    alone = desk("run", "riders.csv", "--by", "tariff", "--policies", "p.csv", "--out", "r.html")
    assert alone.code == 0
    assert list(pd.read_csv("p.csv").balance_sheet) == [200]


@pytest.mark.parametrize(
    ("keys", "parts", "before"),
    [
        ({}, {"Net": TOTAL, "Dividend": 0}, "Total"),
        ({"booked": {"reserve": ["net"]}}, {"Net": TOTAL}, "Booked"),
        ({"expenses": {"alpha": "1%"}}, {"Net": TOTAL, "Dividend": 0}, "Total"),
        (
            {"tariffs": KEYS["tariffs"] | {"K": {"booked": {"reserve": ["fpt"]}}}},
            {"Full preliminary term of K": 1000, "Net of L": 2500, "Dividend of L": 0},
            "Booked",
        ),
    ],
)
def test_the_report_opens_with_the_sum_for_the_balance_sheet(
    desk, monkeypatch, keys, parts, before
):
    monkeypatch.setenv("COLUMNS", "80")
    desk.year_end(**keys)
    text = desk("run", *desk.files, "--out", "r.xlsx").out + desk("run", *desk.files).out
    on_top = {before: TOTAL, "Strengthening": SUMS - TOTAL, "Carried": CARRIED}
    assert sum_shown(text) == [parts, on_top, {"Balance sheet": SUMS + CARRIED}]
    assert not re.search("continued|Left out", text)
    assert dict(read_sheet("r.xlsx", "Balance sheet").values)["Carried"] == CARRIED
    rows = openpyxl.load_workbook("r.xlsx")["Summary"].rows
    (last,) = (row for row in rows if row[0].value == "Balance sheet")
    assert (last[1].value, last[1].font.b, last[-1].value) == (approx(SUMS + CARRIED), True, None)


@pytest.mark.parametrize(
    ("command", "options", "figures"),
    [
        ("project", ["--by", "region"], lambda report: report["individual"]),
        ("sensitivity", ["--shock", "interest:-1%"], lambda report: report["base"]),
        ("compress", ["--model-points", "m.csv"], lambda report: report["book"]["individual"]),
    ],
)
def test_other_commands_name_what_is_carried_and_leave_it_out(desk, command, options, figures):
    report = found(desk, *options, command=command)
    assert report["carried"] == {"policies": 3, "reserve": CARRIED}
    assert figures(report)["balance_sheet"] == approx(SUMS)
    text = " ".join(desk(command, *desk.files, *options).out.split())
    assert "Carried 240.00 as reported for 3 policies of BUZ, UNIT, not recomputed" in text
    if command == "compress":
        assert "written lack these rows" in text
        assert set(pd.read_csv("m.csv").tariff) == {"K", "L"}


def test_the_reconciliation_by_tariff(desk):
    reconciliation = found(desk)["reconciliation"]
    assert reconciliation["measure"] == "total"
    assert reconciliation["not_valued"] == {"rows": 0, "reported": 0}
    keys = ["tariff", "reported", "computed", "difference", "agree", "differ"]
    rows = [["K", 1000, 1000, 0, 1, 0], ["L", 2410, 2400, -10, 1, 1]]
    assert reconciliation["by_tariff"] == [approx(dict(zip(keys, r, strict=True))) for r in rows]
    assert "Reconciliation by tariff" in desk("run", *desk.files).out
    for name in ("r.xlsx", "r.html"):
        desk("run", *desk.files, "--out", name)
    assert list(read_sheet("r.xlsx", "Reconciliation by tariff").Differ) == [0, 1, 1]
    assert "Reconciliation by tariff" in desk.read("r.html")
    one = desk.write("one.csv", HEADER + "A,K,30,10,9,1250,1,1000,\n")
    assert "Reconciliation by tariff" not in desk("run", one).out


@pytest.mark.parametrize(("key", "difference"), [(None, 0), ("balance_sheet", 250)])
def test_every_difference_follows_the_key_reconcile(desk, key, difference):
    desk.year_end(portfolio={"reconcile": key} if key else None)
    reconciliation = found(desk, "--policies", "p.csv")["reconciliation"]
    explained = desk("explain", "A", *desk.files, "--format", "json").json
    assert reconciliation["measure"] == (key or "total")
    assert [
        reconciliation["by_tariff"][0]["difference"],
        pd.read_csv("p.csv").difference[2],
        explained["policy"]["difference"],
    ] == approx([difference] * 3, abs=1e-9)


def test_the_advice_on_differences_fits_the_basis(desk):
    (warning,) = (each for each in found(desk)["warnings"] if "differs from the reported" in each)
    assert "portfolio.reconcile: balance_sheet" in warning
    assert "portfolio.ignore" not in warning  # the carried rows need the column


def test_the_cap_is_counted(desk):
    desk.basis(mortality={"table": "none.csv"}, interest=0, dividend=None, net_premium_cap="100%")
    book = "entry_age,term,elapsed,sum_insured,premium\n30,10,4,1000,90\n30,10,4,1000,110\n"
    cap = desk.run(book).json["net_premium_cap"]
    assert [cap[key] for key in ("policies", "net_premiums", "reserve")] == approx([1, 10, 60])
    text = " ".join(desk("run", "book.csv").out.split())
    assert "capped for 1 policy, by 10.00 a year in all, which adds 60.00" in text


def test_python(desk):
    book = pd.read_csv("book.csv", dtype=str)
    result = valuation.run(book, "basis.yaml", by="region", policies=True)
    assert result.carried == {"policies": 2, "reserve": 40}
    for frame in (result.by, result.policies):
        assert frame.balance_sheet.sum() == approx(SUMS + 40) == result.individual["balance_sheet"]
    assert [row["tariff"] for row in result.reconciliation["by_tariff"]] == ["K", "L"]
    assert "5,040.00" in repr(result)
    assert valuation.project(book, "basis.yaml").carried == result.carried
    assert set(valuation.compress(book, "basis.yaml").model_points.tariff) == {"K", "L"}


def on_sample(desk, *options, basis=ROOT / "configs/in-force.yaml", command="run"):
    book = ROOT / "sample_portfolios/in-force.csv"
    return desk(command, book, "--basis", basis, "--date=2025-12-31", *options)


@pytest.mark.parametrize("basis", ["in-force.yaml", "closing.yaml"])
def test_the_rows_of_the_samples_add_up_to_the_cent(desk, basis):
    text = on_sample(desk, basis=ROOT / "configs" / basis).out
    for rows, following in pairwise(sum_shown(text)):
        assert sum(rows.values()) == approx(next(iter(following.values())), abs=1e-6, rel=0)
    assert not re.search("Outside the total|rounded on its own", text)
    assert "\nNet " in text.split("not in that sum")[1]


def test_the_unearned_premium_is_shown_as_it_is_booked(desk):
    """Half of the year's gross premium of 120 is unearned, and the net premium is 100."""
    booked = {"reserve": ["net"], "plus": ["unearned_premium"], "unearned": "gross"}
    desk.basis(mortality={"table": "none.csv"}, interest=0, dividend=None, booked=booked)
    book = "entry_age,term,issue_date,sum_insured,premium\n30,10,2023-07-02,1000,120\n"
    text = desk("run", desk.write("one.csv", book), "--date=2023-12-31").out
    assert sum_shown(text) == [{"Net": 50, "Unearned gross premium": 60}, {"Booked": 110}]


def test_a_cent_that_rounding_takes_is_explained(desk):
    book = HEADER + "A,K,30,10,9,1250.005,1,,\nR,BUZ,,,,,,0.004,\n"
    text = desk("run", desk.write("one.csv", book)).out
    assert sum_shown(text)[1:] == [
        {"Total": 1000, "Strengthening": 250, "Carried": 0},
        {"Balance sheet": 1250.01},
    ]
    assert "rounded on its own" in text.split("\n\n")[1]


def test_the_booked_reserve_is_never_outside_the_total(desk):
    on_sample(desk, "--out", "r.xlsx")
    rows = {row[0]: row for row in openpyxl.load_workbook("r.xlsx")["Summary"].values}
    assert ["  outside the total" in rows[name] for name in ("Zillmer", "Booked")] == [True, False]
    explained = desk(
        "explain", "P0003", "--basis", ROOT / "configs/in-force.yaml", "--date=2025-12-31"
    )
    assert re.search(r"─\nBooked ", explained.out)


def test_a_method_that_groups_few_policies_takes_one_line(desk):
    text = on_sample(desk).out
    (line,) = (line for line in text.splitlines() if "jecklin" in line)
    assert line == "Only 73 of 382 policies can be grouped; --method jecklin shows the groups."
    for asked in (["--method", "jecklin"], ["--group", "t"], ["--tolerance", "1%"]):
        text = on_sample(desk, *asked).out
        assert text.index("Reserve for the balance sheet") < text.index("By elapsed time: jecklin")
    assert "Methods against" in on_sample(desk, command="compare").out


def test_programs_get_the_method_all_the_same(desk):
    def written(*options):
        files = ("--out=r.csv", "--out=r.xlsx", "--out=r.html")
        report = on_sample(desk, "--format=json", *files, *options).json
        sheets = {name: sheet.to_csv() for name, sheet in read_sheet("r.xlsx", None).items()}
        return report, desk.read("r.csv"), [sheets[n] for n in ("Summary", "Groups", "Methods")]

    asked = written("--method=jecklin")
    assert "Error of the groups" in desk.read("r.html")
    assert written() == asked
    assert "Error of the groups" not in desk.read("r.html")


@pytest.mark.parametrize(("annuities", "is_shown"), [(2, True), (3, False)])
def test_half_of_the_policies_are_enough_for_the_comparison(desk, annuities, is_shown):
    desk.basis(dividend=None)
    rows = "endowment,30,10,4,1000,\n" * 2 + "annuity,65,,4,,100\n" * annuities
    book = desk.write("few.csv", "product,entry_age,term,elapsed,sum_insured,annuity\n" + rows)
    text = desk("run", book).out
    assert ("By elapsed time" in text, "can be grouped" in text) == (is_shown, not is_shown)
