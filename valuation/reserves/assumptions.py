"""A basis lined up with the numbers that cells hold, so that one array can span many tariffs."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from valuation.arrays import AnyArray, Bools, Floats, Ints, bounds, constant, look_up, rows_by
from valuation.basis.model import BEST_ESTIMATE, PRICING, SECOND_ORDER, SEXES, Expenses, Tariff
from valuation.basis.products import Product
from valuation.lazy import cached_property
from valuation.reserves.cells import FOR_LIFE, OWN_PREMIUMS, Cells, RiskClass
from valuation.tables.mortality import YEARS, MortalityTable

if TYPE_CHECKING:
    from valuation.tables.lapse import LapseTable

_Shared = TypeVar("_Shared", bound=Hashable)
_Answer = TypeVar("_Answer")
_NO_EXPENSES = Expenses()


@dataclass(frozen=True, eq=False)
class Assumptions:
    tariffs: tuple[tuple[Tariff, ...], ...]  # by number: one for both sexes, or one for each
    products: tuple[Product, ...]  # by number
    name: str = PRICING  # of the basis whose rates the tariffs hold
    scenario: int = 0  # 0 for the book's own basis file; then those that it is compared with

    def on(self, name: str) -> "Assumptions":
        """On another of the tariffs' named bases."""
        if name not in self._answers:
            self._answers[name] = replace(self.changed(lambda tariff: tariff.on(name)), name=name)
        found: Assumptions = self._answers[name]
        return found

    @property
    def is_projected(self) -> bool:
        return self.name == BEST_ESTIMATE

    @property
    def needs_past(self) -> bool:
        """Whether anything is valued on it at a policy's issue."""
        return self.name in (PRICING, SECOND_ORDER)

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

    @cached_property
    def _answers(self) -> dict[object, Any]:
        return {}

    def _once(self, question: Callable[..., object], answer: Callable[[], _Answer]) -> _Answer:
        """The same questions are put to all tariffs for every block. One that reads nothing but
        its argument is known again by its code."""
        if getattr(question, "__closure__", True) or question.__defaults__:
            return answer()
        if (key := (question.__code__, answer.__code__)) not in self._answers:
            self._answers[key] = answer()
        found: _Answer = self._answers[key]
        return found

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def any_tariff(self, has: Callable[[Tariff], object]) -> bool:
        return self._once(has, lambda: any(has(by_sex[0]) for by_sex in self.tariffs))

    def all_tariffs(self, has: Callable[[Tariff], object]) -> bool:
        return self._once(has, lambda: all(has(by_sex[0]) for by_sex in self.tariffs))

    def by_tariff(self, cells: Cells, value: Callable[[Tariff], float]) -> AnyArray:
        """For each cell, a number of its tariff that is the same for both sexes."""
        values = self._once(value, lambda: np.array([value(each[0]) for each in self.tariffs]))
        return look_up(values, cells.tariff)

    def by_product(self, cells: Cells, value: Callable[[Product], float]) -> AnyArray:
        values = self._once(value, lambda: np.array([value(each) for each in self.products]))
        return look_up(values, cells.product)

    def expense(self, cells: Cells, value: Callable[[Expenses], float]) -> AnyArray:
        expenses = (by_sex[0].expenses or _NO_EXPENSES for by_sex in self.tariffs)
        return look_up(self._once(value, lambda: np.array([*map(value, expenses)])), cells.tariff)

    def sharing(
        self, cells: Cells, part: Callable[[Tariff], _Shared]
    ) -> Iterator[tuple[_Shared, Ints | slice]]:
        """Each distinct table, plan or the like, with the cells whose tariffs have it."""

        def numbered() -> tuple[list[_Shared], Ints]:
            numbers: dict[_Shared, int] = {}
            parts = (part(self.tariff(each)) for each in self.risk_classes)
            which = np.array([numbers.setdefault(each, len(numbers)) for each in parts])
            return list(numbers), which

        parts, which = self._once(part, numbered)
        for number, rows in rows_by(look_up(which, cells.risk_class)):
            yield parts[number], rows

    def tables(self, cells: Cells) -> Iterator[tuple[MortalityTable, Ints | slice]]:
        return self.sharing(cells, lambda tariff: tariff.mortality)

    def first_of_like_rates(self, cells: Cells) -> Ints:
        """For each cell, the first tariff that has the tables and the interest of its own."""
        return look_up(self._first_of_like_rates, cells.tariff)

    @cached_property
    def _first_of_like_rates(self) -> Ints:
        first: dict[object, int] = {}
        rates = ((own[0].interest, *(t.mortality for t in own)) for own in self.tariffs)
        return np.array([first.setdefault(each, number) for number, each in enumerate(rates)])

    def is_annuity(self, cells: Cells) -> Bools:
        return self.by_product(cells, lambda product: product.annuity is not None)

    def has_two_lives(self, cells: Cells) -> Bools:
        joined: Bools = self.by_product(cells, lambda product: product.lives != "single")
        return joined | (cells.reversion > 0) if "reversion" in cells.given else joined

    def is_generational(self, cells: Cells) -> Bools:
        return look_up(self._is_generational, cells.tariff)

    @cached_property
    def _is_generational(self) -> Bools:
        return np.array([any(t.mortality.is_generational for t in own) for own in self.tariffs])

    def instalments(self, cells: Cells) -> Ints:
        """The premiums a year that the reserve reckons with."""
        if "frequency" not in cells.given:
            return constant(1, len(cells))
        counts = self.by_tariff(cells, lambda tariff: tariff.has_instalments)
        return np.where(counts, np.maximum(cells.frequency, 1), 1)

    def is_classic(self, cells: Cells) -> Bools:
        """The contracts of the papers: level sums on one life and one table, the tariff's yearly
        premiums, and claims at the end of the year."""
        product = self.by_product(cells, lambda each: each.is_level and not each.annuity)
        claims = self.claims_factor(cells) == 1
        classic: Bools = product & claims & ~self.is_generational(cells)
        for name in ("paid_up", "own_maturity", "alive", "extra_mortality", *OWN_PREMIUMS):
            if name in cells.given:
                classic &= cells.given[name] == 0
        return np.asarray(classic & (self.instalments(cells) == 1))

    def with_terms(self, cells: Cells) -> Cells:
        """With a contract for life ending where the table does for the longer of its lives."""
        if bounds(cells.term)[1] < FOR_LIFE:
            return cells
        rows = np.flatnonzero(cells.term == FOR_LIFE)
        lives, term = cells.keys_only()[rows], cells.term.copy()
        end = self.table_end(lives)
        if len(pairs := np.flatnonzero(self.has_two_lives(lives))):
            end[pairs] = np.maximum(end[pairs], self.table_end(lives[pairs].second_life()))
        term[rows] = np.clip(np.maximum(end, lives.deferment + lives.guarantee_years), 1, FOR_LIFE)
        return cells.replace(term=term, premium_term=np.minimum(cells.premium_term, term))

    def table_end(self, lives: Cells) -> Ints:
        end = np.empty(len(lives), int)
        for table, rows in self.tables(lives):
            end[rows] = table.end(lives.entry_age[rows], lives.birth_year[rows])
        return end

    def deaths(self, lives: Cells, years: int) -> Floats:
        """q by policy year and contract, and NaN where the table has none."""
        rates = np.empty((len(lives), years))
        for table, rows in self.tables(lives):
            rates[rows] = table.rates_of(lives.entry_age[rows], lives.birth_year[rows], years).T
        if len(rated := np.flatnonzero(lives.extra_mortality)):
            usual = rates[rated]
            raised = np.minimum(usual * (1 + lives.extra_mortality[rated, None]), 1)
            rates[rated] = np.where(usual >= 1, 1, raised)
        return rates.T

    def lapses_in_use(self, tariff: Tariff) -> "LapseTable | None":
        """Of the reserves, only that for dividends depends on lapses."""
        return tariff.lapse if tariff.dividend or self.is_projected else None

    def lapses(self, contracts: Cells, years: int) -> Floats:
        """By policy year and contract, for contracts `with_terms`."""
        rates, places = np.zeros((years, len(contracts))), np.arange(len(contracts))
        for table, rows in self.sharing(contracts, lambda tariff: tariff.lapse):
            if table is None:
                continue
            by_term = rows_by(contracts.term[rows]) if table.by_term else [(0, slice(None))]
            for term, own in by_term:
                by_age = _lapses_by_year(table, term)[:years]
                rates[:, places[rows][own]] = by_age.take(contracts.entry_age[rows][own], axis=1)
        return rates

    def discount(self, cells: Cells) -> Floats:
        """v. Reserves rest on one rate for all years."""
        return self.by_tariff(cells, lambda tariff: tariff.discount)

    def claims_factor(self, cells: Cells) -> Floats:
        return self.by_tariff(cells, lambda tariff: tariff.timing.claims_factor(tariff.rate))

    @cached_property
    def dividend_rates(self) -> Floats:
        """δ(k) by policy year, to one past the longest term, and tariff."""
        rates = np.zeros((YEARS + 1, len(self.tariffs)))
        for number, by_sex in enumerate(self.tariffs):
            if plan := by_sex[0].dividend:
                rates[:YEARS, number] = plan.rates()
        return rates


@lru_cache(maxsize=256)
def _lapses_by_year(table: "LapseTable", term: int) -> Floats:
    return np.nan_to_num(table.rates(term).T.copy(), nan=0.0)
