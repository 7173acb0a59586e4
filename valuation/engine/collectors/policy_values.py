"""Each policy's premiums and reserves."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.reconciliation import compared_measure
from valuation.engine.job import Batch, Job
from valuation.files import arrow
from valuation.portfolio.columns.reported import read_reported

PREMIUMS = ("net_premium", "premium", "dividend_premium")
# In a file these come after all other columns, which scripts may know by their positions.
LAST_MEASURES = ("bonus", "fpt", "booked")
ArrowTable: TypeAlias = Any


class PolicyValues(Collector[ArrowTable]):
    """Keeps them in memory."""

    by_policy = True

    def extractor(self) -> Callable[[Batch], ArrowTable]:
        return values_of

    def start(self, job: Job) -> None:
        self._tables = [schema_of(job).empty_table()]

    def add(self, part: ArrowTable) -> None:
        self._tables.append(part)

    @property
    def table(self) -> ArrowTable:
        return pa.concat_tables(self._tables)


def schema_of(job: Job) -> Any:
    names = [*PREMIUMS, *sorted(job.measures, key=lambda name: name in LAST_MEASURES)]
    if job.has_reported:
        names += ["reported_reserve", "difference"]
    numbers = [(name, pa.float64()) for name in names]
    return pa.schema([("policy_id", pa.string()), *numbers])


def values_of(batch: Batch) -> ArrowTable:
    """One row per valued policy, with the columns of `schema_of`."""
    cells, job, valuation = batch.cells, batch.job, batch.valuation
    values = {
        "net_premium": valuation.net_premium(cells.amounts),
        "premium": np.where(batch.policies.lacks_premium[batch.rows], np.nan, cells.premium),
        "dividend_premium": cells.premium * valuation.dividend_rate,
        **valuation.reserves(job.measures),
    }
    if job.has_reported:
        values["reported_reserve"] = reported = read_reported(batch.fields).amount[batch.rows]
        values["difference"] = values[compared_measure(job.measures)] - reported
    schema = schema_of(job)
    numbers = [arrow.from_numbers(values[name] + 0.0) for name in schema.names[1:]]  # no −0.0
    return pa.Table.from_arrays([batch.ids(), *numbers], schema=schema)
