"""Negative reserves, counted policy by policy where a cell may hold both signs."""

from collections.abc import Callable
from functools import partial

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.reserves.factors import Factors
from valuation.reserves.individual import Valuation
from valuation.reserves.negative import SIGNED_MEASURES, Negatives


class NegativeReserves(Collector[Negatives]):
    def __init__(self, factors: Factors) -> None:
        self._factors = factors

    def extractor(self) -> Callable[[Batch], Negatives]:
        return partial(_count, self._factors)

    def start(self, job: Job) -> None:
        self.found = Negatives()

    def add(self, part: Negatives) -> None:
        self.found.add(part)


def _count(factors: Factors, batch: Batch) -> Negatives:
    found, cells, possible = Negatives(), batch.cells, batch.job.bases.can_be_negative
    if not possible.any():
        return found
    if not possible.all():
        cells = cells[possible[cells.tariff, cells.sex, cells.entry_age]]
    signed = [name for name in SIGNED_MEASURES if name in batch.job.measures]
    found.count(cells, Valuation(factors, cells).reserves(signed))
    return found
