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
from valuation.reserves.cells import BOTH, FIRST, NEITHER, SECOND, Cells
from valuation.studies.solvency import regulation
from valuation.studies.solvency.payments import Payments, When
from valuation.studies.solvency.stresses import Stresses

# The rows of a policy's values. The first two are its expenses alone, as expected and shocked.
EXPENSES, SHOCKED_EXPENSES, BASE, CATASTROPHE = range(4)
_STATUSES = {BOTH: (BOTH, FIRST, SECOND)}  # whose values add up to that of a state


class Values(NamedTuple):
    """Of the first so many policies, if they are in a certain state at a certain date."""

    rows: Floats  # the four above, and then one for each of the `Recursion.shocks`
    surrender_value: Floats


class _Prices(NamedTuple):
    """Today's worth of 1 that is paid in one month, for each policy."""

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
            for each, status in statuses.items():
                status.begin(year, size, self._rates_in(each, year, size))
            for month in reversed(range(12)):
                prices, dated = self._prices(year, month, size), by_month[month]
                after_death = (
                    statuses[NEITHER].after_death(month, prices) if NEITHER in statuses else None
                )
                for status in statuses.values():
                    status.step_back(month, prices, after_death)
                    status.keep(dated[: np.searchsorted(dated, size)])
            if year == 0:
                for status in statuses.values():
                    status.add_what_is_due_now()
            yield year, {state: _of_state(state, statuses) for state in statuses}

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

    def _prices(self, year: int, month: int, size: int) -> _Prices:
        def places(month: int) -> Ints:
            return self._first_place[:size] + np.maximum(12 * year + month - self._month[:size], 0)

        place, worth = places(month), self._worth
        claim = worth["deaths"].take(places(11) if self._claims_wait else place)
        lines: tuple[When, ...] = (
            ("policy_months", "issued") if year == month == 0 else ("policy_months",)
        )
        expenses = {line: self._expenses_worth[line].take(place, axis=1) for line in lines}
        return _Prices(
            worth["premiums"].take(place),
            worth["annuities_in_arrears"].take(place),
            claim,
            expenses,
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
        self._all_surrender_values = np.zeros(shape[1])

    def begin(self, year: int, size: int, rates: _Rates | None) -> None:
        """A policy year, from its end."""
        self._due, self._rates = self._payments.in_year(self._status, year), rates
        self._values, self._surrender_value = self._all[:, :size], self._all_surrender_values[:size]
        self._has_value = bool(self._surrender_value.any() or self._due.get("value is paid"))
        self._has_payments |= any(self._due.values())
        self.kept = Values(np.empty(self._values.shape), np.zeros(size))
        if rates:
            self._may_go_on = bool(rates.goes_on.any())
            self._dying = 1 - rates.surviving
            self._staying = rates.surviving * rates.not_lapsing
            self._lapsing = rates.surviving - self._staying

    def _paid(self, when: When, month: int) -> Floats | None:
        return self._payments.in_month(self._due.get(when), month)

    def after_death(self, month: int, prices: _Prices) -> Floats | None:
        """Of NEITHER: the values just before the payments at the month's end. None stands for 0."""
        if not self._has_payments:
            return None
        if (in_arrears := self._paid("survives", month)) is not None:
            self._values[BASE:] += in_arrears * prices.at_end
        return self._values

    def step_back(self, month: int, prices: _Prices, after_death: Floats | None) -> None:
        """From the month's end to its start."""
        values, whole = self._values, self._values[BASE:]
        if rates := self._rates:
            own = month if len(self._staying) > 1 else 0
            values *= self._staying[own]
            if self._has_value:  # it is that of the next month's start
                whole += self._lapsing[own, BASE:] * self._surrender_value
            if (in_arrears := self._paid("survives", month)) is not None:
                whole += rates.surviving[BASE:] * (in_arrears * prices.at_end)
            if (claim := self._paid("claim is paid", month)) is not None:
                whole += self._dying[BASE:] * (claim * prices.claim)
            if after_death is not None and self._may_go_on:
                values += self._dying * (after_death * rates.goes_on)
        paid = self._paid("in force", month)
        outgo = 0.0 if paid is None else paid * prices.at_start
        for line, price in prices.expenses.items():
            if (policies := self._paid(line, month)) is not None:
                expenses = price * policies
                values[:BASE] += expenses
                outgo = outgo + expenses[EXPENSES]
        whole += outgo
        if self._has_value:
            value = self._paid("value is paid", month)
            self._surrender_value[:] = 0 if value is None else value * prices.at_start

    def keep(self, policies: Ints) -> None:
        """For those of which this month is a whole number of years from the valuation date. A
        catastrophe lasts only twelve months, so the next one back leads to the usual values."""
        values = self._values[:, policies]
        self.kept.rows[:, policies] = values
        self.kept.surrender_value[policies] = self._surrender_value[policies]
        self._values[CATASTROPHE, policies] = values[BASE]

    def add_what_is_due_now(self) -> None:
        if (due := self._paid("today", 0)) is not None:
            self.kept.rows[BASE:] += due


def _of_state(state: State, statuses: dict[State, _Status]) -> Values:
    parts = [statuses[each].kept for each in _STATUSES.get(state, [state]) if each in statuses]
    return Values(*(sum_of(each) for each in zip(*parts, strict=True)))
