"""All the work on one block of a portfolio. The same function runs on threads and clusters."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.basis.model import Basis
from valuation.files import arrow
from valuation.lazy import cached_property
from valuation.portfolio import carried
from valuation.portfolio.bases import Bases
from valuation.portfolio.carried import NONE_CARRIED, Carried
from valuation.portfolio.checks import totals
from valuation.portfolio.checks.duplicates import Repeats, flag_repeats
from valuation.portfolio.checks.extract_date import check_extract_date
from valuation.portfolio.checks.plausibility import check_terms
from valuation.portfolio.columns import codes
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.words import ENDED, PAID_UP
from valuation.portfolio.exits import Exits, Observed, read_exits
from valuation.portfolio.policies import Policies, read_policies
from valuation.portfolio.sources.blocks import Block
from valuation.reserves import premiums
from valuation.reserves.cells import Cells, PolicySum, Sums
from valuation.reserves.groups import Groups
from valuation.reserves.individual import Valuation
from valuation.reserves.ledger import into_cells
from valuation.reserves.measures import (
    Scope,
    before_strengthening,
    for_balance_sheet,
    not_adding_up,
)
from valuation.reserves.per_unit import PerUnit

_Found = TypeVar("_Found")
Outcome = list[Any]  # what each collector takes from one block


class Reading(Protocol):
    """For a command that does not value its rows, and so asks other things of them."""

    @property
    def subjects(self) -> Collection[str]:
        """What an unused column must suggest to be warned of."""

    def fit(self, layout: Layout, bases: Bases) -> None: ...

    def read(self, fields: Fields, bases: Bases) -> Cells: ...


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
    period: Observed | None = None  # for which exits are read
    reading: Reading | None = None

    @property
    def reconciled(self) -> str:
        return reconciled(self.bases.first, self.measures)


def reconciled(basis: Basis, measures: Collection[str]) -> str:
    """The measure that is compared with the reported reserve."""
    if basis.portfolio.reconcile == "balance_sheet":
        return for_balance_sheet(measures)
    return before_strengthening(measures)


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
    carried: Carried
    control: totals.Control | None  # the file's totals row, in its last block
    subtotals: Bools | None  # totals among the rows, if any were sought
    exits: Exits | None  # if the job has a period
    _found: dict[object, Any] = field(default_factory=dict, init=False)

    @cached_property
    def groups(self) -> Groups | None:
        """Of `cells`, by the cell that each adds up into."""
        return into_cells(self.cells)

    @cached_property
    def valuation(self) -> Valuation:
        """Policy by policy."""
        return Valuation(self.job.bases.assumptions, self.cells, alike=self.groups)

    def once(self, work: Callable[["Batch"], _Found]) -> _Found:
        """What several collectors need of a block is worked out for the first."""
        if work not in self._found:
            self._found[work] = work(self)
        found: _Found = self._found[work]
        return found

    def net_premiums(self) -> Floats:
        is_valued = "valuation" in vars(self)  # for another collector
        if is_valued or self.groups is None:
            return self.valuation.net_premium(self.cells.amounts)
        # One rate for each cell is quicker than spreading every present value over the policies.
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

    def ids(self, rows: Ints | None = None) -> arrow.Array:
        """Of some ascending `rows`, or else of `cells`. With no column of ids, a policy goes
        by its line: 17, or FILE:17 among several files."""
        rows = self.rows if rows is None else rows
        if "policy_id" in self.fields:
            ids = self.fields.ids
            return ids if len(ids) == len(rows) else arrow.take(ids, rows)
        lines = arrow.as_text(arrow.from_numbers(self.fields.rows.lines[rows]))
        if len(self.job.files) == 1:
            return lines
        return arrow.prefixed(lines, f"{self.fields.layout.file}:")


def work_on(job: Job, task: Task) -> Outcome:
    batch = _read(job, task)
    return [extract(batch) for extract in job.extractors]


def _read(job: Job, task: Task) -> Batch:
    bases, layout = job.bases, task.layout
    rows = task.block.rows(layout.places, layout.plain_amounts)
    seeks_totals = bases.first.portfolio.totals_rows != "none"
    control, subtotals, exits, taken = None, None, None, NONE_CARRIED
    if seeks_totals and task.block.is_last:
        control = totals.take_control(rows, layout, carried.last_is_carried(rows, layout, bases))
    fields = Fields(rows, layout)
    policies = Policies(Cells(0), np.empty(0), np.empty(0, bool))
    cells = policies.cells
    if fields.size and job.reading:
        if seeks_totals:
            subtotals = totals.flag_subtotals(fields, np.zeros(fields.size, bool))
        fields.check_stand_ins()
        if task.repeats:
            flag_repeats(fields, task.repeats, job.files, may_allow=True)
        cells = job.reading.read(fields, bases)[fields.to_value]
    elif fields.size:
        carried_as = carried.carried_tariffs(fields, bases)
        if seeks_totals:
            subtotals = totals.flag_subtotals(fields, carried_as >= 0)
        status = codes.read_statuses(fields, bases.first.portfolio)
        has_ended = status == ENDED
        if job.period:
            exits = read_exits(fields, bases.first.portfolio, status, job.period)
            has_ended = exits.has_ended
            fields.ends_new = job.period.ends_new(fields, exits, bases.first.portfolio) & (
                carried_as < 0
            )
        fields.record_ended(has_ended & ~fields.ends_new)
        fields.check_stand_ins()
        if job.period:
            mend = "Give it the id that it has in the other extract"
            fields.check(arrow.lengths(fields.ids) == 0, "policy_id", "", mend)
        if task.repeats:
            flag_repeats(fields, task.repeats, job.files, may_allow=not job.period)
        if job.date:
            check_extract_date(fields, job.date)
        if bases.first.carried:
            taken = carried.take_carried(fields, carried_as, bases.first.portfolio)
        if layout.lacks:
            carried.refuse_others(fields, bases)
        else:
            fields.note(status == PAID_UP, "paid-up, with the sum in the file as the reduced one")
            policies = read_policies(fields, bases, job.date, status)
            check_terms(fields, bases, policies.cells)
            fields.record_ended(fields.ends_new)
            cells = policies.cells[fields.to_value]
    return Batch(job, task.file, fields, policies, cells, taken, control, subtotals, exits)
