"""One book's reserves under other bases."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from valuation.arrays import Ints, total_by
from valuation.basis.model import Basis
from valuation.engine.book import Book
from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.engine.workers import on_threads
from valuation.portfolio.bases import Bases
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.groups import Groups, Subtotals
from valuation.reserves.individual import Reserves, Valuation
from valuation.reserves.measures import Scope, measures_of, not_adding_up
from valuation.reserves.premium_cap import has_cap, repriced_on
from valuation.studies.sensitivity.verdict import count_verdicts


@dataclass
class Breakdown:
    """Reserves by elapsed time and product."""

    measures: tuple[str, ...]
    products: list[str]
    sums: Subtotals = field(default_factory=Subtotals)  # the key is t · products + product

    @property
    def totals(self) -> dict[str, float]:
        return self.sums.totals(self.measures)

    @property
    def followed(self) -> str:
        """The measure whose change is split by product and duration."""
        return "balance_sheet" if "balance_sheet" in self.measures else "total"

    def by_product(self) -> dict[str, float]:
        found = self._total_by([key % len(self.products) for key in self.sums.keys])
        return {self.products[key]: amount for key, amount in found.items()}

    def by_elapsed(self) -> dict[int, float]:
        return self._total_by([key // len(self.products) for key in self.sums.keys])

    def _total_by(self, keys: list[int]) -> dict[int, float]:
        sums = total_by(np.array(keys, int), self.sums[self.followed], 0)
        return {key: float(sums[key]) for key in sorted(set(keys))}


@dataclass
class Scenario:
    name: str
    basis: Basis
    assumptions: Assumptions
    repriced: Breakdown  # net and dividend premiums recomputed: Christen's case
    premium_held: Breakdown  # a stress test
    verdict: dict[str, int]


class _Part(NamedTuple):
    """Some cells' reserves by the keys of a Breakdown."""

    keys: Ints
    cases: list[Reserves]  # the base, and then each scenario repriced and with premiums held


class Revaluer(Collector[_Part | None]):
    """Values the book on every basis with which it is read. If a reserve does not add up over
    cells, or a premium is capped, it does so policy by policy as the blocks pass, and otherwise on
    the cells at the end."""

    def extractor(self) -> Callable[[Batch], _Part | None]:
        return _of_block

    def start(self, job: Job) -> None:
        self._parts: list[_Part] = []

    def add(self, part: _Part | None) -> None:
        if part:
            self._parts.append(part)

    def result(
        self, book: Book, bases: list[tuple[str, Basis]], threads: int | None = None
    ) -> tuple[Breakdown, list[Scenario]]:
        """`bases` are the others, by name."""

        def of_cells(cells: Cells) -> _Part:
            return _valued(book.bases, book.scope, Valuation(book.bases.assumptions, cells))

        products = book.bases.product_names
        cases = [Breakdown(each, products) for each in _measures(book.bases, book.scope)]
        for part in self._parts or on_threads(of_cells, book.parts(), threads):
            for case, reserves in zip(cases, part.cases, strict=True):
                case.sums.add(part.keys, reserves)
        assumptions, verdicts = book.bases.scenarios[1:], count_verdicts(book)
        return cases[0], [
            Scenario(name, basis, assumptions[n], cases[2 * n + 1], cases[2 * n + 2], verdicts[n])
            for n, (name, basis) in enumerate(bases)
        ]


def _measures(bases: Bases, scope: Scope) -> list[tuple[str, ...]]:
    """Of each case. Where another basis has a strengthening, one without has its B to compare."""
    each = [measures_of(scope._replace(tariffs=basis.all_tariffs)) for basis in bases.all]
    shared = ["balance_sheet"] * any("balance_sheet" in measures for measures in each)
    own, *others = (tuple(dict.fromkeys([*measures, *shared])) for measures in each)
    return [own, *(measures for measures in others for _ in range(2))]


def _of_block(batch: Batch) -> _Part | None:
    bases = batch.job.bases
    if len(batch.cells) and any(not_adding_up(each) or has_cap(each) for each in bases.scenarios):
        return _valued(bases, batch.job.scope, batch.valuation)
    return None


def _valued(bases: Bases, scope: Scope, original: Valuation) -> _Part:
    cells = original.cells

    def cases() -> Iterator[Valuation]:
        yield original
        for assumptions in bases.scenarios[1:]:
            yield (repriced := repriced_on(assumptions, original))
            yield repriced.with_premiums_of(original)

    keys = cells.elapsed.astype(np.intp) * len(bases.product_names) + cells.product
    groups = Groups(keys)
    reserves = [
        {key: groups.sum(valuation[key]) for key in measures}
        for valuation, measures in zip(cases(), _measures(bases, scope), strict=True)
    ]
    return _Part(groups.shared(keys), reserves)
