import pandas as pd
import pytest
from books import DEMO
from portfolio_files import FRAME

import valuation

DAYS = pd.to_datetime(["2015-01-01", "2020-07-01", "2018-03-15"])
BOOK = FRAME.drop(columns=["elapsed", "term"])


def run(portfolio, zone=None):
    basis = DEMO | {"portfolio": {"time_zone": zone}} if zone else DEMO
    result = valuation.run(portfolio, basis, date="2025-12-31")
    return result.individual["total"], [n for n in result.notices if "time_zone" in n]


def book(write):
    """With maturities after 2037, where summer time must still be known."""
    return BOOK.assign(issue_date=write(DAYS), maturity_date=write(DAYS + pd.DateOffset(years=30)))


def saved(frame, form):
    if form == "frame":
        return frame
    if form == "csv":
        frame.to_csv("book", index=False)
    elif form == "z":
        frame.to_csv("book", index=False, date_format="%Y-%m-%dT%H:%M:%S.000Z")
    else:
        frame.to_parquet("book", use_deprecated_int96_timestamps=form == "int96")
    return "book"


@pytest.mark.parametrize("form", ["frame", "csv", "z", "parquet", "int96"])
@pytest.mark.parametrize("zone", ["Europe/Zurich", "Australia/Sydney", "America/Chicago", "UTC"])
def test_instants_become_dates_in_the_zone(desk, form, zone):
    right = run(book(lambda days: days.strftime("%Y-%m-%d")))
    portfolio = saved(book(lambda days: days.tz_localize(zone).tz_convert("UTC")), form)
    assert run(portfolio, zone) == right
    if zone in ("America/Chicago", "UTC"):
        assert run(portfolio) == right
    else:
        assert "not at midnight" in run(portfolio)[1][0]


@pytest.mark.parametrize("form", ["frame", "csv", "parquet"])
def test_instants_with_their_own_zone_need_no_key(desk, form):
    zoned = book(lambda days: days.tz_localize("Europe/Zurich"))
    unused = zoned.assign(loaded=pd.Timestamp("2025-12-31 23:00Z"))
    assert run(saved(unused, form)) == run(book(lambda days: days))


def test_an_unknown_zone():
    with pytest.raises(valuation.InputError, match="'Zurich', is no known time zone"):
        run(FRAME, "Zurich")


@pytest.mark.parametrize("has_schema", [True, False])
@pytest.mark.parametrize("zone", ["America/Chicago", "Australia/Sydney", None])
def test_int96_without_a_zone_is_never_moved(desk, zone, has_schema):
    clock = book(lambda days: days + pd.Timedelta(hours=23 if has_schema else 0))
    clock.to_parquet("book", use_deprecated_int96_timestamps=True, store_schema=has_schema)
    assert run("book", zone) == run(book(lambda days: days.strftime("%Y-%m-%d")))


def test_int96_with_times_and_no_word_on_its_zone_is_in_utc(desk):
    instants = book(lambda days: days.tz_localize("Europe/Zurich"))
    instants.to_parquet("book", use_deprecated_int96_timestamps=True, store_schema=False)
    assert run("book", "Europe/Zurich") == run(book(lambda days: days))
