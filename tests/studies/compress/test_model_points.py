"""Model points give the book's figures, as `run` and `project` find them from the written file."""

import re
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import yaml
from books import DEMO, HEADER, random_book
from distributed import LocalCluster
from mixed_books import DATE, mixed_basis, mixed_book
from pytest import approx

import valuation

PROJECTION = {"lapse": {"rates": [0.08, 0.04]}, "expenses": {"per_policy": 50}}
FLOWS = ["premiums", "deaths", "maturities", "annuities", "surrenders", "dividends", "expenses"]


def endowments(size, seed=0):
    random = np.random.default_rng(seed)
    term, sums = random.integers(5, 16, size), 1000 * random.integers(5, 200, size)
    columns = {"entry_age": random.integers(20, 56, size), "term": term}
    columns |= {"elapsed": random.integers(0, term), "sum_insured": sums}
    columns |= {"premium": (1.1 * sums / term).round(2), "branch": random.choice([*"ABC"], size)}
    return pd.DataFrame({"policy_id": [f"P{n}" for n in range(size)]} | columns)


def compress(desk, book, *options):
    book.to_csv("book.csv", index=False)
    return desk("compress", "book.csv", "--model-points=points.csv", "--format=json", *options)


def projected(desk, file, *options):
    return desk("project", file, "--format=json", *options).json


def test_the_written_points_give_the_figures_of_the_book(desk):
    desk.basis(projection=PROJECTION)
    book = endowments(4000)
    report = compress(desk, book, "--points=100").json
    shocks = ["--shock=mortality:+15%", "--shock=lapse:+50%"]
    whole, few = projected(desk, "book.csv", *shocks), projected(desk, "points.csv", *shocks)

    assert report["points"] == len(points := pd.read_csv("points.csv")) <= 100
    assert (points["count"] > 0).all()
    assert points.drop(columns="count").equals(
        book[book.policy_id.isin(points.policy_id)].reset_index(drop=True)
    )
    for key in ("individual", "present_values"):
        assert few[key] == approx(whole[key], rel=1e-4)
        assert report["book"][key] == approx(whole[key], rel=1e-12)
        assert report["model"][key] == approx(few[key], rel=1e-12)
    for number in range(2):
        expected = whole["scenarios"][number]["present_values"]
        assert few["scenarios"][number]["present_values"] == approx(expected, rel=5e-4)
        assert report["book"]["scenarios"][number]["present_values"] == approx(expected, rel=1e-12)
        assert not report["book"]["scenarios"][number]["fitted"]
    years = [pd.DataFrame(each["years"])[FLOWS] for each in (whole, few)]
    misses = (years[1].sub(years[0], fill_value=0).abs() / years[0].max()).max().max()
    assert misses <= report["error"] * (1 + 1e-6) < 2e-3


@pytest.mark.parametrize(("seed", "clock"), [(1, "elapsed"), (3, "issue_date")])
def test_every_product_is_kept_within_the_tolerance(desk, seed, clock):
    desk.write("basis.yaml", yaml.safe_dump(mixed_basis(seed, False, projection=PROJECTION)))
    ran = compress(desk, mixed_book(seed, 500, clock), "--tolerance=2%", "--date", DATE)
    assert ran.code == 0, ran.err
    assert ran.json["points"] < 250
    whole, few = (projected(desk, file, "--date", DATE) for file in ("book.csv", "points.csv"))
    for key in ("individual", "present_values"):
        assert few[key] == approx(whole[key], rel=ran.json["error"])


def test_a_tighter_tolerance_takes_more_points_and_the_default_is_a_thousandth(desk):
    book = endowments(1500)
    wide, usual, tight = (
        compress(desk, book, *limit).json
        for limit in (["--tolerance=2%"], [], ["--tolerance=1e-6"])
    )
    assert wide["points"] < usual["points"] < tight["points"]
    assert [each["tolerance"] for each in (wide, usual, tight)] == [0.02, 0.001, 1e-6]
    assert all(each["error"] <= each["tolerance"] for each in (wide, usual, tight))


def test_a_tolerance_that_is_not_met_fails_the_check_and_keeps_the_points(desk):
    ran = compress(desk, endowments(500), "--points=5", "--tolerance=0.1%")
    assert ran.code == 4
    assert "Allow more --points" in ran.err
    assert len(pd.read_csv("points.csv")) == 5
    assert compress(desk, endowments(500), "--points=200", "--tolerance=0.1%").code == 0


def test_each_segment_is_fitted_on_its_own(desk):
    report = compress(desk, endowments(1500), "--by=branch", "--tolerance=0.5%").json
    assert [each["value"] for each in report["by"]] == ["A", "B", "C"]
    whole, few = (projected(desk, file, "--by=branch")["by"] for file in ("book.csv", "points.csv"))
    for old, new in zip(whole, few, strict=True):
        assert new["present_values"] == approx(old["present_values"], rel=0.005)
    assert compress(desk, endowments(1500), "--by=branch", "--points=40").json["points"] <= 40
    compress(desk, endowments(50), "--by=branch", "--points=2").refused("all segments", code=2)


def test_the_same_input_gives_the_same_points_anywhere(desk, small_blocks, monkeypatch):
    monkeypatch.setattr("valuation.studies.compress.segments._SAMPLE", 200)
    book, options = endowments(1000), ["--points=60", "--by=branch"]
    here, points = compress(desk, book, *options, "--threads=1").out, desk.read("points.csv")
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=True, **place) as cluster:
        for elsewhere in ("--threads=3", f"--scheduler={cluster.scheduler_address}"):
            assert compress(desk, book, *options, elsewhere).out == here
            assert desk.read("points.csv") == points


def test_fewer_policies_than_points_are_all_kept(desk):
    report = compress(desk, book := random_book(3, 12), "--points=250").json
    points = pd.read_csv("points.csv")
    assert list(points.policy_id) == list(book.policy_id)
    assert (points["count"] == 1).all()
    assert report["error"] < 1e-12


@pytest.mark.parametrize("limit", ["--points=10", "--tolerance=0.1%"])
def test_policies_that_are_all_alike_become_one(desk, limit):
    desk.write("book.csv", HEADER + "".join(f"P{n},40,20,5,1000,50\n" for n in range(300)))
    assert desk("compress", "book.csv", limit, "--model-points=points.csv").code == 0
    assert desk.read("points.csv").splitlines()[1:] == ["P0,40,20,5,1000,50,300.0"]


@pytest.mark.parametrize("share", [0.3, 1])
def test_sums_of_zero(desk, share):
    book = endowments(400)
    book.loc[book.index < 400 * share, ["sum_insured", "premium"]] = 0
    report = compress(desk, book, "--tolerance=0.5%").json
    assert report["model"]["policies"] == approx(400, rel=0.005)
    assert report["model"]["sum_insured"] == approx(book.sum_insured.sum(), rel=0.005)
    assert desk("compress", "book.csv", "--out=fit.html", "--out=fit.xlsx").code == 0


def test_one_giant_policy_stands_for_itself(desk, small_blocks, monkeypatch):
    monkeypatch.setattr("valuation.studies.compress.segments._SAMPLE", 300)
    book = endowments(3000)
    book.loc[1234, ["sum_insured", "premium"]] *= 10**5
    assert compress(desk, book).code == 0
    assert pd.read_csv("points.csv", index_col=0).loc["P1234", "count"] == approx(1, rel=0.01)


def test_counts_of_the_rows_are_replaced_by_the_points_own(desk):
    book = endowments(600)
    book.insert(2, "policy_count", np.arange(600) % 7)
    report = compress(desk, book).json
    points = pd.read_csv("points.csv")
    assert list(points) == list(book)
    assert report["book"]["policies"] == book.policy_count.sum()
    for column in ("sum_insured", "premium"):
        expected = book[column] @ book.policy_count
        assert points[column] @ points.policy_count == approx(expected, rel=1e-3)
    compress(desk, book.assign(policy_count=0)).refused("no policy in force")


def test_ended_and_rejected_rows_are_never_points(desk):
    book = endowments(300).assign(status=["active", "lapsed", "active"] * 100)
    book.loc[::3, "term"] = -1
    ran = compress(desk, book, "--rejects=bad.csv")
    assert (ran.code, ran.json["book"]["policies"]) == (4, 100)
    assert set(pd.read_csv("points.csv").policy_id) <= set(book.policy_id[2::3])


def test_the_report_marks_what_was_not_fitted(desk):
    compress(desk, endowments(300))
    lines = desk(
        "compress", "book.csv", "--shock=mortality:-10%", "--out=fit.html"
    ).out.splitlines()
    for stress, is_fitted in {"+15 %": False, "−10 %": False, "+30 %": True}.items():
        (line,) = (line for line in lines if line.startswith(f"Mortality {stress}"))
        assert ("not fitted" not in line) == is_fitted
    assert desk.read("fit.html").count("<svg") + desk.read("fit.html").count("<img") >= 2


def test_python_gives_the_frames_own_rows():
    book = endowments(500).set_index("policy_id").astype({"branch": "category", "term": "int8"})
    result = valuation.compress(book, DEMO, points=50)
    points = result.model_points
    assert len(points) == result.points <= 50
    assert points.drop(columns="count").equals(book.loc[points.index])
    expected = valuation.run(book, DEMO).individual
    assert valuation.run(points, DEMO).individual == approx(expected, rel=result.error)
    net = result.comparison.set_index("name").loc["net"]
    assert net.book == approx(expected["net"], rel=1e-12)
    assert "count" not in book


@pytest.mark.parametrize(
    ("column", "spelt", "suffix"),
    [("count", "{}", "csv"), ("term", "{}.00", "xlsx"), ("issue_date", "13.{:02}.2023", "parquet")],
)
def test_segments_by_a_column_that_is_written_anew(desk, column, spelt, suffix):
    book = endowments(12).drop(columns="elapsed").assign(issue_date="13.01.2023")
    book[column] = [spelt.format(n) for n in (7, 9, 9) * 4]
    options = [f"--by={column}", "--points=12", "--date=2025-12-31", "--format=json"]
    book.to_csv("book.csv", index=False)
    ran = desk("compress", "book.csv", f"--model-points=points.{suffix}", *options)
    assert ran.code == 0, ran.err
    assert [each["points"] for each in ran.json["by"]] == [4, 8]
    assert ran.json["model"]["present_values"] == approx(ran.json["book"]["present_values"])


@pytest.mark.parametrize("tolerance", [0.1, 0.02])
def test_the_tolerance_holds_for_the_sum_of_segments_that_cancel(desk, tolerance):
    book = endowments(600).assign(branch=["loss", "profit"] * 300)

    def best_estimates(book):
        return valuation.project(book, DEMO, by="branch").by.best_estimate.to_numpy()

    # A best estimate is linear in the premiums, so these leave 1 % of the loss in the whole.
    double = book.premium * np.tile([1, 2], 300)
    (loss, old), (_, new) = best_estimates(book), best_estimates(book.assign(premium=double))
    book["premium"] += (double - book.premium) * (-0.99 * loss - old) / (new - old)
    report = compress(desk, book, "--by=branch", f"--tolerance={tolerance:.0%}").json
    old, new = (report[side]["present_values"]["best_estimate"] for side in ("book", "model"))
    assert old == approx(0.01 * loss)
    assert abs(new / old - 1) <= report["error"] * (1 + 1e-9) <= tolerance
    years = [pd.DataFrame(report[side]["years"])[FLOWS] for side in ("book", "model")]
    assert ((years[1] - years[0]).abs() / years[0].max()).max().max() <= tolerance


@pytest.mark.parametrize("points", [3, 8, 20])
def test_the_error_is_not_rounded_down(desk, points):
    error = compress(desk, endowments(200), f"--points={points}").json["error"]
    shown = desk("compress", "book.csv", f"--points={points}").out
    assert error <= float(re.search(r"at most ([\d.]+) %", shown)[1]) / 100 < 1.1 * error
    assert "does not bound" not in shown
    assert "Stated premiums add up annual and single ones" in shown


def test_a_figure_that_the_error_does_not_bound_is_named(desk):
    desk.basis(projection={"expenses": {"per_policy": 0.001}})
    book = endowments(300)
    book.loc[7, ["sum_insured", "premium"]] *= 10**7
    report = compress(desk, book, "--points=2").json
    old, new = (report[side]["present_values"]["expenses"] for side in ("book", "model"))
    assert abs(new / old - 1) > report["error"]
    assert "Expenses: the error at the top" in desk("compress", "book.csv", "--points=2").out


@pytest.mark.parametrize("command", [["compress", "--points=30"], ["project"]])
def test_the_progress_goes_from_start_to_end_once(desk, monkeypatch, command):
    shares = []
    bar = nullcontext(lambda done, total: shares.append(done / total))
    monkeypatch.setattr("valuation.cli.driver.progress_bar", lambda quiet: bar)
    endowments(200).to_csv("book.csv", index=False)
    assert desk(*command, "book.csv", "--by=branch").code == 0
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


def test_a_small_segment_gets_the_points_that_a_large_one_does_not_need(desk):
    alike = endowments(1).iloc[[0] * 5000].assign(branch="large")
    book = pd.concat([endowments(200).assign(branch="small"), alike]).drop(columns="policy_id")
    needed = compress(desk, book, "--by=branch").json["points"]
    ran = compress(desk, book, "--by=branch", "--tolerance=0.1%", f"--points={needed + 20}")
    assert ran.code == 0, ran.err
    assert ran.json["points"] <= needed + 20
    assert compress(desk, book, "--by=branch", "--points=30").json["points"] == 30


@pytest.mark.parametrize(("by", "is_said"), [("branch", True), ("tariff", False)])
def test_tariffs_that_are_not_fitted_one_by_one_are_pointed_out(desk, monkeypatch, by, is_said):
    monkeypatch.setattr("valuation.studies.compress.tables.MOST_TARIFFS", 2)
    desk.basis(tariffs={name: {} for name in "XYZ"})
    book = endowments(6).assign(tariff=[*"XYZ"] * 2, branch="A")
    notices = compress(desk, book, f"--by={by}", "--points=6").json["notices"]
    assert any("fitted one by one" in notice for notice in notices) == is_said
