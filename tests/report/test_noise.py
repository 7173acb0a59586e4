"""A report leaves out what tells the reader nothing: the basis's own words, and empty years."""

import math
import re

import pytest
from books import ROOT

from valuation.report.model import Chart, Series
from valuation.report.writers.charts import until_run_off

IN_FORCE = ("--basis", ROOT / "configs/in-force.yaml", "--date=2025-12-31")
DATED = "birth_date;issue_date;term;VS;premium;DECKKAP\n1980-01-01;2010-01-01;30;1000,5;40;500\n"


def test_the_sample_is_told_only_of_what_was_guessed(desk):
    notices = [line for line in desk("run", *IN_FORCE).err.splitlines() if "notice:" in line]
    assert len(notices) == 2
    assert "'system_reserve' is read as reported_reserve" in notices[0]
    assert "paid-up, with the sum in the file as the reduced one" in notices[1]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"age_rule": "nearest"}, "age_rule: nearest"),
        ({"decimal": "comma"}, "decimal comma"),
        ({"columns": {"sum_insured": "VS"}}, "VS as sum_insured"),
        ({"columns": {"reported_reserve": "DECKKAP"}}, "as reported_reserve"),
    ],
)
def test_a_default_or_guess_is_said_until_the_basis_states_it(desk, keys, words):
    assert words in " ".join(desk.run(DATED, "--date=2025-12-31").json["notices"])
    desk.basis(portfolio=keys)
    assert words not in " ".join(desk.run(DATED, "--date=2025-12-31").json["notices"])


@pytest.mark.parametrize(("column", "is_said"), [("qx men", False), ("men", True), ("1", True)])
def test_a_tables_column_is_named_unless_the_basis_has_its_heading(desk, column, is_said):
    rows = "".join(f"{x},{0.01 if x < 110 else 1},{0.02 if x < 110 else 1}\n" for x in range(111))
    table = desk.write("two.csv", "age,qx men,qx women\n" + rows)
    desk.basis(mortality={"table": str(table), "column": column})
    assert ("'qx men' is used" in desk("run").err) == is_said


def test_a_premium_term_that_is_overruled_is_said(desk):
    book = "entry_age,term,elapsed,sum_insured,premium,frequency,premium_term\n"
    book += "30,9,2,900,700,single,9\n"
    assert any("premium term of 1" in notice for notice in desk.run(book).json["notices"])


@pytest.mark.parametrize(
    ("y", "drawn"),
    [
        ([100, 50, 0.1, 0.01, 0], 3),
        ([100, 0, 0, -5, 0, 0], 5),
        ([1, 2, 3], 3),
        ([0, 0, 0], 3),
        ([math.nan, 4, 0, 0], 3),
        ([], 0),
    ],
)
def test_a_chart_ends_a_step_after_its_last_visible_amount(y, drawn):
    (series,) = until_run_off(Chart("", "", "", [Series("", range(len(y)), y)])).series
    assert (list(series.x), series.y) == (list(range(drawn)), y[:drawn])


def test_names_errors_and_intervals_are_not_cut():
    y = [9, 0, 0]
    for chart in (
        Chart("", "", "", [Series("", ["a", "b", "c"], y)], "bars"),
        Chart("", "", "", [Series("", [1, 2, 3], y)], "log"),
        Chart("", "", "", [Series("", [1, 2, 3], y, interval=([4, 0, 0], [17, 3, 3]))]),
    ):
        assert until_run_off(chart) == chart


@pytest.mark.parametrize("command", ["project", "solvency"])
def test_the_samples_run_off_ends_before_its_tables_do(desk, command):
    years = desk(command, *IN_FORCE, "--format=json", "--out=r.html").json["years"]
    ticks = re.findall(r">(\d+)</text>(?=(?:(?!</svg>).)*>Years from)", desk.read("r.html"), re.S)
    assert 40 <= max(map(int, ticks)) <= 80 < len(years)
