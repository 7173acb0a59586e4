"""Amounts of every policy, added up by the values of one column of the file."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from valuation.arrays import Floats, Ints, total_by
from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.carried import carried_amounts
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


class Numbering:
    """Numbers for a column's values, as they come."""

    def __init__(self, column: str, files: str) -> None:
        self.of_value: dict[str, int] = {}
        self._column, self._files = column, files

    def numbers(self, values: list[str]) -> list[int]:
        numbers = [self.of_value.setdefault(value, len(self.of_value)) for value in values]
        if len(self.of_value) > MOST_VALUES:
            problem = (
                f"column {quoted(self._column)} has more than {MOST_VALUES:,} different values"
            )
            mend = "Give --by a column with fewer, or write one row per policy with --policies"
            raise refusal(self._files, problem, mend)
        return numbers


class ByColumn(Collector[list[ValueSums]]):
    """`column` is one of the request's `extra`. `amounts_of` may travel to a cluster."""

    by_policy = True

    def __init__(self, column: str, amounts_of: AmountsOf, with_carried: bool = False) -> None:
        self.column, self._amounts_of, self._with_carried = column, amounts_of, with_carried

    def extractor(self) -> Callable[[Batch], list[ValueSums]]:
        return partial(_parts, self.column, self._amounts_of, self._with_carried)

    def start(self, job: Job) -> None:
        self._numbering = Numbering(self.column, ", ".join(job.files))
        self._sums: dict[str, Floats] = {}

    def add(self, part: list[ValueSums]) -> None:
        for each in part:
            self._add(each)

    def _add(self, part: ValueSums) -> None:
        numbers = self._numbering.numbers(part.values)
        for name, sums in part.sums.items():
            np.add.at(self._sums.setdefault(name, np.zeros(MOST_VALUES)), numbers, sums)

    @cached_property
    def values(self) -> list[str]:
        """Once all are added."""
        return sorted(self._numbering.of_value, key=natural_order)

    def __getitem__(self, name: str) -> Floats:
        """An amount's sum for each of the `values`."""
        numbers = [self._numbering.of_value[value] for value in self.values]
        return self._sums[name][numbers] if name in self._sums else np.zeros(len(numbers))


def stated_and_reserves(batch: Batch) -> dict[str, Floats]:
    return batch.cells.stated | batch.valuation.reserves(batch.job.measures)


def _parts(column: str, amounts_of: AmountsOf, with_carried: bool, batch: Batch) -> list[ValueSums]:
    def sums(rows: Ints, amounts: dict[str, Floats]) -> ValueSums:
        values, which = values_in(column, batch, rows)
        return ValueSums(values, {n: total_by(which, a, len(values)) for n, a in amounts.items()})

    parts = [sums(batch.rows, amounts_of(batch))] if len(batch.cells) else []
    if with_carried and len(rows := batch.carried.rows):
        amounts = carried_amounts(batch.carried.reserve)
        parts.append(sums(rows, {"policies": np.ones(len(rows)), **amounts}))
    return parts


def values_in(column: str, batch: Batch, rows: Ints) -> tuple[list[str], Ints]:
    """The column's different values, and which of them each of the `rows` has."""
    fields = batch.fields
    if column not in fields.layout.extra and column not in fields:  # in a file of carried rows
        return [""], np.zeros(len(rows), int)
    values, which = arrow.distinct(arrow.take(fields.extra(column), rows))
    return [normalize("NFC", as_typed(value)) for value in values], which


def natural_order(value: str) -> tuple[bool, float, str, str]:
    """Numbers by size, then texts with B9 before B10, and the empty value last."""
    number = float(value.replace(",", ".")) if re.fullmatch(r"-?\d+([.,]\d+)?", value) else np.inf
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), value.casefold())
    return not value, number, padded, value
