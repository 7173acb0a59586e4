"""Each contract is valued once for all its durations, and cells look their factors up."""

from collections.abc import Collection, Iterator, Sequence
from threading import Lock
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints, bounds, constant, rows_by
from valuation.basis.interest import FlatRate
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import CONTRACT_KEYS, Cells
from valuation.reserves.keys import Keys, Packing, Register
from valuation.reserves.per_unit import PerUnit
from valuation.reserves.present_values import PRICING_ROWS, present_values

_ByName = dict[str, Floats]
_PACKING = Packing(CONTRACT_KEYS)
_KEPT = 24 << 20  # numbers; past that all are forgotten, so that memory stays bounded
_LONG = 45  # years; most longer terms are for life
_CELLS_AT_ONCE = 1 << 17
_CONTRACTS_AT_ONCE = 1 << 12  # few enough for their arrays to stay in the processor's cache


class PresentValues(NamedTuple):
    """Just before the payments due at an anniversary."""

    benefits: PerUnit
    premiums: Floats  # ä(t), on mortality alone
    costs: Floats  # Γ(t): the charges γ and γ'
    dividends: Floats  # Σ δ(k)·D(x,k) / D(x,t), with lapses
    dividend_annuity: Floats  # ä(t) yearly, with lapses


AT_ISSUE, AFTER_A_YEAR = -PRICING_ROWS, 1 - PRICING_ROWS  # times to look up, with all lives alive


class Factors:
    """The present values of the contracts met so far. Threads may share it."""

    def __init__(
        self, assumptions: Assumptions, needs: Collection[str] | None = None, among: int = 1
    ) -> None:
        """With the `needs` of some measures, costs and dividends that those do not read are left
        out, and are NaN. `among` is the number of these that share the memory."""
        if assumptions.any_tariff(lambda tariff: not isinstance(tariff.interest, FlatRate)):
            raise ValueError(
                "A contract's values serve its policies of every duration, so they cannot follow "
                "interest that changes with the time from the valuation date."
            )
        self.assumptions, self._needs, self._among = assumptions, needs, among
        charges = _charges(assumptions)
        self._left_out = [n for n, key in charges.items() if needs is not None and key not in needs]
        self._names = ["sum_insured", "premiums", *(n for n in charges if n not in self._left_out)]
        self._lock = Lock()
        self._store: _Store | None = None
        self._named: dict[str, Factors] = {}

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.assumptions, self._needs, self._among)  # a worker starts afresh

    def on(self, name: str) -> "Factors":
        """Those of another of the tariffs' named bases."""
        with self._lock:
            if name not in self._named:
                self._named[name] = type(self)(self.assumptions.on(name), self._needs, self._among)
            return self._named[name]

    def look_up(self, cells: Cells, *times: Ints) -> list[PresentValues]:
        """At each of `times`, which hold an anniversary for each cell, or rows of them. Past a
        contract's end, its last values hold."""
        amounts = _amounts_of(self.assumptions, cells)
        with self._lock:
            names = self._names = list(dict.fromkeys([*self._names, *amounts]))
        found = []
        for values in self._values(cells, names, times):
            nothing = constant(0.0, len(cells))
            values |= dict.fromkeys(self._left_out, constant(np.nan, len(cells)))
            benefits = PerUnit({name: values[name] for name in amounts})
            costs, dividends = values.get("costs", nothing), values.get("dividends", nothing)
            annuity = values.get("dividend_annuity", values["premiums"])
            found.append(PresentValues(benefits, values["premiums"], costs, dividends, annuity))
        return found

    def _values(self, cells: Cells, names: list[str], times: Sequence[Ints]) -> list[_ByName]:
        found = [np.empty((*time.shape, len(names))) for time in times]
        for start in range(0, len(cells), _CELLS_AT_ONCE):
            rows = slice(start, start + _CELLS_AT_ONCE)
            keys = _PACKING.pack(cells[rows])
            with self._lock:
                store = self._store
                if store is None or store.is_full or len(store.names) < len(names):
                    self._store = None  # frees its memory first
                    store = self._store = _Store(self.assumptions, self._names, self._among)
                first, term = store.places(keys)
            for time, out in zip(times, found, strict=True):
                places = first + np.minimum(time[..., rows], term)
                if len(store.names) == len(names):
                    store.values.take(places, 0, out[..., rows, :], "clip")
                else:  # another thread has met a further amount
                    out[..., rows, :] = store.values.take(places, 0)[..., : len(names)]
        return [{name: each[..., n] for n, name in enumerate(names)} for each in found]


class FreshFactors(Factors):
    """For contracts that all differ and are wanted in every year, so that no store would pay."""

    def _values(self, cells: Cells, names: list[str], times: Sequence[Ints]) -> list[_ByName]:
        contracts, column = self.assumptions.with_terms(cells), np.arange(len(cells))
        values = present_values(self.assumptions, contracts, names)
        places = [
            (PRICING_ROWS + np.minimum(t, contracts.term)) * len(cells) + column for t in times
        ]
        return [{name: values[name].take(each) for name in names} for each in places]


def _amounts_of(assumptions: Assumptions, cells: Cells) -> list[str]:
    """Those on which their benefits depend."""
    has = {
        "maturity_sum": cells.own_maturity,
        "annuity": assumptions.is_annuity(cells),
        "premium": assumptions.by_product(cells, lambda product: product.refunds_premiums),
    }
    return ["sum_insured", *(name for name, rows in has.items() if bounds(rows)[1])]


def _charges(assumptions: Assumptions) -> dict[str, str]:
    """The further present values that its tariffs have, each with the key that brings it in."""
    charges = {}
    if assumptions.any_tariff(lambda tariff: tariff.expenses):
        charges["costs"] = "expenses"
    if assumptions.any_tariff(lambda tariff: tariff.dividend):
        charges["dividends"] = "dividend"
    if assumptions.any_tariff(lambda t: t.dividend and (t.lapse or t.has_instalments)):
        charges["dividend_annuity"] = "dividend"
    return charges


class _Store:
    """Each contract's rows of `present_values` up to n, one contract after another."""

    def __init__(self, assumptions: Assumptions, names: Sequence[str], among: int) -> None:
        self._assumptions, self.names = assumptions, names
        self._register = Register()
        self._first = self._term = np.empty(0, np.intp)  # by contract
        self._used, self._limit = 0, _KEPT // len(names) // among
        # Memory that is never written to is never taken from the system.
        self.values = np.empty((self._limit * 3 // 2, len(names)))

    @property
    def is_full(self) -> bool:
        return self._used > self._limit

    def places(self, keys: Keys) -> tuple[Ints, Ints]:
        """The row of t = 0 and the term of each key's contract, which is valued if it is new."""
        known, numbers = self._register.count, self._register.numbers(keys)
        if new := self._register.count - known:
            contracts = Cells(new, **_PACKING.unpack(self._register.keys[:, known:]))
            self._add(self._assumptions.with_terms(contracts))
        return self._first.take(numbers), self._term.take(numbers)

    def _add(self, contracts: Cells) -> None:
        first = np.empty(len(contracts), np.intp)
        needed = self._used + int((PRICING_ROWS + contracts.term + 1).sum())
        if needed > len(self.values):
            larger = np.empty((needed, len(self.names)))
            larger[: self._used] = self.values[: self._used]
            self.values = larger
        for rows in _alike(self._assumptions, contracts, _CONTRACTS_AT_ONCE):
            some = contracts[rows]
            values = present_values(self._assumptions, some, self.names)
            lengths = PRICING_ROWS + some.term + 1
            within = np.arange(lengths.max()) < lengths[:, None]
            ends = self._used + np.cumsum(lengths)
            for place, name in enumerate(self.names):
                self.values[self._used : ends[-1], place] = values[name].T[within]
            first[rows], self._used = ends - some.term - 1, int(ends[-1])
        self._first = np.append(self._first, first)
        self._term = np.append(self._term, contracts.term)


def _alike(assumptions: Assumptions, contracts: Cells, size: int) -> Iterator[Ints]:
    """Their rows in pieces of like kind and term, so that none is padded for another's sake."""
    kind = assumptions.has_two_lives(contracts) * 2 + assumptions.is_annuity(contracts)
    for _, rows in rows_by(2 * kind + (contracts.term > _LONG)):
        own = np.arange(len(contracts))[rows]
        order = own[np.argsort(contracts.term[own].astype(np.int16), kind="stable")]
        yield from (order[start : start + size] for start in range(0, len(order), size))
