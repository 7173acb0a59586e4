"""What a group method gives back: for each group, its sums and the factors applied to them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints, sum_of
from valuation.methods.members import Members
from valuation.reserves.groups import Groups


class GroupSum(NamedTuple):
    """A sum over the group's policies, with its factor, which comes from the basis."""

    sum_name: str
    sum: Floats  # for each group
    factor_name: str = ""
    factor: Floats | float = 1.0


@dataclass(frozen=True)
class Estimate:
    """One reserve of some groups. What no estimate covers is valued individually."""

    reserve: str  # net or dividend
    members: Members
    groups: Groups
    terms: list[GroupSum]
    keys: dict[str, Ints] = field(default_factory=dict)  # what a group's members share
    age_sums: dict[str, Floats] = field(default_factory=dict)  # those that give central ages
    steps: dict[str, Floats] = field(default_factory=dict)  # on the way to the factors
    bound: Floats | None = None
    borrowed_from: str | None = None  # the method that stood in for the one asked for

    @property
    def amount(self) -> Floats:
        return sum_of(term.sum * term.factor for term in self.terms)

    @property
    def sums_kept(self) -> int:
        """The numbers needed from the portfolio. A sum that serves twice counts once, and one
        that is 0 not at all."""
        every_sum = [*(term.sum for term in self.terms), *self.age_sums.values()]
        sums = np.sort(np.abs(every_sum), axis=0)
        return int(np.count_nonzero(np.diff(sums, axis=0, prepend=0) > 1e-12 * sums))
