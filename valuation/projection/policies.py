"""Cash flows and present values policy by policy."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from valuation.arrays import Floats, total_by
from valuation.projection.amounts import Amount, YearlyAmounts
from valuation.projection.cash_flows import (
    FLOWS,
    MONTHS,
    CashFlows,
    with_best_estimate,
    worth_of_lines,
)
from valuation.projection.chances import Chances, states_of
from valuation.projection.cohorts import Piece, pieces
from valuation.projection.lines import (
    MONTH,
    PAID_LINES,
    Line,
    lines_to_project,
    months_used,
    patterns,
)
from valuation.projection.outlook import Outlook
from valuation.reserves.cells import Cells
from valuation.reserves.groups import Groups


def policy_present_values(outlook: Outlook, cells: Cells) -> dict[str, Floats]:
    """The months of a policy year are discounted once for a cohort, so a policy costs only its
    years."""
    values: dict[str, Floats] = {name: np.zeros(len(cells)) for name in FLOWS}
    worth = worth_of_lines(outlook, MONTHS)
    for piece in pieces(outlook, cells, by_schedule=True):
        for flow, today in _present_values(outlook, piece, worth):
            values[flow][piece.rows] += today
    return with_best_estimate(values)


def _present_values(
    outlook: Outlook, piece: Piece, worth: dict[str, Floats]
) -> Iterator[tuple[str, Floats]]:
    """Of each amount of the cells, with its flow."""
    cohorts, yearly = piece.cohorts, YearlyAmounts(outlook, piece.cells)
    spread = patterns(outlook.pricing, cohorts)
    year_and_cohort = yearly.years_ahead * len(cohorts) + piece.cohort.take(yearly.cell)
    calendars = Groups(cohorts.tariff, cohorts.month)
    # By policy year, month and calendar: the months from the valuation date.
    from_today = (
        12 * np.arange(piece.years)[:, None, None] + MONTH - calendars.shared(cohorts.month)
    )
    places = calendars.shared(cohorts.tariff).astype(np.intp) * MONTHS + np.maximum(from_today, 0)
    for line, amount, chance in _terms(outlook, piece, yearly, PAID_LINES):
        if months := months_used(shares := spread[amount.pattern]):
            discount = (
                worth[line.name].take(places[: amount.years, months]).take(calendars.index, 2)
            )
            of_one = np.einsum("ymc,mc,ymc->yc", chance[:, months], shares[months], discount)
            entries = slice(len(amount.values))
            today = amount.values * of_one.take(year_and_cohort[entries])
            yield line.flow, total_by(yearly.cell[entries], today, len(piece.cells))


def _terms(
    outlook: Outlook, piece: Piece, yearly: YearlyAmounts, lines: Sequence[Line]
) -> Iterator[tuple[Line, Amount, Floats]]:
    """Each amount of some lines, with the chance of its line's event in its years."""
    chances = Chances(outlook, piece.cohorts, piece.years)
    with_reserve = any(line.amount == "reserve" for line in lines)
    for state in states_of(outlook.pricing, piece.cells):
        chance_of = cache(chances.of)
        for amount in yearly.in_state(state, outlook.has_lapses, with_reserve):
            for line in (line for line in lines if line.amount == amount.name):
                if (chance := chance_of(line.event, state, amount.years)) is not None:
                    yield line, amount, chance


def policy_flows(outlook: Outlook, cells: Cells, with_run_off: bool = True) -> CashFlows:
    """It holds every month of every cell, which takes about 50 MB for a thousand."""
    cut = list(pieces(outlook, cells))
    months = 12 * max((piece.years for piece in cut), default=1)
    flows = CashFlows(outlook, cells.tariff, {}, months, with_run_off)
    for piece in cut:
        from_today = np.arange(12 * piece.years)[:, None] + piece.cells.month
        for name, line in _by_policy_year(outlook, piece, with_run_off).items():
            whole = flows.lines.setdefault(name, np.zeros((len(cells), months)))
            by_month = line.reshape(-1, len(piece.cells))
            whole[piece.rows, : len(from_today)] = np.take_along_axis(by_month, from_today, 0).T
    return flows


def _by_policy_year(outlook: Outlook, piece: Piece, with_run_off: bool) -> dict[str, Floats]:
    """Each line by policy year, month and cell: amount times pattern times chance."""
    cells, yearly = piece.cells, YearlyAmounts(outlook, piece.cells)
    spread = patterns(outlook.pricing, cells)
    found: dict[str, Floats] = defaultdict(lambda: np.zeros((piece.years + 1, 12, len(cells))))
    for line, amount, chance in _terms(outlook, piece, yearly, lines_to_project(with_run_off)):
        if months := months_used(shares := spread[amount.pattern]):
            by_year, entries = np.zeros((amount.years, 1, len(cells))), slice(len(amount.values))
            by_year[yearly.years_ahead[entries], 0, yearly.cell[entries]] = amount.values
            expected = chance[:, months].take(piece.cohort, axis=2)
            expected *= by_year
            expected *= shares[months]
            found[line.name][: amount.years, months] += expected
    return found
