"""`explain` of a contract with several rows."""

import io

import pandas as pd
import pytest
import reference
from books import DEMO
from distributed import LocalCluster
from python_calamine import CalamineWorkbook

import valuation

JOINED = {"columns": {"policy_id": ["POLNR", "TEIL"]}}
HEADER = "POLNR,TEIL,entry_age,term,elapsed,sum_insured,premium,status,reported_reserve\n"
FILLER = "".join(f"{47110 + n},1,30,20,5,1000,50,,\n" for n in range(120))
TEXT = (
    f"{HEADER}4711,1,35,20,10,21000,997.5,,9000\n{FILLER}"
    "4711,2,42,13,3,5000,400,,1000\n4711,3,,,,,,lapsed,\n"
)
FRAME = pd.read_csv(io.StringIO(TEXT))
TOTALS = [reference.total(FRAME.iloc[[row], :7].convert_dtypes(), DEMO) for row in (0, -2)]


@pytest.fixture
def explain(desk, small_blocks):
    desk.basis(portfolio=JOINED)

    def call(policy_id, *options, text=TEXT):
        form = () if {"--format", "--out"} & {*options} else ("--format", "json")
        return desk("explain", policy_id, desk.write("book.csv", text), *form, *options)

    return call


def rows(*ids):
    return HEADER + "".join(f"{each},30,20,5,1000,50,,\n" for each in ids)


def ids_of(ran):
    return [part["policy_id"] for part in ran.json["parts"]]


def test_the_parts_and_their_sum(explain):
    whole = explain("4711").json
    states = [(part["policy_id"], part["state"], part["line"]) for part in whole["parts"]]
    assert states == [("4711/1", "valued", 2), ("4711/2", "valued", 123), ("4711/3", "ended", 124)]
    assert whole["individual"]["total"] == pytest.approx(sum(TOTALS))
    assert whole["policy"]["difference"] == pytest.approx(sum(TOTALS) - 10_000)
    for part, total in zip(whole["parts"], TOTALS, strict=False):
        alone = explain(part["policy_id"]).json
        assert "parts" not in alone
        assert part["individual"]["total"] == pytest.approx(total)
        assert (part["policy"], part["individual"]) == (alone["policy"], alone["individual"])
        years = [year for year in whole["years"] if year["policy_id"] == part["policy_id"]]
        assert years == [{"policy_id": part["policy_id"]} | year for year in alone["years"]]


def test_every_medium_has_them(desk, explain):
    shown = [f"{amount:,.2f}" for amount in (*TOTALS, sum(TOTALS))]
    screen = desk("explain", "4711", desk.write("book.csv", TEXT)).out
    explain("4711", "--out", "c.html")
    for text in (screen, desk.read("c.html")):
        assert all(each in text for each in (*shown, "4711/2: Year by year", "2 valued, 1 ended"))
    records = pd.read_csv(io.StringIO(explain("4711", "--format", "csv").out))
    assert list(records["state"]) == ["valued", "valued", "ended", "sum"]
    assert list(records["total"].dropna()) == pytest.approx([*TOTALS, sum(TOTALS)])
    explain("4711", "--out", "c.xlsx")
    book = CalamineWorkbook.from_path("c.xlsx")
    header, *parts = book.get_sheet_by_name("Parts").to_python()
    assert parts[3][header.index("Total")] == pytest.approx(sum(TOTALS))
    years = [row[0] for row in book.get_sheet_by_name("Years").to_python()]
    assert (years.count("4711/1"), years.count("4711/2")) == (21, 14)


def test_python():
    basis = DEMO | {"portfolio": JOINED}
    whole = valuation.explain(4711, FRAME, basis)
    assert list(whole.parts["total"].dropna()) == pytest.approx(TOTALS)
    assert whole.years.groupby("policy_id").size().to_dict() == {"4711/1": 21, "4711/2": 14}
    assert "'4711'" in repr(whole)
    assert "4711/2" in whole._repr_html_()
    assert valuation.explain("4711/1", FRAME, basis).parts is None


def test_its_cash_flows_are_those_of_a_book_of_its_rows():
    basis, own = DEMO | {"portfolio": JOINED}, FRAME[FRAME["POLNR"] == 4711].copy()
    own["term"] += [0, 9, 0]  # so that they end in different years
    whole, book = valuation.explain(4711, own, basis, project=True), valuation.project(own, basis)
    assert whole.present_values == pytest.approx(book.present_values)
    pd.testing.assert_frame_equal(whole.cash_flows, book.years)


def test_a_contract_is_whole_columns(explain):
    text = rows("12,", "12,1", "12/345,1", "12/345,2", "7/1,1", "7,1")
    assert ids_of(explain("12", text=text)) == ["12/", "12/1"]
    assert ids_of(explain("12/345", text=text)) == ["12/345/1", "12/345/2"]
    assert explain("12/345/2", text=text).json["policy"]["line"] == 5
    explain("1", text=text).refused("no valued policy has the id '1'")
    both = explain("7/1", text=text)
    assert both.json["policy"]["line"] == 7
    assert "also names another contract, whose rows are '7/1/1'" in both.err


def test_three_columns(desk, explain):
    desk.basis(portfolio={"columns": {"policy_id": ["M", "POLNR", "TEIL"]}})
    text = "M," + rows("A,1,1", "A,1,2", "A,2,1", "B/1,2,1", "B,1/2,2")
    assert ids_of(explain("A/1", text=text)) == ["A/1/1", "A/1/2"]
    assert len(ids_of(explain("A", text=text))) == 3
    explain("B/1/2", text=text).refused("several contracts read 'B/1/2'", "'B/1/2/1'")


def test_rejected_parts_are_not_passed_over(explain):
    text = TEXT + "4711,4,x,1,1,1,1,,\n4711,5,short\n1,1,30,20,5,1000,50,,\n"
    ran = explain("4711", "--rejects", "bad.csv", text=text)
    assert [part["state"] for part in ran.json["parts"]][3:] == ["rejected", "rejected"]
    assert ran.json["individual"]["total"] == pytest.approx(sum(TOTALS))
    assert "the sum lacks the part '4711/5' on line 126" in ran.json["warnings"][-1]


def test_refusals(desk, explain):
    explain("4711/3").refused("A row that has ended is not valued")
    explain("9", text=rows(*(f"9,{n}" for n in range(201)))).refused("more than 200 rows", "'9/0'")
    assert len(ids_of(explain("9", text=rows("9,1")))) == 1


def test_sensitivity_follows_one_part(desk, explain):
    asked = ("sensitivity", desk.write("book.csv", TEXT), "--format", "json", "--policy")
    desk(*asked, "4711").refused("'4711' is a contract", "like '4711/1' or '4711/2'")
    net = explain("4711/2").json["individual"]["net"]
    assert desk(*asked, "4711/2").json["policy"]["net"] == pytest.approx(net)


def test_on_a_cluster(desk, explain):
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=True, **place) as cluster:
        there = ("--scheduler", cluster.scheduler_address)
        assert explain("4711", *there).json == explain("4711").json
        desk.basis()
        desk.run(TEXT, *there).refused("policy_id: [POLNR, TEIL]")


class TestYearEnd:
    TEXT = (
        "POLNR,TEIL,tariff,entry_age,term,elapsed,sum_insured,premium,count,reported_reserve\n"
        "4711,1,K,35,20,10,21000,997.5,1,9000\n4711,2,BUZ,,,,,,,123.45\n"
        "4711,3,K,42,13,3,5000,400,1,1000\n4712,1,BUZ,,,,,,2,50\n"
    )

    @pytest.fixture(autouse=True)
    def basis(self, desk, explain):
        tariffs, stricter = {"K": {}, "BUZ": {"carried": True}}, {"interest": 0.02}
        desk.basis(portfolio=JOINED, tariffs=tariffs, strengthening=stricter)

    def test_a_carried_part_is_in_the_balance_sheet_alone(self, desk, explain):
        whole = explain("4711", text=self.TEXT).json
        book = desk.run(self.TEXT.replace("4712,1,BUZ,,,,,,2,50\n", "")).json["individual"]
        found = whole["individual"]
        assert found["strengthening"] == pytest.approx(book["strengthening"])
        assert found["total"] == pytest.approx(sum(TOTALS))
        assert found["strengthening"] > 0
        assert found["balance_sheet"] == pytest.approx(
            sum(TOTALS) + found["strengthening"] + 123.45
        )
        assert whole["policy"]["difference"] == pytest.approx(sum(TOTALS) - 10_000)
        assert whole["parts"][1]["state"] == "carried"

    @pytest.mark.parametrize("policy_id", ["4712", "4712/1"])
    def test_a_carried_row_alone(self, desk, explain, policy_id):
        alone = explain(policy_id, "--project", text=self.TEXT)
        assert alone.json["individual"]["balance_sheet"] == 100
        assert alone.json["individual"]["total"] == 0
        assert "is not projected" in alone.err
        assert "not recomputed" in desk("explain", policy_id, "book.csv").out
        for name in ("c.xlsx", "c.html", "c.csv"):
            assert explain(policy_id, "--out", name, text=self.TEXT).code == 0
        assert list(valuation.explain(policy_id, "book.csv", "basis.yaml").parts["tariff"]) == [
            "BUZ"
        ]

    def test_sensitivity_refuses_it(self, desk):
        book = desk.write("book.csv", self.TEXT)
        desk("sensitivity", book, "--policy", "4711/2").refused("'4711/2' is carried")
