"""How far each policy is into its policy year, as shares of its amounts that add up in a cell.

    ahead   f: the weight of the next anniversary
    owed    the share of the year's premium that instalments have yet to bring, or rather 1 − f
            less the premiums' lead
    lead    the share of the year's annuity that has been paid ahead of time

A *lead* is the share already paid, less the time gone: g by calendar months, or f for one payment.
"""

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Amounts, Cells
from valuation.reserves.instalments import in_arrears
from valuation.reserves.survival import share_in_payment


def needs_months(assumptions: Assumptions, cells: Cells) -> bool:
    by_months = assumptions.any_tariff(lambda tariff: tariff.timing.interpolation == "months")
    return by_months or "frequency" in cells.given or "annuity_frequency" in cells.given


def year_shares(
    assumptions: Assumptions, cells: Cells, fraction: Floats, months: Floats, has_instalments: bool
) -> Amounts:
    """`months` is 12·g."""
    weights = {"ahead": fraction}
    if "frequency" in cells.given and has_instalments:
        lead = lead_of(np.maximum(cells.frequency, 1), np.array(False), fraction, months)
        weights["owed"] = cells.between * (1 - fraction - lead)
    amounts = cells.amounts
    sums: Amounts = {
        f"{n}_{kind}": w * amount for kind, w in weights.items() for n, amount in amounts.items()
    }
    if "annuity_frequency" in cells.given:
        parts, arrears = np.maximum(cells.annuity_frequency, 1), in_arrears(assumptions, cells)
        lead = lead_of(parts, arrears, fraction, months) * share_in_payment(assumptions, cells)
        sums |= {f"{n}_lead": lead * amounts[n] for n in ("annuity", "bonus_sum") if n in amounts}
    return sums


def falls_due_in_arrears(assumptions: Assumptions, cells: Cells, months: Floats) -> Bools:
    """Whether a period of an annuity in arrears ends between 12·g and the next whole month."""
    arrears = in_arrears(assumptions, cells)
    if not arrears.any():
        return arrears
    parts = np.maximum(cells.annuity_frequency, 1)
    return np.asarray(arrears & (np.ceil(months) * parts // 12 > months * parts // 12))


def lead_of(parts: Ints, arrears: Bools, fraction: Floats, months: Floats) -> Floats:
    due = months * parts / 12
    paid = np.where(arrears, np.floor(due), np.ceil(due)) / parts
    return np.asarray(paid - np.where(parts == 1, fraction, months / 12))
