"""Karup's method: by attained age z, exact once selection has worn off.

The form is prospective. The retrospective constant of Börlin I §3.2 is equal to it, but loses
all its digits at high ages.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from valuation.arrays import Bools
from valuation.basis.model import GroupSettings, Tariff
from valuation.methods import dickmann
from valuation.methods.commutation import Commutation, reachable
from valuation.methods.members import Estimate, Members
from valuation.reserves.decrement import by_death_after_selection
from valuation.reserves.groups import Groups
from valuation.tables.mortality import YEARS


def estimate(tariff: Tariff, candidates: Members, _: GroupSettings) -> Iterator[Estimate]:
    decrement = by_death_after_selection(tariff)
    first_age = tariff.mortality.ultimate_ages[0]  # this row of the grids runs over all ages

    def by_age(keep: Bools) -> Commutation:
        members = candidates[keep]
        groups = Groups(members.row, members.is_ahead)
        return Commutation(decrement, members, groups, first_age, members.entry_age - first_age)

    ultimate = (candidates.elapsed >= tariff.mortality.select_years) & (
        candidates.attained_age >= first_age
    )
    ultimate &= reachable(decrement, first_age, candidates.attained_age - first_age)
    sums = by_age(ultimate)
    yield Estimate("net", sums.members, sums.groups, sums.net_reserve(tariff.discount))
    borrowed = [dickmann.net_reserve(tariff, candidates[~ultimate])]

    if plan := tariff.dividend:
        ultimate &= candidates.elapsed >= plan.waiting_years
        ultimate &= plan.cap is None and tariff.lapse is None
        sums = by_age(ultimate)
        members, end = sums.members, sums.members.premium_term
        # δ rises by ε2 with each year of age, from a level that is a constant of the policy.
        level = plan.epsilon1 - plan.epsilon2 * (sums.offset + plan.waiting_years)
        amount = sums.stream(
            decrement.annuity, members.premium * level - members.dividend_premium, end
        )
        rising = decrement.for_life(np.arange(YEARS, dtype=float))
        amount += sums.stream(rising, members.premium * plan.epsilon2, end)
        yield Estimate("dividend", members, sums.groups, amount)
        borrowed += dickmann.dividend_reserves(tariff, candidates[~ultimate])
    yield from (replace(part, as_intended=False) for part in borrowed)
