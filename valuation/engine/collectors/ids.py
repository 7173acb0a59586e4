"""The hashes of all ids, from which repeated ones are found."""

from collections.abc import Callable, Iterable

import numpy as np

from valuation.arrays import Ints
from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job, Task
from valuation.files import arrow
from valuation.portfolio.checks import duplicates
from valuation.portfolio.checks.duplicates import BlockIds, Repeats
from valuation.portfolio.columns.fields import joined

Part = tuple[BlockIds, Ints] | None  # with the rows that have ended, whose ids may stand again


class Ids(Collector[Part]):
    def extractor(self) -> Callable[[Batch], Part]:
        return _digest

    def start(self, job: Job) -> None:
        self._by_block: list[Part] = []

    def add(self, part: Part) -> None:
        self._by_block.append(part)

    def take_repeats(self, tasks: Iterable[Task]) -> dict[int, Repeats]:
        """By file. The blocks are read again only if two hashes are equal."""
        by_block, self._by_block = self._by_block, []
        suspects = duplicates.suspects_among([kept[0] for kept in by_block if kept])
        if not len(suspects):
            return {}
        candidates = []
        for task, kept in zip(tasks, by_block, strict=False):
            if kept and duplicates.among(kept[0].hashes, suspects).any():
                rows = task.block.rows(task.layout.places)
                columns = [rows.columns[place] for place in task.layout.places_of("policy_id")]
                ids = arrow.as_text(joined("policy_id", columns))
                own = np.flatnonzero(duplicates.among(duplicates.hash_ids(ids), suspects))
                own = own[~np.isin(own, kept[1])]
                candidates.append((task.file, rows.lines[own], arrow.take(ids, own)))
        return duplicates.confirm(candidates)


def _digest(batch: Batch) -> Part:
    fields, settings = batch.fields, batch.job.bases.first.portfolio
    if (
        not fields.size
        or "policy_id" not in fields
        or (settings.allow_duplicates and not batch.job.period)
    ):
        return None
    in_force, ended = fields.ids, fields.ended
    if len(ended):
        in_force = arrow.take(in_force, np.delete(np.arange(fields.size), ended))
    if not len(in_force):
        return None
    ids = duplicates.digest(in_force)
    if unnamed := len(in_force) - len(ids.hashes):
        fields.notes["the id is empty, so repeats cannot be found"] += unnamed
    return ids, ended
