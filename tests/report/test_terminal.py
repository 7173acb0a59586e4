"""Every table fits the terminal, and nothing leaves it unannounced."""

import io
import re
import sys

import pandas as pd
import pytest
from books import ROOT
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from rich.cells import cell_len

from valuation.report.formatting import shown
from valuation.report.frame import Column, Frame, Priority
from valuation.report.model import Report, Table
from valuation.report.writers.terminal import print_report

FIGURE = r"-?[\d,]+\.\d\d(?!\d)"
BOOKS = {  # the basis, the portfolio, and a policy and a column in it
    "demo": ("demo.yaml", "endowments.csv", "E0003", "term"),
    "year-end": ("year-end.yaml", "mixed-book.csv", "0041001", "product"),
    "in-force": ("in-force.yaml", "in-force.csv", "P0002", "product"),
}
COMMANDS = [
    *("run --by {column}", "run --method moments", "compare", "compare --group t"),
    *("compare --group remaining", "compare --group age", "compare --group entry"),
    *("sensitivity --policy {policy}", "explain {policy} --project"),
    *("explain --group-key 12 --method moments", "project --by {column} --shock mortality:+15%"),
]
WITHOUT_A_BOOK = [
    "widows --survival 0.966 --lambda 0.5 --lambda 1",
    "widows --survival 0.966 --members 1e6 --pension 1e5 --lambda 0.5 --lambda 1 --lambda 2",
    *("tables list", "tables list cso", "tables show soa:2360 --interest 4%"),
    *("tables show soa:1136", "tables show norway-1918-female --interest 4%"),
]


@pytest.fixture(autouse=True)
def piped(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)


def on_book(desk, command, book, times=1):
    basis, portfolio, policy, column = BOOKS[book]
    path = ROOT / "sample_portfolios" / portfolio
    if times > 1:
        rows = pd.read_csv(path, dtype={"policy_id": str})
        for name in {"sum_insured", "premium", "annuity", "bonus_sum", "system_reserve"} & {*rows}:
            rows[name] *= times
        path = desk.write("large.csv", rows.to_csv(index=False))
    options = ["--basis", ROOT / "configs" / basis, "--date=2025-12-31"]
    ran = desk(*command.format(policy=policy, column=column).split(), path, *options)
    assert ran.code == 0, ran.err
    return ran.out


def width_of(text):
    return max(map(cell_len, text.splitlines()))


def prose(text):
    return " ".join(text.split())


@pytest.mark.parametrize("book", BOOKS)
@pytest.mark.parametrize("command", COMMANDS)
def test_the_samples_fit_80_columns(desk, monkeypatch, command, book):
    monkeypatch.setenv("COLUMNS", "80")
    text = on_book(desk, command, book)
    assert width_of(text) <= 80
    assert "Left out" not in text


@pytest.mark.parametrize("command", COMMANDS)
def test_a_book_of_billions_fits_a_pipe_and_a_narrow_terminal(desk, monkeypatch, command):
    piped = on_book(desk, command, "in-force", times=10**4)
    assert width_of(piped) <= 80
    assert "Left out" not in piped
    monkeypatch.setenv("COLUMNS", "60")
    narrow = on_book(desk, command, "in-force", times=10**4)
    assert width_of(narrow) <= 60
    assert set(re.findall(FIGURE, narrow)) <= set(re.findall(FIGURE, piped))  # none is cut


@pytest.mark.parametrize("columns", [80, 60])
@pytest.mark.parametrize("command", WITHOUT_A_BOOK)
def test_the_other_commands_fit(desk, monkeypatch, command, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    assert width_of(desk(*command.split()).out) <= columns


def test_a_narrow_terminal_drops_the_least_important_columns_and_says_so(desk, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    text = on_book(desk, "run", "demo")
    assert re.search(r"\n +t +reserve +reserve +Difference +Relative", text)
    assert "Left out to fit 60 columns: Policies, Sum insured, Central age." in prose(text)
    monkeypatch.setenv("COLUMNS", "120")
    assert not re.search("Left out|wider terminal", on_book(desk, "run", "demo"))


def printed(columns, stream=None):
    frame = Frame.of_columns(columns)
    stream = stream or io.StringIO()
    print_report(Report("", {}, frame, [Table("", frame)]), stream)
    stream.seek(0)
    return stream.read()


@given(
    st.lists(st.tuples(st.floats(-1e15, 1e15), st.sampled_from(Priority)), min_size=1, max_size=9),
    st.text("ab 保", max_size=120),
    st.none() | st.integers(50, 120),
)
def test_each_column_is_shown_whole_or_named(cells, label, columns):
    table = {"name": [label]} | {
        Column(f"c{n}", f"c{n}", priority=priority): [amount]
        for n, (amount, priority) in enumerate(cells)
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COLUMNS", str(columns or ""))
        text = printed(table)
    assert width_of(text) <= (columns or 80)
    grids, *note = re.split("Left out|A wider", text)
    assert grids.count("保") >= label.count("保")
    for number, (amount, priority) in enumerate(cells):
        if f"c{number}" in "".join(note):
            assert priority < (Priority.ESSENTIAL if columns else Priority.LOW)
        else:
            assert f"{amount:z,.2f}" in grids.split()


def test_a_minus_survives_an_encoding_that_lacks_the_sign():
    table = {Column("λ", kind="text"): ["Mortality −20 %"], "x": [-1.0]}
    text = printed(table, io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert ("lambda" in text, "Mortality -20 %" in text) == (True, True)


@pytest.mark.parametrize(
    ("share", "text"),
    [(-3.7e-4, "-0.037 %"), (0.122, "+12.200 %"), (-1.4e-16, "exact"), (2e-9, "<0.001 %")],
)
def test_errors_are_percentages(share, text):
    assert shown(share, "relative") == text


def amounts(line):
    return [float(figure.replace(",", "")) for figure in re.findall(FIGURE, line)]


def test_rows_add_across_and_parts_add_down(desk, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    blocks = on_book(desk, "run", "year-end").split("\n\n")
    groups, totals, subtotals = ([amounts(line) for line in b.splitlines()] for b in blocks[1:4])
    groups = [row[-3:] for row in groups if len(row) > 3]
    assert len(groups) > 20
    for individual, grouped, difference in groups:
        assert individual + difference == approx(grouped, abs=0.011)
    *parts, total = [row[:2] for row in totals[:7] if row]
    assert list(map(sum, zip(*parts, strict=True))) == approx(total, abs=0.021)
    rows = [row[1:] for row in subtotals if row]
    assert rows[-1][-1] == total[0]
    for *parts, total in rows:
        assert sum(parts) == approx(total, abs=0.021)


def test_what_stands_outside_the_total_is_marked_and_explained(desk):
    text = on_book(desk, "run", "year-end")
    assert re.search(r"\nTotal .*\n─+\nOutside the total: *\nZillmer ", text)
    for term in ("Zillmer is", "Necessary is", "Piccard dividend is", "Unearned premium is"):
        assert term in prose(text)


def test_shocks_are_in_words_and_the_widows_money_has_two_decimals(desk):
    text = on_book(desk, "sensitivity", "demo")
    assert ("Mortality +15 %" in text, "scale:" in text) == (True, False)
    command = ["widows", "--survival=0.966", "--pension=12000"]
    premium = desk(*command, "--format=json").json["funds"][0]["premium"]
    assert re.search(f"\nPremium a member and year +{premium:,.2f}\n", desk(*command).out)


@pytest.mark.parametrize("command", ["run", "compare", "sensitivity", "explain E0003"])
def test_a_notice_says_when_lapses_have_no_effect(desk, command):
    desk.basis(lapse={"rates": [0.05]})
    assert "no effect" not in desk(*command.split()).err
    desk.basis(lapse={"rates": [0.05]}, dividend=None)
    with_lapses = desk(*command.split(), "--format=json")
    assert "Lapses have no effect on the reserves" in with_lapses.err
    desk.basis(dividend=None)
    without = desk(*command.split(), "--format=json")
    assert "no effect" not in without.err
    key = "base" if command == "sensitivity" else "individual"
    assert with_lapses.json[key] == without.json[key]


@pytest.mark.parametrize("command", ["run", "run --method nonsense"])
def test_messages_wrap_at_words_only_on_a_terminal(desk, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "40")
    in_a_log = desk(*command.split()).err
    assert all(line.startswith(("notice: ", "error: ")) for line in in_a_log.splitlines())
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    on_screen = desk(*command.split()).err
    assert width_of(on_screen) <= 40 < width_of(in_a_log)
    assert on_screen.split() == in_a_log.split()
