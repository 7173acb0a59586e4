"""The bases that a portfolio is valued on, and what they ask of its policies."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from valuation.arrays import AnyArray, Bools, Ints
from valuation.basis.model import SEXES, Basis, Tariff
from valuation.basis.products import Product, bundled_products
from valuation.errors import refusal
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import FOR_LIFE, RiskClass
from valuation.reserves.factors import Factors
from valuation.reserves.negative import can_be_negative
from valuation.tables.mortality import MortalityTable


class Bases:
    """Every policy must fit all of them. The first is the valuation's own: it governs how the
    portfolio is read, and gives tariffs and products their numbers."""

    def __init__(self, bases: Sequence[Basis], is_projection: bool = False) -> None:
        self.all, self.first = bases, bases[0]
        self.tariff_names = _common_tariffs(bases)
        self.product_names = list(self.first.products)
        self._lined_up = [self.line_up(basis) for basis in bases]
        self.assumptions, self.is_projection = self._lined_up[0], is_projection
        if is_projection:
            self._lined_up.append(self.best_estimate)
        floored = [
            n for n, each in enumerate(self._lined_up) if each.any_tariff(lambda t: t.has_floor)
        ]
        among = len({0, *floored})
        self.factors = Factors(self.assumptions, among=among)
        # By number, the bases on which each policy must be valued by itself.
        self.with_floors = {
            n: Factors(self._lined_up[n], among=among) if n else self.factors for n in floored
        }

    @cached_property
    def best_estimate(self) -> Assumptions:
        """The tables and lapses of a projection."""

        def by_sex(name: str) -> tuple[Tariff, ...]:
            projection, timing = self.first.projection(name), self.first.by_sex(name)[0].timing
            return tuple(
                Tariff(table, 0.0, lapse=projection.lapse, timing=timing, is_best_estimate=True)
                for table in projection.mortality
            )

        return replace(self.assumptions, tariffs=tuple(map(by_sex, self.tariff_names)))

    def line_up(self, basis: Basis) -> Assumptions:
        return Assumptions(
            tuple(basis.by_sex(name) for name in self.tariff_names),
            tuple(self._product(basis, name) for name in self.product_names),
        )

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

        if all(rules(each) == rules(self.assumptions) for each in self._lined_up):
            return []
        return [f"All scenarios take timing.interpolation from {self.first.file.name}."]

    def orders(self, risk_class: RiskClass) -> list[Tariff]:
        """Every set of assumptions that this class is valued on."""
        return [order for each in self._lined_up for order in each.tariff(risk_class).orders]

    @cached_property
    def all_assumptions(self) -> list[Assumptions]:
        """Each basis's first order, and its second if it has one."""
        orders = []
        for each in self._lined_up:
            orders.append(each)
            if each.any_tariff(lambda tariff: tariff.second_order):
                orders.append(each.changed(lambda tariff: tariff.second_order or tariff))
        return orders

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
        return any(each.any_tariff(lambda t: t.has_instalments) for each in self._lined_up)

    def tables(self, risk_class: RiskClass) -> list[MortalityTable]:
        return [order.mortality for order in self.orders(risk_class)]

    @cached_property
    def by_sex(self) -> Bools:
        """For each tariff, whether sex matters."""
        counts = np.array([[len(own) for own in each.tariffs] for each in self._lined_up])
        return np.asarray(counts.max(axis=0) > 1)

    @cached_property
    def has_expenses(self) -> Bools:
        return np.array([by_sex[0].expenses is not None for by_sex in self.assumptions.tariffs])

    @cached_property
    def premium_required(self) -> Bools:
        """For each tariff, whether a reserve needs the gross premium and none can be derived."""
        needed = self._by_class(lambda c: any(order.needs_premium for order in self.orders(c)))
        return np.asarray(needed.any(axis=1) & ~self.has_expenses)

    @cached_property
    def can_be_negative(self) -> Bools:
        """By tariff, sex and entry age."""
        return self._by_class(lambda c: can_be_negative(self.assumptions.tariff(c)))

    @cached_property
    def has_partial_lapses(self) -> bool:
        """Whether a lapse table is by entry age or term, and so may lack some."""
        orders = (order for c in self.assumptions.risk_classes for order in self.orders(c))
        return any(order.lapse and (None, None) not in order.lapse.schedules for order in orders)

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
