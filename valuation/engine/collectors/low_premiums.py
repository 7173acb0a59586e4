"""The policies whose gross premium is below their net premium."""

from collections.abc import Callable

import numpy as np

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.portfolio.checks.plausibility import is_low_premium


class LowPremiums(Collector[tuple[int, int]]):
    def extractor(self) -> Callable[[Batch], tuple[int, int]]:
        return _count

    def start(self, job: Job) -> None:
        self.by_file = [0 for _ in job.files]

    def add(self, part: tuple[int, int]) -> None:
        self.by_file[part[0]] += part[1]


def _count(batch: Batch) -> tuple[int, int]:
    cells, settings = batch.cells, batch.job.bases.first.portfolio
    if not len(cells) or "premium" not in batch.fields or settings.allow_low_premiums:
        return batch.file, 0
    low = is_low_premium(cells.premium, batch.net_premiums())
    if low.any():
        low &= (cells.elapsed < cells.paying_term) & ~batch.fields.empty("premium")[batch.rows]
    return batch.file, int(np.count_nonzero(low))
