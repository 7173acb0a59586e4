"""The period between two extracts, and where a policy stands at any moment of it."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.errors import refusal
from valuation.files.dates import split
from valuation.portfolio import calendar
from valuation.portfolio.columns.layout import Layout
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells

_ANY_YEAR_END = date(2000, 12, 31)  # for files without dates
_A_YEAR = 10_000  # between two moments, which are numbers yyyymmdd


class Period(NamedTuple):
    opening: date | None
    closing: date | None
    start: int  # the moment at which the opening day ends
    end: int
    has_issue_dates: bool = True
    by_months: bool = False  # whether the files count the time elapsed in months

    @classmethod
    def of(cls, opening: date | None, closing: date | None) -> "Period":
        end = int(calendar.end_of(closing or _ANY_YEAR_END))
        if closing and not opening:
            opening = _a_year_before(closing)
        return cls(
            opening, closing, int(calendar.end_of(opening)) if opening else end - _A_YEAR, end
        )

    @property
    def months(self) -> int:
        return int(calendar.whole_months(np.array(self.start), np.array(self.end)))

    @property
    def years(self) -> float:
        whole, share = calendar.time_elapsed(np.array(self.start), np.array(self.end))
        return float(whole + share)

    def for_files(self, layouts: Sequence[Layout], is_stated: bool) -> "Period":
        """Files without dates are a year apart, unless the period `is_stated`."""
        counted = [each for each in layouts if "elapsed" in each or "elapsed_months" in each]
        if not counted:
            return self
        if len(counted) < len(layouts):
            problem = "it gives the time elapsed, where another extract gives issue dates"
            raise refusal(counted[0].file, problem, "Export both extracts in the same way")
        period = self._replace(
            has_issue_dates=False, by_months=any("elapsed_months" in each for each in layouts)
        )
        if not is_stated:
            return period._replace(start=self.end - _A_YEAR)
        months = float(calendar.months_elapsed(np.array(self.start), np.array(self.end)))
        in_years = [each for each in layouts if "elapsed_months" not in each]
        if months % (12 if in_years else 1):
            unit, file = ("years", in_years[0].file) if in_years else ("months", layouts[0].file)
            problem = f"it counts whole {unit}, but --from and --date are no whole {unit} apart"
            raise refusal(file, problem, "Correct the dates, or add a column issue_date")
        return period

    def with_issue(self, policies: Cells, is_closing: bool) -> Cells:
        """A policy without an issue date gets the one that its time elapsed implies."""
        if self.has_issue_dates or not len(policies):
            return policies
        month, day = map(int, split(np.array(self.start)))
        elapsed = 12 * policies.elapsed.astype(np.intp) + policies.month
        earlier = month + self.months * is_closing - np.arange(elapsed.max() + 1)
        return policies.replace(
            issue=calendar.of_month(earlier, day).astype(np.int32).take(elapsed)
        )

    def position(
        self, assumptions: Assumptions, policies: Cells, moment: Ints | int
    ) -> tuple[Ints, Floats, Floats]:
        """t, f and the calendar months since the anniversary. Before issue they are 0."""
        issue = policies.given["issue"]
        moment = np.maximum(moment, issue) if np.any(issue > moment) else np.asarray(moment)
        years, fraction = calendar.time_elapsed(issue, moment)
        if not fraction.any():
            return years, fraction, fraction
        months = calendar.months_elapsed(issue, moment)
        by_months = assumptions.by_tariff(policies, lambda t: t.timing.interpolation == "months")
        return years, np.where(by_months | self.by_months, months / 12, fraction), months


def _a_year_before(day: date) -> date:
    """The end of a month stays one."""
    if (following := day + timedelta(1)).day == 1:
        return following.replace(year=following.year - 1) - timedelta(1)
    return day.replace(year=day.year - 1)
