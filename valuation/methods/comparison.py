"""A book's individual reserves, and the group methods beside them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from valuation.arrays import Floats, Ints, sum_of
from valuation.engine.book import Book
from valuation.engine.workers import on_threads
from valuation.methods.catalogue import Grouping, Method
from valuation.methods.central_age import CentralAge
from valuation.methods.part import ESTIMATED, Part
from valuation.reserves.cells import Cells
from valuation.reserves.groups import Groups, Subtotals
from valuation.reserves.individual import Reserves, Valuation
from valuation.reserves.negative import Negatives

GROUPED = (*ESTIMATED, "total")


@dataclass
class MethodResult:
    method: Method
    rows: Subtotals  # policies, sum_insured, weighted_age and the individual reserves
    grouped: Subtotals = field(default_factory=Subtotals)
    bound: Subtotals = field(default_factory=Subtotals)
    not_grouped: int = 0  # policies with a reserve valued individually, or by Dickmann's method
    valued_individually: Counter[str] = field(default_factory=Counter)  # policies, by reserve
    borrowed: dict[str, str] = field(default_factory=dict)  # the method that stood in, by reserve
    sums_kept: int = 0
    subgroups: int = 0  # sets of sums for the net reserve; the bands of `moments`

    def add(self, other: "MethodResult") -> None:
        """All but the rows, which the methods of one grouping share."""
        self.grouped.extend(other.grouped)
        self.bound.extend(other.bound)
        self.not_grouped += other.not_grouped
        self.valued_individually.update(other.valued_individually)
        self.borrowed |= other.borrowed
        self.sums_kept += other.sums_kept
        self.subgroups += other.subgroups


@dataclass
class Comparison:
    book: Book
    individual: dict[str, float]
    sum_insured: float
    by_tariff_and_product: Subtotals  # the key is tariff · products + product
    negatives: Negatives
    methods: list[MethodResult]

    @property
    def floor_added(self) -> float:
        return self.by_tariff_and_product.totals(["floor_added"])["floor_added"]

    def relative_error(self, result: MethodResult) -> dict[str, float]:
        grouped = result.grouped.totals(GROUPED)
        return {name: relative(grouped[name], self.individual[name]) for name in GROUPED}


def relative(value: float, reference: float) -> float:
    """NaN, which is undefined, against a reference of zero."""
    return (value - reference) / abs(reference) if reference else float("nan")


def compare(book: Book, methods: Sequence[Method], threads: int | None = None) -> Comparison:
    whole = _Sums(methods)
    for part in on_threads(partial(_of_part, book, methods), book.parts(), threads):
        whole.add(part)
    by_product, negatives = whole.by_product, book.negatives or whole.negatives
    sum_insured = by_product.totals(["sum_insured"])["sum_insured"]
    individual = by_product.totals(book.measures)
    return Comparison(book, individual, sum_insured, by_product, negatives, whole.results)


class _Sums:
    """Of one part of the book, or of several."""

    def __init__(self, methods: Sequence[Method]) -> None:
        self.rows = {method.grouping: Subtotals() for method in methods}
        self.results = [MethodResult(method, self.rows[method.grouping]) for method in methods]
        self.by_product, self.negatives = Subtotals(), Negatives()

    def add(self, other: "_Sums") -> None:
        self.by_product.extend(other.by_product)
        self.negatives.add(other.negatives)
        for grouping, rows in self.rows.items():
            rows.extend(other.rows[grouping])
        for result, more in zip(self.results, other.results, strict=True):
            result.add(more)


def _of_part(book: Book, methods: Sequence[Method], cells: Cells) -> _Sums:
    sums, valuation = _Sums(methods), Valuation(book.bases.assumptions, cells)
    part = Part(valuation, book, methods)
    sums.by_product.add_cells(cells.tariff * len(book.basis.products) + cells.product, part.amounts)
    if book.negatives is None:
        sums.negatives.count(valuation, book.measures)
    for grouping, subtotals in sums.rows.items():
        groups, keys = _add_rows(part, grouping, subtotals)
        for result in sums.results:
            if result.rows is subtotals:
                _add_method(part, result, groups, keys)
    return sums


def _add_rows(part: Part, grouping: Grouping, subtotals: Subtotals) -> tuple[Groups, Ints]:
    """Returns the rows of each risk class, and their keys."""
    cells = part.cells
    rows = Groups(cells.risk_class, keys := grouping.key(cells))
    sums: dict[str, Floats] = {name: rows.sum(amount) for name, amount in part.amounts.items()}
    # Tables differ in c, so each class has its own central age, and a row shows their mean.
    ages, central_age = grouping.age(cells), np.zeros(rows.count)
    for table, own in part.assumptions.tables(cells):
        groups, growth = Groups(rows.index[own]), part.settings.growth(table)
        centre = CentralAge(groups, ages[own], cells.stated_sum[own], growth, "K")
        central_age[groups.shared(rows.index[own])] = np.nan_to_num(centre.age)
    sums["weighted_age"] = central_age * sums["sum_insured"]
    subtotals.add(keys := rows.shared(keys), sums)
    return rows, keys


def _add_method(part: Part, result: MethodResult, rows: Groups, keys: Ints) -> None:
    working = part.work(result.method, rows)
    errors: Reserves = {name: working.grouped[name] - working.replaced[name] for name in ESTIMATED}
    errors["total"] = sum_of(errors.values())
    result.grouped.add(keys, {n: rows.sum(part.amounts[n]) + errors[n] for n in GROUPED})
    bound = working.bound
    result.bound.add(keys, bound | {"total": bound["net"] + bound["dividend"]})
    is_apart = np.zeros(len(part.cells), bool)
    for estimate in working.estimates:
        result.sums_kept += estimate.sums_kept
        if estimate.reserve == "net":
            result.subgroups += estimate.groups.count
        if estimate.borrowed_from:
            result.borrowed[estimate.reserve] = estimate.borrowed_from
        if estimate.borrowed_from == "dickmann":
            is_apart[part.cells_of(estimate.members)] = True
    for name in ESTIMATED:
        members = part.ungrouped(working, name)
        result.valued_individually[name] += int(part.cells.policies[members > 0].sum())
        result.sums_kept += int(members.sum())  # each needs its amount
        is_apart |= members > 0
    result.not_grouped += int(part.cells.policies[is_apart].sum())
