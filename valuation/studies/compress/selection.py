"""Choosing model points: grow past the limit by the best candidates, then prune back to it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.studies.compress.least_squares import LeastSquares
from valuation.studies.compress.targets import Targets

EXACT = 1e-10  # an error that no further point can better
_OVERSHOOT = 1.3
_STALLED = 0.002  # of the square residual: a smaller gain calls for fresh candidates
_ROUNDS = 3  # each growing and pruning swaps poor points for better ones
_GIVE_UP = 20  # steps in a row that gain nothing


class Selection(NamedTuple):
    chosen: Ints  # among the candidates of all pools
    weights: Floats
    error: float
    misfit: float  # the weighted residual's length


def select(
    targets: Targets,
    pools: Iterator[Floats],
    most: int | None,
    tolerance: float | None,
    advance: Callable[[float], None],
) -> Selection:
    """The fewest points that are found to meet the tolerance; failing that, the best of `most`.
    `advance` is told the share of the work that is done."""
    search = _Search(targets, pools, most or len(targets.goal), max(tolerance or 0, EXACT))
    found: list[Selection] = []
    for _ in range(_ROUNDS):
        search.grow(lambda share: advance((len(found) + share) / _ROUNDS))
        found.append(search.prune())
    met = [each for each in found if each.error <= search.tolerance]
    if met:
        return min(met, key=lambda each: (len(each.chosen), each.error))
    return min(found, key=lambda each: each.misfit)


class _Search:
    def __init__(
        self, targets: Targets, pools: Iterator[Floats], most: int, tolerance: float
    ) -> None:
        self._targets, self._pools, self._most, self.tolerance = targets, pools, most, tolerance
        self._fit = LeastSquares(targets.goal * targets.weights)
        self._refill()

    def _refill(self) -> bool:
        if (pool := next(self._pools, None)) is not None:
            self._fit.offer(pool * self._targets.weights)
        return pool is not None

    @property
    def _error(self) -> float:
        return float(np.abs(self._fit.residual / self._targets.weights).max())

    def _selection(self) -> Selection:
        fit = self._fit
        return Selection(
            np.array(fit.chosen), fit.weights, self._error, float(np.linalg.norm(fit.residual))
        )

    def grow(self, advance: Callable[[float], None]) -> None:
        limit, aim, idle = _OVERSHOOT * self._most + 2, self.tolerance / 2, 0
        for _ in range(20 * int(limit)):
            size, error = len(self._fit.chosen), self._error
            if size and (size >= limit or error <= aim or idle == _GIVE_UP):
                return
            advance(min(max(size / limit, np.log(error) / np.log(min(aim, 0.5))), 1))
            gain = self._fit.add_best()
            idle = 0 if gain > _STALLED / 100 else idle + 1
            if gain < _STALLED and self._refill():
                idle = 0

    def prune(self) -> Selection:
        while len(self._fit.chosen) > self._most:
            self._fit.drop_least()
        best = self._selection()
        # The error does not rise at every step, so it is followed some way past the tolerance.
        while len(self._fit.chosen) > 1 and self._error <= 2 * self.tolerance:
            self._fit.drop_least()
            if self._error <= self.tolerance:
                best = self._selection()
        return best
