"""Each file's column sums, beside the totals row that it may end with."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.portfolio.checks import totals


@dataclass
class FileTotals:
    sums: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    largest_sum: float = 0.0
    control: totals.Control | None = None


class ControlTotals(Collector[tuple[int, FileTotals]]):
    def extractor(self) -> Callable[[Batch], tuple[int, FileTotals]]:
        return _totals

    def start(self, job: Job) -> None:
        self.by_file = [FileTotals() for _ in job.files]

    def add(self, part: tuple[int, FileTotals]) -> None:
        file, block = self.by_file[part[0]], part[1]
        for name, amount in block.sums.items():
            file.sums[name] += amount
        file.largest_sum = max(file.largest_sum, block.largest_sum)
        file.control = block.control


def _totals(batch: Batch) -> tuple[int, FileTotals]:
    fields = batch.fields
    if not fields.size or batch.subtotals is None:
        return batch.file, FileTotals(control=batch.control)
    largest = 0.0
    if "sum_insured" in fields:
        largest = float(np.fmax.reduce(fields.numbers("sum_insured").values))
    sums = totals.column_sums(fields, batch.subtotals)
    return batch.file, FileTotals(sums, largest, batch.control)
