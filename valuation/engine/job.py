"""All the work on one block of a portfolio. The same function runs on threads and clusters."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from valuation.arrays import Bools, Ints
from valuation.files import arrow
from valuation.portfolio.bases import Bases
from valuation.portfolio.checks import totals
from valuation.portfolio.checks.duplicates import Repeats, flag_repeats
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.policies import Policies, read_policies
from valuation.portfolio.sources.blocks import Block
from valuation.reserves.cells import Cells

Outcome = list[Any]  # what each collector takes from one block


@dataclass(frozen=True)
class Job:
    """What is the same for every block."""

    bases: Bases
    date: date | None
    files: tuple[str, ...]
    measures: tuple[str, ...]
    extractors: tuple[Callable[["Batch"], Any], ...]  # one for each collector
    by_policy: bool  # whether the outcomes hold something of every policy


class Task(NamedTuple):
    file: int
    layout: Layout
    block: Block
    repeats: Repeats | None


@dataclass(frozen=True)
class Batch:
    """A block that has been read and checked."""

    job: Job
    file: int
    fields: Fields
    policies: Policies  # every row, sound or not
    cells: Cells  # the policies to value
    control: totals.Control | None  # the file's totals row, in its last block
    subtotals: Bools | None  # totals among the rows, if any were sought

    @property
    def rows(self) -> Ints:
        """Those of `cells`."""
        return np.flatnonzero(~self.fields.bad)

    def ids(self) -> arrow.Column:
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
    rows = task.block.rows(task.layout.places, task.layout.pointed_amounts)
    seeks_totals = job.bases.first.portfolio.totals_rows != "none"
    control, subtotals = None, None
    if seeks_totals and task.block.is_last:
        control = totals.take_control(rows, task.layout)
    fields = Fields(rows, task.layout)
    policies = Policies(Cells(0), np.empty(0), np.empty(0, bool))
    if fields.size:
        if seeks_totals:
            subtotals = totals.flag_subtotals(fields)
        if task.repeats:
            flag_repeats(fields, task.repeats, job.files)
        policies = read_policies(fields, job.bases, job.date)
    return Batch(job, task.file, fields, policies, policies.cells[~fields.bad], control, subtotals)
