"""A row of amounts for each policy: its premiums and reserves, unless a command asks for others."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
import pyarrow as pa

from valuation.arrays import AnyArray, Floats, Ints, constant
from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.carried import carried_amounts
from valuation.engine.job import Batch, Job
from valuation.files import arrow
from valuation.files.phrases import listed
from valuation.portfolio.carried import NONE_CARRIED
from valuation.portfolio.columns.reported import read_reported
from valuation.reserves.measures import MEASURES, surrender_value

PREMIUMS = ("net_premium", "premium", "dividend_premium")
# What leads from B to the balance sheet. In a file these follow all other columns.
AT_YEAR_END = (
    "strengthening",
    "strengthening_mortality",
    "strengthening_interest",
    "balance_sheet",
)
_WHERE_GIVEN = ("annuity", "bonus_sum", "maturity_sum", "count")
ArrowTable: TypeAlias = Any


class PolicyRows(Protocol):
    """What the outputs of --policies are given."""

    def schema(self, job: Job) -> Any: ...

    def table(self, batch: Any) -> ArrowTable: ...


class PolicyColumns(NamedTuple):
    """The results, which stand between the id and the contract's own columns, or `last` of all.
    The functions may travel to a cluster."""

    names: Callable[[Job], Sequence[str]]
    amounts: Callable[[Batch], dict[str, Floats]]
    last: Callable[[Job], Sequence[str]] | None = None
    with_carried: bool = False

    def schema(self, job: Job) -> Any:
        results = [(name, pa.float64()) for name in self.names(job)]
        kinds = [("tariff", pa.string()), ("product", pa.string())]
        amounts = ["sum_insured", *(name for name in _WHERE_GIVEN if name in job.given)]
        amounts += self.last(job) if self.last else ()
        stated = [(name, pa.float64()) for name in amounts]
        return pa.schema([("policy_id", pa.string()), *results, *kinds, *stated])

    def table(self, batch: Batch) -> ArrowTable:
        """One row per policy, in the order of the file."""
        schema, bases, cells = self.schema(batch.job), batch.job.bases, batch.cells
        carried = batch.carried if self.with_carried else NONE_CARRIED
        if not len(cells) and not len(carried.rows):
            return pa.Table.from_batches([], schema)
        figures: dict[str, AnyArray] = {"tariff": cells.tariff, "product": cells.product}
        if len(cells):
            figures |= batch.once(self.amounts) | _stated_amounts(batch)
        rows = batch.rows
        if len(carried.rows):
            rows, figures = _among_the_valued(batch, figures, schema.names[1:])
        texts = {
            "policy_id": batch.ids(rows),
            "tariff": arrow.take(
                listed([*bases.tariff_names, *bases.first.carried]), figures["tariff"]
            ),
            "product": arrow.take(listed([*bases.product_names, ""]), figures["product"]),
        }
        columns = [
            texts[name] if name in texts else arrow.from_numbers(figures[name] + 0.0)  # no −0.0
            for name in schema.names
        ]
        return pa.Table.from_arrays(columns, schema=schema)


def _among_the_valued(
    batch: Batch, valued: dict[str, AnyArray], names: Sequence[str]
) -> tuple[Ints, dict[str, AnyArray]]:
    """The rows and their figures, with the carried ones put in. What these lack is NaN."""
    carried, bases = batch.carried, batch.job.bases
    own: dict[str, AnyArray] = {
        "tariff": carried.tariff + len(bases.tariff_names),
        "product": constant(len(bases.product_names), len(carried.rows)),
        "count": carried.policies,
        "reported_reserve": carried.reserve,
        **carried_amounts(carried.reserve),
    }
    rows, empty = np.append(batch.rows, carried.rows), constant(np.nan, len(carried.rows))
    order = np.argsort(rows, kind="stable")
    return rows[order], {
        name: np.append(valued.get(name, np.empty(0)), own.get(name, empty))[order]
        for name in names
    }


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
    measures = [key for key in job.measures if key not in AT_YEAR_END]
    names = [*PREMIUMS, *sorted(measures, key=lambda key: MEASURES[key].comes_last)]
    if job.has_reported:
        names += ["reported_reserve", "difference"]
    return names


def _last_names(job: Job) -> list[str]:
    names = [key for key in job.measures if key in AT_YEAR_END]
    if job.scope.carries:
        names.append("carried")
    if job.scope.has("surrender"):
        names.append("surrender_value")
    return names


def _reserves(batch: Batch) -> dict[str, Floats]:
    cells, job, valuation = batch.cells, batch.job, batch.valuation
    values = {
        "net_premium": valuation.net_premium(cells.amounts),
        "premium": np.where(batch.policies.lacks_premium[batch.rows], np.nan, cells.premium),
        "dividend_premium": cells.premium * valuation.dividend_rate,
        **valuation.reserves(job.measures),
        "carried": constant(0.0, len(cells)),
    }
    if job.scope.has("surrender"):
        values["surrender_value"] = surrender_value(valuation)
    if job.has_reported:
        values["reported_reserve"] = reported = read_reported(batch.fields).amount[batch.rows]
        values["difference"] = values[job.reconciled] - reported
    return values


RESERVES = PolicyColumns(_reserve_names, _reserves, _last_names, with_carried=True)


class PolicyValues(Collector[ArrowTable]):
    """Keeps the rows in memory."""

    by_policy = True

    def __init__(self, columns: PolicyRows = RESERVES) -> None:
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
