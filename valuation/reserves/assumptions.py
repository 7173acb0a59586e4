"""A basis lined up with the numbers that cells hold, so that one array can span many tariffs."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from valuation.arrays import AnyArray, Floats, Ints, bounds, look_up, rows_by
from valuation.basis.model import SEXES, Expenses, Tariff
from valuation.basis.products import Product
from valuation.reserves.cells import FOR_LIFE, Cells, RiskClass
from valuation.tables.mortality import YEARS, MortalityTable

if TYPE_CHECKING:
    from valuation.tables.lapse import LapseTable

_Shared = TypeVar("_Shared", bound=Hashable)
_NO_EXPENSES = Expenses()


@dataclass(frozen=True, eq=False)
class Assumptions:
    tariffs: tuple[tuple[Tariff, ...], ...]  # by number: one for both sexes, or one for each
    products: tuple[Product, ...]  # by number

    def tariff(self, risk_class: RiskClass) -> Tariff:
        by_sex = self.tariffs[risk_class.tariff]
        return by_sex[risk_class.sex if len(by_sex) > 1 else 0]

    def tariff_of(self, cells: Cells) -> Tariff:
        """For cells of one risk class."""
        return self.tariff(RiskClass(int(cells.tariff[0]), int(cells.sex[0])))

    @cached_property
    def risk_classes(self) -> list[RiskClass]:
        tariffs, sexes = range(len(self.tariffs)), range(len(SEXES))
        return [RiskClass(tariff, sex) for tariff in tariffs for sex in sexes]

    def changed(self, change: Callable[[Tariff], Tariff]) -> "Assumptions":
        return replace(self, tariffs=tuple(tuple(map(change, by_sex)) for by_sex in self.tariffs))

    def any_tariff(self, has: Callable[[Tariff], object]) -> bool:
        return any(has(by_sex[0]) for by_sex in self.tariffs)

    def by_tariff(self, cells: Cells, value: Callable[[Tariff], float]) -> AnyArray:
        """For each cell, a number of its tariff that is the same for both sexes."""
        return look_up(np.array([value(by_sex[0]) for by_sex in self.tariffs]), cells.tariff)

    def by_product(self, cells: Cells, value: Callable[[Product], float]) -> AnyArray:
        return look_up(np.array([value(product) for product in self.products]), cells.product)

    def expense(self, cells: Cells, value: Callable[[Expenses], float]) -> AnyArray:
        return self.by_tariff(cells, lambda tariff: value(tariff.expenses or _NO_EXPENSES))

    def sharing(
        self, cells: Cells, part: Callable[[Tariff], _Shared]
    ) -> Iterator[tuple[_Shared, Ints | slice]]:
        """Each distinct table, plan or the like, with the cells whose tariffs have it."""
        numbers: dict[_Shared, int] = {}
        which = [numbers.setdefault(part(self.tariff(c)), len(numbers)) for c in self.risk_classes]
        parts = list(numbers)
        for number, rows in rows_by(
            look_up(np.array(which), cells.tariff * len(SEXES) + cells.sex)
        ):
            yield parts[number], rows

    def tables(self, cells: Cells) -> Iterator[tuple[MortalityTable, Ints | slice]]:
        return self.sharing(cells, lambda tariff: tariff.mortality)

    def with_terms(self, cells: Cells) -> Cells:
        """With whole life ending where its table does."""
        if bounds(cells.term)[1] < FOR_LIFE:
            return cells
        end = np.empty(len(cells), int)
        for table, rows in self.tables(cells):
            end[rows] = table.years.take(cells.entry_age[rows])
        term = np.where(cells.term == FOR_LIFE, end, cells.term)
        return cells.replace(term=term, premium_term=np.minimum(cells.premium_term, term))

    def deaths(self, contracts: Cells, years: int) -> Floats:
        """q by policy year and contract. The reader lets no policy reach a rate that is not known,
        so any number can stand for one."""
        rates = np.empty((years, len(contracts)))
        for table, rows in self.tables(contracts):
            rates[:, rows] = _by_year(table)[:years].take(contracts.entry_age[rows], axis=1)
        return rates

    def lapses(self, contracts: Cells, years: int) -> Floats:
        """By policy year and contract, for contracts `with_terms`."""
        rates, places = np.zeros((years, len(contracts))), np.arange(len(contracts))
        for table, rows in self.sharing(contracts, lambda tariff: tariff.lapse):
            if table is None:
                continue
            for term, own in rows_by(contracts.term[rows]) if table.by_term else [(0, slice(None))]:
                ages = contracts.entry_age[rows][own]
                rates[:, places[rows][own]] = _lapses_by_year(table, term)[:years].take(
                    ages, axis=1
                )
        return rates

    @cached_property
    def dividend_rates(self) -> Floats:
        """δ(k) by policy year, to one past the longest term, and tariff."""
        rates = np.zeros((YEARS + 1, len(self.tariffs)))
        for number, by_sex in enumerate(self.tariffs):
            if plan := by_sex[0].dividend:
                rates[:YEARS, number] = plan.rates()
        return rates


@lru_cache(maxsize=256)
def _by_year(table: MortalityTable) -> Floats:
    return np.nan_to_num(table.rates.T.copy(), nan=0.0)


@lru_cache(maxsize=256)
def _lapses_by_year(table: "LapseTable", term: int) -> Floats:
    return np.nan_to_num(table.rates(term).T.copy(), nan=0.0)
