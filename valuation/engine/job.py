"""All the work on one block of a portfolio. The same function runs on threads and clusters."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, TypeVar

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.files import arrow
from valuation.portfolio.bases import Bases
from valuation.portfolio.checks import totals
from valuation.portfolio.checks.duplicates import Repeats, flag_repeats
from valuation.portfolio.checks.plausibility import check_terms
from valuation.portfolio.columns import codes
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.policies import Policies, read_policies
from valuation.portfolio.sources.blocks import Block
from valuation.reserves import premiums
from valuation.reserves.cells import Cells, PolicySum, Sums
from valuation.reserves.groups import Groups
from valuation.reserves.individual import Valuation
from valuation.reserves.ledger import into_cells
from valuation.reserves.measures import Scope, not_adding_up
from valuation.reserves.per_unit import PerUnit

_Found = TypeVar("_Found")
Outcome = list[Any]  # what each collector takes from one block


class Job(NamedTuple):
    """What is the same for every block."""

    bases: Bases
    date: date | None
    files: tuple[str, ...]
    scope: Scope
    measures: tuple[str, ...]
    extractors: tuple[Callable[["Batch"], Any], ...]  # one for each collector
    by_policy: bool  # whether the outcomes hold something of every policy
    has_reported: bool = False  # whether any file has a reported reserve
    given: frozenset[str] = frozenset()  # the columns that any file has, or has a default for


class Task(NamedTuple):
    file: int
    layout: Layout
    block: Block
    repeats: Repeats | None


@dataclass
class Batch:
    """A block that has been read and checked."""

    job: Job
    file: int
    fields: Fields
    policies: Policies  # every row, sound or not
    cells: Cells  # the policies to value
    control: totals.Control | None  # the file's totals row, in its last block
    subtotals: Bools | None  # totals among the rows, if any were sought
    groups: Groups | None = field(init=False)  # of `cells`, by the cell that each adds up into
    _valuation: Valuation | None = field(default=None, init=False)
    _found: dict[object, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.groups = into_cells(self.cells)

    @property
    def valuation(self) -> Valuation:
        """Policy by policy."""
        if self._valuation is None:
            self._valuation = Valuation(self.job.bases.assumptions, self.cells, alike=self.groups)
        return self._valuation

    def once(self, work: Callable[["Batch"], _Found]) -> _Found:
        """What several collectors need of a block is worked out for the first."""
        if work not in self._found:
            self._found[work] = work(self)
        found: _Found = self._found[work]
        return found

    def net_premiums(self) -> Floats:
        if self._valuation or self.groups is None:
            return self.valuation.net_premium(self.cells.amounts)
        # One look-up for each cell is far quicker than one for each policy.
        cells = self.cells.keys_only()[self.groups.member]
        rates = premiums.net(Valuation(self.job.bases.assumptions, cells))
        by_policy = PerUnit({name: rate.take(self.groups.index) for name, rate in rates.items()})
        return by_policy.of(self.cells.amounts)

    def with_policy_sums(self) -> Cells:
        """If a measure does not add up over cells, the policies must be valued one by one. The
        cells then take all their reserves along, and need not be valued again."""
        if not (keys := not_adding_up(self.job.bases.assumptions)):
            return self.cells
        sums: Sums = {PolicySum(key): self.valuation[key] for key in (*self.job.measures, *keys)}
        return self.cells.with_sums(sums)

    @property
    def rows(self) -> Ints:
        """Those of `cells`."""
        return np.flatnonzero(self.fields.to_value)

    def ids(self) -> arrow.Array:
        """With no column of ids, a policy goes by its line: 17, or FILE:17 among several files."""
        if "policy_id" in self.fields:
            ids = self.fields.ids
            return ids if len(ids) == len(self.cells) else arrow.take(ids, self.rows)
        lines = arrow.as_text(arrow.from_numbers(self.fields.rows.lines[self.rows]))
        if len(self.job.files) == 1:
            return lines
        return arrow.prefixed(lines, f"{self.fields.layout.file}:")


def work_on(job: Job, task: Task) -> Outcome:
    batch = _read(job, task)
    return [extract(batch) for extract in job.extractors]


def _read(job: Job, task: Task) -> Batch:
    rows = task.block.rows(task.layout.places, task.layout.plain_amounts)
    seeks_totals = job.bases.first.portfolio.totals_rows != "none"
    control, subtotals = None, None
    if seeks_totals and task.block.is_last:
        control = totals.take_control(rows, task.layout)
    fields = Fields(rows, task.layout)
    policies = Policies(Cells(0), np.empty(0), np.empty(0, bool))
    if fields.size:
        if seeks_totals:
            subtotals = totals.flag_subtotals(fields)
        status = codes.read_statuses(fields, job.bases)
        fields.check_stand_ins()
        if task.repeats:
            flag_repeats(fields, task.repeats, job.files)
        policies = read_policies(fields, job.bases, job.date, status)
        check_terms(fields, job.bases, policies.cells)
    return Batch(
        job, task.file, fields, policies, policies.cells[fields.to_value], control, subtotals
    )
