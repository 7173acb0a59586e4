"""Lidstone's Z-method: by remaining term r, at a central attained age (Börlin 15, 18, II §3).

net       ΣK − ä·ΣK(P+d)
dividend  ä·Σ(Π·ε_t − π) + ε2·(Iä)·ΣΠ,  with ε_t = ε1 + ε2(t−w−1)
"""

from collections.abc import Iterator

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.basis.model import GroupSettings, Tariff
from valuation.methods.central_age import CentralAge, at_central_age
from valuation.methods.estimate import Estimate, GroupSum
from valuation.methods.members import Members
from valuation.reserves.decrement import by_death, by_death_after_selection
from valuation.reserves.groups import Groups
from valuation.tables.mortality import AGES, YEARS


def estimate(tariff: Tariff, candidates: Members, settings: GroupSettings) -> Iterator[Estimate]:
    growth = settings.growth(tariff.mortality)
    members = candidates[
        candidates.is_endowment
        & (candidates.premium_term == candidates.term)
        & (candidates.elapsed < tariff.mortality.extinct_from.take(candidates.entry_age))
    ]
    found, annuity, _ = _annuities("net", tariff, members, growth)
    loaded = found.groups.sum(members.net_premium + (1 - tariff.discount) * members.sum_insured)
    found.terms.append(GroupSum("ΣK", found.groups.sum(members.sum_insured)))
    found.terms.append(GroupSum("ΣK(P+d)", loaded, "−ä", -annuity))
    yield found

    plan = tariff.dividend
    if plan is None or plan.cap is not None or tariff.lapse:
        return
    members = members[members.elapsed >= plan.waiting_years]
    found, annuity, rising = _annuities("dividend", tariff, members, growth)
    last_rate = plan.epsilon1 + plan.epsilon2 * (members.elapsed - plan.waiting_years - 1)
    level = found.groups.sum(members.premium * last_rate - members.dividend_premium)
    found.terms.append(GroupSum("Σ(Π·ε_t − π)", level, "ä", annuity))
    premiums = found.groups.sum(members.premium)
    found.terms.append(GroupSum("ΣΠ", premiums, "ε2·Iä", plan.epsilon2 * rising))
    found.steps.update({"ε2": np.full(len(rising), plan.epsilon2), "Iä": rising})
    yield found


def _annuities(
    reserve: str, tariff: Tariff, members: Members, growth: float
) -> tuple[Estimate, Floats, Floats]:
    """The groups, still without terms; and ä and (Iä) at their central ages.

    A select annuity depends on t as well as on r, so each t < m forms a subgroup. Inside one,
    entry and attained age differ by a constant; after selection the attained age is all.
    """
    table = tariff.mortality
    remaining = members.term - members.elapsed
    stage = np.minimum(members.elapsed, table.select_years)
    groups = Groups(members.row, remaining, stage)
    ultimate = stage == table.select_years
    ages = np.where(ultimate, members.attained_age, members.entry_age)
    weights, name = (members.sum_insured, "K") if reserve == "net" else (members.premium, "Π")
    centre = CentralAge(groups, ages, weights, growth, name, "age")
    power = centre.power
    annuity, rising = np.zeros((2, groups.count))
    ultimate, remaining = groups.shared(ultimate), groups.shared(remaining)
    at_once = np.zeros_like(remaining)  # by attained age, a row starts today
    for rows, rates, decrement, start in (
        (~ultimate, table, by_death(tariff), groups.shared(stage)),
        (ultimate, table.without_selection, by_death_after_selection(tariff), at_once),
    ):
        elapsed, end = start[rows, None], (start + remaining)[rows, None]
        span = decrement.span(np.arange(AGES), elapsed, end)
        known = rates.closed | (end <= rates.years) | (end == elapsed)
        level = np.where(known, span.value(decrement.annuity), np.nan)
        counted = span.value(decrement.for_life(np.arange(1.0, YEARS + 1))) - elapsed * level
        annuity[rows] = at_central_age(level, power[rows], growth)
        rising[rows] = at_central_age(counted, power[rows], growth)
    keys: dict[str, Ints] = {"n−t": remaining}
    if table.select_years:
        keys[f"t, up to {table.select_years}"] = groups.shared(stage)
    return Estimate(reserve, members, groups, [], keys, centre.sums, centre.steps), annuity, rising
