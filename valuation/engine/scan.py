"""Passing a whole portfolio by its collectors.

One pass is the rule. It starts again only if a late block raises a doubt about the decimal mark
or the order of dates, or if ids turn out to be repeated.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.ids import Ids
from valuation.engine.job import Job, Task, work_on
from valuation.engine.workers import Workers
from valuation.files.numbers import Unsettled
from valuation.portfolio.checks.duplicates import Repeats
from valuation.portfolio.checks.part_column import with_part_column
from valuation.portfolio.columns import conventions
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.sources.blocks import Source


@dataclass
class Scanner:
    job: Job
    sources: Sequence[Source]
    layouts: Sequence[Layout]
    workers: Workers
    collectors: Sequence[Collector[Any]]  # those of the job's extractors
    progress: Callable[[int, int], None] | None = None  # bytes read, and in all

    def scan(self, ids: Ids) -> None:
        """`ids` is one of the collectors."""
        self._settle(thorough=False)
        try:
            self._one_pass({})
        except Unsettled:
            self._settle(thorough=True)
            self._one_pass({})
        if repeats := ids.take_repeats(self._tasks({})):
            self._one_pass(with_part_column(repeats, self.sources, self.layouts))

    def _settle(self, thorough: bool) -> None:
        for source, layout in zip(self.sources, self.layouts, strict=True):
            conventions.settle(source, layout, self.job.bases.first.portfolio, thorough)

    def _tasks(self, repeats: dict[int, Repeats]) -> Iterator[Task]:
        done, size = 0, sum(source.size for source in self.sources)
        for number, (source, layout) in enumerate(zip(self.sources, self.layouts, strict=True)):
            for block in source.blocks(layout.places):
                yield Task(number, layout, block, repeats.get(number))
                if self.progress:
                    self.progress(done + source.position, size)
            done += source.size

    def _one_pass(self, repeats: dict[int, Repeats]) -> None:
        for collector in self.collectors:
            collector.start(self.job)
        outcomes = self.workers(work_on, self.job, self._tasks(repeats), self.job.by_policy)
        with closing(outcomes):
            for outcome in outcomes:
                for collector, part in zip(self.collectors, outcome, strict=True):
                    collector.add(part)
