"""One book's reserves under other bases."""

from dataclasses import dataclass, field

import numpy as np

from valuation.arrays import Ints, total_by
from valuation.basis.model import Basis
from valuation.basis.products import Product
from valuation.engine.book import Book
from valuation.reserves.cells import Groups
from valuation.reserves.individual import Valuation, measures_of
from valuation.reserves.subtotals import Subtotals
from valuation.scenarios.verdict import VERDICTS, Judge

_KINDS = len(Product)


@dataclass
class Breakdown:
    """Reserves by elapsed time and product."""

    measures: tuple[str, ...]
    sums: Subtotals = field(default_factory=Subtotals)

    def add(self, keys: Ints, groups: Groups, valuation: Valuation) -> None:
        reserves = valuation.reserves(self.measures)
        self.sums.add(keys, {name: groups.sum(amounts) for name, amounts in reserves.items()})

    @property
    def totals(self) -> dict[str, float]:
        return self.sums.totals(self.measures)

    def by_product(self, measure: str = "total") -> dict[str, float]:
        found = self._by([key % _KINDS for key in self.sums.keys], measure)
        return {Product(key).label: amount for key, amount in found.items()}

    def by_elapsed(self, measure: str = "total") -> dict[int, float]:
        return self._by([key // _KINDS for key in self.sums.keys], measure)

    def _by(self, keys: list[int], measure: str) -> dict[int, float]:
        sums = total_by(np.array(keys, int), self.sums[measure], 0)
        return {key: float(sums[key]) for key in sorted(set(keys))}


@dataclass
class Scenario:
    name: str
    basis: Basis
    repriced: Breakdown  # net and dividend premiums recomputed: Christen's case
    premium_held: Breakdown  # a stress test
    verdict: dict[str, int]


def revalue(book: Book, bases: list[tuple[str, Basis]]) -> tuple[Breakdown, list[Scenario]]:
    """The book on its own basis, and on each of the named ones."""
    base, scenarios = Breakdown(book.measures), []
    for name, basis in bases:
        measures = measures_of(basis, dated="unearned_premium" in book.measures)
        verdict = dict.fromkeys(VERDICTS, 0)
        scenarios.append(Scenario(name, basis, Breakdown(measures), Breakdown(measures), verdict))
    for life, old, cells in book.parts():
        groups = Groups(keys := cells.elapsed * _KINDS + cells.product)
        keys = groups.shared(keys)
        original, judge = Valuation(old, cells), Judge(old, cells)
        base.add(keys, groups, original)
        for scenario in scenarios:
            new = book.lives.tariff(life, scenario.basis)
            repriced = Valuation(new, cells)
            scenario.repriced.add(keys, groups, repriced)
            scenario.premium_held.add(keys, groups, repriced.with_premiums_of(original))
            counts = total_by(judge.verdicts(new), cells.policies, len(VERDICTS))
            for kind, count in zip(VERDICTS, counts, strict=True):
                scenario.verdict[kind] += int(count)
    return base, scenarios
