"""One book's reserves under other bases."""

from dataclasses import dataclass, field

import numpy as np

from valuation.arrays import Ints, constant, total_by
from valuation.basis.model import Basis
from valuation.engine.book import Book
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.booked import floor_sum
from valuation.reserves.factors import Factors
from valuation.reserves.groups import Groups
from valuation.reserves.individual import Valuation, measures_of
from valuation.reserves.subtotals import Subtotals
from valuation.scenarios.verdict import VERDICTS, Judge


@dataclass
class Breakdown:
    """Reserves by elapsed time and product."""

    measures: tuple[str, ...]
    products: list[str]
    sums: Subtotals = field(default_factory=Subtotals)

    def add(self, keys: Ints, groups: Groups, valuation: Valuation, floor: str) -> None:
        """`floor` names the cells' sum of what a floor added."""
        added = valuation.cells.given.get(floor, constant(0.0, len(valuation.cells)))
        reserves = valuation.reserves(self.measures, added)
        self.sums.add(keys, {name: groups.sum(amounts) for name, amounts in reserves.items()})

    @property
    def totals(self) -> dict[str, float]:
        return self.sums.totals(self.measures)

    def by_product(self, measure: str = "total") -> dict[str, float]:
        found = self._by([key % len(self.products) for key in self.sums.keys], measure)
        return {self.products[key]: amount for key, amount in found.items()}

    def by_elapsed(self, measure: str = "total") -> dict[int, float]:
        return self._by([key // len(self.products) for key in self.sums.keys], measure)

    def _by(self, keys: list[int], measure: str) -> dict[int, float]:
        sums = total_by(np.array(keys, int), self.sums[measure], 0)
        return {key: float(sums[key]) for key in sorted(set(keys))}


@dataclass
class Scenario:
    name: str
    basis: Basis
    assumptions: Assumptions
    repriced: Breakdown  # net and dividend premiums recomputed: Christen's case
    premium_held: Breakdown  # a stress test
    verdict: dict[str, int]


def revalue(book: Book, bases: list[tuple[str, Basis]]) -> tuple[Breakdown, list[Scenario]]:
    """The book on its own basis, and on each of the named ones."""
    products, old = book.bases.product_names, book.bases.assumptions
    base, scenarios = Breakdown(book.measures, products), []
    for name, basis in bases:
        measures = measures_of(basis, "unearned_premium" in book.measures, "bonus" in book.measures)
        verdict = dict.fromkeys(VERDICTS, 0)
        repriced, held = Breakdown(measures, products), Breakdown(measures, products)
        scenarios.append(Scenario(name, basis, book.bases.line_up(basis), repriced, held, verdict))
    for cells in book.parts():
        groups = Groups(keys := cells.elapsed * len(products) + cells.product)
        keys = groups.shared(keys)
        original, judge = Valuation(Factors(old), cells), Judge(old, cells)
        base.add(keys, groups, original, floor_sum())
        for number, scenario in enumerate(scenarios, 1):
            changed = Valuation(Factors(scenario.assumptions), cells)
            scenario.repriced.add(keys, groups, changed, floor_sum(number))
            scenario.premium_held.add(
                keys, groups, changed.with_premiums_of(original), floor_sum(number, "premium_held")
            )
            counts = total_by(judge.verdicts(scenario.assumptions), cells.policies, len(VERDICTS))
            for kind, count in zip(VERDICTS, counts, strict=True):
                scenario.verdict[kind] += int(count)
    return base, scenarios
