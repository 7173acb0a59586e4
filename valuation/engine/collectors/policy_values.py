"""A row of amounts for each policy: its premiums and reserves, unless a command asks for others."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa

from valuation.arrays import Floats
from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.files import arrow
from valuation.files.phrases import listed
from valuation.portfolio.columns.reported import read_reported
from valuation.reserves.measures import MEASURES

PREMIUMS = ("net_premium", "premium", "dividend_premium")
_WHERE_GIVEN = ("annuity", "bonus_sum", "maturity_sum", "count")
ArrowTable: TypeAlias = Any


class PolicyColumns(NamedTuple):
    """The results, which stand between the id and the contract's own columns. Both functions may
    travel to a cluster."""

    names: Callable[[Job], Sequence[str]]
    amounts: Callable[[Batch], dict[str, Floats]]

    def schema(self, job: Job) -> Any:
        results = [(name, pa.float64()) for name in self.names(job)]
        kinds = [("tariff", pa.string()), ("product", pa.string())]
        amounts = ["sum_insured", *(name for name in _WHERE_GIVEN if name in job.given)]
        stated = [(name, pa.float64()) for name in amounts]
        return pa.schema([("policy_id", pa.string()), *results, *kinds, *stated])

    def table(self, batch: Batch) -> ArrowTable:
        """One row per valued policy."""
        schema = self.schema(batch.job)
        if not len(batch.cells):
            return pa.Table.from_batches([], schema)
        bases, cells = batch.job.bases, batch.cells
        texts = {
            "policy_id": batch.ids(),
            "tariff": arrow.take(listed(bases.tariff_names), cells.tariff),
            "product": arrow.take(listed(bases.product_names), cells.product),
        }
        amounts = batch.once(self.amounts) | _stated_amounts(batch)
        columns = [
            texts[name] if name in texts else arrow.from_numbers(amounts[name] + 0.0)  # no −0.0
            for name in schema.names
        ]
        return pa.Table.from_arrays(columns, schema=schema)


def _stated_amounts(batch: Batch) -> dict[str, Floats]:
    cells, fields = batch.cells, batch.fields
    has_own_column = "annuity" in batch.job.given
    amounts = {
        "sum_insured": cells.stated_sum if has_own_column else cells.sum_insured,
        "annuity": cells.annuity,
        "bonus_sum": cells.bonus_sum,
        "count": fields.converted("count")[batch.rows] if "count" in fields else cells.policies,
    }
    if "maturity_sum" in batch.job.given:
        amounts["maturity_sum"] = np.where(cells.own_maturity, cells.maturity_sum, np.nan)
    return amounts


def _reserve_names(job: Job) -> list[str]:
    names = [*PREMIUMS, *sorted(job.measures, key=lambda key: MEASURES[key].comes_last)]
    if job.has_reported:
        names += ["reported_reserve", "difference"]
    return names


def _reserves(batch: Batch) -> dict[str, Floats]:
    cells, job, valuation = batch.cells, batch.job, batch.valuation
    values = {
        "net_premium": valuation.net_premium(cells.amounts),
        "premium": np.where(batch.policies.lacks_premium[batch.rows], np.nan, cells.premium),
        "dividend_premium": cells.premium * valuation.dividend_rate,
        **valuation.reserves(job.measures),
    }
    if job.has_reported:
        values["reported_reserve"] = reported = read_reported(batch.fields).amount[batch.rows]
        values["difference"] = values[job.reconciled] - reported
    return values


RESERVES = PolicyColumns(_reserve_names, _reserves)


class PolicyValues(Collector[ArrowTable]):
    """Keeps the rows in memory."""

    by_policy = True

    def __init__(self, columns: PolicyColumns = RESERVES) -> None:
        self._columns = columns

    def extractor(self) -> Callable[[Batch], ArrowTable]:
        return self._columns.table

    def start(self, job: Job) -> None:
        self._tables = [self._columns.schema(job).empty_table()]

    def add(self, part: ArrowTable) -> None:
        self._tables.append(part)

    @property
    def table(self) -> ArrowTable:
        return pa.concat_tables(self._tables)
