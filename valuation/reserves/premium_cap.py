"""Which policies have premiums above their tariff's `net_premium_cap`, and what the cap adds."""

from collections.abc import Iterable

import numpy as np

from valuation.arrays import Bools
from valuation.reserves import premiums
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import CAPS, Cells
from valuation.reserves.individual import Valuation
from valuation.reserves.payments import status_holds


def has_cap(assumptions: Assumptions) -> bool:
    return assumptions.any_tariff(lambda tariff: tariff.has("net_premium_cap"))


def with_caps(assumptions: Assumptions, policies: Cells, sound: Bools | bool = True) -> Cells:
    """Single policies, flagged for this basis. A cap touches only premiums that are to come."""
    policies = policies.without(CAPS)
    if not has_cap(assumptions):
        return policies
    may_bite = assumptions.by_tariff(policies, lambda tariff: tariff.has("net_premium_cap"))
    rows = np.flatnonzero(may_bite & sound & (policies.elapsed < policies.paying_term))
    if not len(rows):
        return policies
    v = Valuation(assumptions, policies[rows])
    uncapped = {"net_is_capped": premiums.net(v), "zillmer_is_capped": premiums.zillmer(v)}
    if assumptions.any_tariff(lambda tariff: tariff.uses_fpt):
        uncapped["fpt_is_capped"] = premiums.modified(v)[1]
    amounts, flags = v.cells.amounts, {}
    for name, premium in uncapped.items():
        # A tariff premium with no loadings is the net premium, but for rounding.
        if (bites := premium.of(amounts) > premiums.cap(v).of(amounts) * (1 + 1e-12)).any():
            flags[name] = np.zeros(len(policies), bool)
            flags[name][rows] = bites
    return policies.replace(**flags)


def repriced_on(assumptions: Assumptions, original: Valuation) -> Valuation:
    """The same policies with another basis's premiums, on which its cap may bite or not."""
    return Valuation(assumptions, with_caps(assumptions, original.as_read), alike=original.alike)


def effect_of_cap(assumptions: Assumptions, parts: Iterable[Cells]) -> dict[str, float]:
    """The `policies` whose net premium is capped, the yearly `net_premiums` that they lose, and
    the net `reserve` that this adds. `zillmer` and `fpt` count those whose other premiums are."""
    found = {"policies": 0, "net_premiums": 0.0, "reserve": 0.0, "zillmer": 0, "fpt": 0}
    for cells in parts:
        cells = cells[status_holds(assumptions, cells)]
        has_zillmer = assumptions.expense(cells, lambda expenses: expenses.zillmer) > 0
        has_fpt = assumptions.by_tariff(cells, lambda tariff: tariff.uses_fpt)
        found["zillmer"] += int(cells.policies[cells.zillmer_is_capped & has_zillmer].sum())
        found["fpt"] += int(cells.policies[cells.fpt_is_capped & has_fpt].sum())
        if not cells.net_is_capped.any():
            continue
        cells = cells[cells.net_is_capped].without_policy_sums()
        capped, free = Valuation(assumptions, cells), Valuation(assumptions, cells.without(CAPS))
        lost = premiums.net(free) - premiums.net(capped)
        found["policies"] += int(cells.policies.sum())
        found["net_premiums"] += float(lost.of(cells.amounts).sum())
        found["reserve"] += float((capped["net"] - free["net"]).sum())
    return found
