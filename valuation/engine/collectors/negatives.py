"""Negative reserves, counted policy by policy where a cell may hold both signs."""

from collections.abc import Callable

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.reserves.individual import Valuation
from valuation.reserves.negative import SIGNED_MEASURES, Negatives


class NegativeReserves(Collector[Negatives]):
    def extractor(self) -> Callable[[Batch], Negatives]:
        return _count

    def start(self, job: Job) -> None:
        self.found = Negatives()

    def add(self, part: Negatives) -> None:
        self.found.add(part)


def _count(batch: Batch) -> Negatives:
    found, cells, bases = Negatives(), batch.cells, batch.job.bases
    if bases.can_be_negative.all() or batch.groups is None or batch.job.by_policy:
        valuation = batch.valuation
    else:
        possible = ~bases.assumptions.is_classic(cells)
        if bases.can_be_negative.any():
            possible |= bases.can_be_negative[cells.tariff, cells.sex, cells.entry_age]
        if not possible.any():
            return found
        valuation = Valuation(batch.job.factors, cells := cells[possible])
    found.count(cells, valuation.reserves([m for m in SIGNED_MEASURES if m in batch.job.measures]))
    return found
