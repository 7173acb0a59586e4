"""The policies added up into cells, and the count of negative reserves that cells would lose."""

from collections.abc import Callable

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.reserves.individual import Valuation
from valuation.reserves.ledger import Entries, Ledger, collapse
from valuation.reserves.negative import Negatives


class CellSums(Collector[Entries]):
    def __init__(self) -> None:
        self.ledger = Ledger()

    def extractor(self) -> Callable[[Batch], Entries]:
        return _entries

    def start(self, job: Job) -> None:
        self.ledger = Ledger()

    def add(self, part: Entries) -> None:
        self.ledger.add(part)


def _entries(batch: Batch) -> Entries:
    return collapse(batch.with_policy_sums(), batch.groups)


class NegativeReserves(Collector[Negatives]):
    """For a book in which a cell may hold reserves of both signs."""

    def extractor(self) -> Callable[[Batch], Negatives]:
        return _negatives

    def start(self, job: Job) -> None:
        self.found = Negatives()

    def add(self, part: Negatives) -> None:
        self.found.add(part)


def _negatives(batch: Batch) -> Negatives:
    found, cells, bases = Negatives(), batch.cells, batch.job.bases
    if bases.can_be_negative.all() or batch.groups is None or batch.job.by_policy:
        valuation = batch.valuation
    else:
        possible = ~bases.assumptions.is_classic(cells)
        if bases.can_be_negative.any():
            possible |= bases.can_be_negative[cells.tariff, cells.sex, cells.entry_age]
        if not possible.any():
            return found
        valuation = Valuation(bases.assumptions, cells[possible])
    found.count(valuation, batch.job.measures)
    return found
