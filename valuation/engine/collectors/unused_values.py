"""The values in the unused columns that are being watched."""

from collections import defaultdict
from collections.abc import Callable

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.files import arrow
from valuation.portfolio.checks.unused_columns import MOST_VALUES

Values = dict[int, list[str]]  # by place in the header


class UnusedValues(Collector[tuple[int, Values]]):
    def extractor(self) -> Callable[[Batch], tuple[int, Values]]:
        return _values

    def start(self, job: Job) -> None:
        self.by_file: list[Values] = [defaultdict(list) for _ in job.files]

    def add(self, part: tuple[int, Values]) -> None:
        seen = self.by_file[part[0]]
        for place, values in part[1].items():
            seen[place] = list(dict.fromkeys(seen[place] + values))[:MOST_VALUES]


def _values(batch: Batch) -> tuple[int, Values]:
    found = {}
    for place in batch.fields.layout.watched:
        column = arrow.as_text(batch.fields.rows.columns[place])
        if len(batch.cells) < len(column):
            column = arrow.take(column, batch.rows)
        found[place] = arrow.call("unique", column)[:MOST_VALUES].to_pylist()
    return batch.file, found
