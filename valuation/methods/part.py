"""Some risk classes' cells, valued once for all groupings and methods, and a share of a group."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Ints, constant, rows_by, total_by
from valuation.basis.model import Tariff
from valuation.engine.book import Book
from valuation.errors import first_few, refusal
from valuation.lazy import cached_property
from valuation.methods.catalogue import Method
from valuation.methods.estimate import Estimate
from valuation.methods.members import (
    Members,
    by_member,
    has_form,
    is_level,
    member_cells,
    members_of,
)
from valuation.reserves.cells import OWN_PREMIUMS
from valuation.reserves.groups import Groups
from valuation.reserves.individual import Reserves, Valuation

ESTIMATED = ("net", "dividend")


@dataclass
class Working:
    """What a method makes of a part. Amounts are by row of the comparison."""

    estimates: list[Estimate]
    grouped: Reserves  # from the estimates
    replaced: Reserves  # the individual reserves that those stand for
    bound: Reserves
    covered: dict[str, Bools]  # by reserve: the members that are in an estimate


class Part:
    def __init__(self, valuation: Valuation, book: Book, methods: Sequence[Method]) -> None:
        self.settings, self.assumptions = book.basis.grouping, valuation.assumptions
        self.cells = cells = valuation.cells
        self.amounts = cells.stated | valuation.reserves(["floor_added", *book.measures])
        # Members are made of the cells `_own`. Cells that brought their reserves along have no
        # present values yet, and only those that a method may group will need them.
        self._valuation, self._own = valuation, np.arange(len(cells))
        self._has_own_premiums = any(name in cells.given for name in OWN_PREMIUMS)
        if self._has_own_premiums:
            # A method groups the tariff's premiums. What others change is in the individual figure.
            cells = cells.without(OWN_PREMIUMS)
            self._valuation = Valuation(self.assumptions, cells.without_policy_sums())
        if methods and valuation.is_summed("net"):
            may_group = is_level(self.assumptions, cells)
            if not any(method.is_prospective for method in methods):
                may_group &= has_form(self.assumptions, cells)
            self._own = np.flatnonzero(may_group)
            self._valuation = Valuation(self.assumptions, cells[self._own])

    @cached_property
    def _members(self) -> Members:
        return members_of(self._valuation)

    @cached_property
    def _cell_of(self) -> Ints:
        """For every member, also those that no method can group."""
        return self._own.take(member_cells(self._valuation.cells))

    @cached_property
    def _individually(self) -> Reserves:
        """By member."""
        valuation, between = self._valuation, self._valuation.cells.between
        return {
            key: by_member(between, *valuation.on_anniversaries(valuation.per_unit([key])))
            for key in ESTIMATED
        }

    def work(self, method: Method, rows: Groups) -> Working:
        """No row may hold two risk classes."""

        def nothing() -> Reserves:
            return {name: np.zeros(rows.count) for name in ESTIMATED}

        covered = {name: np.zeros(len(self._cell_of), bool) for name in ESTIMATED}
        estimates = list(self._estimates(method, rows))
        working = Working(estimates, nothing(), nothing(), nothing(), covered)
        for part in estimates:
            row = part.groups.shared(part.members.row)
            np.add.at(working.grouped[part.reserve], row, part.amount)
            if part.bound is not None:
                np.add.at(working.bound[part.reserve], row, part.bound)
            covered[part.reserve][part.members.number] = True
        for name, members in covered.items():
            if members.any():
                row, amounts = rows.index[self._cell_of[members]], self._individually[name][members]
                working.replaced[name] = total_by(row, amounts, rows.count)
        return working

    def _estimates(self, method: Method, rows: Groups) -> Iterator[Estimate]:
        if not len(self._own):
            return
        members = replace(self._members, row=rows.index[self._own[self._members.cell]])
        for number, own in rows_by(members.risk_class):
            tariff = self.assumptions.tariff(self.assumptions.risk_classes[number])
            found = self._of_class(method, tariff, members[own])
            yield from (estimate for estimate in found if len(estimate.members))

    def _of_class(self, method: Method, tariff: Tariff, members: Members) -> Iterator[Estimate]:
        if not tariff.mortality.is_generational:
            yield from method.estimate(tariff, members, self.settings)
        elif method.is_prospective:
            for year, rows in rows_by(members.birth_year):
                generation = replace(tariff, mortality=tariff.mortality.born_in(year))
                for estimate in method.estimate(generation, members[rows], self.settings):
                    born = np.full(estimate.groups.count, year)
                    yield replace(estimate, keys=estimate.keys | {"born": born})

    def ungrouped(self, working: Working, reserve: str) -> Ints:
        """How many of each cell's members are valued individually."""
        covered = np.bincount(self._cell_of[working.covered[reserve]], minlength=len(self.cells))
        left = 1 + self.cells.between - covered
        if reserve == "dividend":
            left *= self.assumptions.by_tariff(self.cells, lambda t: t.dividend is not None)
        return np.asarray(left)

    def cells_of(self, members: Members) -> Ints:
        return self._cell_of[members.number]

    def made_up_of(self, working: Working, reserve: str) -> dict[str, float]:
        """Of a part with one row, in which all cells are members."""
        valuation = self._valuation
        found = {
            "by_sums": float(working.grouped[reserve][0]),
            "individually": float(self._individually[reserve][~working.covered[reserve]].sum()),
            "since_anniversary": float(valuation.prepaid(valuation.per_unit([reserve])).sum()),
        }
        if self._has_own_premiums:
            found["own_premiums"] = float((self.amounts[reserve] - valuation[reserve]).sum())
        return found


class Share(NamedTuple):
    """One risk class's share of the row."""

    part: Part
    working: Working


def shares_of(book: Book, method: Method, key: int) -> list[Share]:
    shares = list(_shares(book, method, key))
    if not shares:
        grouping = method.grouping
        parts = map(book.bases.assumptions.with_terms, book.parts())
        keys = sorted({int(key) for cells in parts for key in np.unique(grouping.key(cells))})
        offered = first_few([str(grouping.label(each)) for each in keys], 60)
        problem = f"no policy is in the group {grouping.label(key)} by {grouping.title}"
        raise refusal(book.files[0].name, problem, f"Use one of: {offered}")
    return shares


def _shares(book: Book, method: Method, key: int) -> Iterator[Share]:
    for cells in book.parts():
        in_row = cells[method.grouping.key(book.bases.assumptions.with_terms(cells)) == key]
        for _, rows in rows_by(in_row.risk_class):
            part = Part(Valuation(book.bases.assumptions, in_row[rows]), book, ())
            yield Share(part, part.work(method, Groups(constant(0, len(part.cells)))))
