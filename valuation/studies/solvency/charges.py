"""What each shock costs the policies that lose by it, today and in every year to come."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.projection.cash_flows import MONTHS
from valuation.projection.chances import Chances, State
from valuation.projection.cohorts import kinds
from valuation.projection.lapses import can_lapse_at_once
from valuation.reserves.cells import BOTH, FIRST, NEITHER, SECOND, Cells
from valuation.studies.solvency.recursion import (
    BASE,
    CATASTROPHE,
    EXPENSES,
    SHOCKED_EXPENSES,
    Recursion,
    Values,
)
from valuation.studies.solvency.stresses import Stresses

SHOCKS = (
    "mortality",
    "longevity",
    "lapse_up",
    "lapse_down",
    "mass_lapse",
    "expense",
    "catastrophe",
)
YEARS = MONTHS // 12 + 1
_POLICY_YEARS = 700_000  # at once
_WITH_MONTHS = 60_000  # policy years for which the chances of every month are held


class Charges(NamedTuple):
    today: dict[str, Floats]  # for each policy: its `best_estimate`, and its loss by each shock
    by_year: Floats  # by shock and year, for all of them, discounted to today
    years: int  # in which any is in force


def charges(stresses: Stresses, policies: Cells) -> Charges:
    today: dict[str, Floats] = {key: np.zeros(len(policies)) for key in ("best_estimate", *SHOCKS)}
    by_year, years = np.zeros((len(SHOCKS), YEARS)), 0
    for rows, own in _pieces(stresses, policies):
        recursion = Recursion(stresses, own)
        years = max(years, len(recursion.payments.sizes))
        chances = _chances(stresses, own, recursion.payments.states, recursion.payments.sizes)
        at_once = _lapsing_at_once(stresses, own, len(recursion.payments.sizes))
        for year, by_state in recursion.by_year():
            size = recursion.payments.sizes[year]
            slower = (stresses.inflation_ratio**year).take(own.tariff[:size])
            mass = at_once[year, :size]
            for state, values in by_state.items():
                chance = chances[state][year, :size]
                if not chance.any():
                    continue
                for shock, change in _changes(recursion.shocks, state, values, slower, mass):
                    loss = chance * np.maximum(change, 0)
                    by_year[SHOCKS.index(shock), year] += loss.sum()
                    if year == 0:
                        today[shock][rows] += loss
                if year == 0:
                    today["best_estimate"][rows] += chance * values.rows[BASE]
    return Charges(today, by_year, years)


def _pieces(stresses: Stresses, policies: Cells) -> Iterator[tuple[Ints, Cells]]:
    for rows, cells, years in kinds(stresses.base, policies):
        order = np.argsort(-years, kind="stable")
        while len(order):
            own, order = np.split(order, [_POLICY_YEARS // years[order[0]]])
            yield rows[own], cells[own]


def _chances(
    stresses: Stresses, policies: Cells, states: list[State], sizes: list[int]
) -> dict[State, Floats]:
    """Of being in each state, by whole years from the valuation date and policy."""
    found: dict[State, Floats] = {state: np.zeros((len(sizes), len(policies))) for state in states}
    step = _WITH_MONTHS // len(sizes)
    for first in range(0, len(policies), step):
        rows, years = slice(first, first + step), sum(size > first for size in sizes)
        chances, month = Chances(stresses.base, policies[rows], years), policies.month[rows]
        for state in states:
            by_month = chances.table(("in force", state), years)
            found[state][:years, rows] = by_month[:, month, np.arange(len(month))]
    for state in {FIRST, SECOND}.intersection(states):  # from that life, to that life alone
        found[state] = np.maximum(found[state] - found[BOTH], 0)
    return found


def _lapsing_at_once(stresses: Stresses, policies: Cells, years: int) -> Floats:
    """The share that a mass lapse takes, by the year in which it happens and policy."""
    year = policies.elapsed + np.arange(years)[:, None]
    can_lapse = can_lapse_at_once(stresses.base.best_estimate, policies, year)
    return np.asarray(np.take(stresses.mass_lapse, policies.tariff) * can_lapse)


def _changes(
    shocks: list[str], state: State, values: Values, slower: Floats, mass_lapse: Floats
) -> Iterator[tuple[str, Floats]]:
    """Of the best estimate, by shocks that start in a later year. The shocked expenses have risen
    faster since today, and `slower` takes out the part of that before the shock."""
    rows = values.rows
    yield "expense", rows[SHOCKED_EXPENSES] * slower - rows[EXPENSES]
    if state == NEITHER:
        return
    for shock, shocked in zip(("catastrophe", *shocks), rows[CATASTROPHE:], strict=True):
        yield shock, shocked - rows[BASE]
    yield "mass_lapse", mass_lapse * (values.surrender_value - rows[BASE])
