"""One book's reserves under other bases."""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints, total_by
from valuation.basis.model import Basis
from valuation.engine.book import Book
from valuation.engine.workers import on_threads
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.groups import Groups, Subtotals
from valuation.reserves.individual import Reserves, Valuation
from valuation.reserves.measures import measures_of
from valuation.studies.sensitivity.verdict import VERDICTS, Judge


@dataclass
class Breakdown:
    """Reserves by elapsed time and product."""

    measures: tuple[str, ...]
    products: list[str]
    sums: Subtotals = field(default_factory=Subtotals)  # the key is t · products + product

    @property
    def totals(self) -> dict[str, float]:
        return self.sums.totals(self.measures)

    def by_product(self) -> dict[str, float]:
        found = self._total_by([key % len(self.products) for key in self.sums.keys])
        return {self.products[key]: amount for key, amount in found.items()}

    def by_elapsed(self) -> dict[int, float]:
        return self._total_by([key // len(self.products) for key in self.sums.keys])

    def _total_by(self, keys: list[int]) -> dict[int, float]:
        sums = total_by(np.array(keys, int), self.sums["total"], 0)
        return {key: float(sums[key]) for key in sorted(set(keys))}


@dataclass
class Scenario:
    name: str
    basis: Basis
    assumptions: Assumptions
    repriced: Breakdown  # net and dividend premiums recomputed: Christen's case
    premium_held: Breakdown  # a stress test
    verdict: dict[str, int]


def revalue(
    book: Book, bases: list[tuple[str, Basis]], threads: int | None = None
) -> tuple[Breakdown, list[Scenario]]:
    """The book on its own basis, and on each of the others with which it was read."""
    products = book.bases.product_names
    base, scenarios = Breakdown(book.measures, products), []
    for (name, basis), assumptions in zip(bases, book.bases.scenarios[1:], strict=True):
        measures = measures_of(book.scope._replace(tariffs=basis.all_tariffs))
        verdict = dict.fromkeys(VERDICTS, 0)
        repriced, held = Breakdown(measures, products), Breakdown(measures, products)
        scenarios.append(Scenario(name, basis, assumptions, repriced, held, verdict))
    of_class = partial(_of_class, book, scenarios)
    for keys, reserves, changes in on_threads(of_class, book.parts(), threads):
        base.sums.add(keys, reserves)
        for scenario, change in zip(scenarios, changes, strict=True):
            scenario.repriced.sums.add(keys, change.repriced)
            scenario.premium_held.sums.add(keys, change.premium_held)
            for kind, count in zip(VERDICTS, change.verdicts, strict=True):
                scenario.verdict[kind] += int(count)
    return base, scenarios


class _Change(NamedTuple):
    """One risk class in one scenario."""

    repriced: Reserves
    premium_held: Reserves
    verdicts: Floats  # the policies with each of the VERDICTS


def _of_class(
    book: Book, scenarios: list[Scenario], cells: Cells
) -> tuple[Ints, Reserves, list[_Change]]:
    """A risk class's keys of a Breakdown, and its reserves by them on the base and changed."""
    keys = cells.elapsed * len(book.bases.product_names) + cells.product
    groups = Groups(keys)

    def by_key(valuation: Valuation, measures: tuple[str, ...]) -> Reserves:
        return {key: groups.sum(valuation[key]) for key in measures}

    old = book.bases.assumptions
    original, judge = Valuation(old, cells), Judge(old, cells)
    changes = []
    for scenario in scenarios:
        measures = scenario.repriced.measures
        repriced = Valuation(scenario.assumptions, cells)
        held = repriced.with_premiums_of(original)
        changes.append(
            _Change(
                by_key(repriced, measures),
                by_key(held, measures),
                total_by(judge.verdicts(scenario.assumptions), cells.policies, len(VERDICTS)),
            )
        )
    return groups.shared(keys), by_key(original, book.measures), changes
