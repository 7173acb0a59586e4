"""The chance that a policy is in each state, month by month.

Arrays run by policy year from the current one, month of that year, and cohort. Months that are
already gone hold 0. Within a policy year, rates are 1 − (1 − rate)^(1/12) a month.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, sum_of
from valuation.projection.lapses import has_value, may_be_left_without_value, paying_until
from valuation.projection.lines import MONTH, Event
from valuation.projection.outlook import Outlook
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import BOTH, FIRST, KEYS, NEITHER, SECOND, Cells
from valuation.reserves.keys import Packing, distinct
from valuation.tables.mortality import YEARS

# Who is alive. A single life counts as BOTH, and so do two until their first death ends the policy.
# With NEITHER, a guarantee or a terme fixe sum may still be payable.
State = int

_LIFE = ("tariff", "sex", "entry_age", "elapsed", "birth_year", "extra_mortality")
_FOR_DEATHS = Packing([key for key in KEYS if key.name in _LIFE])
_FOR_LAPSES = Packing([k for k in KEYS if k.name in ("tariff", "entry_age", "elapsed", "term")])


def states_of(assumptions: Assumptions, cells: Cells) -> list[State]:
    """Those in which the cells of a `cohorts.Piece` can still have payments."""
    states, one = [BOTH], cells[:1]
    if assumptions.has_two_lives(one) and _lives(assumptions, one) != "first_death":
        states += [FIRST, SECOND]
    if has_payments_after_death(assumptions, one):
        states.append(NEITHER)
    return states


def has_payments_after_death(assumptions: Assumptions, cells: Cells) -> Bools:
    waits = assumptions.by_product(cells, lambda product: product.at_term > 0)
    return np.asarray(waits | (cells.guarantee_years > 0))


def _lives(assumptions: Assumptions, cells: Cells) -> str:
    return assumptions.products[int(cells.product[0])].lives


class _Status(NamedTuple):
    """Being in force with certain lives alive, whatever has become of any other."""

    today: Bools  # before a mass lapse
    surviving: Floats  # one month's deaths, in each policy year
    in_force: Floats  # at the start of the month


class Chances:
    """For the cohorts of a `cohorts.Piece`. An event is worked out only as far as it is asked."""

    def __init__(self, outlook: Outlook, cohorts: Cells, years: int) -> None:
        self._cohorts, self._expected, self._years = cohorts, outlook.best_estimate, years
        self._is_first_month = cohorts.month == MONTH
        self._claims_wait = outlook.claims[cohorts.tariff[0]] == "year_end"
        self._past_deferment = cohorts.elapsed + np.arange(years)[:, None] >= cohorts.deferment
        today, at_month_end = self._can_lapse()
        self._not_lapsing: Floats = np.ones((years, 1, 1))
        if at_month_end.any() and self._expected.any_tariff(lambda tariff: tariff.lapse):
            contracts = self._expected.with_terms(cohorts)
            staying = self._staying(self._expected.lapses, contracts, _FOR_LAPSES)
            self._not_lapsing = np.where(at_month_end, staying[:, None], 1)
        self._mass_lapse = outlook.mass_lapse * (today & (cohorts.elapsed < cohorts.term))
        self._living = self._statuses()

    def _can_lapse(self) -> tuple[Bools, Bools]:
        """Today, and at the end of each month. One month stands for all twelve if it can."""
        cohorts = self._cohorts
        not_in_payment = ~(self._past_deferment & self._expected.is_annuity(cohorts))
        if not may_be_left_without_value(self._expected, cohorts).any():
            return not_in_payment[0], not_in_payment[:, None]
        year = cohorts.elapsed + np.arange(self._years)[:, None]
        last = paying_until(cohorts) - 12 * year  # from the start of each year
        with_value = has_value(self._expected, cohorts, year)
        today = with_value[0] | (cohorts.month <= last[0])
        later = with_value[:, None] | (last[:, None] > MONTH)
        # A lapse at the end of a year takes the value of the next.
        later[:, 11] = has_value(self._expected, cohorts, year + 1) | (last > 11)
        return today & not_in_payment[0], later & not_in_payment[:, None]

    def _staying(self, rates: Callable[[Cells, int], Floats], cells: Cells, by: Packing) -> Floats:
        """For one month of each policy year to come, from yearly rates that depend on some keys.
        The reader lets no policy reach a rate that is not known, so 0 can stand for it."""
        examples, example = distinct(by.pack(cells))
        cells = cells[examples]
        year = np.minimum(cells.elapsed + np.arange(self._years)[:, None], YEARS - 1)
        leaving = np.take_along_axis(rates(cells, int(year.max()) + 1), year, axis=0)
        return np.asarray(((1 - np.fmax(leaving, 0)) ** (1 / 12)).take(example, axis=1))

    def _statuses(self) -> dict[State, _Status]:
        """For FIRST and SECOND, that life with or without the other. The lives are independent."""
        cohorts, expected = self._cohorts, self._expected
        first = self._staying(expected.deaths, cohorts, _FOR_DEATHS)
        if not expected.has_two_lives(cohorts[:1]):
            return {BOTH: self._status(cohorts.first_alive, first)}
        second = self._staying(expected.deaths, cohorts.second_life(), _FOR_DEATHS)
        found = {BOTH: self._status(cohorts.alive == BOTH, first * second)}
        if (lives := _lives(expected, cohorts)) == "first_death":
            return found
        if lives == "single":  # a reversion needs the first life to reach the end of any deferment
            second = np.where(self._past_deferment, second, found[BOTH].surviving)
        found[FIRST] = self._status(cohorts.first_alive, first)
        found[SECOND] = self._status(cohorts.second_alive & ~cohorts.never_began, second)
        return found

    def _status(self, today: Bools, surviving: Floats) -> _Status:
        """It falls by these deaths and by the lapses."""
        start = np.empty((self._years, 12, len(self._cohorts)))
        staying = surviving[:, None] * self._not_lapsing
        monthly = np.broadcast_to(staying, start.shape)
        is_to_come = self._cohorts.month <= MONTH
        this_year = np.where(is_to_come, monthly[0], 1)
        yearly = _over_twelve_months(staying)
        start[0, 0] = today * (1 - self._mass_lapse)
        start[0, 1:] = start[0, 0] * np.cumprod(this_year[:-1], axis=0)
        yearly[0] = start[0, 11] * this_year[11]
        start[0] *= is_to_come
        np.cumprod(yearly[:-1], axis=0, out=start[1:, 0])
        for month in range(1, 12):
            np.multiply(start[1:, month - 1], monthly[1:, month - 1], out=start[1:, month])
        return _Status(today, surviving, start)

    def of(self, event: Event, state: State, years: int) -> Floats | None:
        """In the first so many years. None if it is 0 throughout."""
        if event == "claim is paid":
            dies = self.of("dies", state, years)
            if dies is None or not self._claims_wait:
                return dies
            return np.asarray(dies.sum(axis=1, keepdims=True) * (MONTH == 11))
        if event == "today":  # in force, in the projection's first month alone
            today = np.zeros((years, 12, len(self._cohorts)))
            today[:1] = self.of("in force", state, 1) * self._is_first_month
            return today
        if state == NEITHER:
            return self._after_the_last_death(event, years)
        may_lapse = self._mass_lapse.any() or (self._not_lapsing[:years] < 1).any()
        if event in ("lapses", "value is paid") and not may_lapse:
            return None
        chance = self._of_status(event, self._living[state], years)
        if state == BOTH:
            return chance
        return chance - self._of_status(event, self._living[BOTH], years)

    def _of_status(self, event: Event, status: _Status, years: int) -> Floats:
        in_force, surviving = status.in_force[:years], status.surviving[:years, None]
        match event:
            case "in force":
                return in_force
            case "survives":
                return in_force * surviving
            case "dies":
                return in_force * (1 - surviving)
        lapsing = surviving * (1 - self._not_lapsing[:years])
        if event == "lapses":
            return np.asarray(in_force * lapsing)
        # "value is paid": a lapse at the end of a month gets the value at the start of the next,
        # and a mass lapse that of today.
        paid = np.empty((12 * years + 1, len(self._cohorts)))
        paid[0] = 0
        np.multiply(in_force, lapsing, out=paid[1:].reshape(in_force.shape))
        paid[:12] += self._is_first_month * (status.today * self._mass_lapse)
        return paid[:-1].reshape(in_force.shape)

    def _after_the_last_death(self, event: Event, years: int) -> Floats | None:
        """Those with nobody alive today, and the running total of those who die once any annuity
        has begun."""
        if event in ("lapses", "value is paid"):
            return None
        # Somebody is alive with the chance S1 + S2 − S1·S2.
        signs = {BOTH: -1, FIRST: 1, SECOND: 1} if FIRST in self._living else {BOTH: 1}
        living = [(sign, self._living[state]) for state, sign in signs.items()]
        begun = self._past_deferment[:years]
        dying = sum_of(
            each.in_force[:years] * (sign * begun * (1 - each.surviving[:years]))[:, None]
            for sign, each in living
        )
        if event == "dies":
            return -dying
        alive_today = sum(sign * each.today for sign, each in living)
        dead = np.empty((12 * years + 1, len(self._cohorts)))
        dead[0], dead[1:] = 0, dying.reshape(12 * years, -1)
        dead[:12] += self._is_first_month * ((1 - alive_today) * ~self._cohorts.never_began)
        at_start = dead[:-1].reshape(dying.shape)
        for month in range(1, 12):  # far quicker than cumsum across the rows
            at_start[:, month] += at_start[:, month - 1]
        at_start[1:] += np.cumsum(at_start[:-1, 11], axis=0)[:, None]
        return at_start + dying if event == "survives" else at_start


def _over_twelve_months(monthly: Floats) -> Floats:
    """By year and cohort. One month may stand for all twelve."""
    if monthly.shape[1] == 12:
        return np.asarray(monthly.prod(axis=1))
    four_months = np.square(np.square(monthly[:, 0]))
    return np.asarray(four_months * four_months * four_months)
