"""The chance that a policy is in each state, month by month.

Arrays run by policy year from the current one, month of that year, and cohort. Months that are
already gone hold 0. Within a policy year, rates are 1 − (1 − rate)^(1/12) a month.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, sum_of
from valuation.lazy import cached_property
from valuation.projection.lapses import can_lapse_at_month_end, can_lapse_at_once
from valuation.projection.lines import MONTH, Event
from valuation.projection.outlook import Outlook
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import BOTH, FIRST, NEITHER, SECOND, Cells
from valuation.reserves.keys import Packing, distinct
from valuation.tables.mortality import YEARS

# Who is alive. A single life counts as BOTH, and so do two until their first death ends the policy.
# With NEITHER, a guarantee or a terme fixe sum may still be payable.
State = int
Table = tuple[Event, State]  # in which FIRST and SECOND are that life, with or without the other

_LIFE = ("tariff", "sex", "entry_age", "elapsed", "birth_year", "extra_mortality")
_FOR_DEATHS = Packing.of(_LIFE)
_FOR_LAPSES = Packing.of(("tariff", "entry_age", "elapsed", "term"))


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


class MonthlyRates:
    """The chances of getting through one month of each policy year to come, for cells of a kind."""

    def __init__(self, outlook: Outlook, cells: Cells, years: int) -> None:
        self._cells, self._expected = cells, outlook.best_estimate
        self._year = cells.elapsed + np.arange(years)[:, None]
        self.past_deferment = self._year >= cells.deferment

    @cached_property
    def not_lapsing(self) -> Floats:
        """By year, month and cell. One month stands for all twelve if it can."""
        expected, cells = self._expected, self._cells
        can_lapse = can_lapse_at_month_end(expected, cells, self._year)
        if not (can_lapse.any() and expected.any_tariff(lambda tariff: tariff.lapse)):
            return np.ones((len(self._year), 1, 1))
        by_term = expected.any_tariff(lambda tariff: tariff.lapse and tariff.lapse.by_term)
        contracts = expected.with_terms(cells) if by_term else cells.only(_LIFE)
        return np.where(
            can_lapse, self._staying(expected.lapses, contracts, _FOR_LAPSES)[:, None], 1
        )

    def surviving(self, rise: float = 0.0) -> dict[State, Floats]:
        """With `rise` added to each yearly rate of death. FIRST and SECOND are that life with or
        without the other. The lives are independent."""
        cells, expected = self._cells, self._expected
        first = self._staying(expected.deaths, cells, _FOR_DEATHS, rise)
        if not expected.has_two_lives(cells[:1]):
            return {BOTH: first}
        second = self._staying(expected.deaths, cells.second_life(), _FOR_DEATHS, rise)
        both = first * second
        if (lives := _lives(expected, cells)) == "first_death":
            return {BOTH: both}
        if lives == "single":  # a reversion needs the first life to reach the end of any deferment
            second = np.where(self.past_deferment, second, both)
        return {BOTH: both, FIRST: first, SECOND: second}

    def _staying(
        self, rates: Callable[[Cells, int], Floats], cells: Cells, by: Packing, rise: float = 0.0
    ) -> Floats:
        """From yearly rates that depend on some keys. The reader lets no policy reach a rate that
        is not known, so 0 can stand for it."""
        examples, example = distinct(by.pack(cells))
        cells = cells.only({*_LIFE, "term"})[examples]
        year = np.minimum(cells.elapsed + np.arange(len(self._year))[:, None], YEARS - 1)
        leaving = np.fmax(np.take_along_axis(rates(cells, int(year.max()) + 1), year, axis=0), 0)
        if rise:
            leaving = np.where(leaving >= 1, 1, np.clip(leaving + rise, 0, 1))
        return np.asarray(((1 - leaving) ** (1 / 12)).take(example, axis=1))


class _Status(NamedTuple):
    """Being in force with certain lives alive, whatever has become of any other."""

    today: Bools  # before a mass lapse
    surviving: Floats  # one month's deaths. Unless a catastrophe ends, one month stands for all.
    in_force: Floats  # at the start of the month


class Chances:
    """For the cohorts of a `cohorts.Piece`. An event is worked out only as far as it is asked."""

    def __init__(self, outlook: Outlook, cohorts: Cells, years: int) -> None:
        self._cohorts, self._years = cohorts, years
        self._is_first_month = cohorts.month == MONTH
        self._claims_wait = outlook.claims[cohorts.tariff[0]] == "year_end"
        rates = MonthlyRates(outlook, cohorts, years)
        self._past_deferment, self._not_lapsing = rates.past_deferment, rates.not_lapsing
        self._mass_lapse = np.zeros(len(cohorts))
        if outlook.mass_lapse:
            can_lapse = can_lapse_at_once(outlook.best_estimate, cohorts, cohorts.elapsed)
            self._mass_lapse[can_lapse] = outlook.mass_lapse
        surviving = {status: each[:, None] for status, each in rates.surviving().items()}
        if outlook.catastrophe:
            is_raised = 12 * np.arange(years)[:, None, None] + MONTH < 12 + cohorts.month
            for status, raised in rates.surviving(outlook.catastrophe).items():
                surviving[status] = np.where(is_raised, raised[:, None], surviving[status])
        is_single = not outlook.best_estimate.has_two_lives(cohorts[:1])
        today = {
            BOTH: cohorts.first_alive if is_single else cohorts.alive == BOTH,
            FIRST: cohorts.first_alive,
            SECOND: cohorts.second_alive & ~cohorts.never_began,
        }
        self._living = {each: self._status(today[each], surviving[each]) for each in surviving}

    def _status(self, today: Bools, surviving: Floats) -> _Status:
        """It falls by these deaths and by the lapses."""
        start = np.empty((self._years, 12, len(self._cohorts)))
        staying = surviving * self._not_lapsing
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
            is_level = surviving.shape[1] == 1
            if event == "survives" and is_level:
                yield Part(("in force", status), surviving[:, 0], is_less)
            elif event == "dies" and is_level:
                yield Part(("in force", status), 1 - surviving[:, 0], is_less)
            elif event == "lapses" and is_level and not_lapsing.shape[1] == 1:
                yield Part(("in force", status), (surviving * (1 - not_lapsing))[:, 0], is_less)
            else:
                yield Part((event, status), None, is_less)

    def _parts_after_death(self, event: Event, years: int) -> Iterator[Part]:
        """The last death adds to this state once any annuity has begun."""
        if event in ("in force", "survives", "today"):
            yield Part(("today" if event == "today" else "in force", NEITHER), None, False)
        if event in ("dies", "survives"):
            for status, is_less in self._anybody:
                surviving, has_begun = (
                    self._living[status].surviving[:years],
                    self._past_deferment[:years],
                )
                table: Table
                if surviving.shape[1] == 1:
                    table, factor = ("in force", status), has_begun * (1 - surviving[:, 0])
                else:
                    table, factor = ("dies", status), has_begun * 1.0
                yield Part(table, factor, is_less != (event == "dies"))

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
        in_force, surviving = status.in_force[:years], status.surviving[:years]
        if event == "in force":
            return in_force
        if event in ("survives", "dies"):
            return np.asarray(in_force * (surviving if event == "survives" else 1 - surviving))
        if event == "claim is paid":  # at the end of the year
            dying = (in_force * (1 - surviving)).sum(axis=1, keepdims=True)
            return np.asarray(dying * (MONTH == 11))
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
