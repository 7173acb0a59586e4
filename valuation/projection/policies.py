"""Cash flows and present values policy by policy."""

import numpy as np

from valuation.arrays import Floats, total_by
from valuation.projection.amounts import YearlyAmounts
from valuation.projection.cash_flows import (
    FLOW_OF,
    FLOWS,
    PAID_TERMS,
    CashFlows,
    with_best_estimate,
    worth_of_lines,
)
from valuation.projection.chances import Chances, states_of
from valuation.projection.cohorts import Piece, pieces
from valuation.projection.outlook import Outlook
from valuation.projection.terms import FLOW_TERMS, MONTH, RUN_OFF_TERMS, patterns
from valuation.reserves.cells import Cells
from valuation.tables.mortality import YEARS


def policy_present_values(outlook: Outlook, cells: Cells) -> dict[str, Floats]:
    """Each cohort's months are discounted once, so a policy costs only its years."""
    values: dict[str, Floats] = {name: np.zeros(len(cells)) for name in FLOWS}
    worth = worth_of_lines(outlook, 12 * (YEARS + 1))
    for piece in pieces(outlook, cells, by_segment=True):
        cohorts, states = piece.cohorts, states_of(outlook.contracts, piece.cells)
        chances = Chances(outlook, cohorts, piece.years, states)
        yearly, months = YearlyAmounts(outlook, piece.cells), patterns(outlook.contracts, cohorts)
        own = yearly.year * len(cohorts) + piece.cohort.take(yearly.cell)
        month = np.maximum(12 * np.arange(piece.years)[:, None, None] + MONTH - cohorts.month, 0)
        places = cohorts.tariff.astype(np.intp) * 12 * (YEARS + 1) + month
        for state in states:
            for name, amounts in yearly.in_state(state, outlook.has_lapses, with_reserves=False):
                for term, chance in chances.of_amount(name, state, PAID_TERMS):
                    parts = (chance, months[term.pattern], worth[term.line].take(places))
                    today = amounts * np.einsum("ymc,mc,ymc->yc", *parts).take(own)
                    sums = total_by(yearly.cell, today, len(piece.cells))
                    values[FLOW_OF[term.line]][piece.rows] += sums
    return with_best_estimate(values)


def policy_flows(outlook: Outlook, cells: Cells, with_run_off: bool = True) -> CashFlows:
    """It holds every month of every cell, which takes about 50 MB for a thousand."""
    cut = list(pieces(outlook, cells))
    months = 12 * max((piece.years for piece in cut), default=1)
    flows = CashFlows(outlook, cells.tariff, {}, months, with_run_off)
    for piece in cut:
        from_now = np.arange(12 * piece.years)[:, None] + piece.cells.month
        for name, line in _lines(outlook, piece, with_run_off).items():
            whole = flows.lines.setdefault(name, np.zeros((len(cells), months)))
            by_month = line.reshape(-1, len(piece.cells))
            whole[piece.rows, : len(from_now)] = np.take_along_axis(by_month, from_now, 0).T
    return flows


def _lines(outlook: Outlook, piece: Piece, with_run_off: bool) -> dict[str, Floats]:
    """By policy year, month and cell."""
    cells, terms = piece.cells, FLOW_TERMS + RUN_OFF_TERMS if with_run_off else FLOW_TERMS
    states, months = states_of(outlook.contracts, cells), patterns(outlook.contracts, cells)
    yearly = YearlyAmounts(outlook, cells)
    chances = Chances(outlook, piece.cohorts, piece.years, states)
    lines: dict[str, Floats] = {}
    for state in states:
        for name, entries in yearly.in_state(state, outlook.has_lapses, with_run_off):
            amounts = np.zeros((piece.years, len(cells)))
            amounts[yearly.year, yearly.cell] = entries
            for term, chance in chances.of_amount(name, state, terms):
                if len(used := np.flatnonzero(months[term.pattern].any(axis=1))):
                    line = lines.setdefault(term.line, np.zeros((piece.years + 1, 12, len(cells))))
                    own = slice(used[0], used[-1] + 1)
                    weights = amounts[:, None] * months[term.pattern][own]
                    line[:-1, own] += weights * chance[:, own].take(piece.cohort, axis=2)
    return lines
