"""The one age that stands for a group (Börlin 18, 19)."""

import numpy as np

from valuation.arrays import Floats, Ints, ratio
from valuation.reserves.groups import Groups

AGE_RANGE = np.arange(256)


class CentralAge:
    """One weight's central age in each group, with the figures that lead to it."""

    def __init__(
        self, groups: Groups, ages: Ints, weights: Floats, growth: float, name: str, age: str = "x"
    ) -> None:
        """`name` is the weight's, like K; `age` the age's."""
        total, weighted = groups.sum(weights), groups.sum(weights * (growth**AGE_RANGE).take(ages))
        self.power = ratio(weighted, total, otherwise=np.nan)  # c^ξ; NaN without any weight
        self.age = np.log(self.power) / np.log(growth)
        self.sums = {f"Σ{name}": total, f"Σ{name}·c^{age}": weighted}
        self.steps = {
            "c": np.full(groups.count, growth),
            f"c^ξ = Σ{name}·c^{age} / Σ{name}": self.power,
            f"central age ξ by {name}": self.age,
        }


def at_central_age(function: Floats, power: Floats, growth: float) -> Floats:
    """A function, given by group and whole age, interpolated linearly in c^age. An age that the
    table lacks (NaN) is passed over, and a group without weight gets 0."""
    ages = AGE_RANGE[: function.shape[1]]
    powers, known = growth**ages, ~np.isnan(function)
    near = power[:, None]
    # The margin keeps a group of one age on that age, whatever the rounding.
    below = np.where(known & (powers <= near * (1 + 1e-12)), ages, 0).max(axis=1)
    above = np.where(known & (powers >= near * (1 - 1e-12)), ages, ages[-1]).min(axis=1)
    low, high = (function[np.arange(len(power)), age] for age in (below, above))
    share = ratio(power - powers[below], powers[above] - powers[below])
    return np.where(np.isnan(power), 0.0, low + share * (high - low))
