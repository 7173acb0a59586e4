"""The classes of lives in a portfolio, by tariff and sex, and how far their tables reach."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from valuation.arrays import Bools, Ints
from valuation.basis.model import Basis, Tariff
from valuation.errors import refusal
from valuation.reserves.cells import FOR_LIFE
from valuation.reserves.negative import net_can_be_negative
from valuation.tables.mortality import MortalityTable


@dataclass(frozen=True)
class Lives:
    """A life is the number 2·tariff + sex. Every policy must fit all of `bases`; the first one
    governs how the portfolio is read."""

    bases: Sequence[Basis]

    @property
    def basis(self) -> Basis:
        return self.bases[0]

    @cached_property
    def names(self) -> list[str]:
        """The tariffs that all bases with tariffs know; [""] if none has any."""
        named = [basis for basis in self.bases if "" not in basis.tariffs]
        if not named:
            return [""]
        common = [name for name in named[0].tariffs if all(name in b.tariffs for b in named)]
        if not common:
            problem = f"it has no tariff in common with {named[0].file.name}"
            raise refusal(named[-1].file.name, problem, "Use the same names in both")
        return common

    @property
    def count(self) -> int:
        return 2 * len(self.names)

    def name(self, life: int) -> str:
        return self.names[life // 2]

    def tariff(self, life: int, basis: Basis | None = None) -> Tariff:
        return (basis or self.basis).tariff(self.name(life), life % 2)

    def orders(self, life: int) -> list[Tariff]:
        """Every set of assumptions that this life is valued on."""
        return [order for basis in self.bases for order in self.tariff(life, basis).orders]

    def tables(self, life: int) -> list[MortalityTable]:
        return [order.mortality for order in self.orders(life)]

    @cached_property
    def by_sex(self) -> Bools:
        """For each tariff, whether sex matters."""
        return np.array([any(len(b.by_sex(n)) > 1 for b in self.bases) for n in self.names])

    @cached_property
    def needs_premium(self) -> Bools:
        return np.array(
            [any(order.needs_premium for order in self.orders(life)) for life in range(self.count)]
        )

    @cached_property
    def has_expenses(self) -> Bools:
        return np.array([self.tariff(life).expenses is not None for life in range(self.count)])

    @cached_property
    def can_be_negative(self) -> Bools:
        """By life and entry age: whether a net or Zillmer reserve can be below zero."""
        net = np.stack([net_can_be_negative(self.tariff(life)) for life in range(self.count)])
        return np.asarray(net | self.has_expenses[:, None])

    @cached_property
    def has_partial_lapses(self) -> bool:
        """Whether a lapse table is by entry age or term, and so may lack some."""
        orders = (order for life in range(self.count) for order in self.orders(life))
        return any(order.lapse and (None, None) not in order.lapse.schedules for order in orders)

    @cached_property
    def reach(self) -> tuple[Ints, Ints]:
        """By life and entry age, the longest term and the longest elapsed time that have rates."""
        both = [
            np.min([reach_of(t) for t in self.tables(life)], axis=0) for life in range(self.count)
        ]
        longest, latest = np.stack(both, axis=1).astype(np.int16)
        return longest, latest


def reach_of(table: MortalityTable) -> tuple[Ints, Ints]:
    """A row that ends in q = 1 serves any term, but nobody is alive after it."""
    return np.where(table.closed, FOR_LIFE, table.years), table.years - table.closed
