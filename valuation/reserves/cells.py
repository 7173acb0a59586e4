"""Cells: policies with the same contract and elapsed time, added up.

Every reserve is linear in the amounts, so a cell is valued exactly like one large policy, and a
policy is a cell of one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import AnyArray, Bools, Floats, Ints, constant, rows_by, select
from valuation.basis.model import SEXES
from valuation.columns import COLUMNS, Column, Kind, Place
from valuation.tables.mortality import YEARS

FOR_LIFE = YEARS  # the term of whole life, until a table says where life ends
Amounts = dict[str, Floats]  # by the name of an amount

_DERIVED = (
    Column("between", Kind.FLAG, Place.STATE, high=1),  # f > 0: not on an anniversary
    Column("insured", Kind.FLAG, Place.STATE, high=1),  # K > 0
)
KEYS = tuple(c for c in (*COLUMNS.values(), *_DERIVED) if c.place in (Place.CONTRACT, Place.STATE))
CONTRACT_KEYS = tuple(column for column in KEYS if column.place is Place.CONTRACT)
AMOUNTS = tuple(name for name, column in COLUMNS.items() if column.place is Place.AMOUNT)
# What a cell adds up: its rows of the portfolio, each amount, and f times each amount, which is
# the weight of the next anniversary.
SUMS = ("policies", *AMOUNTS, *(f"{name}_ahead" for name in AMOUNTS))
_EMPTY: dict[str, float] = {key.name: False if key.kind is Kind.FLAG else 0 for key in KEYS}
_EMPTY |= dict.fromkeys(SUMS, 0.0)


class RiskClass(NamedTuple):
    """Policies that share their tables and rates. The sex is 0 where it does not matter."""

    tariff: int
    sex: int


class Cells:
    """Arrays of one length, as attributes named in KEYS and SUMS. One that is not given is 0."""

    def __init__(self, size: int, **columns: AnyArray) -> None:
        self._size, self.given = size, columns

    def __len__(self) -> int:
        return self._size

    def __getattr__(self, name: str) -> AnyArray:
        if name not in _EMPTY:
            raise AttributeError(name)
        return self.given[name] if name in self.given else constant(_EMPTY[name], self._size)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Cells":
        if isinstance(rows, slice):
            size = len(range(self._size)[rows])
        elif rows.dtype == bool:
            return self if rows.all() else self[np.flatnonzero(rows)]
        else:
            size, rows = len(rows), np.asarray(rows, np.intp)
        return Cells(size, **{name: select(column, rows) for name, column in self.given.items()})

    def replace(self, **columns: AnyArray) -> "Cells":
        return Cells(self._size, **(self.given | columns))

    def keys_only(self) -> "Cells":
        return Cells(self._size, **{n: each for n, each in self.given.items() if n not in SUMS})

    @property
    def amounts(self) -> Amounts:
        return {name: getattr(self, name) for name in AMOUNTS}

    @property
    def ahead(self) -> Amounts:
        """f times each amount: what is valued at the next anniversary."""
        return {name: getattr(self, f"{name}_ahead") for name in AMOUNTS}

    @property
    def behind(self) -> Amounts:
        """1 − f times each amount: what is valued at the last anniversary."""
        return {
            name: amount - self.given[f"{name}_ahead"] if f"{name}_ahead" in self.given else amount
            for name, amount in self.amounts.items()
        }

    def by_risk_class(self) -> Iterator[tuple[RiskClass, Ints | slice]]:
        for number, rows in rows_by(self.tariff * len(SEXES) + self.sex):
            yield RiskClass(*divmod(number, len(SEXES))), rows
