"""The count of a portfolio: its rows, their faults, and what was noted in reading them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.errors import FAULTS_SHOWN, Fault
from valuation.portfolio.checks.bad_rows import first_faults


@dataclass
class Tally:
    """Of a block, of a file, or of all files."""

    valued: int = 0
    ended: int = 0
    rejected: int = 0
    faults: list[Fault] = field(default_factory=list)  # the first few
    fault_count: int = 0
    notes: Counter[str] = field(default_factory=Counter)  # policies, by the wording of a notice
    currencies: set[str] = field(default_factory=set)
    encodings: set[str] = field(default_factory=set)

    @property
    def rows(self) -> int:
        return self.valued + self.ended + self.rejected

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.valued + other.valued,
            self.ended + other.ended,
            self.rejected + other.rejected,
            (self.faults + other.faults)[:FAULTS_SHOWN],
            self.fault_count + other.fault_count,
            self.notes + other.notes,
            self.currencies | other.currencies,
            self.encodings | other.encodings,
        )


class Tallies(Collector[tuple[int, Tally]]):
    def extractor(self) -> Callable[[Batch], tuple[int, Tally]]:
        return _tally

    def start(self, job: Job) -> None:
        self.by_file = [Tally() for _ in job.files]

    def add(self, part: tuple[int, Tally]) -> None:
        file, tally = part
        self.by_file[file] += tally

    @property
    def total(self) -> Tally:
        return sum(self.by_file, Tally())


def _tally(batch: Batch) -> tuple[int, Tally]:
    fields, rows = batch.fields, batch.fields.rows
    broken = len(rows.broken or ())
    return batch.file, Tally(
        valued=len(batch.cells),
        ended=len(fields.ended),
        rejected=int(np.count_nonzero(fields.bad)) - len(fields.ended) + broken,
        faults=first_faults(fields, FAULTS_SHOWN),
        fault_count=fields.fault_count + broken,
        notes=fields.notes,
        currencies=fields.currencies,
        encodings={rows.encoding} if rows.encoding else set(),
    )
