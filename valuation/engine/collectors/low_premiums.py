"""The policies whose gross premium is below their net premium, or far above it."""

from collections.abc import Callable, Sequence

import numpy as np

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.errors import WarningNotice
from valuation.portfolio.checks.plausibility import (
    HIGH_RATIO,
    LOW_RATIO,
    premium_ratio,
    warn_of_single_premiums,
)


class LowPremiums(Collector[tuple[int, int]]):
    by_file: Sequence[int] = ()

    def extractor(self) -> Callable[[Batch], tuple[int, int]]:
        return _count

    def start(self, job: Job) -> None:
        self.by_file = self._counts = [0 for _ in job.files]

    def add(self, part: tuple[int, int]) -> None:
        self._counts[part[0]] += part[1]


def _count(batch: Batch) -> tuple[int, int]:
    cells, settings = batch.cells, batch.job.bases.first.portfolio
    if not len(cells) or "premium" not in batch.fields or settings.allow_low_premiums:
        return batch.file, 0
    ratio = premium_ratio(cells.premium, batch.net_premiums())
    is_stated = "frequency" in batch.fields or "premium_term" in batch.fields
    if not is_stated and ratio.max() > HIGH_RATIO:
        warn_of_single_premiums(batch.fields, batch.rows, cells, ratio)
    if "net_is_capped" in cells.given:
        unpaid = np.zeros(batch.fields.size, bool)
        unpaid[batch.rows] = cells.net_is_capped & (cells.premium == 0)
        warning = (
            "premiums are still due, but a gross premium of 0 caps the net premium at 0; give the "
            "premium or the status paid_up, or, if they are waived, set "
            "portfolio.allow_low_premiums: true"
        )
        batch.fields.note(unpaid, WarningNotice(warning))
    if ratio.min() >= LOW_RATIO:
        return batch.file, 0
    low = (ratio >= 0) & (ratio < LOW_RATIO) & (cells.elapsed < cells.paying_term)
    low &= ~batch.fields.empty("premium")[batch.rows] & ~cells.net_is_capped
    return batch.file, int(np.count_nonzero(low))
