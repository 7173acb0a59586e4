"""Cash flows and present values policy by policy."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from valuation.arrays import Floats, rows_by, total_by
from valuation.projection.cash_flows import (
    FLOWS,
    MONTHS,
    CashFlows,
    with_best_estimate,
    worth_of_lines,
)
from valuation.projection.cohorts import Piece, pieces
from valuation.projection.lines import PAID_LINES, lines_to_project, months_used
from valuation.projection.outlook import Outlook
from valuation.projection.terms import Term, Terms
from valuation.reserves.cells import Cells


def policy_present_values(outlook: Outlook, cells: Cells) -> dict[str, Floats]:
    values: dict[str, Floats] = {name: np.zeros(len(cells)) for name in FLOWS}
    worth = worth_of_lines(outlook, MONTHS)
    for piece in pieces(outlook, cells):
        terms = Terms(outlook, piece)
        for term, today in _worth_by_year(outlook, terms, worth):
            cell = terms.yearly.cell[term.amount.entries]
            values[term.line.flow][piece.rows] += total_by(cell, today, len(piece.cells))
    return with_best_estimate(values)


def _worth_by_year(
    outlook: Outlook, terms: Terms, worth: dict[str, Floats]
) -> Iterator[tuple[Term, Floats]]:
    """Today's value of each entry of a term. The months of a policy year are discounted once for a
    cohort, so a policy costs only its years."""
    places = terms.tariff[:, None, None] * MONTHS + terms.from_today
    for stack in terms.stacks(terms.of(PAID_LINES, outlook.has_lapses), outlook):
        years, _, size = stack.chances.shape
        if_certain = np.empty((len(terms.calendars), years, *stack.patterns.shape))
        for line, columns in stack.lines.items():
            discount = worth[line].take(places[:, :years, None])
            np.multiply(discount, stack.patterns[columns], out=if_certain[:, :, columns])
        of_one = np.empty((years, len(stack.patterns), size))
        for cohorts, own in zip(terms.calendars, if_certain, strict=True):
            # For each year: (columns × months) @ (months × cohorts).
            np.matmul(own, stack.chances[:, :, cohorts], out=of_one[:, :, cohorts])
        for term, part, columns in stack.terms:
            own = part.times(of_one[: term.amount.years, columns])
            yield term, term.amount.values * own.take(terms.slots(term.amount))


def policy_flows(outlook: Outlook, cells: Cells, with_run_off: bool = True) -> CashFlows:
    """It holds every month of every cell, which takes about 50 MB for a thousand."""
    cut = list(pieces(outlook, cells))
    months = 12 * max((piece.years for piece in cut), default=1)
    lines: dict[str, Floats] = defaultdict(lambda: np.zeros((len(cells), months)))
    for piece in cut:
        by_policy_year = _by_policy_year(outlook, piece, with_run_off)
        for gone, rows in rows_by(piece.cells.month):
            for name, line in by_policy_year.items():
                to_come = line.reshape(len(piece.cells), -1)[rows, gone:]
                lines[name][piece.rows[rows], : to_come.shape[1]] = to_come
    return CashFlows(outlook, cells.tariff, dict(lines), months, with_run_off)


def _by_policy_year(outlook: Outlook, piece: Piece, with_run_off: bool) -> dict[str, Floats]:
    """Each line by cell, policy year and month: amount times pattern times chance."""
    terms, size = Terms(outlook, piece), len(piece.cells)
    yearly, wanted = terms.yearly, terms.of(lines_to_project(with_run_off), outlook.has_lapses)
    found: dict[str, Floats] = defaultdict(lambda: np.zeros((size, piece.years, 12)))
    for stack in terms.stacks(wanted, outlook):
        chances = np.ascontiguousarray(stack.chances.transpose(2, 0, 1)).take(piece.cohort, axis=0)
        for (line, _, amount), part, columns in stack.terms:
            shares = stack.patterns[columns]
            if (used := months_used(shares)) is None:
                continue
            years, entries = amount.years, amount.entries
            by_year = np.zeros((size, years))
            by_year[yearly.cell[entries], yearly.years_ahead[entries]] = amount.values
            by_year *= part.times(np.ones((years, len(piece.cohorts)))).T[piece.cohort]
            expected = by_year[:, :, None] * chances[:, :years, used]
            expected *= shares.take(terms.schedule, axis=0, mode="clip")[:, None, used]
            found[line.name][:, :years, used] += expected
    return found
