from datetime import date, datetime

import pandas as pd
import pytest
import reference
from books import DEMO
from pytest import approx

import valuation

HEADER = "birth_date;issue_date;maturity_date;sum_insured;premium\n"
YEAR_END = ("--date", "2025-12-31")
DAYS = (date(1981, 3, 14), date(2012, 7, 1), date(2042, 7, 1))


def row(*dates):
    return f"{HEADER}{';'.join(map(str, dates))};120000;3912\n"


def expected_total():
    """Entry at 31, and 184 of 365 days into the fourteenth year."""
    terms = {"entry_age": 31, "term": 30, "elapsed": 13, "sum_insured": 120000, "premium": 3912}
    policy = reference.Policy(terms, DEMO)
    policy.f = 184 / 365
    return approx(policy.reserves()["total"])


@pytest.mark.parametrize(
    "spell",
    [
        *(f"{{:{form}}}".format for form in ("%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y")),
        *(f"{{:{form}}}".format for form in ("%Y%m%d", "%Y/%m/%d", "%d-%b-%Y", "%B %d, %Y")),
        "{:%Y-%m-%d 00:00:00}".format,
        "{0.month}/{0.day}/{0.year}".format,
        "{0.day}.{0.month}.{0.year}".format,
        lambda day: (day - date(1899, 12, 30)).days,
    ],
)
def test_spellings(desk, spell):
    assert (
        desk.run(row(*map(spell, DAYS)), *YEAR_END).json["individual"]["total"] == expected_total()
    )


def test_typed_dates(desk):
    frame = pd.DataFrame([DAYS], columns=HEADER.split(";")[:3]).assign(
        sum_insured=120000, premium=3912
    )
    stamps = frame.assign(issue_date=pd.Timestamp("2012-07-01", tz="Europe/Zurich"))
    frame.assign(issue_date=datetime(2012, 7, 1)).to_excel("book.xlsx", index=False)
    for portfolio in (frame, stamps, "book.xlsx"):
        assert (
            valuation.run(portfolio, DEMO, date="2025-12-31").individual["total"]
            == expected_total()
        )


def test_day_and_month_are_never_guessed(desk):
    text = row("04/03/1981", "01/07/2012", "01/07/2042")
    desk.run(text, *YEAR_END).refused("line 2", "ambiguous", "portfolio.date_order")
    desk.basis(portfolio={"date_order": "day_first"})
    assert desk.run(text, *YEAR_END).json["individual"]["total"] == expected_total()


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("first", ["01/01", "02/03"])
def test_late_evidence_of_the_order(desk, first):
    text = "entry_age,term,sum_insured,premium,issue_date\n" + f"30,30,1000,9,{first}/2012\n" * 200
    result = desk.run(text + "30,30,1000,9,12/31/2012\n", *YEAR_END).json
    assert result["inputs"][0]["read_as"]["date_order"] == "month_first"


@pytest.mark.parametrize(
    ("dates", "column", "words"),
    [
        (("1981-03-14", "2026-01-01", "2056-01-01"), "issue_date", "not yet in force"),
        (("1961-03-14", "1995-12-31", "2025-12-31"), "issue_date", "mature"),
        (("1981-02-30", "2012-07-01", "2042-07-01"), "birth_date", "not a date"),
        (("1981-13-01", "2012-07-01", "2042-07-01"), "birth_date", "not a date"),
        (("14.03.81", "2012-07-01", "2042-07-01"), "birth_date", "two digits"),
        (("1981", "2012-07-01", "2042-07-01"), "birth_date", "not a date"),
        (("2013-03-14", "2012-07-01", "2042-07-01"), "birth_date", "entry age"),
        (("1981-03-14", "2012-07-01", "2042-09-01"), "maturity_date", "whole number of years"),
        (("1981-03-14", "", "2042-07-01"), "issue_date", "empty"),
    ],
)
def test_faults(desk, dates, column, words):
    desk.run(row(*dates), *YEAR_END).refused(f"line 2, column {column}", words)


def test_the_date_is_never_today_by_default(desk):
    desk.run(row(*DAYS)).refused("--date")
    desk.run(row(*DAYS), "--date", "31.12.2025").refused("2025-12-31", code=2)


@pytest.mark.parametrize("maturity", ["2026-01-01", "2025-12-31"])
def test_the_moment_is_the_end_of_the_day(desk, maturity):
    found = desk.run(row("1970-01-01", "2006-01-01", maturity), *YEAR_END).json["individual"]
    assert (found["total"], found["unearned_premium"]) == (120000, 0)
