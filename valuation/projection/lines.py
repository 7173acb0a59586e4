"""The lines of a projection, and how a year's amount is spread over its months."""

from typing import Literal, NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.instalments import in_arrears, prepaid_share

MONTH = np.arange(12)[:, None]  # of the policy year

# What must happen to a policy in a month for an amount to count. `Chances` works each out.
Event = Literal["in force", "survives", "dies", "claim is paid", "lapses", "value is paid", "today"]


class Line(NamedTuple):
    """A figure by month: an amount, times the chance of an event. Those of one name add up."""

    name: str
    amount: str  # as `YearlyAmounts` names it
    event: Event
    flow: str = ""  # the cash flow that it goes into, if any


PAID_LINES = (
    Line("premiums", "premium", "in force", flow="premiums"),
    Line("commissions", "commission", "in force", flow="commissions"),
    Line("dividends", "dividend", "in force", flow="dividends"),
    Line("maturities", "maturity benefit", "in force", flow="maturities"),
    Line("deaths", "death benefit", "claim is paid", flow="deaths"),
    Line("annuities", "annuity in advance", "in force", flow="annuities"),
    Line("annuities", "annuity now due", "today", flow="annuities"),
    Line("annuities_in_arrears", "annuity in arrears", "survives", flow="annuities"),
    Line("surrenders", "surrender value", "value is paid", flow="surrenders"),
    # These two count policies, and `cash_flows` puts the expenses of one to them.
    Line("policy_months", "policies", "in force", flow="expenses"),
    Line("issued", "new policies", "in force", flow="expenses"),
)
_ENDED = Line("ended", "ending policies", "in force")
_RUN_OFF = (
    Line("died", "policies", "dies"),
    Line("lapsed", "policies", "lapses"),
    Line("reserve", "reserve", "in force"),
)


def lines_to_project(with_run_off: bool) -> tuple[Line, ...]:
    """The run-off is the exits and the reserve."""
    return (*PAID_LINES, _ENDED, *(_RUN_OFF if with_run_off else ()))


def patterns(assumptions: Assumptions, cells: Cells) -> dict[str, Floats]:
    """The share of a year's amount that counts in each month, by month and cell."""
    gone, months, never = MONTH / 12, MONTH * 1.0, np.array(False)
    premiums, annuities = np.maximum(cells.frequency, 1), np.maximum(cells.annuity_frequency, 1)
    found = {
        "every month": np.ones((12, 1)),
        **{f"month {month}": np.eye(12)[:, [month]] for month in range(12)},
        "premium dates": _falling_due(premiums, np.ceil),
        "annuity dates in advance": _falling_due(annuities, np.ceil),
        "annuity dates in arrears": _falling_due(annuities, np.floor),
        # The weights of the parts of a `UnitReserve`, at the start of the month.
        "last anniversary": 1 - gone,
        "next anniversary": gone,
        "prepaid premium": prepaid_share(assumptions.instalments(cells), never, gone, months),
        "collected premium": prepaid_share(premiums, never, gone, months),
        "prepaid yearly": (1 - gone) * (MONTH > 0),
        "prepaid annuity": prepaid_share(annuities, in_arrears(assumptions, cells), gone, months),
    }
    return {name: np.broadcast_to(each, (12, len(cells))) for name, each in found.items()}


def months_used(shares: Floats) -> slice | None:
    """From the first month in which any row is not 0 to the last. The others need cost nothing."""
    used = np.flatnonzero(shares.any(axis=0))
    return slice(used[0], used[-1] + 1) if len(used) else None


def _falling_due(parts: Ints, rounded: np.ufunc) -> Floats:
    """The share of a year's payments in each month: at its start if rounded up, else at its end."""
    return np.asarray(np.diff(rounded(np.arange(13)[:, None] * parts / 12), axis=0) / parts)
