from datetime import date, timedelta

import numpy as np
import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import given, settings
from hypothesis import strategies as st

from valuation.files.dates import as_number
from valuation.portfolio import calendar

days = st.one_of(
    st.dates(date(1950, 1, 1), date(2040, 1, 1)),
    st.sampled_from([date(2000, 2, 29), date(2021, 2, 28), date(2024, 2, 28), date(2019, 8, 31)]),
)


@pytest.mark.parametrize(
    ("rule", "ages"),
    [
        ("last", [30, 30, 31]),
        ("next", [31, 31, 32]),
        ("nearest", [30, 31, 31]),
        ("calendar_year", [31, 31, 31]),
    ],
)
def test_age_rules(rule, ages):
    issue = np.array([2011_02_28, 2011_03_01, 2011_09_01])
    assert calendar.age_at(np.full(3, 1980_09_01), issue, rule).tolist() == ages


def test_29_february():
    leap = np.full(3, 2020_02_29)
    assert calendar.age_at(
        leap, np.array([2021_02_27, 2021_02_28, 2024_02_28]), "last"
    ).tolist() == [0, 1, 3]
    years, fits = calendar.term_between(leap, np.array([2055_02_28, 2055_03_01, 2055_03_02]))
    assert (years.tolist(), fits.tolist()) == ([35] * 3, [True, True, False])


@settings(max_examples=300)
@given(days, days)
def test_elapsed_time_against_dateutil(first, second):
    issue, valued = sorted([first, second])
    moment = valued + timedelta(1)
    whole = max(n for n in range(99) if issue + relativedelta(years=n) <= moment)
    last, following = (issue + relativedelta(years=n) for n in (whole, whole + 1))
    years, fraction = calendar.time_elapsed(np.array([as_number(issue)]), calendar.end_of(valued))
    assert (years[0], fraction[0]) == (whole, (moment - last) / (following - last))
