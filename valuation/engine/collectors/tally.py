"""The count of a portfolio: its rows, their faults and sums, and what was noted in reading them."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.errors import FAULTS_SHOWN, Fault
from valuation.files import arrow
from valuation.portfolio.checks.bad_rows import first_faults
from valuation.portfolio.checks.totals import Control, column_sums
from valuation.portfolio.checks.unused_columns import MOST_VALUES, OF_CARRIED_TOO, subject_of


@dataclass
class Tally:
    """Of a block, of a file, or of all files."""

    valued: int = 0
    ended: int = 0
    rejected: int = 0
    carried: int = 0
    faults: list[Fault] = field(default_factory=list)  # the first few
    fault_count: int = 0
    notes: Counter[str] = field(default_factory=Counter)  # policies, by the wording of a notice
    currencies: set[str] = field(default_factory=set)
    encodings: set[str] = field(default_factory=set)
    control: Control | None = None  # the totals row that the file ends with
    sums: dict[str, float] = field(default_factory=dict)  # of the columns that it may add up
    largest_sum: float = 0.0  # of one row's sum insured
    unused_values: dict[int, list[str]] = field(default_factory=dict)  # a few, by place

    @property
    def rows(self) -> int:
        return self.valued + self.ended + self.rejected + self.carried

    def __add__(self, other: "Tally") -> "Tally":
        sums, unused = defaultdict(float, self.sums), dict(self.unused_values)
        for name, amount in other.sums.items():
            sums[name] += amount
        for place, values in other.unused_values.items():
            unused[place] = list(dict.fromkeys(unused.get(place, []) + values))[:MOST_VALUES]
        return Tally(
            self.valued + other.valued,
            self.ended + other.ended,
            self.rejected + other.rejected,
            self.carried + other.carried,
            (self.faults + other.faults)[:FAULTS_SHOWN],
            self.fault_count + other.fault_count,
            self.notes + other.notes,
            self.currencies | other.currencies,
            self.encodings | other.encodings,
            other.control,
            sums,
            max(self.largest_sum, other.largest_sum),
            unused,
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
    sums, largest_sum = {}, 0.0
    if batch.subtotals is not None:
        sums = column_sums(fields, batch.subtotals)
        is_carried = np.zeros(fields.size, bool)
        is_carried[fields.carried] = True
        if batch.job.scope.carries:  # a control total may or may not include them
            without = column_sums(fields, batch.subtotals | is_carried)
            sums |= {f"{name}, not carried": amount for name, amount in without.items()}
        if "sum_insured" in fields:
            amounts = fields.numbers("sum_insured").values
            if len(fields.carried):
                amounts = np.where(is_carried, 0, amounts)
            largest_sum = float(np.fmax.reduce(amounts))
    return batch.file, Tally(
        valued=len(batch.cells),
        ended=len(fields.ended),
        rejected=int(np.count_nonzero(fields.faulty)) + broken,
        carried=len(fields.carried if batch.job.reading else batch.carried.rows),
        faults=first_faults(fields, FAULTS_SHOWN),
        fault_count=fields.fault_count + broken,
        notes=fields.notes,
        currencies=fields.currencies,
        encodings={rows.encoding} if rows.encoding else set(),
        control=batch.control,
        sums=sums,
        largest_sum=largest_sum,
        unused_values={place: _first_values(batch, place) for place in fields.layout.watched},
    )


def _first_values(batch: Batch, place: int) -> list[str]:
    """The first few different values of a column, in the rows on which it may bear."""
    layout, cells, rows = batch.fields.layout, batch.cells, batch.rows
    subject = subject_of(layout.header[place], layout)
    if subject in OF_CARRIED_TOO:
        rows = np.union1d(rows, batch.carried.rows)
    elif subject == "increases" and "net_premium" in layout:
        # A given net premium allows for past increases, but not for an annuity's future ones.
        is_allowed_for = cells.own_net_premium | cells.paid_up
        rows = rows[~is_allowed_for | batch.job.bases.assumptions.is_annuity(cells)]
    column = arrow.as_text(batch.fields.rows.columns[place])
    if len(rows) < len(column):
        column = arrow.take(column, rows)
    return list(arrow.call("unique", column)[:MOST_VALUES].to_pylist())
