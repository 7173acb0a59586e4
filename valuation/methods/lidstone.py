"""Lidstone's Z-method: by remaining term r, at a central attained age (Börlin 15, 18, II §3).

net       ΣK − ä·ΣK(P+d)
dividend  ä·Σ(Π·ε_t − π) + ε2·(Iä)·ΣΠ,  with ε_t = ε1 + ε2(t−w−1)
"""

from collections.abc import Iterator

import numpy as np

from valuation.arrays import Floats
from valuation.basis.model import GroupSettings, Tariff
from valuation.methods.central_age import at_central_age, central_power
from valuation.methods.members import Estimate, Members
from valuation.reserves.decrement import by_death, by_death_after_selection
from valuation.reserves.groups import Groups
from valuation.tables.mortality import AGES, YEARS


def estimate(tariff: Tariff, candidates: Members, settings: GroupSettings) -> Iterator[Estimate]:
    growth = settings.growth(tariff.mortality)
    members = candidates[
        (candidates.on_death == 1)
        & (candidates.at_maturity == 1)
        & (candidates.at_term == 0)
        & (candidates.premium_term == candidates.term)
        & (candidates.elapsed < tariff.mortality.extinct_from.take(candidates.entry_age))
    ]
    groups, annuity, _ = _annuities(tariff, members, members.sum_insured, growth)
    loaded = groups.sum(members.net_premium + (1 - tariff.discount) * members.sum_insured)
    yield Estimate("net", members, groups, groups.sum(members.sum_insured) - annuity * loaded)

    plan = tariff.dividend
    if plan is None or plan.cap is not None or tariff.lapse:
        return
    members = members[members.elapsed >= plan.waiting_years]
    groups, annuity, rising = _annuities(tariff, members, members.premium, growth)
    last_rate = plan.epsilon1 + plan.epsilon2 * (members.elapsed - plan.waiting_years - 1)
    level = groups.sum(members.premium * last_rate - members.dividend_premium)
    amount = annuity * level + plan.epsilon2 * rising * groups.sum(members.premium)
    yield Estimate("dividend", members, groups, amount)


def _annuities(
    tariff: Tariff, members: Members, weights: Floats, growth: float
) -> tuple[Groups, Floats, Floats]:
    """The groups, and ä and (Iä) at their central ages.

    A select annuity depends on t as well as on r, so each t < m forms a subgroup. Inside one,
    entry and attained age differ by a constant; after selection the attained age is all.
    """
    table = tariff.mortality
    remaining = members.term - members.elapsed
    stage = np.minimum(members.elapsed, table.select_years)
    groups = Groups(members.row, remaining, stage)
    ultimate = stage == table.select_years
    ages = np.where(ultimate, members.attained_age, members.entry_age)
    power = central_power(groups, ages, weights, growth)
    annuity, rising = np.zeros((2, groups.count))
    ultimate, remaining = groups.shared(ultimate), groups.shared(remaining)
    for rows, rates, decrement, start in (
        (~ultimate, table, by_death(tariff), groups.shared(stage)),
        (ultimate, table.without_selection, by_death_after_selection(tariff), 0 * remaining),
    ):
        elapsed, end = start[rows, None], (start + remaining)[rows, None]
        span = decrement.span(np.arange(AGES), elapsed, end)
        known = rates.closed | (end <= rates.years) | (end == elapsed)
        level = np.where(known, span.value(decrement.annuity), np.nan)
        counted = span.value(decrement.for_life(np.arange(1.0, YEARS + 1))) - elapsed * level
        annuity[rows] = at_central_age(level, power[rows], growth)
        rising[rows] = at_central_age(counted, power[rows], growth)
    return groups, annuity, rising
