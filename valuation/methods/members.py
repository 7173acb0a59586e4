"""What a group method is given."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from valuation.arrays import Bools, Floats, Ints, constant, select, sum_of
from valuation.reserves import instalments, premiums
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import BOTH, Amounts, Cells
from valuation.reserves.individual import Valuation
from valuation.reserves.payments import Payments


@dataclass(frozen=True)
class Members:
    """The members of groups: cells on anniversaries. Between two, a cell is one member with the
    weight 1−f at t, and another with the weight f at t+1."""

    number: Ints  # its place among all members
    cell: Ints
    row: Ints  # of the comparison table
    risk_class: Ints
    has_form: Bools
    is_endowment: Bools  # a classic one
    birth_year: Ints
    entry_age: Ints  # x
    term: Ints  # n
    premium_term: Ints  # h, and 0 once paid-up
    deferment: Ints
    elapsed: Ints  # t
    sum_insured: Floats  # K
    on_death: Floats  # B, as it is worth at the end of the year of death
    at_maturity: Floats
    at_term: Floats  # T
    annuity_start: Floats  # R, by its instalments.Weights
    annuity_end: Floats
    net_premium: Floats  # K·P
    premium_start: Floats  # the Weights of the premiums
    premium_end: Floats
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


def by_member(between: Bools, at_last: Floats, at_next: Floats | None = None) -> Floats:
    """Values by member, from the cells' values at t and, if any stands between, at t+1."""
    return at_last if at_next is None else np.concatenate([at_last, at_next[between]])


def member_cells(cells: Cells) -> Ints:
    """The cell of each member."""
    return np.concatenate([np.arange(len(cells)), np.flatnonzero(cells.between)])


def is_level(assumptions: Assumptions, cells: Cells) -> Bools:
    """What some method can group: level sums and annuities on one life of the usual mortality."""
    level: Bools = assumptions.by_product(cells, lambda product: product.is_level)
    level = level & (cells.alive == BOTH) & (cells.extra_mortality == 0)
    if assumptions.is_annuity(cells).any():
        is_certain = cells.guarantee_years > np.maximum(cells.elapsed - cells.deferment, 0)
        level &= (cells.escalation == 0) & (cells.reversion == 0) & ~is_certain
    return np.asarray(level)


def has_form(assumptions: Assumptions, cells: Cells) -> Bools:
    """Whether the retrospective forms hold: yearly premiums, priced at issue on a period table."""
    is_yearly = assumptions.instalments(cells) == 1
    holds: Bools = ~assumptions.is_annuity(cells) & ~cells.paid_up & is_yearly
    for table, rows in assumptions.tables(cells):
        has_past = table.years.take(cells.entry_age[rows]) >= np.maximum(cells.elapsed[rows], 1)
        holds[rows] &= has_past & (not table.is_generational)
    return np.asarray(holds)


def members_of(valuation: Valuation) -> Members:
    """Those that are level. Their `row` is still to be set."""
    cells, assumptions = valuation.cells, valuation.assumptions
    cell, with_form = member_cells(cells), has_form(assumptions, cells)
    is_annuity, nothing = assumptions.is_annuity(cells), constant(0.0, len(cells))

    def weighted(value: Callable[[Amounts], Floats]) -> Floats:
        if len(cell) == len(cells):  # all stand on an anniversary
            return value(at_last)
        return by_member(cells.between, value(at_last), value(at_next))

    def times(factors: Amounts) -> Floats:
        used = {
            name: factor for name, factor in factors.items() if name in at_last and factor.any()
        }
        if not used:
            return constant(0.0, len(cell))
        return weighted(lambda amounts: sum_of(amounts[name] * f for name, f in used.items()))

    at_last, at_next = cells.at_last_anniversary, cells.weighted("next_anniversary")
    payments = Payments(assumptions, cells, 1)
    early = assumptions.claims_factor(cells)
    annuity = instalments.Weights(nothing, nothing)
    if is_annuity.any():
        annuity = instalments.of_annuities(assumptions, cells)
    weights = instalments.of_premiums(assumptions, cells)
    is_endowment = assumptions.by_product(cells, lambda product: product.is_endowment)
    members = Members(
        number=np.arange(len(cell)),
        cell=cell,
        row=cell,
        risk_class=select(cells.risk_class, cell),
        has_form=with_form[cell],
        is_endowment=(is_endowment & with_form & assumptions.is_classic(cells))[cell],
        birth_year=select(cells.birth_year, cell),
        entry_age=cells.entry_age[cell],
        term=cells.term[cell],
        premium_term=cells.paying_term[cell],
        deferment=select(cells.deferment, cell),
        elapsed=cells.elapsed[cell] + (np.arange(len(cell)) >= len(cells)),
        sum_insured=weighted(lambda amounts: amounts["sum_insured"]),
        on_death=times({"sum_insured": early * payments.on_death["sum_insured"][0]}),
        at_maturity=times(payments.at_maturity),
        at_term=times({"sum_insured": payments.at_term}),
        annuity_start=times({"annuity": annuity.start}),
        annuity_end=times({"annuity": annuity.end}),
        net_premium=times(premiums.net(valuation)),
        premium_start=select(weights.start, cell),
        premium_end=select(weights.end, cell),
        premium=weighted(lambda amounts: amounts["premium"]),
        dividend_premium=times({"premium": valuation.dividend_rate}),
    )
    return members[is_level(assumptions, cells)[cell]]
