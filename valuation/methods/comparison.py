"""A book's individual reserves, and the group methods beside them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from valuation.arrays import total_by
from valuation.basis.model import GroupSettings
from valuation.engine.book import Book
from valuation.methods.catalogue import Grouping, Method
from valuation.methods.central_age import central_power
from valuation.methods.members import Members, by_member, members_of
from valuation.reserves.factors import Factors
from valuation.reserves.groups import Groups
from valuation.reserves.individual import Reserves, Valuation
from valuation.reserves.negative import Negatives
from valuation.reserves.subtotals import Subtotals

GROUPED = ("net", "dividend", "total")


@dataclass
class MethodResult:
    method: Method
    rows: Subtotals  # policies, sum_insured, weighted_age and the individual reserves
    grouped: Subtotals = field(default_factory=Subtotals)
    bound: Subtotals = field(default_factory=Subtotals)
    valued_individually: int = 0
    subgroups: int = 0  # sets of sums for the net reserve; the bands of `moments`


@dataclass
class Comparison:
    book: Book
    individual: dict[str, float]
    sum_insured: float
    by_tariff_and_product: Subtotals  # the key is tariff · products + product
    negatives: Negatives
    methods: list[MethodResult]

    def relative_error(self, result: MethodResult) -> dict[str, float]:
        grouped = result.grouped.totals(GROUPED)
        return {name: relative(grouped[name], self.individual[name]) for name in GROUPED}


def relative(value: float, reference: float) -> float:
    """NaN, which is undefined, against a reference of zero."""
    return (value - reference) / abs(reference) if reference else float("nan")


def compare(book: Book, methods: Sequence[Method]) -> Comparison:
    rows = {method.grouping: Subtotals() for method in methods}
    results = [MethodResult(method, rows[method.grouping]) for method in methods]
    by_product, negatives = Subtotals(), book.negatives or Negatives()
    for cells in book.parts():
        valuation = Valuation(Factors(book.bases.assumptions), cells)
        part = _Part(valuation, book.measures, book.basis.grouping)
        by_product.add_cells(cells.tariff * len(book.basis.products) + cells.product, part.amounts)
        if book.negatives is None:
            negatives.count(cells, part.amounts)
        for grouping, subtotals in rows.items():
            part.add_rows(grouping, subtotals, [r for r in results if r.rows is subtotals])
    sum_insured = by_product.totals(["sum_insured"])["sum_insured"]
    individual = by_product.totals(book.measures)
    return Comparison(book, individual, sum_insured, by_product, negatives, results)


class _Part:
    """One risk class's cells, valued once for all groupings and methods."""

    def __init__(
        self, valuation: Valuation, measures: Sequence[str], settings: GroupSettings
    ) -> None:
        self._valuation, self._settings = valuation, settings
        self._cells = cells = valuation.cells
        self._tariff = valuation.assumptions.tariff_of(cells)
        self._members = members_of(valuation)
        self._moved = valuation.after_anniversary(("dividend",))
        self.amounts = {"policies": cells.policies, "sum_insured": cells.sum_insured}
        self.amounts |= valuation.reserves(measures)

    @cached_property
    def _individually(self) -> Reserves:
        """The reserves of the members, for those that a method cannot group."""
        parts = self._valuation.at_anniversaries(("dividend",))
        return {
            name: by_member(self._cells.between, *(part[name] for part in parts))
            for name in ("net", "dividend")
        }

    def add_rows(
        self, grouping: Grouping, subtotals: Subtotals, results: list[MethodResult]
    ) -> None:
        cells = self._cells
        rows = Groups(keys := grouping.key(cells))
        keys = rows.shared(keys)
        sums = {name: rows.sum(amount) for name, amount in self.amounts.items()}
        # Tables differ in c, so each class has its own central age, and a row shows their mean.
        growth = self._settings.growth(self._tariff.mortality)
        power = central_power(rows, grouping.age(cells), cells.sum_insured, growth)
        sums["weighted_age"] = np.nan_to_num(np.log(power) / np.log(growth)) * sums["sum_insured"]
        subtotals.add(keys, sums)
        members = replace(self._members, row=rows.index[self._members.cell])
        for result in results:
            grouped, bound = self._estimate(result, members, rows.count)
            for name in ("net", "dividend"):
                grouped[name] += rows.sum(self._moved[name])
            unearned = rows.sum(self._moved["unearned_premium"])
            grouped["total"] = grouped["net"] + grouped["dividend"] + unearned
            result.grouped.add(keys, grouped)
            result.bound.add(keys, bound | {"total": bound["net"] + bound["dividend"]})

    def _estimate(
        self, result: MethodResult, members: Members, rows: int
    ) -> tuple[Reserves, Reserves]:
        tariff = self._tariff
        grouped: Reserves = {"net": np.zeros(rows), "dividend": np.zeros(rows)}
        bound: Reserves = {"net": np.zeros(rows), "dividend": np.zeros(rows)}
        left = {
            name: np.ones(len(members), bool) for name in GROUPED[: 2 if tariff.dividend else 1]
        }
        counted = np.zeros(len(self._cells), bool)
        for part in result.method.estimate(tariff, members, self._settings):
            row = part.groups.shared(part.members.row)
            grouped[part.reserve] += total_by(row, part.amount, rows)
            if part.bound is not None:
                bound[part.reserve] += total_by(row, part.bound, rows)
            left[part.reserve][part.members.number] = False
            if not part.as_intended:
                counted[part.members.cell] = True
            if part.reserve == "net":
                result.subgroups += part.groups.count
        for name, rest in left.items():
            if rest.any():
                grouped[name] += total_by(members.row[rest], self._individually[name][rest], rows)
                counted[members.cell[rest]] = True
        result.valued_individually += int(self._cells.policies[counted].sum())
        return grouped, bound
