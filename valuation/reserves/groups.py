"""Rows that agree in some columns of whole numbers, and amounts added up by them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from valuation.arrays import AnyArray, Bools, Floats, Ints, bounds, is_constant, select, total_by
from valuation.lazy import cached_property

DENSE_LIMIT = 1 << 20  # up to so many combinations, each has its own place and nothing is sorted


class Groups:
    """The distinct combinations of some key columns, in sorted order."""

    def __init__(self, *keys: Ints | Bools) -> None:
        index, size = _mixed_radix(keys)
        if size > DENSE_LIMIT:
            occupied, self.index = np.unique(index, return_inverse=True)
        else:
            present = np.zeros(size, bool)
            present[index] = True
            occupied = np.flatnonzero(present)
            numbers = np.empty(size, np.intp)
            numbers[occupied] = np.arange(len(occupied))
            self.index = numbers.take(index)
        self.count = len(occupied)
        self.member = np.empty(self.count, np.intp)  # one row of each group
        self.member[self.index] = np.arange(len(index))

    def sum(self, amounts: Floats | Ints | Bools) -> Floats:
        if is_constant(amounts):
            sizes = np.bincount(self.index) if amounts[0] else np.zeros(self.count)
            return sizes * float(amounts[0])
        return total_by(self.index, amounts, self.count)

    def shared(self, column: AnyArray) -> AnyArray:
        """Each group's value in a column that does not vary inside a group."""
        return select(column, self.member)


def combinations(keys: Sequence[Ints | Bools]) -> int:
    """How many groups the ranges of the keys allow."""
    return math.prod(high - low + 1 for low, high in map(bounds, keys))


def _mixed_radix(keys: Sequence[Ints | Bools]) -> tuple[Ints, int]:
    ranges = [bounds(key) for key in keys]
    fits = math.prod(high + 1 for low, high in ranges if high > low) < 1 << 31
    index: AnyArray = np.zeros(len(keys[0]), np.int32 if fits else np.intp)
    lowest, size = 0, 1
    for key, (low, high) in zip(keys, ranges, strict=True):
        if high > low:
            index *= high - low + 1
            index += key
            lowest = lowest * (high - low + 1) + low
            size *= high - low + 1
    return np.subtract(index, lowest, dtype=np.intp), size


class Subtotals:
    """Amounts by a key, over the risk classes of a book. All adding comes before any reading."""

    def __init__(self) -> None:
        self._keys: list[Ints] = [np.empty(0, int)]
        self._parts: dict[str, list[Floats]] = defaultdict(list)

    def add(self, keys: Ints, amounts: dict[str, Floats]) -> None:
        self._keys.append(keys)
        for name, values in amounts.items():
            self._parts[name].append(values)

    def extend(self, other: "Subtotals") -> None:
        self._keys += other._keys
        for name, parts in other._parts.items():
            self._parts[name] += parts

    def add_cells(self, keys: Ints, amounts: dict[str, Floats]) -> None:
        groups = Groups(keys)
        self.add(groups.shared(keys), {name: groups.sum(each) for name, each in amounts.items()})

    @cached_property
    def _merged(self) -> tuple[Ints, Ints]:
        return np.unique(np.concatenate(self._keys), return_inverse=True)

    @property
    def keys(self) -> list[int]:
        return list(map(int, self._merged[0]))

    def __getitem__(self, name: str) -> Floats:
        keys, index = self._merged
        return total_by(index, np.concatenate([np.empty(0), *self._parts[name]]), len(keys))

    def totals(self, names: Iterable[str]) -> dict[str, float]:
        return {name: float(self[name].sum()) for name in names}
