"""Sharing the points among the segments."""

import math
from collections.abc import Sequence

from valuation.engine.stages import Stage
from valuation.studies.compress.fitting import Fitting, Points
from valuation.studies.compress.sample import Sample
from valuation.studies.compress.targets import Targets

_CLOSE = 1e-6  # an error that is worth no further points, unless a tolerance asks for less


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
