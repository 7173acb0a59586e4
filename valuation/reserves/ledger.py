"""Adding batches of policies into cells. This one addition gives streaming, threads and
clusters: batches are collapsed anywhere, and entered here in the order of the file."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Ints, is_constant, rows_by
from valuation.lazy import cached_property
from valuation.reserves.cells import AMOUNTS, KEYS, Cells, PolicySum, RiskClass, Sums
from valuation.reserves.groups import DENSE_LIMIT, Groups, combinations
from valuation.reserves.keys import Keys, Packing, Register

_PACKING = Packing(KEYS)
_RISK_CLASSES, _AGES = ("tariff", "sex"), ("tariff", "entry_age")
_GROWTH = 8  # memory that is never written to is never taken from the system


class Entries(NamedTuple):
    """Cells in brief. A key may stand more than once."""

    keys: Keys
    sums: Sums


def into_cells(policies: Cells) -> Groups | None:
    """None where the policies vary in so many ways that few of a batch share a cell."""
    varying = {
        name: key for name, key in policies.keys_only().given.items() if not is_constant(key)
    }
    if not len(policies) or any(key.dtype == float for key in varying.values()):
        return None
    # The paid-up years are mostly all 0, and then add nothing to the range of keys.
    varying["premium_term"] = policies.term - policies.premium_term
    if combinations(list(varying.values())) > DENSE_LIMIT:
        return None
    return Groups(*varying.values())


def collapse(policies: Cells, groups: Groups | None) -> Entries:
    sums = {
        name: each
        for name, each in policies.sums.items()
        if not is_constant(each) or each[0] or isinstance(name, PolicySum)
    }
    if groups is None:
        return Entries(_PACKING.pack(policies), sums)
    keys = _PACKING.pack(policies.keys_only()[groups.member])
    return Entries(keys, {name: groups.sum(each) for name, each in sums.items()})


class Ledger:
    def __init__(self) -> None:
        self._register = Register()
        self._sums: Sums = {}

    def add(self, entries: Entries) -> None:
        if not entries.keys.size:
            return
        known, numbers = self._register.count, self._register.numbers(entries.keys)
        for name in entries.sums.keys() | self._sums.keys():
            sums = self._sums.get(name, np.zeros(0))
            if len(sums) < self._register.count:
                self._sums[name] = np.zeros(_GROWTH * self._register.count)
                self._sums[name][:known] = sums[:known] if len(sums) else 0
        for name, amounts in entries.sums.items():
            np.add.at(self._sums[name], numbers, amounts)

    def by_risk_class(self, size: int) -> Iterator[Cells]:
        """Whole classes at a time, as many as make about `size` cells."""
        return self._in_parts(self._classes.risk_class, size)

    def by_tariff_and_age(self, size: int) -> Iterator[Cells]:
        """So many cells at a time, in the order of their tariffs and entry ages, and with no sums
        but their amounts and count."""
        keys = Cells(self._register.count, **_PACKING.unpack(self._register.keys, _AGES))
        order = np.lexsort((keys.entry_age.astype(np.int16), keys.tariff.astype(np.int16)))
        for first in range(0, len(order), size):
            yield self._cells(order[first : first + size], only=(*AMOUNTS, "count"))

    def _in_parts(self, key: Ints, size: int) -> Iterator[Cells]:
        waiting: list[Ints] = []
        for _, rows in rows_by(key):
            waiting.append(np.arange(len(key)) if isinstance(rows, slice) else rows)
            if sum(map(len, waiting)) >= size:
                yield self._cells(np.concatenate(waiting))
                waiting = []
        if waiting:
            yield self._cells(np.concatenate(waiting))

    def __len__(self) -> int:
        return self._register.count

    def _cells(self, rows: Ints, only: Collection[object] = ()) -> Cells:
        keys = self._register.keys.take(rows, axis=1)
        sums = {n: each.take(rows) for n, each in self._sums.items() if not only or n in only}
        return Cells(keys.shape[1], sums, **_PACKING.unpack(keys))

    @cached_property
    def risk_classes(self) -> list[RiskClass]:
        return self._classes.risk_classes

    @cached_property
    def _classes(self) -> Cells:
        """All adding comes before any reading."""
        return Cells(self._register.count, **_PACKING.unpack(self._register.keys, _RISK_CLASSES))
