"""The reserves that are carried, added up by tariff."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from valuation.arrays import Floats, Ints, total_by
from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job

_Amount = TypeVar("_Amount", float, Floats)


def carried_amounts(reserve: _Amount) -> dict[str, _Amount]:
    """The only figures in which a carried reserve has a part."""
    return {"carried": reserve, "balance_sheet": reserve}


class CarriedSums(NamedTuple):
    """For each tariff of `Basis.carried`."""

    policies: Ints  # rows
    reserve: Floats

    @property
    def totals(self) -> dict[str, float]:
        return {"policies": int(self.policies.sum()), "reserve": float(self.reserve.sum())}


class CarriedReserves(Collector[CarriedSums]):
    def extractor(self) -> Callable[[Batch], CarriedSums]:
        return _sums

    def start(self, job: Job) -> None:
        tariffs = len(job.bases.first.carried)
        self.found = CarriedSums(np.zeros(tariffs, int), np.zeros(tariffs))

    def add(self, part: CarriedSums) -> None:
        self.found = CarriedSums(*map(np.add, self.found, part))


def _sums(batch: Batch) -> CarriedSums:
    carried, tariffs = batch.carried, len(batch.job.bases.first.carried)
    policies = np.bincount(carried.tariff, minlength=tariffs)
    return CarriedSums(policies, total_by(carried.tariff, carried.reserve, tariffs))
