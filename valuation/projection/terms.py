"""Every projected figure is a sum of terms, each the product of three things:

    an amount    by policy year, from the contract        amounts.py
    a chance     by month, from the lives and lapses      chances.py
    a pattern    over the twelve months of a policy year  here

Policies of one cohort share their chances, so their amounts are added up before any month is seen.
"""

from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.portfolio.year_shares import lead_of
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.instalments import in_arrears

MONTH = np.arange(12)[:, None]


class Term(NamedTuple):
    line: str  # of `CashFlows.lines`
    amount: str
    chance: str
    pattern: str


FLOW_TERMS = (
    Term("premiums", "premium", "start", "instalments"),
    Term("commissions", "commission", "start", "instalments"),
    Term("dividends", "dividend", "start", "month 0"),
    Term("maturities", "maturity", "start", "month 0"),
    Term("deaths", "on_death", "claimed", "every month"),
    Term("annuities", "annuity", "start", "in advance"),
    Term("annuities_in_arrears", "annuity", "end", "in arrears"),
    Term("annuities", "annuity_due", "today", "every month"),
    Term("policy_months", "policies", "start", "every month"),
    Term("issued", "issued", "start", "month 0"),
    Term("ended", "ending", "start", "month 0"),
    # The surrender value is (1−f)·V(k) + f·V(k+1) and the unearned premium; V(n) at the end; and
    # what it takes to keep a negative reserve from being charged.
    Term("surrenders", "value_behind", "surrendered", "behind"),
    Term("surrenders", "value_ahead", "surrendered", "ahead"),
    Term("surrenders", "value_premium", "surrendered", "premium lead"),
    Term("surrenders", "value_final", "surrendered", "month 0"),
    *(Term("surrenders", f"shortfall {i}", "surrendered", f"month {i}") for i in range(12)),
)
RUN_OFF_TERMS = (
    Term("died", "policies", "dying", "every month"),
    Term("lapsed", "policies", "lapsing", "every month"),
    Term("reserve", "reserve_behind", "start", "behind"),
    Term("reserve", "reserve_ahead", "start", "ahead"),
    Term("reserve", "reserve_premium", "start", "premium lead"),
    Term("reserve", "reserve_dividend", "start", "yearly lead"),
    Term("reserve", "annuity", "start", "annuity owed"),
    Term("reserve", "reserve_final", "start", "month 0"),
)


def patterns(assumptions: Assumptions, cells: Cells) -> dict[str, Floats]:
    """By month of the policy year, and cell."""
    gone, advance = MONTH / 12, np.array(False)
    premiums, parts = np.maximum(cells.frequency, 1), np.maximum(cells.annuity_frequency, 1)
    arrears = in_arrears(assumptions, cells)
    found = {
        "every month": np.ones((12, 1)),
        "behind": 1 - gone,
        "ahead": gone,
        "instalments": _falling_due(premiums, np.ceil),
        "in advance": _falling_due(parts, np.ceil) * ~arrears,
        "in arrears": _falling_due(parts, np.floor) * arrears,
        "premium lead": lead_of(assumptions.instalments(cells), advance, gone, MONTH * 1.0),
        "yearly lead": (1 - gone) * (MONTH > 0),
        "annuity owed": -lead_of(parts, arrears, gone, MONTH * 1.0),
        **{f"month {month}": np.eye(12)[:, [month]] for month in range(12)},
    }
    return {name: np.broadcast_to(each, (12, len(cells))) for name, each in found.items()}


def _falling_due(parts: Ints, rounded: np.ufunc) -> Floats:
    """The share of a year's payments in each month: at its start if rounded up, else at its end."""
    return np.asarray(np.diff(rounded(np.arange(13)[:, None] * parts / 12), axis=0) / parts)
