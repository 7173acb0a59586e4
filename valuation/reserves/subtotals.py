"""Amounts by a key, added up over the risk classes of a book."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from valuation.arrays import Floats, Ints, total_by
from valuation.reserves.groups import Groups


class Subtotals:
    """All adding comes before any reading."""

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
