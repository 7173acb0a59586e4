"""Adding batches of policies into cells. This one addition gives streaming, threads and
clusters: batches are collapsed anywhere, and entered here in the order of the file."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.reserves.cells import Cells, Groups, bounds, constant

_KEY_BITS = (16, 3, 8, 8, 8, 8, 1, 1)


@dataclass(frozen=True)
class Sums:
    """Cells in brief: sorted keys, and a row for each amount."""

    keys: Ints
    amounts: Floats


def collapse(policies: Cells) -> dict[int, Sums]:
    """A batch of policies as cells, by life."""
    # The paid-up years are mostly all 0, and then add nothing to the range of keys.
    paid_up = policies.term - policies.premium_term
    columns = (
        *(policies.life, policies.product, policies.entry_age, policies.term, paid_up),
        *(policies.elapsed, policies.between, policies.insured),
    )
    groups = Groups(*columns)
    keys = np.zeros(groups.count, np.int64)
    for column, bits in zip(columns, _KEY_BITS, strict=True):
        keys <<= bits
        keys |= groups.shared(column)
    amounts = (policies.policies, policies.sum_insured, policies.premium)
    ahead = (policies.sum_insured_ahead, policies.premium_ahead)
    summed = np.stack([groups.sum(amount) for amount in amounts + ahead])
    lives = groups.shared(policies.life)
    first, last = bounds(lives)
    edges = np.searchsorted(keys >> sum(_KEY_BITS[1:]), np.arange(first, last + 2))
    return {
        life: Sums(keys[start:stop], summed[:, start:stop])
        for life, (start, stop) in enumerate(itertools.pairwise(edges), first)
        if stop > start
    }


class _Account:
    """One life's cells. Known ones are added in place; new ones wait to be merged in bulk."""

    def __init__(self, first: Sums) -> None:
        self._sums = Sums(first.keys.copy(), first.amounts.copy())
        self._new: list[Sums] = []

    def add(self, batch: Sums) -> None:
        keys = self._sums.keys
        places = np.minimum(np.searchsorted(keys, batch.keys), len(keys) - 1)
        known = keys[places] == batch.keys
        if not known.all():
            self._new.append(Sums(batch.keys[~known], batch.amounts[:, ~known]))
        for total, amount in zip(self._sums.amounts, batch.amounts, strict=True):
            if amount.any():
                np.add.at(total, places, amount * known)
        if sum(len(part.keys) for part in self._new) > len(keys) // 4:
            self.settled()

    def settled(self) -> Sums:
        if self._new:
            parts = [self._sums, *self._new]
            keys, index = np.unique(np.concatenate([p.keys for p in parts]), return_inverse=True)
            amounts = np.concatenate([part.amounts for part in parts], axis=1)
            self._sums = Sums(keys, np.stack([np.bincount(index, row) for row in amounts]))
            self._new = []
        return self._sums


class Ledger:
    def __init__(self) -> None:
        self._accounts: dict[int, _Account] = {}

    def add(self, batch: dict[int, Sums]) -> None:
        for life, sums in batch.items():
            if life in self._accounts:
                self._accounts[life].add(sums)
            else:
                self._accounts[life] = _Account(sums)

    @property
    def lives(self) -> list[int]:
        return sorted(self._accounts)

    def cells(self) -> Iterator[tuple[int, Cells]]:
        """One life at a time, which bounds the memory of what follows."""
        for life in self.lives:
            sums = self._accounts[life].settled()
            shifts = np.cumsum((0, *_KEY_BITS[:0:-1]))[::-1]
            _, product, age, term, paid_up, elapsed, between, insured = (
                (sums.keys >> shift) & ((1 << bits) - 1)
                for shift, bits in zip(shifts, _KEY_BITS, strict=True)
            )
            contract = (product, age, term, term - paid_up, elapsed, between > 0, insured > 0)
            yield life, Cells(constant(life, len(age)), *contract, *sums.amounts)
