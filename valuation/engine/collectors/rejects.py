"""The rows that are set aside, each with its reason."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.policy_values import ArrowTable
from valuation.engine.job import Batch, Job
from valuation.files import arrow
from valuation.files.phrases import for_each
from valuation.portfolio.checks.bad_rows import BadRows, bad_rows

REJECT_COLUMNS = ("file", "line", "policy_id", "column", "reason", "row")


class Rejects(Collector[ArrowTable | None]):
    """Keeps them in memory."""

    def extractor(self) -> Callable[[Batch], ArrowTable | None]:
        return rejects_of

    def start(self, job: Job) -> None:
        self._tables: list[ArrowTable] = []

    def add(self, part: ArrowTable | None) -> None:
        if part is not None:
            self._tables.append(part)

    add_table = add

    @property
    def table(self) -> ArrowTable | None:
        return pa.concat_tables(self._tables) if self._tables else None


def rejects_of(batch: Batch) -> ArrowTable | None:
    bad = bad_rows(batch.fields)
    return None if bad is None else rejected(batch.fields.layout.file, bad)


def rejected(file: str, bad: BadRows) -> ArrowTable:
    files = for_each(file, len(bad.lines))
    lines = arrow.from_numbers(bad.lines.astype(np.int64))
    columns = [files, lines, bad.ids, bad.columns, bad.reasons, bad.texts]
    return pa.Table.from_arrays(columns, list(REJECT_COLUMNS))
