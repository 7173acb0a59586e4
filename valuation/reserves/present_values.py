"""What is still to be paid under a contract, valued at an anniversary."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.basis.model import Expenses, Tariff
from valuation.basis.products import (
    PAID_AT_TERM_IN_ANY_CASE,
    PAID_ON_DEATH,
    PAID_ON_SURVIVAL,
    Product,
)
from valuation.reserves.cells import Cells, bounds
from valuation.reserves.decrement import WIDTH, Span, by_death, by_death_and_lapse


@dataclass
class PresentValues:
    """Per unit of sum insured or premium, just before the payments due at `elapsed`."""

    tariff: Tariff
    cells: Cells  # with whole life ended: see Cells.on
    elapsed: Ints | int

    @cached_property
    def _all_dead(self) -> Bools | None:
        """True at the end of a table's closing year, which interpolation and `explain` look at.
        The death benefit is then due and nothing else, however long the term."""
        dead = self.elapsed >= self.tariff.mortality.extinct_from.take(self.cells.entry_age)
        return dead if dead.any() else None

    def _until(self, end: Ints) -> Ints:
        return end if self._all_dead is None else np.where(self._all_dead, 0, end)

    @cached_property
    def _cover(self) -> Span:
        cells = self.cells
        return by_death(self.tariff).span(cells.entry_age, self.elapsed, self._until(cells.term))

    @cached_property
    def _paying(self) -> Span:
        cells = self.cells
        if np.array_equal(cells.premium_term, cells.term):
            return self._cover
        return by_death(self.tariff).span(
            cells.entry_age, self.elapsed, self._until(cells.premium_term)
        )

    @cached_property
    def benefits(self) -> Floats:
        deaths, survival = self._cover.value(by_death(self.tariff).insurance), self._cover.endowment
        if self._all_dead is not None:
            deaths, survival = deaths + self._all_dead, survival * ~self._all_dead
        product = self.cells.product
        if bounds(product)[1] == Product.ENDOWMENT:
            return deaths + survival
        certain = (self.tariff.discount ** np.arange(WIDTH)).take(
            self.cells.term - self.elapsed, mode="clip"
        )
        return np.asarray(
            PAID_ON_DEATH.take(product) * deaths
            + PAID_ON_SURVIVAL.take(product) * survival
            + PAID_AT_TERM_IN_ANY_CASE.take(product) * certain
        )

    @cached_property
    def annuity(self) -> Floats:
        """ä(t): the premiums, on mortality alone."""
        return self._paying.value(by_death(self.tariff).annuity)

    @cached_property
    def costs(self) -> Floats:
        """Γ(t): the charges γ and γ'."""
        expenses = self.tariff.expenses or Expenses()
        paid_up = self._cover.value(by_death(self.tariff).annuity) - self.annuity
        return expenses.gamma * self.annuity + expenses.gamma_paid_up * paid_up

    @property
    def dividends(self) -> Floats:
        """Σ δ(k)·D(x,k) / D(x,t), with lapses."""
        return self._with_lapses[0]

    @property
    def dividend_annuity(self) -> Floats:
        """ä(t) with lapses."""
        return self._with_lapses[1]

    @cached_property
    def _with_lapses(self) -> tuple[Floats, Floats]:
        cells, plan = self.cells, self.tariff.dividend
        if plan is None:
            return np.zeros(len(cells)), self.annuity
        if self.tariff.lapse is None:
            dividends = self._paying.value(by_death(self.tariff).dividends(plan))
            annuity = self.annuity
        else:
            dividends, annuity = np.empty((2, len(cells)))
            elapsed, end = (
                np.broadcast_to(self.elapsed, len(cells)),
                self._until(cells.premium_term),
            )
            for decrement, rows in by_death_and_lapse(self.tariff, cells.term):
                span = decrement.span(cells.entry_age[rows], elapsed[rows], end[rows])
                dividends[rows] = span.value(decrement.dividends(plan))
                annuity[rows] = span.value(decrement.annuity)
        # Exactly nothing, not a rounding residue, if premiums end before the first dividend.
        first = np.argmax(np.append(plan.rates(), 1) > 0)
        return dividends * (cells.premium_term > first), annuity
