"""From each segment's totals and sample to its model points."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.engine.book import Book
from valuation.engine.workers import on_threads
from valuation.projection.outlook import Outlook
from valuation.studies.compress import figures
from valuation.studies.compress.figures import Stresses
from valuation.studies.compress.sample import Drawn, Sample
from valuation.studies.compress.selection import select
from valuation.studies.compress.targets import Targets

_POOL, _REFILL, _AT_ONCE = 3_000, 1_500, 500  # policies
_MARGIN = 0.999  # of the tolerance, as the weights are written with twelve digits


class Points(NamedTuple):
    places: Ints
    counts: Floats
    error: float


@dataclass(frozen=True)
class Fitting:
    book: Book
    base: Outlook
    stresses: Stresses
    tolerance: float | None
    threads: int | None

    def points(
        self, sample: Sample, targets: Targets, most: int | None, advance: Callable[[float], None]
    ) -> Points:
        """At most `most`."""
        drawn = sample.drawn
        whole = Points(drawn.places, drawn.counts, 0.0)
        is_small = sample.is_whole and len(drawn) <= (most or len(drawn))
        if is_small and not self.tolerance:
            return whole
        tolerance = self.tolerance and self.tolerance * _MARGIN
        found = select(targets, self._pools(drawn, targets), most, tolerance, advance)
        if is_small and found.error > (tolerance or 0):
            return whole
        return Points(drawn.places[found.chosen], found.weights, found.error)

    def _pools(self, drawn: Drawn, targets: Targets) -> Iterator[Floats]:
        start, end = 0, _POOL
        while start < len(drawn):
            yield self._candidates(drawn[start:end], targets)
            start, end = end, end + _REFILL

    def _candidates(self, drawn: Drawn, targets: Targets) -> Floats:
        """A row a policy. Those with a like number of years to run are projected together."""
        cells = drawn.cells
        order = np.argsort(
            self.base.best_estimate.with_terms(cells).term - cells.elapsed, kind="stable"
        )

        def work_out(rows: Ints) -> Floats:
            own = figures.of_policies(self.book, cells[rows], self.base, self.stresses)
            return targets.of_policies(own, cells[rows].tariff)

        parts = np.split(order, range(_AT_ONCE, len(order), _AT_ONCE))
        return np.concatenate([*on_threads(work_out, parts, self.threads)])[order.argsort()]
