"""The cash flows of a whole book by tariff, and their present values under shocks."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints, total_by
from valuation.engine.book import Book
from valuation.engine.workers import Workers, threads
from valuation.projection.amounts import Amount
from valuation.projection.cash_flows import (
    FLOW_OF,
    FLOWS,
    MONTHS,
    CashFlows,
    with_best_estimate,
    worth_of_lines,
)
from valuation.projection.cohorts import Piece, pieces
from valuation.projection.lines import lines_to_project
from valuation.projection.outlook import Outlook
from valuation.projection.terms import Term, Terms

_CELLS_AT_ONCE = 100_000
_Values = dict[str, float]  # by flow


class Scenario(NamedTuple):
    outlook: Outlook
    present_values: _Values


def project(
    book: Book,
    base: Outlook,
    shocked: Sequence[Outlook] = (),
    workers: Workers | None = None,
    progress: Callable[[int, int], None] | None = None,
    with_run_off: bool = True,
) -> tuple[CashFlows, list[Scenario]]:
    """A shock changes either how policies leave, or what the base's lines are worth."""
    tariffs, usual = np.arange(len(base.expenses)), worth_of_lines(base, MONTHS)
    other_exits = [each for each in shocked if each.exits_are_shocked]
    worths = [
        usual if _has_prices_of(base, each) else worth_of_lines(each, MONTHS)
        for each in other_exits
    ]
    work = _Work(base, list(zip(other_exits, worths, strict=True)), with_run_off)
    lines: dict[str, Floats] = defaultdict(lambda: np.zeros((len(tariffs), MONTHS)))
    values = {each: dict.fromkeys(FLOWS, 0.0) for each in other_exits}
    parts = book.ledger.by_tariff_and_age(_CELLS_AT_ONCE)
    cut, done = (piece for cells in parts for piece in pieces(base, cells)), 0
    for cells, own_tariffs, own_lines, own_values in (workers or threads())(
        _of_piece, work, cut, False
    ):
        for name, line in own_lines.items():
            lines[name][own_tariffs, : line.shape[1]] += line
        for each, own in zip(other_exits, own_values, strict=True):
            values[each] = {name: values[each][name] + own[name] for name in FLOWS}
        if progress:
            progress(done := done + cells, len(book.ledger))
    flows = CashFlows(base, tariffs, dict(lines), MONTHS, with_run_off)

    def scenario(outlook: Outlook) -> Scenario:
        if outlook.exits_are_shocked:
            found = with_best_estimate({n: np.array(each) for n, each in values[outlook].items()})
        else:
            found = replace(flows, outlook=outlook).present_values()
        return Scenario(outlook, {name: float(each.sum()) for name, each in found.items()})

    return flows, [*map(scenario, shocked)]


def _has_prices_of(base: Outlook, other: Outlook) -> bool:
    curves = (
        [by_sex[0].interest for by_sex in each.best_estimate.tariffs] for each in (base, other)
    )
    has_same_costs = base.expenses == other.expenses and base.commission == other.commission
    return has_same_costs and next(curves) == next(curves)


class _Work(NamedTuple):
    """What is the same for every piece."""

    base: Outlook
    other_exits: list[tuple[Outlook, dict[str, Floats]]]  # each with its `worth_of_lines`
    with_run_off: bool


def _of_piece(work: _Work, piece: Piece) -> tuple[int, Ints, dict[str, Floats], list[_Values]]:
    may_lapse = work.base.has_lapses or any(each.has_lapses for each, _ in work.other_exits)
    sums = _CohortSums(work.base, piece, may_lapse, work.with_run_off)
    values = [sums.present_values(*each) for each in work.other_exits]
    return len(piece.cells), sums.tariffs, sums.by_month(work.base, sums.summed), values


class _CohortSums:
    """A piece's amounts, added up by cohort once for all outlooks."""

    def __init__(self, base: Outlook, piece: Piece, may_lapse: bool, with_run_off: bool) -> None:
        self._terms, self._cohorts = Terms(base, piece), len(piece.cohorts)
        self.tariffs, row = np.unique(self._terms.tariff, return_inverse=True)
        self._months = 12 * piece.years
        self._places = (row[:, None, None] * self._months + self._terms.from_today).ravel()
        self.summed: list[Term] = []
        last = None
        for term in self._terms.of(lines_to_project(with_run_off), may_lapse):
            if term.amount is not last:  # several lines may use one
                last, summed = term.amount, self._by_cohort(term.amount)
            self.summed.append(term._replace(amount=summed))

    def _by_cohort(self, amount: Amount) -> Amount:
        """With its values by policy year, row of its pattern and cohort."""
        shape = (amount.years, len(self._terms.patterns[amount.pattern]), self._cohorts)
        sums = total_by(self._terms.slots(amount), amount.values, math.prod(shape))
        return amount._replace(values=sums.reshape(shape))

    def by_month(self, outlook: Outlook, terms: Iterable[Term]) -> dict[str, Floats]:
        """Their lines, by tariff and month from the valuation date."""
        calendars, shape = self._terms.calendars, self._terms.from_today.shape
        found: dict[str, Floats] = defaultdict(lambda: np.zeros(shape))
        for stack in self._terms.stacks(terms, outlook):
            years, chances = len(stack.chances), stack.chances.swapaxes(1, 2)
            sums = np.zeros((years, len(stack.patterns), self._cohorts))
            for term, part, columns in stack.terms:
                sums[: term.amount.years, columns] += part.times(term.amount.values)
            expected = np.empty((len(calendars), years, *stack.patterns.shape))
            for cohorts, own in zip(calendars, expected, strict=True):
                # For each year: (columns × cohorts) @ (cohorts × months).
                np.matmul(sums[:, :, cohorts], chances[:, cohorts], out=own)
            for line, columns in stack.lines.items():
                shares = stack.patterns[columns]
                found[line][:, :years] += np.einsum("gycm,cm->gym", expected[:, :, columns], shares)
        size = len(self.tariffs) * self._months
        return {
            name: total_by(self._places, line.ravel(), size).reshape(-1, self._months)
            for name, line in found.items()
        }

    def present_values(self, outlook: Outlook, worth: dict[str, Floats]) -> _Values:
        """Under a shock that changes the chances."""
        values = dict.fromkeys(FLOWS, 0.0)
        for name, line in self.by_month(outlook, (t for t in self.summed if t.line.flow)).items():
            values[FLOW_OF[name]] += float((line * worth[name][self.tariffs, : self._months]).sum())
        return values
