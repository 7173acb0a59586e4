"""Values per unit of a policy's amounts, and their algebra."""

from dataclasses import dataclass, field

import numpy as np

from valuation.arrays import AnyArray, Bools, Floats, sum_of
from valuation.reserves.cells import Amounts


class PerUnit(dict[str, AnyArray]):
    """A factor for each amount that a value depends on: `PerUnit(sum_insured=a, premium=b)` is
    a·K + b·Π. It can be added, subtracted, and multiplied or divided by an array on its right."""

    def of(self, amounts: Amounts) -> Floats:
        """The value in money. An amount that is not given is 0."""
        parts = [amounts[name] * factor for name, factor in self.items() if name in amounts]
        return sum_of(parts) if parts else np.zeros(1)

    def unless(self, condition: Bools, other: "PerUnit") -> "PerUnit":
        """`other` where the condition holds."""
        return self * ~condition + other * condition if condition.any() else self

    def __add__(self, other: "PerUnit") -> "PerUnit":
        return PerUnit(self | {n: self[n] + f if n in self else f for n, f in other.items()})

    def __sub__(self, other: "PerUnit") -> "PerUnit":
        return PerUnit(self | {n: self.get(n, 0) - f for n, f in other.items()})

    def __mul__(self, by: AnyArray) -> "PerUnit":
        return PerUnit({name: factor * by for name, factor in self.items()})

    def __truediv__(self, by: AnyArray) -> "PerUnit":
        return PerUnit({name: factor / by for name, factor in self.items()})


@dataclass
class UnitReserve:
    """A reserve that is linear in the amounts. At t + f it is (1−f)·V(t) + f·V(t+1), plus each of
    the other three fields times the share of that year's payment that is *prepaid*."""

    on_anniversary: PerUnit = field(default_factory=PerUnit)  # V, just before the payments due
    prepaid_premium: PerUnit = field(default_factory=PerUnit)  # which may come in instalments
    prepaid_yearly: PerUnit = field(default_factory=PerUnit)  # once, in each year with a premium
    prepaid_annuity: PerUnit = field(default_factory=PerUnit)

    def __add__(self, other: "UnitReserve") -> "UnitReserve":
        return UnitReserve(*(own + vars(other)[name] for name, own in vars(self).items()))

    def __mul__(self, by: AnyArray) -> "UnitReserve":
        return UnitReserve(*(each * by for each in vars(self).values()))
