"""Each contract is valued once for all its durations, and cells look their factors up."""

from collections.abc import Collection
from functools import cached_property
from threading import Lock
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints, constant
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import CONTRACT_KEYS, Cells
from valuation.reserves.keys import Packing, Register
from valuation.reserves.present_values import present_values
from valuation.tables.mortality import YEARS

_PACKING = Packing(CONTRACT_KEYS)
_KEPT = 24 << 20  # numbers; past that all are forgotten, so that memory stays bounded
_CELLS_AT_ONCE = 1 << 15
_CONTRACTS_AT_ONCE = 1 << 11  # few enough for their arrays to stay in the processor's cache


class PresentValues(NamedTuple):
    """Per unit of sum insured or premium, just before the payments due at an anniversary."""

    benefits: Floats
    annuity: Floats  # ä(t): the premiums, on mortality alone
    costs: Floats  # Γ(t): the charges γ and γ'
    dividends: Floats  # Σ δ(k)·D(x,k) / D(x,t), with lapses
    dividend_annuity: Floats  # ä(t) with lapses


class Factors:
    """The present values of the contracts met so far. Threads may share it."""

    def __init__(self, assumptions: Assumptions, net_only: bool = False) -> None:
        """`net_only` saves the memory of costs and dividends, which then count as 0."""
        self.assumptions, self._net_only = assumptions, net_only
        self._names = _names(assumptions, net_only)
        self._lock = Lock()
        self._store: _Store | None = None

    def __reduce__(self) -> tuple[type, tuple[Assumptions, bool]]:
        return Factors, (self.assumptions, self._net_only)  # a worker of a cluster starts afresh

    @cached_property
    def second_order(self) -> "Factors":
        return Factors(self.assumptions.changed(lambda tariff: tariff.second_order or tariff))

    def look_up(self, cells: Cells, *times: Ints) -> list[PresentValues]:
        """At each of the anniversaries `times`. Past a contract's end, its last values hold."""
        found = np.empty((len(times), len(cells), len(self._names)))
        for start in range(0, len(cells), _CELLS_AT_ONCE):
            rows = slice(start, start + _CELLS_AT_ONCE)
            keys = _PACKING.pack(cells[rows])
            with self._lock:
                if self._store is None or self._store.is_full:
                    self._store = _Store(self.assumptions, self._names)
                values, (first, term) = self._store.values, self._store.places(keys)
            for time, out in zip(times, found, strict=True):
                values.take(first + np.minimum(time[rows], term), 0, out[rows], "clip")
        return [self._named(each) for each in found]

    def _named(self, values: Floats) -> PresentValues:
        given = dict(zip(self._names, values.T, strict=True))
        nothing = constant(0.0, len(values))
        absent = {"costs": nothing, "dividends": nothing, "dividend_annuity": given["annuity"]}
        return PresentValues(**(absent | given))


def _names(assumptions: Assumptions, net_only: bool) -> list[str]:
    names = ["benefits", "annuity"]
    if net_only:
        return names
    if assumptions.any_tariff(lambda tariff: tariff.expenses):
        names.append("costs")
    if assumptions.any_tariff(lambda tariff: tariff.dividend):
        names.append("dividends")
    if assumptions.any_tariff(lambda tariff: tariff.dividend and tariff.lapse):
        names.append("dividend_annuity")
    return names


class _Store:
    """Each contract's anniversaries from 0 to n, one contract after another."""

    def __init__(self, assumptions: Assumptions, names: Collection[str]) -> None:
        self._assumptions, self._names = assumptions, names
        self._register = Register()
        self._first = self._term = np.empty(0, np.intp)  # by contract
        # Memory that is never written to is never taken from the system.
        rows = _KEPT // len(names) + _CELLS_AT_ONCE * (YEARS + 1)
        self.values, self._used = np.empty((rows, len(names))), 0

    @property
    def is_full(self) -> bool:
        return self._used * len(self._names) > _KEPT

    def places(self, keys: np.ndarray) -> tuple[Ints, Ints]:
        """The first row and the term of each key's contract, which is valued if it is new."""
        known, numbers = self._register.count, self._register.numbers(keys)
        if new := self._register.count - known:
            contracts = Cells(new, **_PACKING.unpack(self._register.keys[:, known:]))
            self._add(self._assumptions.with_terms(contracts))
        return self._first.take(numbers), self._term.take(numbers)

    def _add(self, contracts: Cells) -> None:
        first = np.empty(len(contracts), np.intp)
        by_term = np.argsort(contracts.term.astype(np.int16), kind="stable")
        for start in range(0, len(contracts), _CONTRACTS_AT_ONCE):
            rows = by_term[start : start + _CONTRACTS_AT_ONCE]
            some = contracts[rows]
            values = present_values(self._assumptions, some, self._names)
            within = np.arange(some.term.max() + 1) <= some.term[:, None]
            ends = self._used + np.cumsum(some.term + 1)
            for place, name in enumerate(self._names):
                self.values[self._used : ends[-1], place] = values[name].T[within]
            first[rows], self._used = ends - some.term - 1, int(ends[-1])
        self._first = np.append(self._first, first)
        self._term = np.append(self._term, contracts.term)
