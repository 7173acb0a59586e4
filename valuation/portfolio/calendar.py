"""Ages, terms and elapsed time from dates, which are numbers yyyymmdd.

In a year without 29 February, its anniversary is 28 February.
"""

from datetime import date, timedelta

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.files.dates import MONTH_LENGTH, MONTH_START, as_number, split

_DAY_ZERO = date(1970, 1, 1)


def day_of(month: Ints, day: Ints) -> Ints:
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


def day_number(dates: Ints) -> Ints:
    return day_of(*split(dates))


def anniversaries(issue: Ints, years: Ints) -> Ints:
    month, day = split(issue)
    month = np.minimum(month + 12 * years, len(MONTH_LENGTH) - 1)
    return of_month(month, np.minimum(day, MONTH_LENGTH.take(month)))


def next_day(dates: Ints) -> Ints:
    month, day = split(dates)
    is_last = day >= MONTH_LENGTH.take(month)
    return of_month(month + is_last, np.where(is_last, 1, day + 1))


def of_month(month: Ints, day: Ints | int) -> Ints:
    """The reverse of `split`."""
    return np.asarray(month // 12 * 10_000 + (month % 12 + 1) * 100 + day)


def end_of(day: date) -> Ints:
    """As a *moment*, which is the start of a day."""
    return np.array(as_number(day + timedelta(1)))


def _periods_elapsed(issue: Ints, moment: Ints, months: int) -> tuple[Ints, Floats]:
    """The whole periods of so many months since issue, and the share of the next one's days."""
    whole = whole_months(issue, moment) // months
    month, day = split(issue)
    start = day_of(month + months * whole, day)
    end = day_of(month + months * (whole + 1), day)
    return whole, (day_number(moment) - start) / (end - start)


def time_elapsed(issue: Ints, moment: Ints) -> tuple[Ints, Floats]:
    """t and f: whole years, and the share of the next."""
    return _periods_elapsed(issue, moment, months=12)


def months_elapsed(issue: Ints, moment: Ints) -> Floats:
    """Calendar months since the last anniversary, a broken month by its days."""
    whole, share = _periods_elapsed(issue, moment, months=1)
    return np.asarray(whole % 12 + share)


def term_between(issue: Ints, maturity: Ints) -> tuple[Ints, Bools]:
    """Whole years, and whether the maturity fits them: on an anniversary or the day before it,
    or on 1 March for 29 February."""
    years = (whole_months(issue, maturity) + 6) // 12
    month, day = split(issue)
    late = day_of(*split(maturity)) - day_of(month + 12 * years, day)
    leap_day = (issue % 10_000 == 229) & (maturity % 10_000 == 301)
    return years, (late == 0) | (late == -1) | (leap_day & (late == 1))


def anniversary(issue: date, years: int) -> date:
    month, day = split(np.array(as_number(issue)))
    return _DAY_ZERO + timedelta(int(day_of(month + 12 * years, day)))
