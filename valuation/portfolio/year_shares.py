"""How far each policy is into its policy year, in a form that adds up in a cell.

Policies of one cell differ in f, the part of the year that is gone. So each amount is multiplied
here by the shares that the reserves will need, which `cells.Weight` lists, and the cell sums those.
"""

import numpy as np

from valuation.arrays import Bools, Floats
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells, Sums, Weighted
from valuation.reserves.instalments import in_arrears, prepaid_share
from valuation.reserves.payments import share_in_payment


def needs_months(assumptions: Assumptions, cells: Cells) -> bool:
    by_months = assumptions.any_tariff(lambda tariff: tariff.timing.interpolation == "months")
    return by_months or "frequency" in cells.given or "annuity_frequency" in cells.given


def weighted_amounts(
    assumptions: Assumptions, cells: Cells, fraction: Floats, months: Floats, has_instalments: bool
) -> Sums:
    """`fraction` is f, and `months` are the calendar months since the anniversary."""
    amounts = cells.amounts
    sums: Sums = {Weighted(n, "next_anniversary"): fraction * each for n, each in amounts.items()}
    if "frequency" in cells.given and has_instalments:
        prepaid = prepaid_share(np.maximum(cells.frequency, 1), np.array(False), fraction, months)
        # A yearly premium would have prepaid 1 − f. The difference is yet to come in instalments.
        unpaid = cells.between * (1 - fraction - prepaid)
        sums |= {Weighted(n, "unpaid_instalments"): unpaid * each for n, each in amounts.items()}
    if "annuity_frequency" in cells.given:
        parts, arrears = np.maximum(cells.annuity_frequency, 1), in_arrears(assumptions, cells)
        prepaid = prepaid_share(parts, arrears, fraction, months)
        prepaid *= share_in_payment(assumptions, cells)
        for name in amounts.keys() & {"annuity", "bonus_sum"}:
            sums[Weighted(name, "prepaid_annuity")] = prepaid * amounts[name]
    return sums


def falls_due_in_arrears(assumptions: Assumptions, cells: Cells, months: Floats) -> Bools:
    """Whether a period of an annuity in arrears ends before `months` are next a whole number."""
    arrears = in_arrears(assumptions, cells)
    if not arrears.any():
        return arrears
    parts = np.maximum(cells.annuity_frequency, 1)
    return np.asarray(arrears & (np.ceil(months) * parts // 12 > months * parts // 12))
