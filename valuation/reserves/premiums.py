"""The yearly premiums that the reserves count on, per unit of a policy's amounts.

They are those of the basis that priced. A row may give its own net premium, and a tariff may cap
each premium at a share c of the gross premium Π. Whether a cap bites is settled for each policy as
it is read, and is a key of its cell, so that the reserves stay linear in the amounts.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from valuation.arrays import Floats, ratio
from valuation.reserves.per_unit import PerUnit

if TYPE_CHECKING:
    from valuation.reserves.individual import Valuation


def cap(v: Valuation) -> PerUnit:
    """c·Π"""
    v = v.priced
    return PerUnit(premium=v.assumptions.by_tariff(v.cells, lambda t: t.net_premium_cap or 0.0))


def net_at_issue(v: Valuation) -> PerUnit:
    """K·P·ä(0), which is the value of the benefits unless K·P is given or capped."""
    cells, issue = v.priced.cells, v.at_pricing
    value = issue.benefits
    if "own_net_premium" in cells.given:
        value = value.unless(cells.own_net_premium, PerUnit(net_premium=issue.premiums))
    if "net_is_capped" in cells.given:
        value = value.unless(cells.net_is_capped, cap(v) * issue.premiums)
    return value


def net(v: Valuation) -> PerUnit:
    """K·P"""
    return net_at_issue(v) / v.at_pricing.premiums


def zillmer_costs(v: Valuation) -> PerUnit:
    """z·S, or as much of it as a capped premium recovers."""
    v = v.priced
    costs = v.initial_cost_base * v.expense(lambda expenses: expenses.zillmer)
    if "zillmer_is_capped" not in v.cells.given:
        return costs
    return costs.unless(v.cells.zillmer_is_capped, cap(v) * v.at_issue.premiums - net_at_issue(v))


def zillmer(v: Valuation) -> PerUnit:
    """K·P + z·S/ä(0)"""
    return (net_at_issue(v) + zillmer_costs(v)) / v.at_pricing.premiums


def modified(v: Valuation) -> tuple[PerUnit, PerUnit]:
    """Those of the full preliminary term: the first year's cost of benefits, and after it
    K·P + net(1)/ä(1). Both are K·P if that is given, or if no premium follows the first."""
    cells, issue, later = v.priced.cells, v.at_pricing, v.priced.after_a_year
    level = issue.benefits / issue.premiums
    rise = (later.benefits - level * later.premiums) * ratio(np.ones(len(cells)), later.premiums)
    first, others = level + rise * (1 - issue.premiums / issue.premiums_before(1)), level + rise
    if "fpt_is_capped" in cells.given:
        others = others.unless(cells.fpt_is_capped, cap(v))
    is_net = cells.own_net_premium | (cells.paying_term <= 1)
    return first.unless(is_net, net(v)), others.unless(is_net, net(v))


def gross(v: Valuation) -> Floats:
    """The tariff's Π from (1−β)(Π − π)·ä(0) = K·P·ä(0) + α·S + Γ(0), where both sides are linear in
    Π. NaN where costs, dividends and refunds would use up any premium."""
    issue, size = v.at_issue, len(v.cells)
    outgo = net_at_issue(v) + v.initial_costs + v.cost_base * issue.costs
    income = v.expense(lambda e: 1 - e.beta) * (1 - v.dividend_rate) * issue.premiums
    income -= outgo.of({"premium": np.ones(size)})
    fixed = outgo.of(v.cells.amounts | {"premium": np.zeros(size)})
    return fixed / np.where(income > 0, income, np.nan)
