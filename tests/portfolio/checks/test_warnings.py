"""Each warning comes when it should, names its key, and is silent once that key is set."""

import openpyxl
import pandas as pd
import pytest
from books import ROOT
from pytest import approx

import valuation

BASIS = {"mortality": "standard-select", "interest": 0.02}
ROW = {"entry_age": 35, "term": 20, "elapsed": 10, "sum_insured": 100_000, "premium": 4500}
DIVIDEND = {"epsilon1": 0.1, "epsilon2": 0.06, "waiting_years": 2}
COSTS = {"alpha": 0.04, "base": "premium_sum"}


def run(columns, basis=(), **options):
    book = pd.DataFrame(ROW | columns, index=range(2)).dropna(axis=1)
    return valuation.run(book, BASIS | dict(basis), **{"method": "dickmann"} | options)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Zustand", ["A", "X"]),
        ("code", ["Active", "Lapsed"]),
        ("state", ["Lapsed", "Lapsed"]),
        ("is_active", [True, False]),
        ("termination_date", ["", "2021-03-04"]),
        ("date_of_death", ["2021-03-04", ""]),
        ("STORNO_KZ", ["", "1"]),
        ("ccy", ["CHF", "JPY"]),
        ("unit", ["EUR", "USD"]),
        ("premium_end_date", ["2020-01-01", ""]),
        ("RESERVING_RATE", [0.02, 0.035]),
        ("shape", ["level", "decreasing"]),
        ("indexation", [False, True]),
        ("smoker", ["N", "Y"]),
        ("plan", ["term", "term"]),
        ("kind", ["TERM20", "WL"]),
        ("Plan", ["A", "B"]),
        ("how", ["yearly", "single"]),
        ("weight", [1, 20]),
        ("nb_contrats", [1, 20]),
        ("POL_STAT", [10, 30]),
        ("State", ["IF", "LA"]),
        ("Kennzeichen", ["01 - aktiv", "03 - storniert"]),
        ("Bemerkung", ["", "storniert zum 01.03.2021"]),
        ("Kündigungsdatum", ["", "2021-03-04"]),
        ("date de sortie", ["", "2021-03-04"]),
        ("Monnaie", ["€", "$"]),
        ("Taux garanti", [0.02, 0.035]),
        ("Vertragsart", ["K", "R"]),
    ],
)
def test_an_unused_column_that_may_matter(heading, values):
    (warning,) = run({heading: values}).warnings
    assert f"'{heading}'" in warning
    assert "portfolio.ignore" in warning
    assert run({heading: values}, {"portfolio": {"ignore": [heading]}}).warnings == []


def test_ordinary_extra_columns_give_no_warning():
    extra = {
        "name": ["A. Example", "B. Example"],
        "sex": ["M", "F"],
        "country": ["CH", "DE"],
        "state": ["NY", "PE"],
        "account_number": [17, 18],
        "marital_status": ["single", "married"],
        "customer_type": ["private", "business"],
        "channel": ["broker", "direct"],
        "Zustand": ["aktiv", "in force"],
        "currency": "CHF",
        "lapse_date": "",
        "Rechnungszins": "2%",
        "rating_factor": 1.0,
        "plan": "Endowment",
        "note": ["moved house", ""],
    }
    assert run(extra).warnings == []


@pytest.mark.parametrize("basis", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.name)
def test_the_examples_give_no_warning(desk, basis):
    ran = desk("run", "--basis", basis, "--date=2025-12-31", "--method=moments", "--format=json")
    assert ran.code == 0, ran.err
    # One example shows a reconciliation with differences.
    assert [text for text in ran.json["warnings"] if "reconcile_within" not in text] == []


@pytest.mark.usefixtures("small_blocks")
def test_a_value_on_the_last_line_is_seen(desk):
    text = ",".join(ROW) + ",code\n" + "35,20,10,100000,4500,active\n" * 500
    (warning,) = desk.run(text + "35,20,10,100000,4500,surrendered\n").json["warnings"]
    assert "'surrendered'" in warning


@pytest.mark.parametrize(
    ("columns", "basis", "words", "settled"),
    [
        (
            {"premium": [0, 4500]},
            {},
            "portfolio.allow_low_premiums: true (1 policy)",
            {"portfolio": {"allow_low_premiums": True}},
        ),
        ({"premium": 400}, {}, "set product", {"product": "term"}),
        (
            {"term": 120, "product": "term", "premium": None},
            {},
            "portfolio.units",
            {"portfolio": {"units": {"term": "years"}}},
        ),
        (
            {"entry_age": 60, "term": 85, "product": "term", "premium": None},
            {},
            "maturity_age",
            {"portfolio": {"columns": {"maturity_age": "term"}}},
        ),
        ({}, {"dividend": DIVIDEND}, "dividend.cap", {"dividend": DIVIDEND | {"cap": 1.5}}),
        (
            {"product": "whole_life"},
            {"expenses": COSTS},
            "expenses.premium_sum_years",
            {"expenses": COSTS | {"premium_sum_years": 35}},
        ),
        (
            {"frequency": ["1", "E"], "premium": None},
            {},
            "portfolio.frequencies",
            {"portfolio": {"frequencies": {"E": "single"}}},
        ),
    ],
)
def test_a_doubt_about_the_policies(columns, basis, words, settled):
    (warning,) = run(columns, basis).warnings
    assert words in warning
    assert run(columns, basis | settled).warnings == []


def test_a_single_premium_leaves_none_to_come():
    """K·A of an endowment at 45 for 10 years, by prospective sums."""
    result = run({"frequency": "single", "premium": 68_000})
    assert result.policies.net[0] == approx(82_112.10, abs=0.005)
    assert result.warnings == []


def test_a_table_by_age_last_birthday():
    dates = {"birth_date": "1965-03-15", "issue_date": "2016-01-01", "product": "term"}
    dates |= {"entry_age": None, "elapsed": None}
    basis = {"mortality": "soa:41", "interest": 0.04}
    (warning,) = run(dates, basis, date="2025-12-31").warnings
    assert "portfolio.age_rule to last" in warning
    result = run(dates, basis | {"portfolio": {"age_rule": "last"}}, date="2025-12-31")
    assert (result.policies.net[0], result.warnings) == (approx(6856.71, abs=0.005), [])


@pytest.mark.parametrize(("name", "warns"), [("BasicTerm_ME", 1), ("long-term-book", 0)])
def test_the_name_of_a_file_speaks_against_endowments(desk, name, warns):
    desk.basis(dividend=None)
    desk.write(f"{name}.csv", "entry_age,term,elapsed,sum_insured\n35,20,10,1000\n")
    assert len(desk("run", f"{name}.csv", "--format=json").json["warnings"]) == warns


def test_the_default_method_on_term_business_names_a_better_one():
    term = {"product": "term", "entry_age": [25, 55]}
    (warning,) = run(term, {"mortality": "soa:2360"}, method=None).warnings
    assert "--method moments" in warning
    assert run(term, method="moments").warnings == []
    assert (
        run(
            term, {"mortality": "soa:2360", "grouping": {"warn_beyond": "500%"}}, method=None
        ).warnings
        == []
    )


def test_strict_makes_a_warning_a_failed_check_that_quiet_does_not_hide(desk):
    desk.write("book.csv", ",".join(ROW) + ",plan\n35,20,10,100000,4500,term\n")
    assert desk("run", "book.csv").err.splitlines()[-1].startswith("warning: book.csv: column")
    assert (desk("run", "book.csv", "-q").code, desk("run", "book.csv", "-q").err) == (0, "")
    ran = desk.run(desk.read("book.csv"), "-q", "--strict", "--out=r.html", "--out=r.xlsx")
    (warning,) = ran.json["warnings"]
    assert (ran.code, len(ran.json["failed_checks"])) == (4, 1)
    assert warning in ran.json["notices"]
    assert warning in ran.err
    page = desk.read("r.html")
    assert page.index("Warning.") < page.index("<table")
    assert openpyxl.load_workbook("r.xlsx").worksheets[0]["A2"].value == warning


@pytest.mark.parametrize(
    "columns",
    [
        {"Weight (kg)": [70, 80]},
        {"weight": [70, 80], "height": [170, 180]},
        {"Zahlungsweg": ["SEPA", "Rechnung"]},
        {"Payment mode": ["Direct debit", "Card"]},
        {"Status date": ["2021-03-04", "2022-01-01"]},
        {"branch": ["TF0002", "TH0002"]},
        {"pension": ["Y", "N"]},
    ],
)
def test_a_column_that_only_resembles_one_that_matters(columns):
    assert run(columns).warnings == []


def test_a_status_with_its_code_in_front():
    coded = run({"status": ["02 - beitragsfrei", "03 - storniert"]})
    assert coded.warnings == []
    assert coded.individual == run({"status": ["paid_up", "ended"]}).individual


def test_a_reported_reserve_with_its_date_and_unit():
    (warning,) = run({"Deckungskapital per 31.12.2025 (TEUR)": [45, 46]}).warnings
    assert "against 91,000.00" in warning


def test_the_column_of_subtotals_is_not_called_ignored():
    notices = run({"branch": ["N", "S"], "agent": ["A", "B"]}, by="branch").notices
    assert any("columns ignored: agent. " in notice for notice in notices)
