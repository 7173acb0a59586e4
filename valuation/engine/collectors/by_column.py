"""Amounts of every policy, added up by the values of one column of the file."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from valuation.arrays import Floats, Ints, total_by
from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.errors import quoted, refusal
from valuation.files import arrow
from valuation.files.workbook import as_typed
from valuation.lazy import cached_property

MOST_VALUES = 10_000
AmountsOf = Callable[[Batch], dict[str, Floats]]  # by name, an amount for each valued policy


class ValueSums(NamedTuple):
    values: list[str]
    sums: dict[str, Floats]  # by name, a sum for each value


class ByColumn(Collector[ValueSums]):
    """`column` is one of the request's `extra`. `amounts_of` may travel to a cluster."""

    by_policy = True

    def __init__(self, column: str, amounts_of: AmountsOf) -> None:
        self.column, self._amounts_of = column, amounts_of

    def extractor(self) -> Callable[[Batch], ValueSums]:
        return partial(_sums, self.column, self._amounts_of)

    def start(self, job: Job) -> None:
        self._files = ", ".join(job.files)
        self._numbers: dict[str, int] = {}
        self._sums: dict[str, Floats] = {}

    def add(self, part: ValueSums) -> None:
        numbers = [self._numbers.setdefault(value, len(self._numbers)) for value in part.values]
        if len(self._numbers) > MOST_VALUES:
            problem = f"column {quoted(self.column)} has more than {MOST_VALUES:,} different values"
            mend = "Give --by a column with fewer, or write one row per policy with --policies"
            raise refusal(self._files, problem, mend)
        for name, sums in part.sums.items():
            np.add.at(self._sums.setdefault(name, np.zeros(MOST_VALUES)), numbers, sums)

    @cached_property
    def values(self) -> list[str]:
        """Once all are added."""
        return sorted(self._numbers, key=natural_order)

    def __getitem__(self, name: str) -> Floats:
        """An amount's sum for each of the `values`."""
        numbers = [self._numbers[value] for value in self.values]
        return self._sums[name][numbers] if numbers else np.empty(0)


def stated_and_reserves(batch: Batch) -> dict[str, Floats]:
    return batch.cells.stated | batch.valuation.reserves(batch.job.measures)


def _sums(column: str, amounts_of: AmountsOf, batch: Batch) -> ValueSums:
    if not len(batch.cells):
        return ValueSums([], {})
    values, which = values_in(column, batch)
    sums = {name: total_by(which, each, len(values)) for name, each in amounts_of(batch).items()}
    return ValueSums(values, sums)


def values_in(column: str, batch: Batch) -> tuple[list[str], Ints]:
    """The column's different values, and which of them each valued policy has."""
    values, which = arrow.distinct(arrow.take(batch.fields.extra(column), batch.rows))
    return [normalize("NFC", as_typed(value)) for value in values], which


def natural_order(value: str) -> tuple[bool, float, str, str]:
    """Numbers by size, then texts with B9 before B10, and the empty value last."""
    number = float(value.replace(",", ".")) if re.fullmatch(r"-?\d+([.,]\d+)?", value) else np.inf
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), value.casefold())
    return not value, number, padded, value
