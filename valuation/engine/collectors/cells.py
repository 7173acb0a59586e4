"""The policies, added up into cells."""

from collections.abc import Callable

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.reserves.ledger import Entries, Ledger, collapse


class CellSums(Collector[Entries]):
    def extractor(self) -> Callable[[Batch], Entries]:
        return _entries

    def start(self, job: Job) -> None:
        self.ledger = Ledger()

    def add(self, part: Entries) -> None:
        self.ledger.add(part)


def _entries(batch: Batch) -> Entries:
    return collapse(batch.cells, batch.groups)
