"""What a group method is given, and what it gives back."""

from dataclasses import dataclass

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.reserves.cells import Columns, Groups
from valuation.reserves.individual import Valuation


@dataclass(frozen=True)
class Positions(Columns):
    """Cells on anniversaries. Between two, a cell has the weight 1−f at t and f at t+1."""

    number: Ints  # its place among all positions
    cell: Ints
    row: Ints  # of the comparison table
    product: Ints
    entry_age: Ints  # x
    term: Ints  # n
    premium_term: Ints  # h
    elapsed: Ints  # t
    is_ahead: Bools  # at t+1 rather than t
    sum_insured: Floats  # K
    net_premium: Floats  # K·P
    premium: Floats  # Π
    dividend_premium: Floats  # π

    @property
    def attained_age(self) -> Ints:
        return self.entry_age + self.elapsed


@dataclass(frozen=True)
class Estimate:
    """One reserve of some groups. What no estimate covers is valued individually."""

    reserve: str  # net or dividend
    positions: Positions
    groups: Groups
    amount: Floats  # for each group
    bound: Floats | None = None
    as_intended: bool = True  # False where the method had to borrow another's groups


def positions_of(valuation: Valuation) -> Positions:
    """With `row` still to be set."""
    cells = valuation.cells
    later = np.flatnonzero(cells.between)
    cell = np.concatenate([np.arange(len(cells)), later])
    sum_insured, premium = (
        np.concatenate([whole - ahead, ahead[later]])
        for whole, ahead in (
            (cells.sum_insured, cells.sum_insured_ahead),
            (cells.premium, cells.premium_ahead),
        )
    )
    return Positions(
        number=np.arange(len(cell)),
        cell=cell,
        row=cell,
        product=cells.product[cell],
        entry_age=cells.entry_age[cell],
        term=cells.term[cell],
        premium_term=cells.premium_term[cell],
        elapsed=np.concatenate([cells.elapsed, cells.elapsed[later] + 1]),
        is_ahead=np.arange(len(cell)) >= len(cells),
        sum_insured=sum_insured,
        net_premium=sum_insured * valuation.net_rate[cell],
        premium=premium,
        dividend_premium=premium * valuation.dividend_rate[cell],
    )
