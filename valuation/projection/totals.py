"""The cash flows of a whole book by tariff, and their present values under shocks."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.engine.book import Book
from valuation.engine.workers import on_threads
from valuation.projection.cash_flows import FLOWS, CashFlows, with_best_estimate, worth_of_lines
from valuation.projection.cohorts import Piece, pieces
from valuation.projection.outlook import Outlook
from valuation.projection.sums import PieceSums
from valuation.projection.terms import FLOW_TERMS, RUN_OFF_TERMS
from valuation.tables.mortality import YEARS

_MONTHS = 12 * (YEARS + 1)
_CELLS_AT_ONCE = 100_000


class Scenario(NamedTuple):
    outlook: Outlook
    present_values: dict[str, float]


class _Part(NamedTuple):
    cells: int
    tariff: Ints  # of each segment
    lines: dict[str, Floats]
    values: list[dict[str, float]]


def project(
    book: Book,
    base: Outlook,
    shocked: Sequence[Outlook] = (),
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    with_run_off: bool = True,
) -> tuple[CashFlows, list[Scenario]]:
    """A shock changes either how policies leave, or what the base's lines are worth."""
    tariffs, worth = np.arange(len(base.projections)), worth_of_lines(base, _MONTHS)
    leaving = [each for each in shocked if each.projections is base.projections]
    may_lapse = any(each.has_lapses for each in (base, *leaving))

    def work(piece: Piece) -> _Part:
        sums = PieceSums(base, worth, piece, may_lapse, with_run_off)
        lines = sums.lines(FLOW_TERMS + RUN_OFF_TERMS if with_run_off else FLOW_TERMS)
        return _Part(len(piece.cells), sums.tariff, lines, [*map(sums.present_values, leaving)])

    lines: dict[str, Floats] = defaultdict(lambda: np.zeros((len(tariffs), _MONTHS)))
    values = {each: dict.fromkeys(FLOWS, 0.0) for each in leaving}
    cut = (p for cells in book.ledger.by_entry_age(_CELLS_AT_ONCE) for p in pieces(base, cells))
    done = 0
    for part in on_threads(work, cut, threads):
        for name, line in part.lines.items():
            np.add.at(lines[name][:, : line.shape[1]], part.tariff, line)
        for each, found in zip(leaving, part.values, strict=True):
            values[each] = {name: values[each][name] + found[name] for name in FLOWS}
        if progress:
            progress(done := done + part.cells, len(book.ledger))
    flows = CashFlows(base, tariffs, dict(lines), _MONTHS, with_run_off)
    return flows, [Scenario(each, _values(flows, each, values.get(each))) for each in shocked]


def _values(base: CashFlows, shocked: Outlook, found: dict[str, float] | None) -> dict[str, float]:
    if found is None:
        by_row = replace(base, outlook=shocked).present_values()
    else:
        by_row = with_best_estimate({name: np.array(value) for name, value in found.items()})
    return {name: float(each.sum()) for name, each in by_row.items()}
