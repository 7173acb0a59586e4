"""Cash flows and present values policy by policy."""

import numpy as np

from valuation.arrays import Floats, total_by
from valuation.projection.amounts import YearlyAmounts
from valuation.projection.cash_flows import (
    FLOWS,
    MONTHS,
    CashFlows,
    with_best_estimate,
    worth_of_lines,
)
from valuation.projection.chances import Chances, states_of
from valuation.projection.cohorts import Piece, pieces
from valuation.projection.lines import MONTH, PAID_LINES, lines_to_project, months_used, patterns
from valuation.projection.outlook import Outlook
from valuation.reserves.cells import Cells


def policy_present_values(outlook: Outlook, cells: Cells) -> dict[str, Floats]:
    """The months of a policy year are discounted once for a cohort, so a policy costs only its
    years."""
    values: dict[str, Floats] = {name: np.zeros(len(cells)) for name in FLOWS}
    worth = worth_of_lines(outlook, MONTHS)
    for piece in pieces(outlook, cells, by_schedule=True):
        cohorts, states = piece.cohorts, states_of(outlook.pricing, piece.cells)
        chances = Chances(outlook, cohorts, piece.years, states)
        yearly, spread = YearlyAmounts(outlook, piece.cells), patterns(outlook.pricing, cohorts)
        year_and_cohort = yearly.years_ahead * len(cohorts) + piece.cohort.take(yearly.cell)
        # By policy year, month and cohort: the months from the valuation date.
        from_today = 12 * np.arange(piece.years)[:, None, None] + MONTH - cohorts.month
        tariff_and_month = cohorts.tariff.astype(np.intp) * MONTHS + np.maximum(from_today, 0)
        for state in states:
            for amount in yearly.in_state(state, outlook.has_lapses, with_reserve=False):
                for line, chance in chances.of_amount(amount.name, state, PAID_LINES):
                    discount = worth[line.name].take(tariff_and_month)
                    of_one = np.einsum("ymc,mc,ymc->yc", chance, spread[amount.pattern], discount)
                    today = amount.values * of_one.take(year_and_cohort)
                    values[line.flow][piece.rows] += total_by(yearly.cell, today, len(piece.cells))
    return with_best_estimate(values)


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
    cells, lines = piece.cells, lines_to_project(with_run_off)
    states, spread = states_of(outlook.pricing, cells), patterns(outlook.pricing, cells)
    yearly = YearlyAmounts(outlook, cells)
    chances = Chances(outlook, piece.cohorts, piece.years, states)
    found: dict[str, Floats] = {}
    for state in states:
        for amount in yearly.in_state(state, outlook.has_lapses, with_run_off):
            if (months := months_used(spread[amount.pattern])) is None:
                continue
            by_year = np.zeros((piece.years, 1, len(cells)))
            by_year[yearly.years_ahead, 0, yearly.cell] = amount.values
            by_month = by_year * spread[amount.pattern][months]
            for line, chance in chances.of_amount(amount.name, state, lines):
                sums = found.setdefault(line.name, np.zeros((piece.years + 1, 12, len(cells))))
                sums[:-1, months] += by_month * chance[:, months].take(piece.cohort, axis=2)
    return found
