"""From the book's losses by shock to the life charge, and from its run-off to the risk margin."""

from datetime import date

import numpy as np

from valuation.arrays import Floats
from valuation.basis.model import SolvencySettings
from valuation.studies.solvency import regulation
from valuation.studies.solvency.regulation import MarginRules

CHARGES = (
    *("mortality", "longevity", "lapse_up", "lapse_down", "mass_lapse"),
    *("lapse", "expense", "catastrophe"),
)


def with_lapse(by_shock: dict[str, Floats]) -> dict[str, Floats]:
    """In each year, the largest of the three lapse charges counts."""
    lapse = np.max([by_shock[shock] for shock in regulation.LAPSES], axis=0)
    return {name: lapse if name == "lapse" else by_shock[name] for name in CHARGES}


def life(charges: dict[str, Floats]) -> Floats:
    """√(Σ ρ·a·b), by year."""
    amounts = np.array([charges[risk] for risk in regulation.RISKS])
    return np.asarray(np.sqrt((amounts * (regulation.CORRELATIONS @ amounts)).sum(axis=0)))


def risk_margin(rules: MarginRules, life: Floats, prices: Floats) -> float:
    """c·Σ max(λ^t, floor)·life(t)·price(t + 1)"""
    taper = np.maximum(rules.taper ** np.arange(len(life)), rules.taper_floor)
    return float(rules.cost_of_capital * (taper * life * prices[1 : len(life) + 1]).sum())


def margin_rules(settings: SolvencySettings, day: date | None) -> list[MarginRules]:
    """Those to use, and then the EU's that are not."""
    of_union = [regulation.ORIGINAL, regulation.AMENDED]
    if day and day >= regulation.AMENDED_FROM:
        of_union.reverse()
    stated = {key: getattr(settings, key) for key in MarginRules._fields[1:]}
    used = of_union[0]._replace(**{key: each for key, each in stated.items() if each is not None})
    for rules in of_union:
        if rules[1:] == used[1:]:
            return [rules, *(other for other in of_union if other is not rules)]
    return [used._replace(name="rules of the basis"), *of_union]
