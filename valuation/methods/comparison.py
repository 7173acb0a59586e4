"""A book's individual reserves, and the group methods beside them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from valuation.arrays import total_by
from valuation.basis.model import GroupSettings
from valuation.basis.products import Product
from valuation.engine.book import Book
from valuation.methods.catalogue import Grouping, Method
from valuation.methods.central_age import central_power
from valuation.methods.members import Positions, positions_of
from valuation.reserves.cells import Groups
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
    by_tariff_and_product: Subtotals  # the key is tariff · len(Product) + product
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
    for life, tariff, cells in book.parts():
        part = _Part(Valuation(tariff, cells), book.measures, book.basis.grouping)
        by_product.add_cells(life // 2 * len(Product) + cells.product, part.amounts)
        if book.negatives is None:
            negatives.count(cells, part.amounts)
        for grouping, subtotals in rows.items():
            part.add_rows(grouping, subtotals, [r for r in results if r.rows is subtotals])
    sum_insured = by_product.totals(["sum_insured"])["sum_insured"]
    individual = by_product.totals(book.measures)
    return Comparison(book, individual, sum_insured, by_product, negatives, results)


class _Part:
    """One life's cells, valued once for all groupings and methods."""

    def __init__(
        self, valuation: Valuation, measures: Sequence[str], settings: GroupSettings
    ) -> None:
        self._valuation, self._settings = valuation, settings
        self._cells = cells = valuation.cells
        self._positions = positions_of(valuation)
        self._moved = valuation.after_anniversary(("dividend",))
        self.amounts = {"policies": cells.policies, "sum_insured": cells.sum_insured}
        self.amounts |= valuation.reserves(measures)

    @cached_property
    def _individually(self) -> Reserves:
        """The reserves of the positions, for those that a method cannot group."""
        positions, valuation = self._positions, self._valuation
        own = Valuation(valuation.tariff, self._cells[positions.cell])
        return own.at(positions.elapsed, positions.sum_insured, positions.premium, ("dividend",))

    def add_rows(
        self, grouping: Grouping, subtotals: Subtotals, results: list[MethodResult]
    ) -> None:
        cells = self._cells
        rows = Groups(keys := grouping.key(cells))
        keys = rows.shared(keys)
        sums = {name: rows.sum(amount) for name, amount in self.amounts.items()}
        # Tables differ in c, so each life has its own central age, and a row shows their mean.
        growth = self._settings.growth(self._valuation.tariff.mortality)
        power = central_power(rows, grouping.age(cells), cells.sum_insured, growth)
        sums["weighted_age"] = np.nan_to_num(np.log(power) / np.log(growth)) * sums["sum_insured"]
        subtotals.add(keys, sums)
        positions = replace(self._positions, row=rows.index[self._positions.cell])
        for result in results:
            grouped, bound = self._estimate(result, positions, rows.count)
            grouped["dividend"] += rows.sum(self._moved["dividend"])
            unearned = rows.sum(self._moved["unearned_premium"])
            grouped["total"] = grouped["net"] + grouped["dividend"] + unearned
            result.grouped.add(keys, grouped)
            result.bound.add(keys, bound | {"total": bound["net"] + bound["dividend"]})

    def _estimate(
        self, result: MethodResult, positions: Positions, rows: int
    ) -> tuple[Reserves, Reserves]:
        tariff = self._valuation.tariff
        grouped: Reserves = {"net": np.zeros(rows), "dividend": np.zeros(rows)}
        bound: Reserves = {"net": np.zeros(rows), "dividend": np.zeros(rows)}
        left = {
            name: np.ones(len(positions), bool) for name in GROUPED[: 2 if tariff.dividend else 1]
        }
        counted = np.zeros(len(self._cells), bool)
        for part in result.method.estimate(tariff, positions, self._settings):
            row = part.groups.shared(part.positions.row)
            grouped[part.reserve] += total_by(row, part.amount, rows)
            if part.bound is not None:
                bound[part.reserve] += total_by(row, part.bound, rows)
            left[part.reserve][part.positions.number] = False
            if not part.as_intended:
                counted[part.positions.cell] = True
            result.subgroups += part.groups.count * (part.reserve == "net")
        for name, rest in left.items():
            if rest.any():
                grouped[name] += total_by(positions.row[rest], self._individually[name][rest], rows)
                counted[positions.cell[rest]] = True
        result.valued_individually += int(self._cells.policies[counted].sum())
        return grouped, bound
