"""The chance that a policy is in each state, month by month.

Arrays run by policy year from the current one, month of that year, and cohort. Months that are
already gone hold 0. Within a policy year, rates are 1 − (1 − rate)^(1/12) a month.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, sum_of
from valuation.projection.lines import MONTH, Event, Line
from valuation.projection.outlook import Outlook
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import BOTH, FIRST, NEITHER, SECOND, Cells
from valuation.tables.mortality import YEARS


class State(NamedTuple):
    """Who is alive. A single life counts as BOTH, and so do two until their first death ends the
    policy. With NEITHER, a guarantee or a terme fixe sum may still be payable."""

    alive: int
    never_began: bool = False  # the first life died before the annuity's start


def states_of(assumptions: Assumptions, cells: Cells) -> list[State]:
    """Those in which any of the cells can still have payments."""
    states = [State(BOTH)]
    if (outlasts := _outlasts_a_death(assumptions, cells)).any():
        states += [State(FIRST), State(SECOND)]
        if (outlasts & (cells.deferment > 0) & (cells.reversion == 0)).any():
            states.append(State(SECOND, never_began=True))
    if cells.guarantee_years.any() or assumptions.by_product(cells, lambda p: p.at_term).any():
        states.append(State(NEITHER))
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
        can_lapse = ~(self._past_deferment & self._expected.is_annuity(cohorts))
        lapses = self._expected.lapses(self._expected.with_terms(cohorts), self._years_from_issue)
        self._not_lapsing = (1 - self._from_now(lapses) * can_lapse) ** (1 / 12)
        self._mass_lapse = outlook.mass_lapse * (can_lapse[0] & (cohorts.elapsed < cohorts.term))
        self._before_mass_lapse = living = self._while_alive(states)
        self._in_force = {state: each.times(1 - self._mass_lapse) for state, each in living.items()}
        if State(NEITHER) in states:
            self._in_force[State(NEITHER)] = self._after_the_last_death()
        self._found: dict[tuple[Event, State], Floats | None] = {}

    def _from_now(self, rates: Floats) -> Floats:
        """From rates by policy year since issue. The reader lets no policy reach a rate that is not
        known, so 0 can stand for it."""
        return np.asarray(np.fmax(np.take_along_axis(rates, self._policy_year, axis=0), 0))

    def _surviving(self, lives: Cells) -> Floats:
        """One month, in each policy year."""
        deaths = self._expected.deaths(lives, self._years_from_issue)
        return np.asarray((1 - self._from_now(deaths)) ** (1 / 12))

    def _in_force_with(self, surviving: Floats) -> _InForce:
        """From 1 today, falling by these deaths and by the lapses: the product of the earlier
        years' chances, times this year's monthly chance for each month gone."""
        monthly, gone = surviving * self._not_lapsing, self._cohorts.month
        start = np.empty((len(monthly), 12, monthly.shape[1]))
        yearly = monthly**12
        yearly[0] = monthly[0] ** (12 - gone)
        np.cumprod(yearly[:-1], axis=0, out=start[1:, 0])
        for month in range(1, 12):
            np.multiply(start[1:, month - 1], monthly[1:], out=start[1:, month])
        start[0] = monthly[0] ** np.maximum(MONTH - gone, 0) * (gone <= MONTH)
        return _InForce(start, start * surviving[:, None])

    def _while_alive(self, states: Collection[State]) -> dict[State, _InForce]:
        """The lives are independent, so the first alone is alive with the chance S1 − S1·S2."""
        cohorts, first = self._cohorts, self._surviving(self._cohorts)
        pairs = self._expected.has_two_lives(cohorts)
        if not pairs.any():
            return {State(BOTH): self._in_force_with(first).times(cohorts.first_alive)}
        second = np.where(pairs, self._surviving(cohorts.second_life()), 1)
        both = self._in_force_with(first * second).times(cohorts.alive == BOTH)
        if State(FIRST) not in states:
            return {State(BOTH): both}
        outlasts = _outlasts_a_death(self._expected, cohorts)
        # The second life, provided that the first has reached the end of any deferment.
        entitled = self._in_force_with(np.where(self._past_deferment, second, first * second))
        entitled = entitled.times(cohorts.second_alive & ~cohorts.never_began)
        found = {
            State(BOTH): both,
            State(FIRST): self._in_force_with(first)
            .times(cohorts.first_alive)
            .less(both)
            .times(outlasts),
            State(SECOND): entitled.less(both).times(outlasts),
        }
        if (state := State(SECOND, never_began=True)) in states:
            last = self._expected.by_product(cohorts, lambda p: p.lives == "last_survivor")
            found[state] = (
                self._in_force_with(second).times(cohorts.second_alive).less(entitled).times(last)
            )
        return found

    def _after_the_last_death(self) -> _InForce:
        """Those with nobody alive today, and the running total of those who die once any annuity
        has begun."""
        living = [each for state, each in self._before_mass_lapse.items() if not state.never_began]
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
        if state.alive == NEITHER or (
            (self._not_lapsing == 1).all() and not self._mass_lapse.any()
        ):
            return None
        lapsing = (1 - self._not_lapsing)[:, None]
        if event == "lapses":
            return end * lapsing
        # "value is paid": a lapse at the end of a month gets the value at the start of the next,
        # and a mass lapse that of today.
        paid = np.empty((12 * len(end) + 1, len(self._cohorts)))
        paid[0] = 0
        np.multiply(end, lapsing, out=paid[1:].reshape(end.shape))
        paid[:12] += (
            self._before_mass_lapse[state].start[0] * self._is_first_month * self._mass_lapse
        )
        return paid[:-1].reshape(end.shape)
