"""The chance that a policy is in each state, month by month.

Arrays run by policy year from the current one, month of that year, and cohort. Months that are
already gone hold 0. Within a policy year, rates are 1 − (1 − rate)^(1/12) a month.
"""

from collections.abc import Callable, Iterator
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
Table = tuple[Event, State]  # in which FIRST and SECOND are that life, with or without the other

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
    years = cells.guarantee_years.astype(int)
    return np.asarray(waits | ((years > 0) & (cells.elapsed <= cells.deferment + years)))


def _lives(assumptions: Assumptions, cells: Cells) -> str:
    return assumptions.products[int(cells.product[0])].lives


class Part(NamedTuple):
    """Of a chance: a table by month, times a factor by year and cohort, added or taken off."""

    table: Table
    factor: Floats | None
    is_less: bool

    def times(self, values: Floats) -> Floats:
        """Without the table. The values run by policy year first and cohort last."""
        if self.factor is not None:
            values = values * (self.factor if values.ndim == 2 else self.factor[:, None])
        return -values if self.is_less else values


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
            by_term = self._expected.any_tariff(lambda t: t.lapse and t.lapse.by_term)
            contracts = self._expected.with_terms(cohorts) if by_term else cohorts.only(_LIFE)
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
        cells = cells.only({*_LIFE, "term"})[examples]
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

    def parts(self, event: Event, state: State, years: int) -> Iterator[Part]:
        """What the chance of an event is the sum of, in the first so many years. Nearly all events
        need only the table of being in force, as the rates are level within a year."""
        if event == "claim is paid" and not self._claims_wait:
            event = "dies"
        if state == NEITHER:
            yield from self._parts_after_death(event, years)
            return
        not_lapsing = self._not_lapsing[:years]
        may_lapse = (not_lapsing < 1).any() or (event == "value is paid" and self._mass_lapse.any())
        if event in ("lapses", "value is paid") and not may_lapse:
            return
        # One life alone is alive with the chance S1 − S1·S2.
        for status in (BOTH,) if state == BOTH else (state, BOTH):
            surviving, is_less = self._living[status].surviving[:years], status != state
            if event == "survives":
                yield Part(("in force", status), surviving, is_less)
            elif event == "dies":
                yield Part(("in force", status), 1 - surviving, is_less)
            elif event == "lapses" and not_lapsing.shape[1] == 1:
                yield Part(("in force", status), surviving * (1 - not_lapsing[:, 0]), is_less)
            else:
                yield Part((event, status), None, is_less)

    def _parts_after_death(self, event: Event, years: int) -> Iterator[Part]:
        """The last death adds to this state once any annuity has begun."""
        if event in ("in force", "survives", "today"):
            yield Part(("today" if event == "today" else "in force", NEITHER), None, False)
        if event in ("dies", "survives"):
            for status, is_less in self._anybody:
                dying = self._past_deferment[:years] * (1 - self._living[status].surviving[:years])
                yield Part(("in force", status), dying, is_less != (event == "dies"))

    @property
    def _anybody(self) -> list[tuple[State, bool]]:
        """The chance that anybody is alive is S1 + S2 − S1·S2: the statuses, and which is less."""
        return [(status, status == BOTH and FIRST in self._living) for status in self._living]

    def table(self, which: Table, years: int) -> Floats:
        event, state = which
        if event == "today":  # in force, in the projection's first month alone
            today = np.zeros((years, 12, len(self._cohorts)))
            today[:1] = self.table(("in force", state), 1) * self._is_first_month
            return today
        if state == NEITHER:
            return self._after_the_last_death(years)
        status = self._living[state]
        in_force, surviving = status.in_force[:years], status.surviving[:years, None]
        if event == "in force":
            return in_force
        if event == "claim is paid":  # at the end of the year
            return np.asarray(in_force.sum(axis=1, keepdims=True) * (1 - surviving) * (MONTH == 11))
        lapsing = surviving * (1 - self._not_lapsing[:years])
        if event == "lapses":
            return np.asarray(in_force * lapsing)
        # "value is paid": a mass lapse gets the value of today.
        return self._a_month_later(in_force, lapsing, status.today * self._mass_lapse)

    def _a_month_later(self, chance: Floats, factor: Floats, today: Floats) -> Floats:
        """chance·factor, moved from the end of each month to the start of the next."""
        moved = np.empty((12 * len(chance) + 1, len(self._cohorts)))
        moved[0] = 0
        np.multiply(chance, factor, out=moved[1:].reshape(chance.shape))
        moved[:12] += self._is_first_month * today
        return moved[:-1].reshape(chance.shape)

    def _after_the_last_death(self, years: int) -> Floats:
        """Those with nobody alive today, and the running total of those who die."""
        alive = sum(self._living[each].today * (-1 if less else 1) for each, less in self._anybody)
        today, moved = (1.0 - alive) * ~self._cohorts.never_began, []
        for part in self._parts_after_death("dies", years):
            dying = -part.times(np.ones((years, 1)))[:, None]
            moved.append(self._a_month_later(self.table(part.table, years), dying, today))
            today = 0 * today
        dead = sum_of(moved)
        for month in range(1, 12):  # far quicker than cumsum across the rows
            dead[:, month] += dead[:, month - 1]
        dead[1:] += np.cumsum(dead[:-1, 11], axis=0)[:, None]
        return dead


def _over_twelve_months(monthly: Floats) -> Floats:
    """By year and cohort. One month may stand for all twelve."""
    if monthly.shape[1] == 12:
        return np.asarray(monthly.prod(axis=1))
    four_months = np.square(np.square(monthly[:, 0]))
    return np.asarray(four_months * four_months * four_months)
