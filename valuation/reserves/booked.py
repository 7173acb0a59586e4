"""The surrender value, and the figure for the balance sheet."""

import numpy as np

from valuation.arrays import Floats, Ints, constant, sum_of
from valuation.basis.model import Booked
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Amounts, Cells

_TOTAL = Booked()  # for a tariff that says nothing, beside others that do


def parts_of_booked(assumptions: Assumptions) -> set[str]:
    """The measures that it is made of."""
    rules = [by_sex[0].booked or _TOTAL for by_sex in assumptions.tariffs]
    return {name for rule in rules for name in rule.reserve + rule.plus}


def surrender_share(assumptions: Assumptions, cells: Cells, year: Ints) -> Floats:
    """In a policy year. A row of years gives a row for each."""
    shares = assumptions.by_product(cells, lambda product: 0.0 if product.is_risk_only else 1.0)
    shares = np.broadcast_to(shares, np.broadcast_shapes(year.shape, shares.shape)).copy()
    years = np.broadcast_to(year, shares.shape)
    for given, rows in assumptions.sharing(cells, lambda tariff: tariff.surrender):
        if given:
            shares[..., rows] = np.take(given, years[..., rows], mode="clip")
    return shares


def surrender_value(assumptions: Assumptions, policies: Cells, reserves: Amounts) -> Floats:
    """share·max(net + unearned premium, 0) + bonus. An annuity in payment has none."""
    share = surrender_share(assumptions, policies, policies.elapsed)
    own = np.maximum(reserves["net"] + reserves["unearned_premium"], 0)
    value = share * own + reserves["bonus"]
    in_payment = assumptions.is_annuity(policies) & (policies.elapsed >= policies.deferment)
    return np.where(in_payment, 0.0, value)


def floor_added(assumptions: Assumptions, policies: Cells, reserves: Amounts) -> Floats:
    """Not linear in the amounts, so it holds for single policies only."""
    floor: Floats = constant(0.0, len(policies))
    if not assumptions.any_tariff(lambda tariff: tariff.has_floor):
        return floor
    by_value = assumptions.by_tariff(policies, lambda t: (t.booked or _TOTAL).floor == "surrender")
    if by_value.any():
        floor = by_value * surrender_value(assumptions, policies, reserves)
    short = np.maximum(floor - _sum(assumptions, policies, reserves, "reserve"), 0)
    return np.where(assumptions.by_tariff(policies, lambda tariff: tariff.has_floor), short, 0.0)


def before_floor(assumptions: Assumptions, cells: Cells, reserves: Amounts) -> Floats:
    return sum_of(_sum(assumptions, cells, reserves, key) for key in ("reserve", "plus"))


def _sum(assumptions: Assumptions, cells: Cells, reserves: Amounts, key: str) -> Floats:
    def counted(name: str) -> Floats:
        named = assumptions.by_tariff(cells, lambda t: name in getattr(t.booked or _TOTAL, key))
        return np.where(named, reserves[name], 0.0)

    return sum_of(map(counted, sorted(parts_of_booked(assumptions))))


def floor_sum(basis: int = 0, case: str = "repriced") -> str:
    """The name under which cells hold what the floor adds, on one of a book's bases."""
    return f"floor_added {basis} {case}"
