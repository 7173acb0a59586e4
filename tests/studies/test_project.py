"""`project` and `explain --project`: what they show, write and return."""

import io
import json
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
from books import DEMO, HEADER, SMALL, random_book
from distributed import LocalCluster
from pytest import approx

import valuation
from valuation.projection.policies import policy_present_values
from valuation.report.writers.plain import finite

OUTGO = ["deaths", "maturities", "annuities", "surrenders", "dividends", "expenses", "commissions"]
VALUES = ["premiums", *OUTGO, "best_estimate"]
PERIOD = ["premiums", *OUTGO, "policies", "reserve", "died", "lapsed", "ended"]
EXPECTED = {
    "interest": "3%",
    "lapse": {"rates": ["8%", "4%"]},
    "expenses": {"per_policy": 60, "inflation": "1%", "acquisition": 300, "commission": ["2%"]},
}


@pytest.fixture
def book(desk):
    desk.basis(projection=EXPECTED, surrender={"share": ["90%"]})
    book = random_book(3, size=60, months=True, oldest=100)
    book["branch"] = ["north", "=south", ""] * 20
    desk.write("book.csv", book.to_csv(index=False))
    return book


def projected(desk, *options):
    return desk("project", "book.csv", "--format=json", *options).json


def test_one_year_of_cover_by_hand(desk):
    """Ten per cent die, the sum is paid at the year's end, and the premium is due today."""
    desk.write("q.csv", "age,q\n" + "".join(f"{age},0.1\n" for age in range(20, 60)))
    desk.basis(mortality={"table": "q.csv"}, dividend=None, projection={"claims": "year_end"})
    desk.write("book.csv", HEADER.replace("\n", ",product\n") + "A,40,1,0,1000,120,term\n")
    result = projected(desk)
    values = dict.fromkeys(VALUES, 0) | {"premiums": 120, "deaths": 100 / 1.04}
    assert result["present_values"] == approx(values | {"best_estimate": 100 / 1.04 - 120})
    assert sum(year["deaths"] for year in result["years"]) == approx(100)
    lines = [line.split() for line in desk("project", "book.csv").out.splitlines()]
    assert ["Premiums", "-120.00", "-120.00"] in lines
    assert ["Best", "estimate", "-23.85", "-20.00"] in lines


def test_the_json_has_the_reserves_of_run_and_months_that_add_up_to_years(desk, book):
    result = projected(desk, "--step", "month")
    reserves = desk("run", "book.csv", "--format=json").json["individual"]
    assert result["individual"] == approx(reserves, rel=1e-13)
    values = result["present_values"]
    assert list(values) == VALUES
    assert values["best_estimate"] == approx(sum(map(values.get, OUTGO)) - values["premiums"])
    rules = dict.fromkeys(PERIOD, "sum") | {"policies": "last", "reserve": "last"}
    years = pd.DataFrame(result["months"]).groupby("year").agg(rules).reset_index()
    assert years.to_numpy() == approx(pd.DataFrame(result["years"]).to_numpy())
    assert years[["died", "lapsed", "ended"]].sum().sum() == approx(result["policies_at_start"])
    assert "months" not in projected(desk)


@pytest.mark.parametrize("step", ["year", "month"])
def test_every_file_has_every_period(desk, book, step):
    files = [f"--out=flows.{suffix}" for suffix in ("json", "csv", "xlsx", "html")]
    ran = desk("project", "book.csv", "--step", step, "--shock=lapse:-50%", "--by=branch", *files)
    assert ran.code == 0, ran.err
    periods = pd.DataFrame(json.loads(desk.read("flows.json"))[f"{step}s"])
    assert pd.read_csv("flows.csv")[periods.columns].to_numpy() == approx(periods.to_numpy())
    sheet = pd.read_excel("flows.xlsx", f"Flows by {step}", nrows=len(periods), engine="openpyxl")
    assert sheet.to_numpy(float) == approx(periods.to_numpy())
    workbook = openpyxl.load_workbook("flows.xlsx")
    assert {"Summary", "Shocks", "By column", "Flows by year"} < set(workbook.sheetnames)
    assert {cell.data_type for cell in workbook["By column"]["A"]} == {"s"}
    page = desk.read("flows.html")
    assert page.count("<svg") == 3
    assert "Run-off of the total reserve" in page
    assert f"<td>{len(periods):,}</td>" in page


@pytest.mark.parametrize("count", [1, 1000, 1_000_000])
def test_the_terminal_keeps_within_80_columns(desk, book, count):
    desk.write("book.csv", book.assign(count=count).to_csv(index=False))
    shocks = ["--shock=mass_lapse:40%", "--shock=interest:-50bp"]
    shown = desk("project", "book.csv", "--by=branch", *shocks).out
    assert max(len(line) for line in shown.splitlines() if not line.startswith("Basis")) <= 80
    assert "Mass lapse of 40 %" in shown
    assert "Interest −0.5 points" in shown
    assert ("undiscounted, in" in shown) == (count > 1)


def test_a_shock_is_the_basis_so_changed(desk, book):
    shocked = projected(desk, "--shock=interest:-50bp", "--shock=lapse:-50%")["scenarios"]
    assert [each["name"] for each in shocked] == ["interest:-50bp", "lapse:-50%"]
    changes = [{"interest": "2.5%"}, {"lapse": {"rates": ["4%", "2%"]}}]
    for scenario, change in zip(shocked, changes, strict=True):
        desk.basis(projection=EXPECTED | change, surrender={"share": ["90%"]})
        assert scenario["present_values"] == approx(projected(desk)["present_values"])


def test_what_is_not_assumed_is_said(desk, book):
    desk.write("book.csv", SMALL)
    assert projected(desk, "--shock=lapse:-50%", "--shock=expenses:+10%")["notices"] == []
    desk.basis()
    notices = projected(desk, "--shock=lapse:-50%", "--shock=expenses:+10%")["notices"]
    assert notices == [
        "No lapses are assumed. Give them as projection.lapse.",
        "No expenses are assumed. Give them as projection.expenses.",
        "lapse:-50% changes nothing, as no lapses are assumed.",
        "expenses:+10% changes nothing, as no expenses are assumed.",
    ]


def test_clipped_rates_and_a_default_surrender_value_are_said(desk):
    desk.write("book.csv", SMALL)
    desk.basis(projection=EXPECTED)
    notices = projected(desk, "--shock=mortality:+900%", "--shock=lapse:+2000%")["notices"]
    assert "set surrender.share" in notices[0]
    assert "mortality:+900%: rates outside 0 to 1 were clipped" in notices[1]
    assert notices[2:] == ["lapse:+2000%: lapse rates above 1 were clipped."]


def test_a_doubtful_shock_fails_under_strict(desk):
    desk.write("book.csv", SMALL)
    assert desk("project", "book.csv", "--shock=scale:0.85", "--strict").code == 0
    assert desk("project", "book.csv", "--shock=scale:0.15", "--strict").code == 4


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_policies_and_subtotals_add_up_to_the_book(desk, book, small_blocks, suffix):
    result = projected(desk, "--by=branch", f"--policies=each.{suffix}")
    each = getattr(pd, f"read_{suffix}")(f"each.{suffix}")
    assert list(each) == ["policy_id", *VALUES, "tariff", "product", "sum_insured"]
    assert list(each["policy_id"]) == list(book["policy_id"])
    assert each[VALUES].sum().to_dict() == approx(result["present_values"])
    assert [part["value"] for part in result["by"]] == ["=south", "north", ""]
    for part in result["by"]:
        own = each[book["branch"] == part["value"]]
        assert part["present_values"] == approx(own[VALUES].sum().to_dict())


def test_each_tariff_has_its_subtotal_and_its_notice(desk, book):
    desk.basis(tariffs={"old": {"projection": EXPECTED}, "unused": {}, "new": {"interest": "2%"}})
    desk.write("book.csv", book.assign(tariff=["old", "new"] * 30).to_csv(index=False))
    result = projected(desk, "--by=tariff")
    by_column = {part["value"]: approx(part["present_values"]) for part in result["by"]}
    assert {part["tariff"]: part["present_values"] for part in result["subtotals"]} == by_column
    assert "No lapses are assumed in new. Give them as projection.lapse." in result["notices"]
    assert "interest by tariff" in desk("project", "book.csv").out


def test_bad_rows_are_refused_or_set_aside(desk):
    desk.write("book.csv", SMALL)
    clean = projected(desk)["present_values"]
    desk.write("book.csv", SMALL + "D4,35,20,ten,1000,50\n")
    desk("project", "book.csv").refused("book.csv", "elapsed")
    ran = desk("project", "book.csv", "--rejects=bad.csv", "--format=json")
    assert (ran.code, ran.json["present_values"]) == (4, clean)
    assert "D4" in desk.read("bad.csv")


def test_a_book_with_nothing_in_force(desk):
    desk.write("book.csv", HEADER + "D4,35,20,ten,1000,50\n")
    files = ["--out=a.html", "--out=a.xlsx", "--out=a.csv", "--policies=p.parquet", "--by=term"]
    result = projected(desk, "--rejects=bad.csv", "--shock=mortality:+15%", *files)
    assert result["present_values"] == dict.fromkeys(VALUES, 0)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("project absent.csv --step week", "year, month"),
        ("project absent.csv --shock lapse:50", "is no shock"),
        ("explain P1 absent.csv --step month", "Add --project"),
        ("explain --group-key 3 absent.csv --project", "one policy"),
    ],
)
def test_wrong_usage_is_named_before_any_file_is_opened(desk, command, words):
    desk(*command.split()).refused(words, code=2)


def test_a_cluster_gives_the_same(desk, book, small_blocks):
    options = ["--by=branch", "--shock=mortality:+15%"]
    here = projected(desk, *options, "--policies=here.csv", "--threads=1")
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=True, **place) as cluster:
        address = cluster.scheduler_address
        there = projected(desk, *options, "--policies=there.csv", "--scheduler", address)
    assert there == here
    assert desk.read("there.csv") == desk.read("here.csv")


def test_a_bare_projection_loads_no_heavy_library(desk, book):
    script = (
        "import sys; from valuation.cli.main import execute; "
        "assert execute(['project', 'book.csv']) == 0; "
        "assert not {'pandas', 'matplotlib', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


def test_python_returns_what_the_command_prints(desk, book):
    result = valuation.project(book, "basis.yaml", step="month", shocks={"lapse": -0.5}, by="term")
    printed = projected(desk, "--step=month", "--shock=lapse:-50%", "--by=term")
    for key in ("present_values", "years", "months", "scenarios", "by", "individual"):
        assert finite(result.document[key]) == printed[key]
    assert result.years.to_dict("records") == printed["years"]
    assert result.months.to_dict("records") == printed["months"]
    for parts in (result.by, result.policies, result.scenarios[:1]):
        assert parts[VALUES].sum().to_dict() == approx(result.present_values)
    assert list(result.scenarios["scenario"]) == ["base", "lapse:-50%"]
    assert f"{result.present_values['best_estimate']:,.2f}" in repr(result)
    assert "Best estimate" in result._repr_html_()
    plain = valuation.project(book, DEMO, policies=False)
    assert (plain.months, plain.by, plain.policies) == (None, None, None)
    with pytest.raises(ValueError, match="week"):
        valuation.project(book, DEMO, step="week")


@pytest.mark.parametrize("step", ["year", "month"])
def test_explain_shows_the_projection_of_a_book_of_one(desk, book, step):
    alone = valuation.project(book[book["policy_id"] == "P7"], "basis.yaml", step=step)
    flows = getattr(alone, f"{step}s")
    result = valuation.explain("P7", book, "basis.yaml", project=True, step=step)
    assert result.present_values == approx(alone.present_values)
    assert result.cash_flows.to_numpy() == approx(flows.to_numpy())
    plain = valuation.explain("P7", book, "basis.yaml")
    assert result.years.equals(plain.years)
    assert (plain.present_values, plain.cash_flows) == (None, None)

    command = ["explain", "P7", "book.csv", "--project", "--step", step]
    shown = desk(*command, "--out=one.xlsx", "--out=one.html").out
    assert "Year by year" in shown
    assert f"{alone.present_values['best_estimate']:,.2f}" in shown
    written = pd.read_csv(io.StringIO(desk(*command, "--format=csv").out))
    assert written[flows.columns].to_numpy() == approx(flows.to_numpy())


def test_by_and_policies_share_one_projection(desk, book, monkeypatch):
    valued = []

    def counting(outlook, cells):
        valued.append(len(cells))
        return policy_present_values(outlook, cells)

    monkeypatch.setattr("valuation.studies.project.study.policy_present_values", counting)
    projected(desk, "--by=branch", "--policies=each.csv")
    assert sum(valued) == len(book)


def test_the_page_has_subtotals_to_the_cent(desk, book):
    desk.basis(tariffs={"old": {}, "new": {}})
    desk.write("book.csv", book.assign(tariff=["old", "new"] * 30, count=999).to_csv(index=False))
    for part in projected(desk, "--out=page.html")["subtotals"]:
        assert f"{part['present_values']['premiums']:,.2f}" in desk.read("page.html")
    assert "\nTariff " in desk("project", "book.csv").out
