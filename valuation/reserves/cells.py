"""Policies with the same contract and elapsed time, added up.

Every reserve is linear in the amounts, so a cell is valued exactly like one large policy, and a
policy is a cell of one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from valuation.arrays import Bools, Floats, Ints, total_by
from valuation.basis.model import Tariff
from valuation.basis.products import Product
from valuation.tables.mortality import YEARS

FOR_LIFE = YEARS  # the term of whole life, until a table says where life ends
_DENSE_LIMIT = 1 << 20


@dataclass(frozen=True)
class Columns:
    """Arrays of one length."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        if not isinstance(rows, slice) and rows.dtype == bool:
            return self if rows.all() else self[np.flatnonzero(rows)]
        return type(self)(*(_select(getattr(self, field.name), rows) for field in fields(self)))


@dataclass(frozen=True)
class Cells(Columns):
    life: Ints  # which tariff and sex
    product: Ints
    entry_age: Ints  # x
    term: Ints  # n
    premium_term: Ints  # h
    elapsed: Ints  # t, in whole years
    between: Bools  # f > 0: not on an anniversary
    insured: Bools  # K > 0
    policies: Floats  # rows of the portfolio
    sum_insured: Floats  # ΣK
    premium: Floats  # ΣΠ
    sum_insured_ahead: Floats  # Σf·K, the weight of the next anniversary
    premium_ahead: Floats  # Σf·Π

    def on(self, tariff: Tariff) -> "Cells":
        """With whole life ending where the tariff's table does."""
        if not len(self) or bounds(self.term)[1] < FOR_LIFE:
            return self
        whole_life = self.product == Product.WHOLE_LIFE
        term = np.where(whole_life, tariff.mortality.years[self.entry_age], self.term)
        return replace(self, term=term, premium_term=np.minimum(self.premium_term, term))

    def by_life(self) -> Iterator[tuple[int, Ints | slice]]:
        if not len(self):
            return
        first, last = bounds(self.life)
        if first == last:
            yield first, slice(None)
            return
        order = np.argsort(self.life.astype(np.int16), kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(self.life[order])) + 1):
            yield int(self.life[rows[0]]), rows


def constant(value: float, length: int) -> np.ndarray:
    """A column that takes no memory, and that `bounds` and `group_index` pass over."""
    return np.broadcast_to(value, length)


def is_constant(column: np.ndarray) -> bool:
    return len(column) > 0 and column.strides == (0,)


def _select(column: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
    if is_constant(column) and not isinstance(rows, slice):
        return constant(column[0], len(rows))
    return column[rows]


def bounds(column: Ints | Bools) -> tuple[int, int]:
    if is_constant(column):
        return int(column[0]), int(column[0])
    return (int(column.min()), int(column.max())) if len(column) else (0, 0)


class Groups:
    """The distinct combinations of some key columns, in sorted order."""

    def __init__(self, *keys: Ints | Bools) -> None:
        index, size = _mixed_radix(keys)
        if size > _DENSE_LIMIT:
            occupied, self.index = np.unique(index, return_inverse=True)
        else:
            present = np.zeros(size, bool)
            present[index] = True
            occupied = np.flatnonzero(present)
            numbers = np.empty(size, np.intp)
            numbers[occupied] = np.arange(len(occupied))
            self.index = numbers.take(index)
        self.count = len(occupied)
        self._member = np.empty(self.count, np.intp)
        self._member[self.index] = np.arange(len(index))

    def sum(self, amounts: Floats | Ints | Bools) -> Floats:
        if is_constant(amounts):
            sizes = np.bincount(self.index) if amounts[0] else np.zeros(self.count)
            return sizes * float(amounts[0])
        return total_by(self.index, amounts, self.count)

    def shared(self, column: np.ndarray) -> np.ndarray:
        """Each group's value in a column that does not vary inside a group."""
        return _select(column, self._member)


def _mixed_radix(keys: Sequence[Ints | Bools]) -> tuple[Ints, int]:
    index, size = np.zeros(len(keys[0]), np.intp), 1
    for key in keys:
        low, high = bounds(key)
        if high > low:
            index *= high - low + 1
            index += key
            index -= low
            size *= high - low + 1
    return index, size
