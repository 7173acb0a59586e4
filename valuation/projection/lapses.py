"""When a policy can lapse: while it has a premium to come, or a surrender value to take.

Nobody gives up cover that is fully paid for and gets nothing back. Times are months since issue.
"""

import numpy as np

from valuation.arrays import Bools, Ints
from valuation.projection.lines import MONTH
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import FOR_LIFE, Cells
from valuation.reserves.payments import surrender_share


def paying_until(cells: Cells) -> Ints:
    """When the last instalment is due; below 0 for a paid-up policy. One that pays for its whole
    term counts as paying for good, since lapse tables are measured on such policies."""
    last = 12 * cells.paying_term.astype(int) - 12 // np.maximum(cells.frequency, 1)
    return np.where(cells.paying_term >= cells.term, 12 * FOR_LIFE, last)


def has_value(assumptions: Assumptions, cells: Cells, year: Ints) -> Bools:
    """In a policy year, for a policy that is fully paid, and whose reserve is therefore above 0."""
    return np.asarray((surrender_share(assumptions, cells, year) > 0) | cells.has_bonus)


def may_be_left_without_value(assumptions: Assumptions, cells: Cells) -> Bools:
    """In any year to come after the last premium. All other policies can lapse throughout."""
    years = max(len(by_sex[0].surrender_shares) for by_sex in assumptions.tariffs)
    fully_paid = np.maximum((paying_until(cells) + 1) // 12, cells.elapsed)
    # The last share holds for good, so no later year need be looked at.
    later = np.maximum(np.arange(max(years, 1))[:, None], fully_paid)
    return np.asarray(~has_value(assumptions, cells, later).all(axis=0) & (fully_paid < cells.term))


def can_lapse_at_once(assumptions: Assumptions, cells: Cells, year: Ints) -> Bools:
    """At the start of each cell's month of a policy year. One that matures then does not."""
    can_lapse = _not_in_payment(assumptions, cells, year) & (year < cells.term)
    if not (can_lapse.any() and may_be_left_without_value(assumptions, cells).any()):
        return np.asarray(can_lapse)
    is_paying = 12 * year.astype(int) + cells.month <= paying_until(cells)
    return np.asarray(can_lapse & (is_paying | has_value(assumptions, cells, year)))


def can_lapse_at_month_end(assumptions: Assumptions, cells: Cells, years: Ints) -> Bools:
    """By year, month and cell, from a row for each year. One month stands for all if it can."""
    not_in_payment = _not_in_payment(assumptions, cells, years)[:, None]
    if not may_be_left_without_value(assumptions, cells).any():
        return not_in_payment
    last = paying_until(cells) - 12 * years  # from the start of each year
    can_lapse = has_value(assumptions, cells, years)[:, None] | (last[:, None] > MONTH)
    # A lapse at the end of a year takes the value of the next.
    can_lapse[:, 11] = has_value(assumptions, cells, years + 1) | (last > 11)
    return np.asarray(can_lapse & not_in_payment)


def _not_in_payment(assumptions: Assumptions, cells: Cells, year: Ints) -> Bools:
    return np.asarray(~(assumptions.is_annuity(cells) & (year >= cells.deferment)))
