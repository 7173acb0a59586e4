"""Names for the kinds of array that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def total_by(index: Ints, amounts: Floats | Ints | Bools, size: int) -> Floats:
    """The sum of `amounts` for each value of `index` below `size`."""
    return np.asarray(np.bincount(index, amounts, size), dtype=np.float64)


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """top / bottom, and `otherwise` where bottom is zero."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise, float)
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out
