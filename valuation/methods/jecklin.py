"""Jecklin's t-method on a select table: the exact functions at a central age (Börlin 43 to 47)."""

from collections.abc import Callable, Iterator

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.basis.model import GroupSettings, Tariff
from valuation.methods.central_age import CentralAge, at_central_age
from valuation.methods.estimate import Estimate, GroupSum
from valuation.methods.members import Members
from valuation.methods.retrospective import Form, Function, forms
from valuation.reserves.groups import Groups

# A function's value in groups with these t and c^ξ, and the steps that lead to it.
Evaluate = Callable[[Function, Ints, Floats], tuple[Floats, dict[str, Floats]]]


def estimate(tariff: Tariff, members: Members, settings: GroupSettings) -> Iterator[Estimate]:
    for form in young_forms(tariff, members, settings):
        yield on_the_table(form, settings.growth(tariff.mortality), settings)


def young_forms(tariff: Tariff, members: Members, settings: GroupSettings) -> Iterator[Form]:
    """At high ages a central age can be off by 200 %."""
    return forms(tariff, members[members.attained_age <= settings.max_age])


def on_the_table(form: Form, growth: float, settings: GroupSettings) -> Estimate:
    grids = {function.name: function.grid(form.decrement) for function in form.functions}

    def evaluate(
        function: Function, elapsed: Ints, power: Floats
    ) -> tuple[Floats, dict[str, Floats]]:
        return at_central_age(grids[function.name].T[elapsed], power, growth), {}

    known = form.where(~np.isnan(form.look_up(grids["s"])))
    return at_central_ages(known, evaluate, growth, settings)


def at_central_ages(
    form: Form, evaluate: Evaluate, growth: float, settings: GroupSettings
) -> Estimate:
    members = form.members
    groups = Groups(members.row, members.elapsed)
    elapsed = groups.shared(members.elapsed)
    found = Estimate(form.reserve, members, groups, [], {"t": elapsed})
    centre = None
    for function in form.functions:
        if settings.central_ages == "separate":
            weight = np.abs(function.weight)  # K(P+d) can be negative at negative interest
            centre = CentralAge(groups, members.entry_age, weight, growth, function.weight_name)
        elif centre is None:
            centre = CentralAge(groups, members.entry_age, form.amount, growth, form.amount_name)
        factor, steps = evaluate(function, elapsed, centre.power)
        total = groups.sum(function.weight)
        found.terms.append(
            GroupSum(
                f"Σ{function.weight_name}", total, function.signed_name, function.sign * factor
            )
        )
        found.age_sums.update(centre.sums)
        found.steps.update(centre.steps | steps)
    if form.constant is not None:
        found.terms.append(GroupSum(f"Σ{form.constant_name}", groups.sum(form.constant)))
    return found
