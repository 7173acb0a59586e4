"""The bases that a portfolio is valued on, and what they ask of its policies."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from valuation.arrays import AnyArray, Bools, Ints
from valuation.basis.model import BEST_ESTIMATE, SEXES, Basis, DividendPlan, Tariff
from valuation.basis.products import Product, bundled_products
from valuation.errors import refusal
from valuation.lazy import cached_property
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import FOR_LIFE, RiskClass
from valuation.reserves.negative import can_be_negative
from valuation.tables.mortality import MortalityTable


class Bases:
    """Every policy must fit all of them. The first is the valuation's own: it governs how the
    portfolio is read, and gives tariffs and products their numbers."""

    def __init__(self, bases: Sequence[Basis], also_on: Collection[str] = ()) -> None:
        """`also_on` are named bases that no reserve needs, but the command does."""
        self.all, self.first = bases, bases[0]
        self.tariff_names = _common_tariffs(bases)
        self.product_names = list(self.first.products)
        self.scenarios = [self._line_up(basis, number) for number, basis in enumerate(bases)]
        self.assumptions = self.scenarios[0]
        self.best_estimate: Assumptions | None = None
        if BEST_ESTIMATE in also_on:
            tariffs = tuple(map(self.first.best_estimate, self.tariff_names))
            self.best_estimate = replace(self.assumptions, tariffs=tariffs, name=BEST_ESTIMATE)

    @property
    def expected(self) -> Assumptions:
        assert self.best_estimate, "the book was not read for a projection"
        return self.best_estimate

    def _line_up(self, basis: Basis, number: int) -> Assumptions:
        return Assumptions(
            tuple(self._tariff(basis, name) for name in self.tariff_names),
            tuple(self._product(basis, name) for name in self.product_names),
            scenario=number,
        )

    def _tariff(self, basis: Basis, name: str) -> tuple[Tariff, ...]:
        """Where another basis drops the dividends, their premium may still be held."""
        by_sex = basis.by_sex(name)
        if by_sex[0].dividend or not self.first.by_sex(name)[0].dividend:
            return by_sex
        return tuple(replace(tariff, dividend=DividendPlan(0, 0, 0)) for tariff in by_sex)

    def _product(self, basis: Basis, name: str) -> Product:
        """Another basis may change a product's sums, but not how its policies are read."""
        own, other = self.first.products[name], basis.products.get(name)
        if other is None or other == bundled_products().get(name):
            return own
        if (own.for_life, own.lives, own.annuity) != (other.for_life, other.lives, other.annuity):
            problem = f"its product {name} differs from the first basis's in lives, life or annuity"
            raise refusal(basis.file.name, problem, "Make them agree, or value each basis with run")
        return other

    @property
    def notices(self) -> list[str]:
        def rules(each: Assumptions) -> list[str]:
            return [by_sex[0].timing.interpolation for by_sex in each.tariffs]

        if all(rules(each) == rules(self.assumptions) for each in self.scenarios):
            return []
        return [f"All scenarios take timing.interpolation from {self.first.file.name}."]

    @cached_property
    def all_assumptions(self) -> list[Assumptions]:
        """Every scenario on each of its named bases."""
        found = []
        for each in self.scenarios:
            named = {name for by_sex in each.tariffs for name in by_sex[0].named_bases}
            found += [each, *map(each.on, sorted(named))]
        return [*found, self.best_estimate] if self.best_estimate else found

    def _tariffs(self, risk_class: RiskClass) -> list[Tariff]:
        return [each.tariff(risk_class) for each in self.all_assumptions]

    @cached_property
    def is_generational(self) -> Bools:
        """For each tariff, whether the year of birth matters."""
        by_class = self._by_class(lambda c: any(table.is_generational for table in self.tables(c)))
        return np.asarray(by_class.any(axis=1))

    @cached_property
    def has_refunds(self) -> bool:
        return any(product.refunds_premiums for product in self.assumptions.products)

    @cached_property
    def has_instalments(self) -> bool:
        return any(each.any_tariff(lambda t: t.has_instalments) for each in self.scenarios)

    @property
    def needs_frequencies(self) -> bool:
        """A projection follows the instalments, whatever the reserves take."""
        return self.has_instalments or self.best_estimate is not None

    def tables(self, risk_class: RiskClass) -> list[MortalityTable]:
        return [tariff.mortality for tariff in self._tariffs(risk_class)]

    @cached_property
    def by_sex(self) -> Bools:
        """For each tariff, whether sex matters."""
        counts = np.array([[len(own) for own in each.tariffs] for each in self.all_assumptions])
        return np.asarray(counts.max(axis=0) > 1)

    @cached_property
    def has_expenses(self) -> Bools:
        return np.array([by_sex[0].expenses is not None for by_sex in self.assumptions.tariffs])

    @cached_property
    def premium_required(self) -> Bools:
        """For each tariff, whether a reserve needs the gross premium and none can be derived."""
        needed = self._by_class(lambda c: any(each.needs_premium for each in self._tariffs(c)))
        return np.asarray(needed.any(axis=1) & ~self.has_expenses)

    @cached_property
    def can_be_negative(self) -> Bools:
        """By tariff, sex and entry age."""
        return self._by_class(lambda c: can_be_negative(self.assumptions.tariff(c)))

    @cached_property
    def has_partial_lapses(self) -> bool:
        """Whether a lapse table is by entry age or term, and so may lack some."""
        tables = (t.lapse for c in self.assumptions.risk_classes for t in self._tariffs(c))
        return any(table and not table.is_for_all for table in tables)

    @cached_property
    def reach(self) -> tuple[Ints, Ints]:
        """By tariff, sex and entry age, the longest term and elapsed time that have rates."""
        both = self._by_class(lambda c: np.min([reach_of(t) for t in self.tables(c)], axis=0))
        return both[:, :, 0].astype(np.int16), both[:, :, 1].astype(np.int16)

    def _by_class(self, value: Callable[[RiskClass], object]) -> AnyArray:
        values = np.array([value(each) for each in self.assumptions.risk_classes])
        return values.reshape(-1, len(SEXES), *values.shape[1:])


def _common_tariffs(bases: Sequence[Basis]) -> list[str]:
    """The tariffs that all bases with tariffs know; [""] if none has any."""
    named = [basis for basis in bases if "" not in basis.tariffs]
    if not named:
        return [""]
    common = [name for name in named[0].tariffs if all(name in b.tariffs for b in named)]
    if not common:
        problem = f"it has no tariff in common with {named[0].file.name}"
        raise refusal(named[-1].file.name, problem, "Use the same names in both")
    return common


def reach_of(table: MortalityTable) -> tuple[Ints, Ints]:
    """A row that ends in q = 1 serves any term, but nobody is alive after it."""
    return np.where(table.closed, FOR_LIFE, table.years), table.years - table.closed
