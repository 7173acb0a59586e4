"""One risk class's cells, valued once for all groupings and methods, and its share of a group."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Ints, constant, rows_by, total_by
from valuation.basis.model import GroupSettings
from valuation.engine.book import Book
from valuation.errors import first_few, refusal
from valuation.methods.catalogue import Method
from valuation.methods.estimate import Estimate
from valuation.methods.members import Members, by_member, member_cells, members_of
from valuation.reserves.groups import Groups
from valuation.reserves.individual import Reserves, Valuation

ESTIMATED = ("net", "dividend")


@dataclass
class Working:
    """What a method makes of one class. Amounts are by row of the comparison."""

    estimates: list[Estimate]
    ungrouped: dict[str, Bools]  # by reserve: the members that are valued individually
    grouped: Reserves  # from the estimates
    individually: Reserves  # of the members that are left
    bound: Reserves


class ClassPart:
    def __init__(
        self, valuation: Valuation, measures: Sequence[str], settings: GroupSettings
    ) -> None:
        self._valuation, self.settings = valuation, settings
        self.cells = cells = valuation.cells
        self.tariff = valuation.assumptions.tariff_of(cells)
        self.amounts = cells.stated | valuation.reserves(["floor_added", *measures])

    @cached_property
    def members(self) -> Members:
        return members_of(self._valuation)

    @cached_property
    def _cell_of(self) -> Ints:
        """For every member, also those that no method can group."""
        return member_cells(self.cells)

    @cached_property
    def moved(self) -> Reserves:
        """By cell, the plain sums that are added to a group between anniversaries."""
        valuation = self._valuation
        return {key: valuation.prepaid(valuation.per_unit([key])) for key in ESTIMATED}

    @cached_property
    def _individually(self) -> Reserves:
        """By member."""
        valuation, between = self._valuation, self.cells.between
        return {
            key: by_member(between, *valuation.on_anniversaries(valuation.per_unit([key])))
            for key in ESTIMATED
        }

    def work(self, method: Method, rows: Groups) -> Working:
        members = replace(self.members, row=rows.index[self.members.cell])
        reserves = ESTIMATED if self.tariff.dividend else ESTIMATED[:1]
        ungrouped = {name: np.ones(len(self._cell_of), bool) for name in reserves}

        def nothing() -> Reserves:
            return {name: np.zeros(rows.count) for name in ESTIMATED}

        estimates = list(self._estimates(method, members))
        working = Working(estimates, ungrouped, nothing(), nothing(), nothing())
        for part in working.estimates:
            row = part.groups.shared(part.members.row)
            working.grouped[part.reserve] += total_by(row, part.amount, rows.count)
            if part.bound is not None:
                working.bound[part.reserve] += total_by(row, part.bound, rows.count)
            working.ungrouped[part.reserve][part.members.number] = False
        for name, left in working.ungrouped.items():
            if left.any():
                amounts = self._individually[name][left]
                row = rows.index[self._cell_of[left]]
                working.individually[name] = total_by(row, amounts, rows.count)
        return working

    def _estimates(self, method: Method, members: Members) -> Iterator[Estimate]:
        table = self.tariff.mortality
        if not table.is_generational:
            found = method.estimate(self.tariff, members, self.settings)
            yield from (estimate for estimate in found if len(estimate.members))
        elif method.by_generation:
            for year, rows in rows_by(members.birth_year):
                tariff = replace(self.tariff, mortality=table.born_in(year))
                for estimate in method.estimate(tariff, members[rows], self.settings):
                    if len(estimate.members):
                        born = np.full(estimate.groups.count, year)
                        yield replace(estimate, keys=estimate.keys | {"born": born})

    def policies_among(self, *members: Ints | Bools) -> int:
        """The policies that any of these members stand for."""
        counted = np.zeros(len(self.cells), bool)
        for some in members:
            counted[self._cell_of[some]] = True
        return int(self.cells.policies[counted].sum())


class Share(NamedTuple):
    """One risk class's share of the row."""

    part: ClassPart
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
        own = cells[method.grouping.key(book.bases.assumptions.with_terms(cells)) == key]
        if len(own):
            part = ClassPart(
                Valuation(book.bases.assumptions, own), book.measures, book.basis.grouping
            )
            yield Share(part, part.work(method, Groups(constant(0, len(own)))))
