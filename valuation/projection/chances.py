"""The chance that a policy is in each state, month by month.

Arrays run by policy year from the current one, month of that year, and cohort. Months that are
already gone hold 0. Within a policy year, rates are 1 − (1 − rate)^(1/12) a month.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, sum_of
from valuation.projection.outlook import Outlook
from valuation.projection.terms import MONTH, Term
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


class _Presence(NamedTuple):
    start: Floats  # at the start of the month
    end: Floats  # after its deaths, and before its lapses

    def times(self, weight: Floats | Bools) -> "_Presence":
        return self if (weight == 1).all() else _Presence(self.start * weight, self.end * weight)

    def less(self, other: "_Presence") -> "_Presence":
        return _Presence(self.start - other.start, self.end - other.end)


class Chances:
    """For cohorts as `cohorts.at_their_months` gives them, which share their rule for claims."""

    def __init__(
        self, outlook: Outlook, cohorts: Cells, years: int, states: Collection[State]
    ) -> None:
        self._cohorts, self._decrements = cohorts, outlook.decrements
        self._year = np.minimum(cohorts.elapsed + np.arange(years)[:, None], YEARS - 1)
        self._reach = int(self._year.max()) + 1
        self._places = self._year * len(cohorts) + np.arange(len(cohorts))
        self._pays_yearly = outlook.projections[cohorts.tariff[0]].claims == "year_end"
        self._has_begun = self._year >= cohorts.deferment
        can_lapse = ~(self._has_begun & self._decrements.is_annuity(cohorts))
        lapses = self._decrements.lapses(self._decrements.with_terms(cohorts), self._reach)
        self._staying = (1 - self._from_now(lapses) * can_lapse) ** (1 / 12)
        self._at_once = outlook.mass_lapse * (can_lapse[0] & (cohorts.elapsed < cohorts.term))
        self._today = self._states(states)
        self._presence = {
            state: each.times(1 - self._at_once) for state, each in self._today.items()
        }
        if State(NEITHER) in states:
            self._presence[State(NEITHER)] = self._neither()
        self._found: dict[tuple[str, State], Floats | None] = {}

    def _from_now(self, rates: Floats) -> Floats:
        """The reader lets no policy reach a rate that is not known, so 0 can stand for it."""
        return np.asarray(np.fmax(rates.take(self._places), 0))

    def _surviving(self, lives: Cells) -> Floats:
        deaths = self._decrements.deaths(lives, self._reach)
        return np.asarray((1 - self._from_now(deaths)) ** (1 / 12))

    def _curve(self, surviving: Floats) -> _Presence:
        step, gone = surviving * self._staying, self._cohorts.month
        start = np.empty((len(step), 12, step.shape[1]))
        yearly = step**12
        yearly[0] = step[0] ** (12 - gone)
        np.cumprod(yearly[:-1], axis=0, out=start[1:, 0])
        for month in range(1, 12):
            np.multiply(start[1:, month - 1], step[1:], out=start[1:, month])
        start[0] = step[0] ** np.maximum(MONTH - gone, 0) * (gone <= MONTH)
        return _Presence(start, start * surviving[:, None])

    def _states(self, states: Collection[State]) -> dict[State, _Presence]:
        cohorts, first = self._cohorts, self._surviving(self._cohorts)
        pairs = self._decrements.has_two_lives(cohorts)
        if not pairs.any():
            return {State(BOTH): self._curve(first).times(cohorts.first_alive)}
        second = np.where(pairs, self._surviving(cohorts.second_life()), 1)
        both = self._curve(first * second).times(cohorts.alive == BOTH)
        if State(FIRST) not in states:
            return {State(BOTH): both}
        outlasts = _outlasts_a_death(self._decrements, cohorts)
        widowed = self._curve(np.where(self._has_begun, second, first * second))
        widowed = widowed.times(cohorts.second_alive & ~cohorts.never_began)
        found = {
            State(BOTH): both,
            State(FIRST): self._curve(first).times(cohorts.first_alive).less(both).times(outlasts),
            State(SECOND): widowed.less(both).times(outlasts),
        }
        if (state := State(SECOND, never_began=True)) in states:
            last = self._decrements.by_product(cohorts, lambda p: p.lives == "last_survivor")
            found[state] = self._curve(second).times(cohorts.second_alive).less(widowed).times(last)
        return found

    def _neither(self) -> _Presence:
        """Those that have left the other states by a death, once any annuity had begun."""
        cohorts = self._cohorts
        living = [each for state, each in self._today.items() if not state.never_began]
        dying = sum_of(each.start - each.end for each in living)
        dying *= (self._has_begun * (1 - self._at_once))[:, None]
        is_now = cohorts.month == MONTH
        alive_today = sum_of((each.start[0] * is_now).sum(axis=0) for each in living)
        end = dying.copy()
        end[0] += is_now * ((1 - alive_today) * ~cohorts.never_began)
        for month in range(1, 12):  # far quicker than cumsum across the rows
            end[:, month] += end[:, month - 1]
        end[1:] += np.cumsum(end[:-1, 11], axis=0)[:, None]
        return _Presence(end - dying, end)

    def of_amount(
        self, amount: str, state: State, terms: Iterable[Term]
    ) -> Iterator[tuple[Term, Floats]]:
        """The terms that use an amount, each with its chance, unless that is 0 throughout."""
        for term in terms:
            if term.amount == amount and (chance := self.get(term.chance, state)) is not None:
                yield term, chance

    def get(self, name: str, state: State) -> Floats | None:
        """None if it is 0 throughout."""
        if (name, state) not in self._found:
            self._found[name, state] = self._work_out(name, state)
        return self._found[name, state]

    def _work_out(self, name: str, state: State) -> Floats | None:
        presence = self._presence[state]
        if name in ("start", "end"):
            return presence.start if name == "start" else presence.end
        if name == "today":  # at j = 0 alone
            today = np.zeros_like(presence.start)
            today[0] = presence.start[0] * (self._cohorts.month == MONTH)
            return today
        if name == "dying":
            return presence.start - presence.end
        if name == "claimed":  # in the month in which the claim is paid
            dying = self.get("dying", state)
            if dying is None or not self._pays_yearly:
                return dying
            return np.asarray(dying.sum(axis=1, keepdims=True) * (MONTH == 11))
        if state.alive == NEITHER or ((self._staying == 1).all() and not self._at_once.any()):
            return None
        if name == "lapsing":
            return presence.end * (1 - self._staying)[:, None]
        # A lapse at the end of a month takes the value at the start of the next.
        months = np.empty((12 * len(self._year) + 1, len(self._cohorts)))
        months[0], shape = 0, presence.end.shape
        np.multiply(presence.end, (1 - self._staying)[:, None], out=months[1:].reshape(shape))
        months[:12] += self._today[state].start[0] * (self._cohorts.month == MONTH) * self._at_once
        return months[:-1].reshape(shape)
