"""The one policy that was asked for by its id."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from valuation.columns import DATE_COLUMNS
from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.errors import quoted, refusal
from valuation.files import arrow
from valuation.files.dates import parse_dates
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.reported import read_reported
from valuation.reserves.cells import Cells


class Found(NamedTuple):
    file: str
    line: int
    cell: Cells
    fraction: float
    has_premium: bool
    reported_reserve: float | None = None  # times `count`, like the cell's amounts
    dates: tuple[tuple[str, date], ...] = ()  # those that were read, by our name of their column


class Search(Collector[list[Found]]):
    def __init__(self, policy_id: str) -> None:
        self._id = policy_id

    def extractor(self) -> Callable[[Batch], list[Found]]:
        return partial(_search, self._id)

    def start(self, job: Job) -> None:
        self._files = ", ".join(job.files)
        self._found: list[Found] = []

    def add(self, part: list[Found]) -> None:
        self._found = (self._found + part)[:2]

    def the_one(self) -> Found:
        name = quoted(self._id)
        if not self._found:
            mend = "Give the id exactly as it stands in the file, or the line if it has no ids"
            mend += ". A row that has ended is not valued"
            raise refusal(self._files, f"no valued policy has the id {name}", mend)
        if len(self._found) > 1:
            lines = " and ".join(str(found.line) for found in self._found)
            problem = f"the id {name} stands on lines {lines}"
            raise refusal(self._files, problem, "Give each its own id")
        return self._found[0]


def _search(policy_id: str, batch: Batch) -> list[Found]:
    fields, policies = batch.fields, batch.policies
    rows = batch.rows[arrow.equals(batch.ids(), policy_id)][:2]
    if not len(rows):
        return []
    reported = read_reported(fields).amount
    return [
        Found(
            fields.layout.file,
            int(fields.rows.lines[row]),
            policies.cells[np.array([row])],
            float(policies.fraction[row]),
            not policies.lacks_premium[row],
            None if np.isnan(reported[row]) else float(reported[row]),
            _dates(fields, row),
        )
        for row in rows
    ]


def _dates(fields: Fields, row: int) -> tuple[tuple[str, date], ...]:
    numbers = {
        name: int(parse_dates(fields.column(name)[row : row + 1], fields.layout.day_first)[0][0])
        for name in DATE_COLUMNS
        if name in fields
    }
    return tuple((name, date.fromisoformat(str(n))) for name, n in numbers.items() if n)
