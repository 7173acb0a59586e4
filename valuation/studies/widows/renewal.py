"""From a closed fund to the open one, for a force of mortality that is constant by year.

Jenzer's Y = y + φ∗y (§7) is the same as Y = y + Y∗dF with F = 1 − p, which needs no φ. Inside a
year everything is smooth, so each year's Y is held by its values at Chebyshev points, and follows
from the earlier years by one small linear system. The jumps at whole years cost nothing.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre

from valuation.arrays import Floats

_POINTS = 40
_NODES = (chebyshev.chebpts1(_POINTS) + 1) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _POINTS - 1))


def _interpolation(fractions: Floats) -> Floats:
    """The matrix from a year's values at the nodes to those at any fractions of it."""
    return np.asarray(chebyshev.chebvander(2 * fractions - 1, _POINTS - 1) @ _TO_SERIES)


class Renewal:
    def __init__(self, forces: Floats) -> None:
        """`forces` has μ for each year of membership; whoever is left then dies at its end."""
        years = len(forces)
        alive = np.exp(-np.cumsum(np.append(0, forces)))
        points, weights = legendre.leggauss(_POINTS + 8)
        points, weights = (points + 1) / 2, weights / 2
        # _kernel[k] carries the values of k years ago into this year's.
        self._kernel = np.zeros((years + 1, _POINTS, _POINTS))
        now = _NODES[:, None]
        for lag, start, length in ((0, 0, now), (1, now, 1 - now)):
            then = start + length * points
            density = np.exp(-forces[:, None, None] * (lag + now - then)) * length * weights
            density *= (forces * alive[:-1])[:, None, None]
            self._kernel[lag : years + lag] += np.einsum(
                "kij,ijn->kin", density, _interpolation(then)
            )
        self._kernel[years] += alive[-1] * np.eye(_POINTS)
        self._solve = np.linalg.inv(np.eye(_POINTS) - self._kernel[0])

    def opened(self, closed: Callable[[Floats], Floats], years: int) -> "OpenCurve":
        values = closed(np.arange(years)[:, None] + _NODES)
        for year in range(years):
            past = values[max(year - len(self._kernel) + 1, 0) : year][::-1]
            carried = np.einsum("kin,kn->i", self._kernel[1 : len(past) + 1], past)
            values[year] = self._solve @ (values[year] + carried)
        return OpenCurve(values)


class OpenCurve:
    def __init__(self, values: Floats) -> None:
        self._values = values

    def __call__(self, times: Floats) -> Floats:
        year = times.astype(int)
        values = np.einsum("tn,tn->t", _interpolation(times - year), self._values[year])
        return np.where(times == 0, 0.0, values)

    @property
    def error(self) -> float:
        """The size of the last Chebyshev terms, against the curve's."""
        last_terms = np.abs(self._values @ _TO_SERIES[-3:].T).max()
        return float(last_terms / max(np.abs(self._values).max(), 1e-300))
