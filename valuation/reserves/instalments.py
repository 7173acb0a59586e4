"""A year's payments in m parts: their value at its start, and how much is prepaid within it."""

from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, bounds, constant, rows_by
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.groups import Groups


class Weights(NamedTuple):
    """1 a year is worth start·S(k) + end·v·S(k+1) at the start of year k."""

    start: Floats
    end: Floats


def of_premiums(assumptions: Assumptions, cells: Cells) -> Weights:
    parts = assumptions.instalments(cells)
    if bounds(parts)[1] <= 1:
        return Weights(constant(1.0, len(cells)), constant(0.0, len(cells)))
    return _weights(assumptions, cells, parts, constant(False, len(cells)))


def of_annuities(assumptions: Assumptions, cells: Cells, is_certain: bool = False) -> Weights:
    parts = np.maximum(cells.annuity_frequency, 1)
    return _weights(assumptions, cells, parts, in_arrears(assumptions, cells), is_certain)


def in_arrears(assumptions: Assumptions, cells: Cells) -> Bools:
    return assumptions.by_product(
        cells, lambda p: bool(p.annuity and p.annuity.timing == "arrears")
    )


def paid_share(parts: Ints, arrears: Bools, months: Floats) -> Floats:
    """Of the year's payments, so many calendar months after the anniversary."""
    due = months * parts / 12
    return np.asarray(np.where(arrears, np.floor(due), np.ceil(due)) / parts)


def prepaid_share(parts: Ints, arrears: Bools, fraction: Floats, months: Floats) -> Floats:
    """The share of the year's payments that has been made, less the share of the year that is
    gone: by calendar `months`, or the `fraction` f for one payment. It can be below 0."""
    return paid_share(parts, arrears, months) - np.where(parts == 1, fraction, months / 12)


def _weights(
    assumptions: Assumptions, cells: Cells, parts: Ints, arrears: Bools, is_certain: bool = False
) -> Weights:
    """With deaths spread evenly over the year, which is exact for certain payments; or by
    Woolhouse's two terms."""
    alike = Groups(cells.tariff, parts, arrears)
    cells = Cells(alike.count, tariff=alike.shared(cells.tariff))
    parts, arrears, discount = (
        alike.shared(parts),
        alike.shared(arrears),
        assumptions.discount(cells),
    )
    start, end = np.empty((2, alike.count))
    for count, rows in rows_by(parts):
        times = (np.arange(count) + arrears[rows, None]) / count
        values = discount[rows, None] ** times / count
        start[rows] = ((1 - times) * values).sum(axis=1)
        end[rows] = (times * values).sum(axis=1) / discount[rows]
    if not is_certain:
        woolhouse = assumptions.by_tariff(cells, lambda t: t.timing.fractional == "woolhouse")
        late = (parts + np.where(arrears, 1, -1)) / (2 * parts)
        start, end = np.where(woolhouse, 1 - late, start), np.where(woolhouse, late, end)
    return Weights(start.take(alike.index), end.take(alike.index))
