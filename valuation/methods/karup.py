"""Karup's method: by attained age z, exact once selection has worn off.

The form is prospective. The retrospective constant of Börlin I §3.2 is equal to it, but loses
all its digits at high ages.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from valuation.basis.model import GroupSettings, Tariff
from valuation.methods import dickmann
from valuation.methods.commutation import Commutation, reachable
from valuation.methods.estimate import Estimate
from valuation.methods.members import Members
from valuation.reserves.decrement import by_death_after_selection
from valuation.tables.mortality import YEARS


def estimate(tariff: Tariff, candidates: Members, _: GroupSettings) -> Iterator[Estimate]:
    decrement = by_death_after_selection(tariff)
    first_age = tariff.mortality.ultimate_ages[0]  # this row of the grids runs over all ages

    ultimate = candidates.elapsed >= tariff.mortality.select_years
    ultimate &= candidates.attained_age >= first_age
    ultimate &= reachable(decrement, first_age, candidates.attained_age - first_age)
    yield Commutation(decrement, candidates[ultimate], first_age).net_reserve(tariff.discount)
    borrowed = [dickmann.net_reserve(tariff, candidates[~ultimate])]

    if plan := tariff.dividend:
        ultimate &= candidates.elapsed >= plan.waiting_years
        ultimate &= plan.cap is None and tariff.lapse is None
        sums = Commutation(decrement, candidates[ultimate], first_age)
        members, end = sums.members, sums.members.premium_term
        # δ rises by ε2 with each year of age, from a level ε0 that is a constant of the policy.
        epsilon0 = plan.epsilon1 - plan.epsilon2 * (sums.offset + plan.waiting_years)
        level = members.premium * epsilon0 - members.dividend_premium
        sums.add_stream(("Σ(Π·ε0 − π)", "ä"), decrement.annuity, level, end)
        rising = plan.epsilon2 * decrement.for_life(np.arange(YEARS, dtype=float))
        sums.add_stream(("ΣΠ", "ε2·rising annuity"), rising, members.premium, end)
        yield sums.estimate("dividend")
        borrowed += dickmann.dividend_reserves(tariff, candidates[~ultimate])
    yield from (replace(part, borrowed_from="dickmann") for part in borrowed)
