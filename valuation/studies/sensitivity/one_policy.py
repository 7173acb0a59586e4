"""Why one policy's net reserve changes, year by year (Christen 1 and 3)."""

from dataclasses import dataclass, replace

import numpy as np

from valuation.arrays import Floats, constant
from valuation.basis.model import Tariff
from valuation.basis.products import bundled_products
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.decrement import by_death
from valuation.reserves.individual import Valuation
from valuation.reserves.schedule import anniversaries


def net_of(policy: Valuation) -> float:
    return float(policy["net"][0])


def annuities(tariff: Tariff, age: int, term: int) -> Floats:
    """ä(k) from k to n, for k = 0 to n."""
    decrement = by_death(tariff)
    span = decrement.span(np.array(age), np.arange(term + 1), np.array(term))
    return span.value(decrement.annuity)


def one_year_reserves(tariff: Tariff, age: int, term: int) -> Floats:
    """V1(k) = 1 − ä(k+1)/ä(k). Christen's product (1) is 1 − V(t) = Π_{k<t} (1 − V1(k))."""
    annuity = annuities(tariff, age, term)
    return 1 - annuity[1:] / annuity[:-1]


def goldmann(old: Tariff, new: Tariff, age: int, term: int) -> Floats:
    """V1'(k) − V1(k) from the changes Δ = p' − p, at the old interest (3)."""
    before, after = annuities(old, age, term), annuities(new, age, term)
    survival = 1 - old.mortality.rates[age, :term]
    delta = old.mortality.rates[age, :term] - new.mortality.rates[age, :term]
    changes = np.zeros(term)
    for year in range(term - 1):
        later = slice(year + 1, term)
        endowments = np.cumprod(np.append(1, old.discount * survival[later][:-1]))
        brackets = delta[year] * after[year + 1] - delta[later] * after[year + 2 :]
        changes[year] = old.discount / (before[year] * after[year]) * (endowments @ brackets)
    return changes


@dataclass(frozen=True)
class Split:
    """By policy year, for the years that have begun. `by_year` and `interest` add up to the
    change of the repriced net reserve."""

    delta: Floats  # Δ(k)
    one_year_reserve: Floats  # V1(k)
    goldmann: Floats
    by_year: Floats
    interest: float


def split_change(before: Assumptions, after: Assumptions, policy: Cells) -> Split:
    """The factors of Christen's product are replaced one at a time, so the steps telescope. A
    change of interest, which Goldmann's formula does not cover, comes after them in one step."""
    age, term, elapsed = int(policy.entry_age[0]), int(policy.term[0]), int(policy.elapsed[0])
    old, new = before.tariff_of(policy), after.tariff_of(policy)
    between = after.changed(lambda tariff: replace(tariff, interest=old.interest))
    reserves = one_year_reserves(old, age, term)
    changes = goldmann(old, between.tariff_of(policy), age, term)
    begun = elapsed + int(policy.between[0])
    by_year = np.zeros(begun)
    at_next = float(policy.weighted("next_anniversary")["sum_insured"][0])
    for years, weight in ((elapsed, float(policy.sum_insured[0]) - at_next), (begun, at_next)):
        replaced = np.cumprod(np.append(1, 1 - reserves[:years] - changes[:years]))[:-1]
        remaining = np.cumprod(np.append(1, 1 - reserves[:years][::-1]))[:-1][::-1]
        by_year[:years] += weight * replaced * changes[:years] * remaining
    if before.products[policy.product[0]].is_terme_fixe:
        by_year *= old.discount**term
    by_interest = net_of(Valuation(after, policy))
    by_interest -= net_of(Valuation(between, policy))
    delta = old.mortality.rates[age, :begun] - new.mortality.rates[age, :begun]
    return Split(delta, reserves[:begun], changes[:begun], by_year, by_interest)


def side_by_side(assumptions: Assumptions, policy: Cells) -> dict[str, Floats]:
    """The net reserve as endowment and as terme fixe at each anniversary, and Jéquier's
    Q = ä_certain(n−t)/ä_certain(n) − ä(t)/ä(0). Terme fixe less endowment is −K(1 − v^n)·Q."""
    tariff, cells = assumptions.tariff_of(policy), anniversaries(assumptions, policy)
    cells = cells.replace(product=constant(0, len(cells)))
    found = {}
    for name in ("endowment", "terme_fixe"):
        as_product = replace(assumptions, products=(bundled_products()[name],))
        found[name] = Valuation(as_product, cells)["net"]
    term = int(policy.term[0])
    certain = np.append(0, np.cumsum(tariff.discount ** np.arange(term)))[::-1]
    life = annuities(tariff, int(policy.entry_age[0]), term)
    return found | {"jequier_q": (certain / certain[0] - life / life[0])[: len(cells)]}
