"""Every policy's best estimate under every shock, at the valuation date and each year after it.

A policy's value at the start of a month is what it is paid in that month, plus its value a month
later times the chance of staying in force. So one pass backwards through the months gives its value
at every date, if the shock starts there. All values are discounted to the valuation date.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints, sum_of
from valuation.projection.cash_flows import MONTHS
from valuation.projection.chances import MonthlyRates, State
from valuation.projection.lines import MONTH
from valuation.reserves.cells import BOTH, FIRST, NEITHER, SECOND, Cells
from valuation.studies.solvency import regulation
from valuation.studies.solvency.payments import Payments, When
from valuation.studies.solvency.stresses import Stresses

# The rows of a policy's values. The first two are its expenses alone, as expected and shocked. A
# rise in commission is taken off the first, as the second is scaled for the inflation to come.
EXPENSES, SHOCKED_EXPENSES, BASE, CATASTROPHE = range(4)
_EXPENSES: tuple[When, ...] = ("policy_months", "issued")  # the second in the first year alone
_STATUSES = {BOTH: (BOTH, FIRST, SECOND)}  # whose values add up to that of a state


class Values(NamedTuple):
    """Of the first so many policies, if they are in a certain state at a certain date."""

    rows: Floats  # the four above, and then one for each of the `Recursion.shocks`
    surrender_value: Floats


class _Prices(NamedTuple):
    """Today's worth of 1 that is paid in a policy year, by month and policy."""

    at_start: Floats
    at_end: Floats
    claim: Floats
    expenses: dict[When, Floats]  # as expected and shocked, for one policy


class Recursion:
    def __init__(self, stresses: Stresses, policies: Cells) -> None:
        """The policies are of one kind, and those with the most years to run come first."""
        base, self._policies = stresses.base, policies
        self.payments = Payments(base, policies)
        years, self._month = len(self.payments.sizes), policies.month.astype(np.intp)
        self.rates = rates = MonthlyRates(base, policies, years)
        of_lapses = stresses.of_lapses if (rates.not_lapsing < 1).any() else {}
        self.shocks = [*stresses.of_deaths, *of_lapses]
        usual = rates.surviving()
        shocked = [
            MonthlyRates(each, policies, years).surviving() for each in stresses.of_deaths.values()
        ]
        self._surviving = [
            *[usual] * 3,
            rates.surviving(regulation.CATASTROPHE),
            *shocked,
            *[usual] * len(of_lapses),
        ]
        self._not_lapsing = [rates.not_lapsing] * (4 + len(shocked))
        self._not_lapsing += [
            MonthlyRates(each, policies, years).not_lapsing for each in of_lapses.values()
        ]
        self._worth, self._expenses_worth = stresses.worth, stresses.expenses_worth
        self._claims_wait = base.claims[policies.tariff[0]] == "year_end"
        self._first_place = policies.tariff.astype(np.intp) * MONTHS

    def by_year(self) -> Iterator[tuple[int, dict[State, Values]]]:
        """From the last year to the valuation date."""
        shape = (len(self._surviving), len(self._policies))
        # A death may lead to NEITHER, which therefore takes each month's step last.
        statuses = {each: _Status(self.payments, each, shape) for each in self.payments.states}
        by_month = [np.flatnonzero(self._month == month) for month in range(12)]
        for year, size in reversed(list(enumerate(self.payments.sizes))):
            prices = self._prices(year, size)
            for each, status in statuses.items():
                status.begin(year, prices, self._rates_in(each, year, size))
            for month in reversed(range(12)):
                dated = by_month[month][: by_month[month].searchsorted(size)]
                after_death = statuses[NEITHER].after_death(month) if NEITHER in statuses else None
                for status in statuses.values():
                    status.step_back(month, after_death)
                    status.keep(dated)
            found = {each: status.at(self._month[:size]) for each, status in statuses.items()}
            yield year, {state: _of_state(state, found) for state in found}

    def _rates_in(self, status: State, year: int, size: int) -> "_Rates | None":
        if status == NEITHER:
            return None
        surviving = np.array([each[status][year, :size] for each in self._surviving])
        not_lapsing = np.array(
            np.broadcast_arrays(*(each[year, :, :size] for each in self._not_lapsing))
        )
        # Anybody is alive with the chance S1 + S2 − S1·S2.
        sign = -1.0 if status == BOTH and FIRST in self.payments.states else 1.0
        return _Rates(
            surviving, not_lapsing.swapaxes(0, 1), sign * self.rates.past_deferment[year, :size]
        )

    def _prices(self, year: int, size: int) -> _Prices:
        place = self._first_place[:size] + np.maximum(12 * year + MONTH - self._month[:size], 0)
        worth, lines = self._worth, _EXPENSES if year == 0 else _EXPENSES[:1]
        return _Prices(
            worth["premiums"].take(place),
            worth["annuities_in_arrears"].take(place),
            worth["deaths"].take(place[11:] if self._claims_wait else place),
            {line: self._expenses_worth[line].take(place, axis=1) for line in lines},
        )


class _Rates(NamedTuple):
    """Of one month in a policy year, by row and policy."""

    surviving: Floats
    not_lapsing: Floats  # with the months first, or one that stands for all twelve
    goes_on: Floats  # 1 where the last death leaves a guarantee or a sum to pay, with its sign


class _Status:
    """The values of being in force with certain lives alive, as they go back through time."""

    def __init__(self, payments: Payments, status: State, shape: tuple[int, int]) -> None:
        self._payments, self._status = payments, status
        self._all = np.zeros(shape)
        self._has_payments = False  # in this year or a later one
        self._surrender_values = np.zeros((13, 0))  # at the start of each month, and at the end

    def begin(self, year: int, prices: _Prices, rates: _Rates | None) -> None:
        """A policy year, from its end. Its payments are discounted to today."""
        due, size = self._payments.in_year(self._status, year), prices.at_start.shape[1]
        self._has_payments |= bool(due)
        self._values, self._rates = self._all[:, :size], rates
        self._kept, self._due_today = np.empty(self._values.shape), due.get("today")
        a_year_on, self._surrender_values = self._surrender_values[0], np.zeros((13, size))
        self._surrender_values[12, : len(a_year_on)] = a_year_on
        if "value is paid" in due:
            self._surrender_values[:12] = due["value is paid"] * prices.at_start
        self._expenses = np.zeros((2, 12, size))
        for line in due.keys() & prices.expenses.keys():
            self._expenses += due[line] * prices.expenses[line]
        self._at_start = self._expenses[EXPENSES] + due.get("in force", 0.0) * prices.at_start
        if "commissions" in due:
            commission = due["commissions"] * prices.at_start
            self._at_start += commission
            self._expenses[EXPENSES] -= (regulation.EXPENSES - 1) * commission
        self._in_arrears = due["survives"] * prices.at_end if "survives" in due else None
        self._at_end: list[tuple[Floats, Floats]] = []  # chances and payments, by month
        if rates:
            self._may_go_on = bool(rates.goes_on.any())
            self._dying = 1 - rates.surviving
            self._staying = rates.surviving * rates.not_lapsing
            if self._surrender_values.any():
                self._at_end.append((rates.surviving - self._staying, self._surrender_values[1:]))
            if self._in_arrears is not None:
                self._at_end.append((rates.surviving[None], self._in_arrears))
            if "claim is paid" in due:
                self._at_end.append((self._dying[None], due["claim is paid"] * prices.claim))

    def after_death(self, month: int) -> Floats | None:
        """Of NEITHER: the values just before the payments at the month's end. None stands for 0."""
        if self._in_arrears is not None:
            self._values[BASE:] += self._in_arrears[month]
        return self._values if self._has_payments else None

    def step_back(self, month: int, after_death: Floats | None) -> None:
        """From the month's end to its start."""
        values, whole = self._values, self._values[BASE:]
        if rates := self._rates:
            values *= self._staying[month % len(self._staying)]
            for chance, paid in self._at_end:
                whole += chance[month % len(chance), BASE:] * paid[month]
            if after_death is not None and self._may_go_on:
                values += self._dying * (after_death * rates.goes_on)
        values[:BASE] += self._expenses[:, month]
        whole += self._at_start[month]

    def keep(self, policies: Ints) -> None:
        """For those of which this month is a whole number of years from the valuation date. A
        catastrophe lasts only twelve months, so the next one back leads to the usual values."""
        self._kept[:, policies] = values = self._values[:, policies]
        self._values[CATASTROPHE][policies] = values[BASE]

    def at(self, month: Ints) -> Values:
        """Once the year is through: what has been kept, in each policy's own month."""
        if self._due_today is not None:
            self._kept[BASE:] += self._due_today[0]
        return Values(self._kept, self._surrender_values[month, np.arange(len(month))])


def _of_state(state: State, statuses: dict[State, Values]) -> Values:
    parts = [statuses[each] for each in _STATUSES.get(state, [state]) if each in statuses]
    return Values(*(sum_of(each) for each in zip(*parts, strict=True)))
