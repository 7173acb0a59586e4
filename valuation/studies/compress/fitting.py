"""From each segment's totals and sample to its model points."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from valuation.arrays import Floats, Ints
from valuation.engine.book import Book
from valuation.engine.stages import Stage
from valuation.projection.outlook import Outlook
from valuation.studies.compress import figures
from valuation.studies.compress.figures import Stresses
from valuation.studies.compress.sample import Drawn, Sample
from valuation.studies.compress.selection import select
from valuation.studies.compress.targets import Targets

_CLOSE = 1e-6  # an error that is worth no further points, unless a tolerance asks for less
_POOL, _REFILL = 3_000, 1_500  # policies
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
        """A row a policy."""
        cells = drawn.cells
        own = figures.of_policies(self.book, cells, self.base, self.stresses, self.threads)
        return targets.of_policies(own, cells.tariff)


def fit_segments(
    fitting: Fitting,
    samples: Sequence[Sample],
    targets: Sequence[Targets],
    most: int | None,
    stage: Stage,
) -> list[Points]:
    """Points are shared by the square root of the rows. The small segments go first, and pass on
    what they do not need. What is left at the end goes back to those that had too few."""
    numbers = range(len(samples))
    waiting = sorted(numbers, key=lambda number: -samples[number].rows)
    found: dict[int, Points] = {}
    offered: dict[int, int] = {}
    while waiting:
        shares = [math.sqrt(samples[number].rows) for number in waiting]
        number, own = waiting.pop(), None
        if most is not None:
            own = offered[number] = max(int(_left(most, found) * (shares[-1] / sum(shares))), 1)
        advance = stage.part(len(found), len(samples))
        found[number] = fitting.points(samples[number], targets[number], own, advance)
    if most is not None:
        short = [
            number for number in numbers if found[number].error > (fitting.tolerance or _CLOSE)
        ]
        short.sort(key=lambda number: -found[number].error)
        for place, number in enumerate(short):
            size, spare = len(found[number].places), _left(most, found)
            if not fitting.tolerance:  # such a fit takes all that it is offered
                spare //= len(short) - place
            if size + spare > offered[number]:
                more = fitting.points(samples[number], targets[number], size + spare, advance)
                found[number] = min(found[number], more, key=lambda each: each.error)
    return [found[number] for number in numbers]


def _left(most: int, found: dict[int, Points]) -> int:
    return most - sum(len(each.places) for each in found.values())
