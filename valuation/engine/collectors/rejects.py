"""The rows that are set aside, each with its reason."""

from collections.abc import Callable
from typing import NamedTuple

from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.portfolio.checks.bad_rows import bad_rows


class Reject(NamedTuple):
    file: str
    line: int
    policy_id: str
    column: str
    reason: str
    row: str


class Rejects(Collector[list[Reject]]):
    """Keeps them in memory."""

    def extractor(self) -> Callable[[Batch], list[Reject]]:
        return rejects_of

    def start(self, job: Job) -> None:
        self.rows: list[Reject] = []

    def add(self, part: list[Reject]) -> None:
        self.rows += part


def rejects_of(batch: Batch) -> list[Reject]:
    return [
        Reject(
            batch.fields.layout.file,
            row.line,
            row.policy_id,
            "; ".join(fault.column or "" for fault in row.faults),
            " ".join(f"{fault.problem}. {fault.mend}." for fault in row.faults),
            row.text,
        )
        for row in bad_rows(batch.fields)
    ]
