"""Ages, terms and elapsed time from dates, which are numbers yyyymmdd.

In a year without 29 February, its anniversary is 28 February.
"""

from datetime import date, timedelta

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.files.dates import MONTH_LENGTH, MONTH_START, as_number, split


def _day_number(month: Ints, day: Ints) -> Ints:
    """Days since 1970. A day that the month lacks is the month's last."""
    return MONTH_START.take(month) + np.minimum(day, MONTH_LENGTH.take(month)) - 1


def whole_months(start: Ints, end: Ints) -> Ints:
    (start_month, start_day), (end_month, end_day) = split(start), split(end)
    return end_month - start_month - (end_day < np.minimum(start_day, MONTH_LENGTH.take(end_month)))


def age_at(birth: Ints, issue: Ints, rule: str) -> Ints:
    """`nearest` goes up six calendar months after a birthday."""
    if rule == "calendar_year":
        return issue // 10_000 - birth // 10_000
    return (whole_months(birth, issue) + {"last": 0, "nearest": 6, "next": 12}[rule]) // 12


def time_elapsed(issue: Ints, valuation_date: date) -> tuple[Ints, Floats]:
    """t and f at the end of the valuation date: whole years, and the share of the next."""
    moment = valuation_date + timedelta(1)
    years = whole_months(issue, np.array(as_number(moment))) // 12
    month, day = split(issue)
    last, following = (_day_number(month + 12 * passed, day) for passed in (years, years + 1))
    return years, ((moment - date(1970, 1, 1)).days - last) / (following - last)


def term_between(issue: Ints, maturity: Ints) -> tuple[Ints, Bools]:
    """Whole years, and whether the maturity fits them: on an anniversary or the day before it,
    or on 1 March for 29 February."""
    years = (whole_months(issue, maturity) + 6) // 12
    month, day = split(issue)
    late = _day_number(*split(maturity)) - _day_number(month + 12 * years, day)
    leap_day = (issue % 10_000 == 229) & (maturity % 10_000 == 301)
    return years, (late == 0) | (late == -1) | (leap_day & (late == 1))


def months_elapsed(issue: Ints, valuation_date: date) -> Floats:
    """Calendar months since the last anniversary, a broken month by its days."""
    moment = valuation_date + timedelta(1)
    months = whole_months(issue, np.array(as_number(moment)))
    month, day = split(issue)
    last, following = (_day_number(month + passed, day) for passed in (months, months + 1))
    return np.asarray(months % 12 + ((moment - date(1970, 1, 1)).days - last) / (following - last))


def anniversary(issue: date, years: int) -> date:
    month, day = split(np.array(as_number(issue)))
    return date(1970, 1, 1) + timedelta(int(_day_number(month + 12 * years, day)))
