"""A year's payments in m parts, as weights on the chances of being paid at its start and end."""

from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, bounds, constant, rows_by, sum_of
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells


class Weights(NamedTuple):
    """1 a year is worth start·S(k) + end·v·S(k+1) at the start of year k."""

    start: Floats
    end: Floats


def of_premiums(assumptions: Assumptions, cells: Cells) -> Weights:
    parts = assumptions.instalments(cells)
    if bounds(parts)[1] <= 1:
        return Weights(constant(1.0, len(cells)), constant(0.0, len(cells)))
    return _weights(assumptions, cells, parts, constant(False, len(cells)), is_certain=False)


def of_annuities(assumptions: Assumptions, cells: Cells, is_certain: bool = False) -> Weights:
    parts = np.maximum(cells.annuity_frequency, 1)
    return _weights(assumptions, cells, parts, in_arrears(assumptions, cells), is_certain)


def in_arrears(assumptions: Assumptions, cells: Cells) -> Bools:
    return assumptions.by_product(
        cells, lambda p: bool(p.annuity and p.annuity.timing == "arrears")
    )


def _weights(
    assumptions: Assumptions, cells: Cells, parts: Ints, arrears: Bools, is_certain: bool
) -> Weights:
    """With deaths spread evenly over the year, which is exact for certain payments; or by
    Woolhouse's two terms."""
    discount = assumptions.by_tariff(cells, lambda tariff: tariff.discount)
    start, end = np.empty((2, len(cells)))
    for count, rows in rows_by(parts):
        times = (np.arange(count)[:, None] + arrears[rows]) / count
        values = discount[rows] ** times / count
        # Row by row, so that the order of adding does not depend on the number of cells.
        start[rows] = sum_of((1 - times) * values)
        end[rows] = sum_of(times * values) / discount[rows]
    if is_certain:
        return Weights(start, end)
    woolhouse = assumptions.by_tariff(cells, lambda t: t.timing.fractional == "woolhouse")
    late = (parts + np.where(arrears, 1, -1)) / (2 * parts)
    return Weights(np.where(woolhouse, 1 - late, start), np.where(woolhouse, late, end))
