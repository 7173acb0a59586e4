"""Inputs that may mean two things: each warns, and its advice leads to the right figure."""

import math

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import valuation

A, B, C, V = 0.00022, 2.7e-6, 1.124, 1 / 1.03
BASIS = {"mortality": {"law": {"A": A, "B": B, "c": C}}, "interest": "3%"}
ROW = {"entry_age": 40, "term": 20, "elapsed": 8, "sum_insured": 100_000}
DAY = "2025-12-31"


def alive(age, years):
    return math.exp(-A * years - B * C**age * (C**years - 1) / math.log(C))


def annuity(age, years, rise=0):
    return sum((V * (1 + rise)) ** k * alive(age, k) for k in range(years))


def endowment(age, years):
    return 100_000 * (1 - (1 - V) * annuity(age, years))


def net_reserve(age, term, elapsed):
    return 100_000 * (1 - annuity(age + elapsed, term - elapsed) / annuity(age, term))


def run(rows, basis=(), date=None, **portfolio):
    basis = BASIS | dict(basis) | {"portfolio": portfolio}
    return valuation.run(pd.DataFrame(rows), basis, method="none", date=date)


def the_warning(result):
    (warning,) = result.warnings
    return warning


@pytest.mark.parametrize("heading", ["Stichtag", "as_at", "VALUATION_DATE", "Date d'arrêté"])
@pytest.mark.parametrize(
    "value", ["31.12.2024", "12/31/2024", "31.12.24", 20241231, 202412, pd.Timestamp("2026-03-31")]
)
def test_an_extract_of_another_date(heading, value):
    rows = [ROW | {heading: value}]
    assert "--date is 2025-12-31" in the_warning(run(rows, date=DAY))
    assert not run(rows, date=DAY, ignore=[heading]).warnings


@pytest.mark.parametrize(
    "value",
    [DAY, "12/31/2025", "31-Dec-25", 20251231, "2025-12", "01.01.2026", "", pd.Timestamp(DAY)],
)
def test_an_extract_of_the_valuation_date_is_read_in_silence(value):
    result = run([ROW | {"as_of": value}], date=DAY)
    assert not result.warnings
    assert not any("as_of" in notice for notice in result.notices)


def test_rows_of_another_extract_are_found_in_any_block(desk, small_blocks):
    rows = [ROW | {"premium": 6000, "as_at": day} for day in [DAY] * 300 + ["2024-12-31"] * 2]
    ran = desk.run(pd.DataFrame(rows).to_csv(index=False), "--date", DAY, "--method", "none")
    assert "'2024-12-31'" in ran.json["warnings"][0]
    assert "(2 policies)" in ran.json["warnings"][0]


def project_on(path, date=DAY, **keys):
    curve = {"curve": path, "kind": "spot", **keys}
    basis = BASIS | {"projection": {"interest": curve}}
    return valuation.project(pd.DataFrame([ROW | {"premium": 4000}]), basis, date=date)


@pytest.mark.parametrize(
    ("name", "text", "keys"),
    [
        ("c.csv", "Spot rates at 31 December 2024\nmaturity,spot\n1,2%\n5,3%\n", {}),
        ("c.csv", "date,maturity,spot\n31.12.2024,1,2%\n31.12.2024,5,3%\n", {"column": "spot"}),
        ("eur_20241231.csv", "maturity,spot\n1,0.020241231\n5,0.03\n", {}),
        ("c.csv", f"maturity,2024-12-31,{DAY}\n1,2%,3%\n5,3%,4%\n", {"column": "2024-12-31"}),
        (
            "c.csv",
            f"date,maturity,spot\n2024-12-31,1,2%\n2024-12-31,5,3%\n{DAY},1,3%\n{DAY},5,4%\n",
            {"column": "spot", "where": {"date": "2024-12-31"}},
        ),
        (
            "c.csv",
            "Main menu,Euro\n,EUR_31_12_2024_SWP_LLP_20\nLLP,20\nConvergence,40\nUFR,3.3\nVA,\n"
            "1,0.02\n2,0.03\n",
            {"column": "Euro"},
        ),
    ],
)
def test_a_curve_of_another_date(tmp_path, name, text, keys):
    (path := tmp_path / name).write_text(text)
    assert "is for 2024-12-31" in the_warning(project_on(path, **keys))
    assert not project_on(path, "2024-12-31", **keys).warnings
    accepted = project_on(path, valuation_date=DAY, **keys)
    assert not accepted.warnings
    assert accepted.document["basis"]["projection"]["interest"]["valuation_date"] == DAY
    assert project_on(path, "2026-12-31", valuation_date=DAY, **keys).warnings


def test_a_curve_of_the_last_trading_day_serves(tmp_path):
    (path := tmp_path / "2023-12-29.csv").write_text("maturity,spot\n1,2%\n5,3%\n")
    assert not project_on(path, "2023-12-31").warnings
    with pytest.raises(valuation.InputError, match="like 2025-12-31"):
        project_on(path, valuation_date="soon")


@pytest.mark.parametrize(("held", "warns"), [([500], 1), ([500, -500], 1), ([0.01, 0, None], 0)])
def test_an_ended_row_with_a_reserve(held, warns):
    rows = [ROW | {"status": "active", "reported_reserve": net_reserve(40, 20, 8)}]
    rows += [ROW | {"status": "lapsed", "reported_reserve": amount} for amount in held]
    assert ["allow_ended_reserves" in each for each in run(rows).warnings] == [True] * warns
    assert not run(rows, allow_ended_reserves=True).warnings


RISING = {"products": {"rising": {"annuity": {"escalation": "3%"}}}}
PENSION = {"product": "rising", "entry_age": 65, "term": 30, "annuity": 1000}


@pytest.mark.parametrize("time", [{"issue_date": "2015-01-01"}, {"elapsed_months": 132}])
def test_an_annuity_that_rises_tomorrow(time):
    rows, value = [PENSION | time | {"bonus_sum": 100}], annuity(76, 19, rise=0.03)
    assert "annuity_on_anniversary" in the_warning(run(rows, RISING, DAY))
    for amount, step in (("old", 1.03), ("new", 1)):
        result = run(rows, RISING, DAY, annuity_on_anniversary=amount)
        assert not result.warnings
        assert result.individual["total"] == approx(1100 * step * value)


def test_an_annuity_that_is_given_as_the_sum_insured_rises_too():
    row = {"product": "rising", "entry_age": 65, "term": 30, "elapsed_months": 132}
    old = run([row | {"sum_insured": 1000}], RISING, annuity_on_anniversary="old")
    assert old.individual["total"] == approx(1030 * annuity(76, 19, rise=0.03))
    assert old.policies["sum_insured"].tolist() == approx([1030])


@pytest.mark.parametrize(
    "row",
    [
        {"issue_date": "2015-07-01"},
        {"issue_date": "2015-01-01", "deferment": 11},
        {"issue_date": "2015-01-01", "escalation": 0},
    ],
)
def test_an_annuity_that_does_not_rise_tomorrow(row):
    plain = run([PENSION | row], RISING, DAY)
    assert not plain.warnings
    old = run([PENSION | row], RISING, DAY, annuity_on_anniversary="old")
    assert old.individual == plain.individual


@pytest.mark.parametrize("status", [{}, {"status": "active"}])
@pytest.mark.parametrize(
    ("single", "regular"),
    [({"premium_term": 1}, {"premium_term": 20}), ({"frequency": "single"}, {"frequency": "1"})],
)
def test_a_single_premium_at_issue(single, regular, status):
    rows = [ROW | single | {"entry_age": 55, "elapsed": 0}, ROW | regular]
    rows = [row | status for row in (*rows, ROW | regular | {"elapsed": 0})]
    assert "single_premiums_at_issue" in the_warning(run(rows))
    for premium, value in (("paid", endowment(55, 20)), ("due", 0)):
        result = run(rows, single_premiums_at_issue=premium)
        assert not result.warnings
        assert result.individual["total"] == approx(value + net_reserve(40, 20, 8))


def test_the_yearly_premium_of_a_one_year_term_is_no_single_premium():
    assert not run([ROW | {"term": 1, "elapsed": 0}]).warnings


def test_a_surrender_floor_that_undoes_the_zillmer_deduction():
    def booked(floor, reserve="zillmer", **more):
        rule = {"booked": {"reserve": [reserve], "floor": floor}, "expenses": {"alpha": "4%"}}
        return run([ROW], rule | more)

    net = net_reserve(40, 20, 8)
    assert "undoes all that zillmer" in the_warning(booked("surrender"))
    assert "undoes all that fpt" in the_warning(booked("surrender", "fpt"))
    for result, value in (
        (booked("surrender", surrender={"share": "95%"}), 0.95 * net),
        (booked("surrender", expenses={"alpha": 0}), net),
        (booked("zero"), net - 0.04 * (100_000 - net)),
    ):
        assert not result.warnings
        assert result.individual["booked"] == approx(value)


def test_the_advice_on_a_low_premium_leads_to_the_reserve_on_the_gross_premium():
    rows = [ROW | {"premium": 3000}]
    assert "net_premium_cap: 100%" in the_warning(run(rows))
    result = run(rows, {"net_premium_cap": "100%"})
    assert result.individual["net"] == approx(endowment(48, 12) - 3000 * annuity(48, 12))
    assert not result.warnings


def test_the_advice_on_increases_leads_to_the_reserve_of_each():
    grown = ROW | {"sum_insured": 110_000, "Dynamik": "10%"}
    assert "each past increase a row" in the_warning(run([grown]))
    result = run([ROW, {"entry_age": 45, "term": 15, "elapsed": 3, "sum_insured": 10_000}])
    assert result.individual["net"] == approx(net_reserve(40, 20, 8) + net_reserve(45, 15, 3) / 10)


GIVEN = {"columns": {"net_premium": "NETTO"}}


def test_a_given_net_premium_settles_the_increases_of_its_row():
    grown, level = ROW | {"Dynamik": "5%", "NETTO": 3000}, ROW | {"Dynamik": "0"}
    result = run([grown, level], **GIVEN)
    expected = endowment(48, 12) - 3000 * annuity(48, 12) + net_reserve(40, 20, 8)
    assert (result.individual["net"], result.warnings) == (approx(expected), [])
    assert not run([grown | {"status": "paid_up"}], **GIVEN).warnings
    assert "increases ('3%')" in the_warning(run([grown, level | {"Dynamik": "3%"}], **GIVEN))
    pension = grown | {"product": "annuity", "deferment": 10}
    assert "columns.escalation" in the_warning(run([pension], **GIVEN))


def test_a_net_premium_of_zero_may_stand_for_none_given():
    rows = [ROW | {"premium": 4000, "NETTO": 0}]
    assert "not_applicable: {net_premium: 0}" in the_warning(run(rows, **GIVEN))
    result = run(rows, **GIVEN, not_applicable={"net_premium": 0})
    assert (result.individual["net"], result.warnings) == (approx(net_reserve(40, 20, 8)), [])
    for none_due in ({"status": "paid_up"}, {"premium_term": 8}, {"premium": 0}):
        result = run([rows[0] | none_due], **GIVEN)
        assert (result.individual["net"], result.warnings) == (approx(endowment(48, 12)), [])


@pytest.mark.parametrize(("unit", "factor"), [("thousands", 1000), ("per_month", 12)])
def test_a_net_premium_may_be_in_the_unit_of_the_gross(unit, factor):
    def with_units(amount, **units):
        row = ROW | {"premium": 4200 / factor, "NETTO": amount}
        return run([row], {"timing": {"premiums": "annual"}}, **GIVEN, units=units)

    warning = the_warning(with_units(3000 / factor, premium=unit))
    assert f"units.net_premium to {unit} or units" in warning
    for amount, stated in ((3000 / factor, unit), (3000, "units")):
        result = with_units(amount, premium=unit, net_premium=stated)
        assert result.individual["net"] == approx(endowment(48, 12) - 3000 * annuity(48, 12))
        assert not result.warnings


def test_each_other_basis_is_a_scenario():
    book, others = pd.DataFrame([ROW]), [BASIS | {"interest": rate} for rate in ("1%", "4%")]
    both = valuation.sensitivity(book, BASIS, against=others).document["scenarios"]
    assert [each["name"] for each in both] == ["<basis> 1", "<basis> 2"]
    for scenario, other in zip(both, others, strict=True):
        assert scenario["repriced"]["net"] == approx(run([ROW], other).individual["net"])
        (alone,) = valuation.sensitivity(book, BASIS, against=other).document["scenarios"]
        assert scenario["premium_held"] == approx(alone["premium_held"])
        assert scenario["basis"] == alone["basis"]


def test_each_other_basis_has_its_sheets(desk):
    book = desk.write("book.csv", pd.DataFrame([ROW | {"premium": 6000}]).to_csv(index=False))
    against = []
    for rate in (1, 4):
        text = f"mortality: standard-select\ninterest: {rate}%\n"
        against += ["--against", desk.write(f"{rate}.yaml", text)]
    ran = desk("sensitivity", book, *against, "--against", "", "--policy", "2", "--out", "a.xlsx")
    assert ran.code == 0
    assert "--against is empty" in ran.err
    assert "last one holds" not in ran.err
    sheets = openpyxl.load_workbook("a.xlsx").sheetnames
    assert {"Other basis", "Other basis 2", "Other assumptions 2"} <= set(sheets)


@pytest.mark.parametrize(
    ("line", "flag", "last"),
    [
        ("run --basis none.yaml --basis=basis.yaml --strict --strict", "--basis", "basis.yaml"),
        ("run --format csv --format json", "--format", "json"),
        ("tables show standard-select --interest 1% --interest 2%", "--interest", "2%"),
        ("sample --seed 1 --seed 2", "--seed", "2"),
        ("init new --from none.csv --from portfolio.csv", "--from", "portfolio.csv"),
    ],
)
def test_of_an_option_given_twice_the_last_holds(desk, line, flag, last):
    desk("sample", "--policies", 50, "--out", "portfolio.csv")
    ran = desk(*line.split())
    assert ran.err.count("the last one holds") == 1
    assert f"{flag} is given 2 times, and the last one holds: '{last}'" in ran.err
