"""What `solvency` says and writes. Other files check its figures."""

import io
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from books import ROOT
from distributed import LocalCluster
from pytest import approx

BOOK = """\
policy_id,tariff,product,entry_age,term,elapsed,sum_insured,premium,status,reported_reserve,channel
1,A,term,40,20,5,200000,900,in_force,,broker
2,A,endowment,35,25,10,50000,1800,in_force,,agent
3,B,endowment,45,20,7,80000,3700,in_force,,
"""
HEADER = BOOK.splitlines(keepends=True)[0]
LAPSED, RIDER = "4,A,term,40,20,5,1000,9,lapsed,,\n", "5,R,,,,,,,in_force,500,\n"
TARIFFS = {"A": {}, "B": {"interest": "1%"}}
EXPECTED = {"lapse": {"rates": ["5%"]}, "expenses": {"per_policy": 50}, "interest": "3%"}
DATE = ("--date", "2025-12-31")
read_excel = partial(pd.read_excel, engine="openpyxl")


@pytest.fixture
def solvency(desk):
    def run(*options, book=BOOK, **keys):
        usual = {"mortality": "standard-select", "interest": "2%", "dividend": None}
        desk.basis(**usual | {"tariffs": TARIFFS, "projection": EXPECTED} | keys)
        return desk("solvency", desk.write("book.csv", book), *options)

    return run


@pytest.fixture
def report(solvency):
    return lambda *options, **keys: solvency("--format=json", *options, **keys).json


def in_one_line(text):
    return " ".join(text.split())


def without(key):
    return {name: value for name, value in EXPECTED.items() if name != key}


def test_every_report_for_reading_says_that_it_is_no_whole_requirement(desk, solvency):
    ran = solvency("--out=r.html", "--out=r.xlsx", "--out=r.json")
    summary = " ".join(map(str, read_excel("r.xlsx", "Summary").to_numpy().flat))
    for text in (in_one_line(ran.out), desk.read("r.html"), desk.read("r.json"), summary):
        assert re.search("not a company.{1,6}s capital requirement", text)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_policies_and_parts_add_up_to_the_book(report, suffix):
    found = report("--by=channel", f"--policies=p.{suffix}")
    read = {"csv": pd.read_csv, "xlsx": read_excel, "parquet": pd.read_parquet}[suffix]
    policies = read(f"p.{suffix}")
    assert list(policies)[:10] == ["policy_id", "best_estimate", *found["charges"]]
    assert policies.best_estimate.sum() == approx(found["best_estimate"])
    for name, whole in found["charges"].items():
        assert policies[name].sum() == approx(whole)
        for parts in (found["by"], found["subtotals"]):
            assert sum(part["charges"][name] for part in parts) == approx(whole)


def test_the_csv_holds_the_years(solvency, report):
    years = pd.read_csv(io.StringIO(solvency("--format=csv").out))
    expected = [{"year": y["year"], **y["charges"], "life": y["life"]} for y in report()["years"]]
    pd.testing.assert_frame_equal(years.iloc[:, :10], pd.DataFrame(expected))


@pytest.mark.parametrize(("day", "cost"), [("2027-01-29", 0.06), ("2027-01-30", 0.0475)])
def test_the_date_chooses_the_rules_and_the_others_stand_beside(report, solvency, day, cost):
    found = report("--date", day)
    (other,) = found["other_rules"]
    assert found["rules"]["cost_of_capital"] == cost
    keys = {key: other[key] for key in ("cost_of_capital", "taper", "taper_floor")}
    assert report("--date", day, solvency=keys)["risk_margin"] == other["risk_margin"]
    shown = in_one_line(solvency("--date", day).out)
    assert f"It follows the {found['rules']['name']}" in shown
    assert f"It is {other['risk_margin']:,.2f} under the {other['name']}" in shown


def test_without_a_date_the_earlier_rules_are_taken_with_a_notice(solvency, report):
    assert report()["rules"]["cost_of_capital"] == 0.06
    assert "Give --date" in solvency().err
    assert "Give --date" not in solvency(*DATE).err


def test_rules_of_the_basis_are_named_with_both_of_the_union(solvency):
    british = {"cost_of_capital": "4%", "taper": "90%", "taper_floor": "25%"}
    ran = solvency(solvency=british)
    words = "basis: a cost of capital of 4%, and a yearly taper factor of 90% with a floor of 25%."
    assert words in in_one_line(ran.out)
    assert in_one_line(ran.out).count("under the EU rules") == 2
    assert "Give --date" not in ran.err


def test_another_share_for_the_mass_lapse_is_named(solvency):
    share = {"solvency": {"mass_lapse": "70%"}}
    assert "The mass lapse is" not in solvency().out
    assert "The mass lapse is 70%, not 40%." in solvency(**share).out
    assert "The mass lapse is 70% in B, not 40%." in solvency(tariffs={"A": {}, "B": share}).out
    plain = "policy_id,entry_age,term,elapsed,sum_insured\n1,40,20,5,1000\n"
    assert "The mass lapse is 70%, not 40%." in solvency(book=plain, tariffs=None, **share).out


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"solvency": {"cost_of_capital": 6}}, "Write 6% or 0.06"),
        ({"solvency": {"taper": "4%"}}, "from 50% to 100%"),
        ({"solvency": {"floor": "50%"}}, "taper_floor"),
        ({"solvency": {"mass_lapse": 70}}, "Write 70% or 0.7"),
        ({"tariffs": {"A": {"solvency": {"taper": "90%"}}, "B": {}}}, "State it at the top"),
    ],
)
def test_bad_keys(solvency, keys, advice):
    solvency(**keys).refused("basis.yaml, line", advice)


def test_tariffs_must_share_their_interest(solvency):
    solvency(projection=without("interest")).refused("B differs", "projection.interest at the top")
    own = TARIFFS | {"B": {"projection": {"interest": "1%"}}}
    solvency(tariffs=own).refused("B differs", "none in a tariff")


def test_discounting_at_the_rate_of_the_reserves_gets_a_notice(solvency):
    alike = {"A": {}, "B": {}}
    assert "the tariffs' own 2%" in solvency(tariffs=alike, projection=without("interest")).err
    assert "risk-free" not in solvency(tariffs=alike).err


@pytest.mark.parametrize(("key", "charge"), [("lapse", "lapse_up"), ("expenses", "expense")])
def test_a_missing_assumption_is_warned_of(report, key, charge):
    assert report()["warnings"] == []
    found = report(projection=without(key))
    (warning,) = found["warnings"]
    assert f"projection.{key}" in warning
    assert found["charges"][charge] == 0
    in_one = TARIFFS | {"A": {"projection": {key: EXPECTED[key]}}}
    found = report(projection=without(key), tariffs=in_one)
    assert found["warnings"] == []
    assert any(f"in B. Give them as projection.{key}" in each for each in found["notices"])


@pytest.mark.parametrize(("sheet", "warnings"), [("RFR_spot_with_VA", 1), ("RFR_spot_no_VA", 0)])
def test_the_volatility_adjustment_is_warned_of(report, sheet, warnings):
    rates = pd.DataFrame({"term": [1, 2], "Euro": [0.02, 0.025]})
    rates.to_excel("rfr.xlsx", sheet_name=sheet, index=False)
    curve = {"curve": "rfr.xlsx", "kind": "spot", "sheet": sheet}
    found = report(projection=EXPECTED | {"interest": curve})["warnings"]
    assert ["volatility adjustment" in warning for warning in found] == [True] * warnings


def test_ended_and_carried_rows_are_in_no_figure(solvency, report):
    keys = {"tariffs": TARIFFS | {"R": {"carried": True}}}
    found, alone = report(book=BOOK + LAPSED + RIDER, **keys), report()
    assert (found["years"], found["best_estimate"]) == (alone["years"], alone["best_estimate"])
    shown = in_one_line(solvency(book=BOOK + RIDER, **keys).out)
    assert "500.00 as reported for 1 policy of R, not recomputed, and in no figure here" in shown
    files = "--by=channel", "--policies=p.parquet", "--out=r.html", "--out=r.xlsx"
    nothing = report(*files, book=HEADER + LAPSED + RIDER, **keys)
    assert (nothing["life"], nothing["technical_provisions"]) == (0, 0)
    assert pd.read_parquet("p.parquet").empty


def test_a_cluster_gives_what_threads_give(desk, report, small_blocks):
    book = HEADER + "".join(
        f"{n}-{row}" for n in range(30) for row in BOOK.splitlines(keepends=True)[1:]
    )
    here = report("--by=channel", "--policies=here.csv", book=book)
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=True, **place) as cluster:
        options = "--by=channel", "--policies=there.csv", "--scheduler", cluster.scheduler_address
        assert report(*options, book=book) == here
    assert desk.read("there.csv") == desk.read("here.csv")


def heights(svg):
    """Of the points on a chart's lines, from 0 to 1, so that fonts and margins do not matter."""
    marks = re.findall(r"(?s)<g clip-path.*?</g>", svg)
    y = np.array(re.findall(r'<use [^>]* y="([\d.]+)"', "".join(marks)), float)
    return (y.max() - y) / np.ptp(y)


def test_the_manuals_picture_is_current(desk):
    """If not, run docs/chart.py."""
    desk("solvency", "--basis", ROOT / "configs" / "in-force.yaml", *DATE, "--out=r.html")
    drawn = heights(re.findall(r"(?s)<svg.*?</svg>", desk.read("r.html"))[1])
    assert len(drawn) > 300
    assert heights((ROOT / "docs" / "run-off.svg").read_text("utf-8")) == approx(drawn, abs=1e-4)
