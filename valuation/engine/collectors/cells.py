"""The policies, added up into cells."""

from collections.abc import Callable

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.reserves.booked import floor_sum
from valuation.reserves.cells import Cells
from valuation.reserves.individual import Valuation
from valuation.reserves.ledger import Entries, Ledger, collapse


class CellSums(Collector[Entries]):
    def extractor(self) -> Callable[[Batch], Entries]:
        return _entries

    def start(self, job: Job) -> None:
        self.ledger = Ledger()

    def add(self, part: Entries) -> None:
        self.ledger.add(part)


def _entries(batch: Batch) -> Entries:
    return collapse(with_floors(batch), batch.groups)


def with_floors(batch: Batch) -> Cells:
    """What a floor adds depends on each policy, so it is added up as the policies pass."""
    added = {}
    for number, factors in batch.job.bases.with_floors.items():
        cases = {"repriced": Valuation(factors, batch.cells) if number else batch.valuation}
        if number:
            cases["premium_held"] = cases["repriced"].with_premiums_of(batch.valuation)
        for case, valuation in cases.items():
            added[floor_sum(number, case)] = valuation.reserves(["floor_added"])["floor_added"]
    return batch.cells.replace(**added)
