"""The cash flows of a whole book, by tariff."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np

from valuation.arrays import Floats, Ints, total_by
from valuation.engine.book import Book
from valuation.engine.workers import in_order, thread_count
from valuation.projection.amounts import YearlyAmounts
from valuation.projection.cash_flows import CashFlows
from valuation.projection.chances import Chances, states_of
from valuation.projection.cohorts import Piece, pieces, segments
from valuation.projection.outlook import Outlook
from valuation.projection.terms import FLOW_TERMS, RUN_OFF_TERMS, patterns
from valuation.tables.mortality import YEARS

_MONTHS = 12 * (YEARS + 1)
_CELLS_AT_ONCE = 100_000
Lines = dict[str, Floats]


def project(
    book: Book,
    outlooks: Sequence[Outlook],
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    with_run_off: bool = True,
) -> list[CashFlows]:
    """The first outlook is the base, and only it gets the exits and the reserve's run-off."""
    base, tariffs = outlooks[0], np.arange(len(outlooks[0].projections))
    # Interest and expenses apply afterwards, so outlooks that differ only in them share lines.
    distinct = list({_leaving(each): each for each in outlooks}.values())
    totals: list[Lines] = [{} for _ in distinct]
    all_pieces = (
        p for cells in book.ledger.by_entry_age(_CELLS_AT_ONCE) for p in pieces(base, cells)
    )
    count, done = thread_count(threads), 0
    with ThreadPoolExecutor(count) as pool:
        work = partial(_project, base, distinct, with_run_off)
        for size, tariff, found in in_order(lambda p: pool.submit(work, p), all_pieces, count):
            for total, lines in zip(totals, found, strict=True):
                _add(total, lines, tariff, len(tariffs))
            if progress:
                progress(done := done + size, len(book.ledger))
    by_leaving = dict(zip(map(_leaving, distinct), totals, strict=True))
    return [
        CashFlows(each, tariffs, by_leaving[_leaving(each)], _MONTHS, with_run_off and each is base)
        for each in outlooks
    ]


def _leaving(outlook: Outlook) -> tuple[object, float]:
    return outlook.decrements, outlook.mass_lapse


def _add(total: Lines, lines: Lines, tariff: Ints, tariffs: int) -> None:
    for name, by_segment in lines.items():
        months = total.setdefault(name, np.zeros((tariffs, _MONTHS)))[:, : by_segment.shape[1]]
        np.add.at(months, tariff, by_segment)


def _project(
    base: Outlook, outlooks: Sequence[Outlook], with_run_off: bool, piece: Piece
) -> tuple[int, Ints, list[Lines]]:
    """The piece's size, the tariff of each of its segments, and their lines in each outlook."""
    segment, states = segments(base, piece.cells), states_of(base.contracts, piece.cells)
    shape = (piece.years, segment.count, len(piece.cohorts))
    slots = (
        np.arange(piece.years)[:, None] * shape[1] * shape[2]
        + segment.index * shape[2]
        + piece.cohort
    )
    yearly = YearlyAmounts(base, piece.cells, piece.years)
    amounts = {
        (name, state): total_by(slots.ravel(), each.ravel(), math.prod(shape)).reshape(shape)
        for state in states
        for name, each in yearly.in_state(state, any(o.has_lapses for o in outlooks), with_run_off)
    }
    examples = piece.cells[segment.member]
    months, found = patterns(base.contracts, examples), []
    for number, outlook in enumerate(outlooks):
        chances = Chances(outlook, piece.cohorts, piece.years, states)
        terms = FLOW_TERMS + RUN_OFF_TERMS if with_run_off and not number else FLOW_TERMS
        lines: Lines = {}
        for (name, state), amount in amounts.items():
            for term, chance in chances.of_amount(name, state, terms):
                if (pattern := months[term.pattern]).any():
                    line = lines.setdefault(term.line, np.zeros((segment.count, 12 * piece.years)))
                    _add_term(line, amount, chance, pattern, piece)
        found.append(lines)
    return len(piece.cells), examples.tariff, found


def _add_term(line: Floats, amounts: Floats, chance: Floats, pattern: Floats, piece: Piece) -> None:
    """Adds over the cohorts that stand at each month of their policy year, as one product of
    matrices for each year."""
    used = np.flatnonzero(pattern.any(axis=1))
    months = slice(used[0], used[-1] + 1)
    edges = np.searchsorted(piece.cohorts.month, np.arange(13))
    by_year = np.zeros((len(line), piece.years, 12))
    for gone, (first, last) in enumerate(pairwise(edges)):
        if last > first:
            sums = amounts[:, :, first:last] @ chance[:, months, first:last].swapaxes(1, 2)
            by_year[:, :, months] = sums.swapaxes(0, 1) * pattern.T[:, None, months]
            line[:, : line.shape[1] - gone] += by_year.reshape(line.shape)[:, gone:]
