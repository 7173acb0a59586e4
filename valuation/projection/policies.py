"""Cash flows and present values policy by policy."""

from collections.abc import Sequence

import numpy as np

from valuation.arrays import Floats
from valuation.projection.amounts import YearlyAmounts
from valuation.projection.cash_flows import (
    FLOW_OF,
    FLOWS,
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

_PAID_TERMS = tuple(term for term in FLOW_TERMS if term.line in FLOW_OF)


def policy_present_values(outlook: Outlook, cells: Cells) -> dict[str, Floats]:
    """Each cohort's months are discounted once, so a policy costs only its years."""
    values: dict[str, Floats] = {name: np.zeros(len(cells)) for name in FLOWS}
    worth = worth_of_lines(outlook, 12 * (YEARS + 1))
    for piece in pieces(outlook, cells, by_segment=True):
        cohorts, states = piece.cohorts, states_of(outlook.contracts, piece.cells)
        chances = Chances(outlook, cohorts, piece.years, states)
        yearly, months = (
            YearlyAmounts(outlook, piece.cells, piece.years),
            patterns(outlook.contracts, cohorts),
        )
        month = np.maximum(12 * np.arange(piece.years)[:, None, None] + MONTH - cohorts.month, 0)
        places = cohorts.tariff.astype(np.intp) * 12 * (YEARS + 1) + month
        for state in states:
            for name, amounts in yearly.in_state(state, outlook.has_lapses, with_reserves=False):
                for term, chance in chances.of_amount(name, state, _PAID_TERMS):
                    parts = (chance, months[term.pattern], worth[term.line].take(places))
                    by_year = np.einsum("ymc,mc,ymc->yc", *parts).take(piece.cohort, axis=1)
                    values[FLOW_OF[term.line]][piece.rows] += (amounts * by_year).sum(axis=0)
    return with_best_estimate(values)


def policy_flows(outlook: Outlook, cells: Cells) -> CashFlows:
    """With the run-off. It holds every month of every cell, so it is for a few of them."""
    return flows_by_cell([outlook], cells, with_run_off=True)[0]


def flows_by_cell(
    outlooks: Sequence[Outlook], cells: Cells, with_run_off: bool = False
) -> list[CashFlows]:
    """The first outlook is the base. A thousand cells take about 40 MB in each."""
    cut = list(pieces(outlooks[0], cells))
    months = 12 * max((piece.years for piece in cut), default=1)
    found = [CashFlows(each, cells.tariff, {}, months, with_run_off) for each in outlooks]
    for piece in cut:
        _add_piece(found, piece, with_run_off)
    return found


def _add_piece(found: Sequence[CashFlows], piece: Piece, with_run_off: bool) -> None:
    base, cells = found[0].outlook, piece.cells
    states, months = states_of(base.contracts, cells), patterns(base.contracts, cells)
    yearly, may_lapse = (
        YearlyAmounts(base, cells, piece.years),
        any(f.outlook.has_lapses for f in found),
    )
    amounts = [
        (n, state, each)
        for state in states
        for n, each in yearly.in_state(state, may_lapse, with_run_off)
    ]
    terms = FLOW_TERMS + RUN_OFF_TERMS if with_run_off else FLOW_TERMS
    size = 12 * piece.years
    from_now = np.arange(size)[:, None] + cells.month
    for flows in found:
        chances = Chances(flows.outlook, piece.cohorts, piece.years, states)
        lines: dict[str, Floats] = {}
        for name, state, amount in amounts:
            for term, chance in chances.of_amount(name, state, terms):
                if len(used := np.flatnonzero(months[term.pattern].any(axis=1))):
                    line = lines.setdefault(term.line, np.zeros((piece.years + 1, 12, len(cells))))
                    own = slice(used[0], used[-1] + 1)
                    weights = amount[:, None] * months[term.pattern][own]
                    line[:-1, own] += weights * chance[:, own].take(piece.cohort, axis=2)
        for name, line in lines.items():
            whole = flows.lines.setdefault(name, np.zeros((len(flows.tariff), flows.months)))
            whole[piece.rows, :size] = np.take_along_axis(
                line.reshape(-1, len(cells)), from_now, 0
            ).T
