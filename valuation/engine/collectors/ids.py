"""The hashes of all ids, from which repeated ones are found."""

from collections.abc import Callable, Iterable

import numpy as np

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job, Task
from valuation.files import arrow
from valuation.portfolio.checks import duplicates
from valuation.portfolio.checks.duplicates import BlockIds, Repeats


class Ids(Collector[BlockIds | None]):
    def extractor(self) -> Callable[[Batch], BlockIds | None]:
        return _digest

    def start(self, job: Job) -> None:
        self._by_block: list[BlockIds | None] = []

    def add(self, part: BlockIds | None) -> None:
        self._by_block.append(part)

    def take_repeats(self, tasks: Iterable[Task]) -> dict[int, Repeats]:
        """By file. The blocks are read again only if two hashes are equal."""
        by_block, self._by_block = self._by_block, []
        suspects = duplicates.suspects_among([kept for kept in by_block if kept])
        if not len(suspects):
            return {}
        candidates = []
        for task, kept in zip(tasks, by_block, strict=False):
            if kept and duplicates.among(kept.hashes, suspects).any():
                rows = task.block.rows(task.layout.places)
                ids = arrow.as_text(rows.columns[task.layout.columns["policy_id"]])
                own = np.flatnonzero(duplicates.among(duplicates.hash_ids(ids), suspects))
                candidates.append((task.file, rows.lines[own], arrow.take(ids, own)))
        return duplicates.confirm(candidates)


def _digest(batch: Batch) -> BlockIds | None:
    fields, settings = batch.fields, batch.job.bases.first.portfolio
    if not fields.size or "policy_id" not in fields or settings.allow_duplicates:
        return None
    ids = duplicates.digest(fields.ids)
    if unnamed := fields.size - len(ids.hashes):
        fields.notes["the id is empty, so repeats cannot be found"] += unnamed
    return ids
