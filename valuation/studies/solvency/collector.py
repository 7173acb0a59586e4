"""The charges of each block. A loss counts policy by policy, so no cells can be added up first."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from valuation.arrays import Floats, total_by
from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.policy_values import ArrowTable, PolicyColumns
from valuation.engine.job import Batch, Job
from valuation.studies.solvency.charges import SHOCKS, YEARS, Charges, charges
from valuation.studies.solvency.margin import CHARGES
from valuation.studies.solvency.stresses import Stresses

FIGURES = ("best_estimate", *SHOCKS)


class OfBlock:
    """Several collectors share one of these, and it works each block out once."""

    def __init__(self, stresses: Stresses) -> None:
        self._stresses = stresses

    def __call__(self, batch: Batch) -> Charges:
        return charges(self._stresses, batch.cells)

    def today(self, batch: Batch) -> dict[str, Floats]:
        return {"policies": batch.cells.count, **batch.once(self).today}


class _Sums(NamedTuple):
    by_tariff: dict[str, Floats]
    by_year: Floats
    years: int


class BookCharges(Collector[_Sums]):
    by_policy = True

    def __init__(self, of_block: OfBlock) -> None:
        self._of_block = of_block

    def extractor(self) -> Callable[[Batch], _Sums]:
        return partial(_sums, self._of_block)

    def start(self, job: Job) -> None:
        size = len(job.bases.tariff_names)
        self.by_tariff: dict[str, Floats] = {key: np.zeros(size) for key in ("policies", *FIGURES)}
        self.by_year, self.years = np.zeros((len(SHOCKS), YEARS)), 1

    def add(self, part: _Sums) -> None:
        for key, sums in part.by_tariff.items():
            self.by_tariff[key] += sums
        self.by_year += part.by_year
        self.years = max(self.years, part.years)


def _sums(of_block: OfBlock, batch: Batch) -> _Sums:
    found, size = batch.once(of_block), len(batch.job.bases.tariff_names)
    today = of_block.today(batch)
    by_tariff = {key: total_by(batch.cells.tariff, each, size) for key, each in today.items()}
    return _Sums(by_tariff, found.by_year, found.years)


def _names(job: Job) -> tuple[str, ...]:
    return FIGURES


class PolicyCharges:
    """The rows of --policies. Which lapse shock counts is known only once the whole book has been
    seen, so they are kept as `columns`, and get the column `lapse` at the end."""

    def __init__(self, of_block: OfBlock) -> None:
        self.columns = PolicyColumns(_names, of_block.today)

    def schema(self, job: Job) -> Any:
        return self.columns.schema(job).insert(_PLACE, pa.field("lapse", pa.float64()))

    def table(self, batch: tuple[ArrowTable, str]) -> ArrowTable:
        """From some rows, and the shock that counts."""
        rows, shock = batch
        return rows.add_column(_PLACE, "lapse", rows[shock])


_PLACE = 2 + CHARGES.index("lapse")
