"""Cells: policies with the same contract and elapsed time, added up.

Every reserve is linear in the amounts, so a cell is valued exactly like one large policy, and a
policy is a cell of one.
"""

from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

import numpy as np

from valuation.arrays import (
    AnyArray,
    Bools,
    Floats,
    Ints,
    constant,
    is_constant,
    look_up,
    select,
)
from valuation.basis.model import SEXES
from valuation.columns import COLUMNS, Kind, Place, PolicyColumn
from valuation.tables.mortality import YEARS

FOR_LIFE = YEARS  # the term of whole life, until a table says where life ends
Amounts = dict[str, Floats]  # by the name of an amount

BOTH, FIRST, SECOND, NEITHER = range(4)  # who is alive
_STATE = (
    PolicyColumn("between", Kind.FLAG, Place.STATE, high=1),  # f > 0: not on an anniversary
    PolicyColumn("insured", Kind.FLAG, Place.STATE, high=1),  # K > 0
    PolicyColumn("paid_up", Kind.FLAG, Place.CONTRACT, high=1),  # so that no premium is to come
)
CAPS = ("net_is_capped", "zillmer_is_capped", "fpt_is_capped")  # see `premiums`
OWN_PREMIUMS = ("own_net_premium", *CAPS)  # which make the premiums other than the tariff's
_RARER = (
    PolicyColumn("own_maturity", Kind.FLAG, Place.CONTRACT, high=1),  # maturity_sum is given
    PolicyColumn("sum_is_annuity", Kind.FLAG, Place.STATE, high=1),  # R came from sum_insured
    PolicyColumn("never_began", Kind.FLAG, Place.CONTRACT, high=1),  # a death in the deferment
    PolicyColumn("month", Kind.WHOLE, Place.STATE, high=12),  # since the anniversary, rounded up
    PolicyColumn("annuity_due", Kind.FLAG, Place.STATE, high=1),  # in arrears, by that month
    PolicyColumn("has_bonus", Kind.FLAG, Place.STATE, high=1),  # where it decides on lapses
    PolicyColumn("birth_year", Kind.WHOLE, Place.CONTRACT, high=4095),  # 0 unless a table needs it
    PolicyColumn("second_birth_year", Kind.WHOLE, Place.CONTRACT, high=4095),
    *(PolicyColumn(name, Kind.FLAG, Place.CONTRACT, high=1) for name in OWN_PREMIUMS),
)
# The usual ones come first, so that they fit into one word; a rate takes a word of its own.
KEYS = tuple(
    sorted(
        (c for c in (*_STATE, *COLUMNS.values(), *_RARER) if c.place not in (None, Place.AMOUNT)),
        key=lambda column: column.kind is Kind.RATE,
    )
)
CONTRACT_KEYS = tuple(column for column in KEYS if column.place is Place.CONTRACT)
AMOUNTS = tuple(name for name, column in COLUMNS.items() if column.place is Place.AMOUNT)
_KEY_NAMES = frozenset(key.name for key in KEYS)
_NOTHING = {Kind.FLAG: False, Kind.RATE: 0.0}
_EMPTY: dict[str, float] = {key.name: _NOTHING.get(key.kind, 0) for key in KEYS}
_EMPTY |= dict.fromkeys(("policies", "count", *AMOUNTS), 0.0)


class RiskClass(NamedTuple):
    """Policies that share their tables and rates. The sex is 0 where it does not matter."""

    tariff: int
    sex: int


# The shares of the policy year by which amounts are multiplied before they are added up.
Weight = Literal[
    "next_anniversary",  # f, the weight of the reserve at t + 1
    "prepaid_annuity",  # of the year's annuity: the share that has been paid, less the time gone
    "unpaid_instalments",  # of the year's premium: how much less is prepaid than if it were yearly
]


class Weighted(NamedTuple):
    """The name of an amount times a weight."""

    amount: str
    weight: Weight


class PolicySum(NamedTuple):
    """The name of a measure that was summed policy by policy, on the book's own basis."""

    measure: str


Name = str | Weighted | PolicySum
Sums = dict[Name, Floats]


class Cells:
    """Arrays of one length, as attributes: the KEYS, the AMOUNTS, and the number of `policies`.
    One that is not given is 0. All that is not a key is a sum over the cell's policies."""

    def __init__(
        self, size: int, given: Mapping[Name, AnyArray] | None = None, /, **columns: AnyArray
    ) -> None:
        self._size = size
        self.given: dict[Name, AnyArray] = dict([*(given or {}).items(), *columns.items()])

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
        return Cells(size, {name: select(column, rows) for name, column in self.given.items()})

    def replace(self, **columns: AnyArray) -> "Cells":
        return Cells(self._size, self.given, **columns)

    def with_sums(self, sums: Sums) -> "Cells":
        return Cells(self._size, self.given | sums)

    def only(self, names: Collection[str]) -> "Cells":
        return Cells(self._size, {n: each for n, each in self.given.items() if n in names})

    def without(self, names: Collection[Name]) -> "Cells":
        return Cells(self._size, {n: each for n, each in self.given.items() if n not in names})

    def without_policy_sums(self) -> "Cells":
        return self.without([name for name in self.given if isinstance(name, PolicySum)])

    def keys_only(self) -> "Cells":
        return self.only(_KEY_NAMES)

    @property
    def sums(self) -> Sums:
        return {name: each for name, each in self.given.items() if name not in _KEY_NAMES}

    @property
    def amounts(self) -> Amounts:
        """The sum insured, the premium, and what others are given."""
        present = ("sum_insured", "premium", *self.given)
        return {name: getattr(self, name) for name in AMOUNTS if name in present}

    def weighted(self, weight: Weight) -> Amounts:
        """Each amount times a weight."""
        nothing = constant(0.0, self._size)
        return {name: self.given.get(Weighted(name, weight), nothing) for name in self.amounts}

    @property
    def at_last_anniversary(self) -> Amounts:
        """Each amount times 1 − f, the weight of the reserve at t."""
        amounts = self.amounts
        for name in amounts:
            if (later := self.given.get(Weighted(name, "next_anniversary"))) is not None:
                amounts[name] = amounts[name] - later
        return amounts

    @property
    def stated_sum(self) -> Floats:
        """The sum insured for totals, which show annuities apart."""
        if "sum_is_annuity" not in self.given:
            return self.sum_insured
        return np.where(self.sum_is_annuity, 0.0, self.sum_insured)

    @property
    def stated(self) -> Amounts:
        """What a subtotal shows beside its reserves."""
        return {"policies": self.policies, "sum_insured": self.stated_sum, "annuity": self.annuity}

    @property
    def paying_term(self) -> Ints:
        """h, and 0 once the policy is paid-up."""
        if "paid_up" not in self.given:
            return self.premium_term
        return np.where(self.paid_up, 0, self.premium_term)

    @property
    def first_alive(self) -> Bools:
        return look_up(np.array([True, True, False, False]), self.alive)

    @property
    def second_alive(self) -> Bools:
        return look_up(np.array([True, False, True, False]), self.alive)

    def second_life(self) -> "Cells":
        """The same cells, with the second life in the place of the first."""
        return self.replace(
            entry_age=self.second_age,
            second_age=self.entry_age,
            sex=self.second_sex,
            birth_year=self.second_birth_year,
            extra_mortality=constant(0.0, self._size),
        )

    @property
    def risk_classes(self) -> list[RiskClass]:
        present = np.flatnonzero(np.bincount(self.risk_class))
        return [RiskClass(*divmod(number, len(SEXES))) for number in present.tolist()]

    @property
    def risk_class(self) -> Ints:
        """Its place among `Assumptions.risk_classes`."""
        if is_constant(self.tariff) and is_constant(self.sex):
            return constant(int(self.tariff[0]) * len(SEXES) + int(self.sex[0]), self._size)
        return np.asarray(self.tariff.astype(np.intp) * len(SEXES) + self.sex)
