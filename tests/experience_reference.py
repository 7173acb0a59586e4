"""An experience study as a plain loop, one policy and one policy year at a time.

It shares nothing with the product. A moment is the date of the day that begins at it.
"""

import math
from collections import Counter, defaultdict
from datetime import date, timedelta
from itertools import count

from dateutil.relativedelta import relativedelta

DAY = timedelta(1)


def after(row, years, months=0):
    return row["issue_date"] + relativedelta(years=years, months=months)


def exit_moment(row, exit_date_is):
    if "exit_date" not in row:
        return date.max
    is_at_days_end = row["status"] == "died" or exit_date_is == "last_day"
    return row["exit_date"] + DAY * is_at_days_end


def lapses_until(row, k, has_value):
    """The last moment at which the policy can lapse, as seen from policy year k."""
    if k >= row.get("deferment", math.inf):  # an annuity in payment
        return date.min
    premium_term = row.get("premium_term", row.get("deferment"))
    if has_value or premium_term in (None, row.get("term")):
        return date.max
    return after(row, premium_term - 1, 12 - 12 // row["frequency"])


def pieces(row, assumed, *, date, from_, decrement, exposure, exit_date_is):
    """The policy year from 0, calendar year, exposure and exits of each piece of one policy."""
    leaves = exit_moment(row, exit_date_is)
    is_studied = row["status"] == {"death": "died", "lapse": "lapsed"}[decrement]
    for k in count():
        begins, ends = after(row, k), after(row, k + 1)
        if k == row.get("term") or begins > date:
            return
        first = max(begins, from_ + DAY) if from_ else begins
        last = min(ends, date + DAY, leaves)
        if decrement == "lapse":
            last = min(last, lapses_until(row, k, assumed.has_value(row, k)))
        while first < last:
            cut = min(last, first.replace(first.year + 1, 1, 1))
            exits = is_studied and cut == leaves
            until = ends if exits and exposure == "annual" else cut
            yield k, first.year, (until - first) / (ends - begins), exits
            first = cut


def study(rows, assumed, by, **options):
    """Sums by table and key. `assumed` gives `death`, `lapse` and `has_value` of a row's year."""
    tables = defaultdict(lambda: defaultdict(Counter))
    for row in rows:
        if options["decrement"] == "death" and "second_age" in row:
            continue
        for k, year, exposure, exits in pieces(row, assumed, **options):
            q = getattr(assumed, options["decrement"])(row, k)
            if options["exposure"] == "central":
                q = 2 if q == 1 else -math.log(1 - q)
            figures = {"exposure": exposure, "actual": exits, "expected": exposure * q}
            keys = {
                "total": (),
                "by_policy_year": (k + 1,),
                "by_age": (row["entry_age"] + k,),
                "by_calendar_year": (year,),
                "subtotals": (row["tariff"], row["product"]),
                "by": (row[by],),
            }
            amount = row.get("annuity") or row["sum_insured"]
            for table, key in keys.items():
                for name, figure in figures.items():
                    tables[table][key][name] += row["count"] * figure
                    tables[table][key]["amounts", name] += row["count"] * amount * figure
    return tables


def rate(actual, exposure, kind):
    return actual / exposure if kind == "annual" else 1 - math.exp(-actual / exposure)
