"""Jecklin's t-method on a select table: the exact functions at a central age (Börlin 43 to 47)."""

from collections.abc import Iterator

import numpy as np

from valuation.basis.model import GroupSettings, Tariff
from valuation.methods.central_age import at_central_age, central_power
from valuation.methods.members import Estimate, Members
from valuation.methods.retrospective import Accumulate, forms
from valuation.reserves.decrement import Decrement
from valuation.reserves.groups import Groups


def estimate(
    tariff: Tariff,
    candidates: Members,
    settings: GroupSettings,
    accumulate: Accumulate = Decrement.accumulated,
) -> Iterator[Estimate]:
    growth = settings.growth(tariff.mortality)
    for form in forms(tariff, candidates[candidates.attained_age <= settings.max_age], accumulate):
        form = form.where(~np.isnan(form.look_up(form.functions[0])))
        members = form.members
        groups = Groups(members.row, members.elapsed)
        power = central_power(groups, members.entry_age, form.amount, growth)
        elapsed = groups.shared(members.elapsed)
        amount = groups.sum(form.constant)
        for function, weight in zip(form.functions, form.weights, strict=True):
            amount += at_central_age(function.T[elapsed], power, growth) * groups.sum(weight)
        yield Estimate(form.reserve, members, groups, amount)
