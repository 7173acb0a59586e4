"""The chance that a policy is in each state, month by month.

Arrays run by policy year from the current one, month of that year, and cohort. Months that are
already gone hold 0. Within a policy year, rates are 1 − (1 − rate)^(1/12) a month.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, sum_of
from valuation.projection.lapses import has_value, may_be_left_without_value, paying_until
from valuation.projection.lines import MONTH, Event, Line
from valuation.projection.outlook import Outlook
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import BOTH, FIRST, NEITHER, SECOND, Cells
from valuation.tables.mortality import YEARS

# Who is alive. A single life counts as BOTH, and so do two until their first death ends the policy.
# With NEITHER, a guarantee or a terme fixe sum may still be payable.
State = int


def states_of(assumptions: Assumptions, cells: Cells) -> list[State]:
    """Those in which any of the cells can still have payments."""
    states = [BOTH]
    if _outlasts_a_death(assumptions, cells).any():
        states += [FIRST, SECOND]
    if cells.guarantee_years.any() or assumptions.by_product(cells, lambda p: p.at_term).any():
        states.append(NEITHER)
    return states


def _outlasts_a_death(assumptions: Assumptions, cells: Cells) -> Bools:
    first_death = assumptions.by_product(cells, lambda product: product.lives == "first_death")
    return np.asarray(assumptions.has_two_lives(cells) & ~first_death)


class _InForce(NamedTuple):
    """The chance of being in force in one state."""

    start: Floats  # at the start of the month
    end: Floats  # after its deaths, and before its lapses

    def times(self, weight: Floats | Bools) -> "_InForce":
        return self if (weight == 1).all() else _InForce(self.start * weight, self.end * weight)

    def less(self, other: "_InForce") -> "_InForce":
        return _InForce(self.start - other.start, self.end - other.end)


class Chances:
    """For the cohorts of a `cohorts.Piece`, which share their rule for claims."""

    def __init__(
        self, outlook: Outlook, cohorts: Cells, years: int, states: Collection[State]
    ) -> None:
        self._cohorts, self._expected = cohorts, outlook.best_estimate
        self._policy_year = np.minimum(cohorts.elapsed + np.arange(years)[:, None], YEARS - 1)
        self._years_from_issue = int(self._policy_year.max()) + 1
        self._is_first_month = cohorts.month == MONTH
        self._claims_wait = outlook.claims[cohorts.tariff[0]] == "year_end"
        self._past_deferment = self._policy_year >= cohorts.deferment
        today, at_month_end = self._can_lapse()
        lapses = self._expected.lapses(self._expected.with_terms(cohorts), self._years_from_issue)
        staying = (1 - self._from_now(lapses)) ** (1 / 12)
        self._not_lapsing = np.where(at_month_end, staying[:, None], 1)
        self._mass_lapse = outlook.mass_lapse * (today & (cohorts.elapsed < cohorts.term))
        self._before_mass_lapse = living = self._while_alive(states)
        self._in_force = {state: each.times(1 - self._mass_lapse) for state, each in living.items()}
        if NEITHER in states:
            self._in_force[NEITHER] = self._after_the_last_death()
        self._found: dict[tuple[Event, State], Floats | None] = {}

    def _can_lapse(self) -> tuple[Bools, Bools]:
        """Today, and at the end of each month. One month stands for all twelve if it can."""
        cohorts, year = self._cohorts, self._policy_year
        not_in_payment = ~(self._past_deferment & self._expected.is_annuity(cohorts))
        if not may_be_left_without_value(self._expected, cohorts).any():
            return not_in_payment[0], not_in_payment[:, None]
        last = paying_until(cohorts) - 12 * year  # from the start of each year
        with_value = has_value(self._expected, cohorts, year)
        today = with_value[0] | (cohorts.month <= last[0])
        later = with_value[:, None] | (last[:, None] > MONTH)
        # A lapse at the end of a year takes the value of the next.
        later[:, 11] = has_value(self._expected, cohorts, year + 1) | (last > 11)
        return today & not_in_payment[0], later & not_in_payment[:, None]

    def _from_now(self, rates: Floats) -> Floats:
        """From rates by policy year since issue. The reader lets no policy reach a rate that is not
        known, so 0 can stand for it."""
        return np.asarray(np.fmax(np.take_along_axis(rates, self._policy_year, axis=0), 0))

    def _surviving(self, lives: Cells) -> Floats:
        """One month, in each policy year."""
        deaths = self._expected.deaths(lives, self._years_from_issue)
        return np.asarray((1 - self._from_now(deaths)) ** (1 / 12))

    def _in_force_with(self, surviving: Floats) -> _InForce:
        """From 1 today, falling by these deaths and by the lapses."""
        start = np.empty((len(surviving), 12, len(self._cohorts)))
        monthly = np.broadcast_to(surviving[:, None] * self._not_lapsing, start.shape)
        is_to_come = self._cohorts.month <= MONTH
        this_year = np.where(is_to_come, monthly[0], 1)
        yearly = monthly.prod(axis=1)
        yearly[0] = this_year.prod(axis=0)
        start[0, 0] = 1
        np.cumprod(this_year[:-1], axis=0, out=start[0, 1:])
        start[0] *= is_to_come
        np.cumprod(yearly[:-1], axis=0, out=start[1:, 0])
        for month in range(1, 12):
            np.multiply(start[1:, month - 1], monthly[1:, month - 1], out=start[1:, month])
        return _InForce(start, start * surviving[:, None])

    def _while_alive(self, states: Collection[State]) -> dict[State, _InForce]:
        """The lives are independent, so the first alone is alive with the chance S1 − S1·S2."""
        cohorts, first = self._cohorts, self._surviving(self._cohorts)
        pairs = self._expected.has_two_lives(cohorts)
        if not pairs.any():
            return {BOTH: self._in_force_with(first).times(cohorts.first_alive)}
        second = np.where(pairs, self._surviving(cohorts.second_life()), 1)
        both = self._in_force_with(first * second).times(cohorts.alive == BOTH)
        if FIRST not in states:
            return {BOTH: both}
        outlasts = _outlasts_a_death(self._expected, cohorts)
        # A reversion needs the first life to reach the end of any deferment.
        last = self._expected.by_product(cohorts, lambda p: p.lives == "last_survivor")
        surviving = np.where(self._past_deferment | last, second, first * second)
        entitled = self._in_force_with(surviving).times(cohorts.second_alive & ~cohorts.never_began)
        return {
            BOTH: both,
            FIRST: self._in_force_with(first).times(cohorts.first_alive).less(both).times(outlasts),
            SECOND: entitled.less(both).times(outlasts),
        }

    def _after_the_last_death(self) -> _InForce:
        """Those with nobody alive today, and the running total of those who die once any annuity
        has begun."""
        living = self._before_mass_lapse.values()
        dying = sum_of(each.start - each.end for each in living)
        dying *= (self._past_deferment * (1 - self._mass_lapse))[:, None]
        alive_today = sum_of((each.start[0] * self._is_first_month).sum(axis=0) for each in living)
        dead = dying.copy()
        dead[0] += self._is_first_month * ((1 - alive_today) * ~self._cohorts.never_began)
        for month in range(1, 12):  # far quicker than cumsum across the rows
            dead[:, month] += dead[:, month - 1]
        dead[1:] += np.cumsum(dead[:-1, 11], axis=0)[:, None]
        return _InForce(dead - dying, dead)

    def of_amount(
        self, amount: str, state: State, lines: Iterable[Line]
    ) -> Iterator[tuple[Line, Floats]]:
        """The lines that use an amount, each with its chance, unless that is 0 throughout."""
        for line in lines:
            if line.amount == amount and (chance := self.of(line.event, state)) is not None:
                yield line, chance

    def of(self, event: Event, state: State) -> Floats | None:
        """None if it is 0 throughout."""
        if (event, state) not in self._found:
            self._found[event, state] = self._work_out(event, state)
        return self._found[event, state]

    def _work_out(self, event: Event, state: State) -> Floats | None:
        start, end = self._in_force[state]
        match event:
            case "in force":
                return start
            case "survives":
                return end
            case "today":  # in force, in the projection's first month alone
                today = np.zeros_like(start)
                today[0] = start[0] * self._is_first_month
                return today
            case "claim is paid" if self._claims_wait:
                return np.asarray((start - end).sum(axis=1, keepdims=True) * (MONTH == 11))
            case "claim is paid":
                return self.of("dies", state)
            case "dies":
                return start - end
        if state == NEITHER or ((self._not_lapsing == 1).all() and not self._mass_lapse.any()):
            return None
        lapsing = 1 - self._not_lapsing
        if event == "lapses":
            return np.asarray(end * lapsing)
        # "value is paid": a lapse at the end of a month gets the value at the start of the next,
        # and a mass lapse that of today.
        paid = np.empty((12 * len(end) + 1, len(self._cohorts)))
        paid[0] = 0
        np.multiply(end, lapsing, out=paid[1:].reshape(end.shape))
        paid[:12] += (
            self._before_mass_lapse[state].start[0] * self._is_first_month * self._mass_lapse
        )
        return paid[:-1].reshape(end.shape)
