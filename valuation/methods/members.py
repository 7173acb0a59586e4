"""What a group method is given."""

from dataclasses import dataclass, fields

import numpy as np

from valuation.arrays import Bools, Floats, Ints, select
from valuation.reserves.individual import Valuation


@dataclass(frozen=True)
class Members:
    """The members of groups: cells on anniversaries. Between two, a cell is one member with the
    weight 1−f at t, and another with the weight f at t+1."""

    number: Ints  # its place among all members
    cell: Ints
    row: Ints  # of the comparison table
    on_death: Floats  # the shares of K that its product pays
    at_maturity: Floats
    at_term: Floats
    entry_age: Ints  # x
    term: Ints  # n
    premium_term: Ints  # h
    elapsed: Ints  # t
    is_ahead: Bools  # at t+1 rather than t
    sum_insured: Floats  # K
    net_premium: Floats  # K·P
    premium: Floats  # Π
    dividend_premium: Floats  # π

    def __len__(self) -> int:
        return len(self.number)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Members":
        if isinstance(rows, slice):
            places: Ints | slice = rows
        elif rows.dtype == bool:
            return self if rows.all() else self[np.flatnonzero(rows)]
        else:
            places = np.asarray(rows, np.intp)
        return Members(*(select(getattr(self, field.name), places) for field in fields(self)))

    @property
    def attained_age(self) -> Ints:
        return self.entry_age + self.elapsed


def by_member(between: Bools, behind: Floats, ahead: Floats | None = None) -> Floats:
    """Values by member, from the cells' values at t and, if any stands between, at t+1."""
    return behind if ahead is None else np.concatenate([behind, ahead[between]])


def members_of(valuation: Valuation) -> Members:
    """With `row` still to be set."""
    cells, assumptions = valuation.cells, valuation.assumptions
    later = np.flatnonzero(cells.between)
    cell = np.concatenate([np.arange(len(cells)), later])
    behind, ahead = cells.behind, cells.ahead
    sum_insured, premium = (
        by_member(cells.between, behind[name], ahead[name]) for name in ("sum_insured", "premium")
    )
    return Members(
        number=np.arange(len(cell)),
        cell=cell,
        row=cell,
        on_death=select(assumptions.by_product(cells, lambda product: product.on_death), cell),
        at_maturity=select(assumptions.by_product(cells, lambda p: p.at_maturity), cell),
        at_term=select(assumptions.by_product(cells, lambda product: product.at_term), cell),
        entry_age=cells.entry_age[cell],
        term=cells.term[cell],
        premium_term=cells.premium_term[cell],
        elapsed=np.concatenate([cells.elapsed, cells.elapsed[later] + 1]),
        is_ahead=np.arange(len(cell)) >= len(cells),
        sum_insured=sum_insured,
        net_premium=by_member(cells.between, *map(valuation.net_premium, (behind, ahead))),
        premium=premium,
        dividend_premium=premium * valuation.dividend_rate[cell],
    )
