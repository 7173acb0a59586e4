"""Reading a whole portfolio down to its cells.

One pass is the rule. It starts again only if a late block raises a doubt about the decimal mark
or the order of dates, or if ids turn out to be repeated.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from valuation.engine.batch import Found, Job, Outcome, Task
from valuation.engine.workers import Workers
from valuation.errors import FAULTS_SHOWN, Fault
from valuation.files import arrow
from valuation.files.numbers import Unsettled
from valuation.portfolio.checks import duplicates
from valuation.portfolio.checks.duplicates import BlockIds, Repeats
from valuation.portfolio.checks.totals import Control
from valuation.portfolio.columns import conventions
from valuation.portfolio.columns.headers import Layout
from valuation.portfolio.sources.blocks import Source
from valuation.reserves.ledger import Ledger
from valuation.reserves.negative import Negatives


class Sink(Protocol):
    """Takes something from each outcome, in the portfolio's order."""

    def restart(self, measures: Sequence[str]) -> None:
        """Begin, or begin again."""

    def add(self, outcome: Outcome) -> None: ...


@dataclass
class FileTally:
    valued: int = 0
    rejected: int = 0
    ids: list[BlockIds | None] = field(default_factory=list)  # by block
    column_sums: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    largest_sum: float = 0.0
    control: Control | None = None
    tallies: Counter[str] = field(default_factory=Counter)
    encodings: set[str] = field(default_factory=set)


@dataclass
class Tally:
    """The outcomes of one pass, added up."""

    files: list[FileTally]
    ledger: Ledger = field(default_factory=Ledger)
    faults: list[Fault] = field(default_factory=list)
    fault_count: int = 0
    currencies: set[str] = field(default_factory=set)
    negatives: Negatives = field(default_factory=Negatives)
    found: list[Found] = field(default_factory=list)

    def add(self, outcome: Outcome) -> None:
        self.ledger.add(outcome.cells)
        self.faults = (self.faults + outcome.faults)[:FAULTS_SHOWN]
        self.fault_count += outcome.fault_count
        self.currencies |= outcome.currencies
        self.negatives.add(outcome.negatives)
        self.found = (self.found + outcome.found)[:2]
        file = self.files[outcome.file]
        file.valued += outcome.valued
        file.rejected += outcome.rejected
        file.ids.append(outcome.ids)
        file.largest_sum = max(file.largest_sum, outcome.largest_sum)
        file.control = outcome.control
        file.tallies += outcome.tallies
        file.encodings |= {outcome.encoding} if outcome.encoding else set()
        for name, amount in outcome.column_sums.items():
            file.column_sums[name] += amount


@dataclass
class Scanner:
    job: Job
    sources: Sequence[Source]
    layouts: Sequence[Layout]
    workers: Workers
    sinks: Sequence[Sink] = ()
    progress: Callable[[int, int], None] | None = None  # bytes read, and in all

    def scan(self) -> Tally:
        self._settle(thorough=False)
        try:
            tally = self._one_pass({})
        except Unsettled:
            self._settle(thorough=True)
            tally = self._one_pass({})
        repeats = self._repeats(tally)
        if repeats:
            del tally
            tally = self._one_pass(repeats)
        for file in tally.files:
            file.ids.clear()
        return tally

    def _settle(self, thorough: bool) -> None:
        for source, layout in zip(self.sources, self.layouts, strict=True):
            conventions.settle(source, layout, self.job.lives.basis.portfolio, thorough)

    def _tasks(self, repeats: dict[int, Repeats]) -> Iterator[Task]:
        done, size = 0, sum(source.size for source in self.sources)
        for number, (source, layout) in enumerate(zip(self.sources, self.layouts, strict=True)):
            for block in source.blocks(layout.places):
                yield Task(number, layout, block, repeats.get(number))
                if self.progress:
                    self.progress(done + source.position, size)
            done += source.size

    def _one_pass(self, repeats: dict[int, Repeats]) -> Tally:
        tally = Tally([FileTally() for _ in self.sources])
        for sink in self.sinks:
            sink.restart(self.job.measures)
        with closing(self.workers(self.job, self._tasks(repeats))) as outcomes:
            for outcome in outcomes:
                tally.add(outcome)
                if self.job.keep_rejects or not tally.fault_count:
                    for sink in self.sinks:
                        sink.add(outcome)
        return tally

    def _repeats(self, tally: Tally) -> dict[int, Repeats]:
        by_block = [kept for file in tally.files for kept in file.ids]
        suspects = duplicates.suspects_among([kept for kept in by_block if kept])
        if not len(suspects):
            return {}
        candidates = []
        for task, kept in zip(self._tasks({}), by_block, strict=False):
            if kept and duplicates.among(kept.hashes, suspects).any():
                place = task.layout.columns["policy_id"]
                rows = task.block.rows(task.layout.places)
                ids = arrow.as_text(rows.columns[place])
                own = np.flatnonzero(duplicates.among(duplicates.hash_ids(ids), suspects))
                candidates.append((task.file, rows.lines[own], arrow.take(ids, own)))
        return duplicates.confirm(candidates)
