"""The kinds of array that pass between modules, and small steps on them."""

from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
AnyArray = NDArray[Any]


def total_by(index: Ints, amounts: Floats | Ints | Bools, size: int) -> Floats:
    """The sum of `amounts` for each value of `index` below `size`."""
    return np.asarray(np.bincount(index, amounts, size), dtype=np.float64)


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """top / bottom, and `otherwise` where bottom is zero."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise, float)
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out


def constant(value: float, length: int) -> AnyArray:
    """A column that takes no memory, and that the functions here pass over."""
    one = np.array([value])
    one.flags.writeable = False
    return np.ndarray(length, one.dtype, one, strides=(0,))  # a tenth of the time of broadcast_to


def is_constant(column: AnyArray) -> bool:
    return len(column) > 0 and column.strides == (0,)


def select(column: AnyArray, rows: Ints | slice) -> AnyArray:
    if isinstance(rows, slice):
        return column[rows]
    return constant(column[0], len(rows)) if is_constant(column) else column.take(rows)


def look_up(values: AnyArray, index: Ints) -> AnyArray:
    """values[index], at no cost where that is the same for all."""
    if is_constant(index):
        return constant(values[index[0]], len(index))
    return constant(values[0], len(index)) if (values == values[0]).all() else values.take(index)


def bounds(column: Ints | Bools) -> tuple[int, int]:
    if is_constant(column):
        return int(column[0]), int(column[0])
    return (int(column.min()), int(column.max())) if len(column) else (0, 0)


def rows_by(column: Ints) -> Iterator[tuple[int, Ints | slice]]:
    """Each value of a column of small whole numbers, with its rows."""
    if not len(column):
        return
    first, last = bounds(column)
    if first == last:
        yield first, slice(None)
        return
    order = np.argsort(column.astype(np.int16), kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(column.take(order))) + 1):
        yield int(column[rows[0]]), rows


def sum_of(terms: Iterable[Floats]) -> Floats:
    """Of one term or more. Unlike `sum`, it adds no 0 to the first."""
    return reduce(np.add, terms)
