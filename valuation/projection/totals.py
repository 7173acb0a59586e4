"""The cash flows of a whole book by tariff, and their present values under shocks."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints, total_by
from valuation.engine.book import Book
from valuation.engine.workers import on_threads
from valuation.projection.amounts import YearlyAmounts
from valuation.projection.cash_flows import (
    FLOWS,
    MONTHS,
    CashFlows,
    with_best_estimate,
    worth_of_lines,
)
from valuation.projection.chances import Chances, State, states_of
from valuation.projection.cohorts import Piece, pieces, schedules
from valuation.projection.lines import (
    PAID_LINES,
    Event,
    Line,
    lines_to_project,
    months_used,
    patterns,
)
from valuation.projection.outlook import Outlook

_CELLS_AT_ONCE = 100_000
_EARLIER = 11  # a policy year has begun at most so many months before the valuation date
_Values = dict[str, float]  # by flow


class Scenario(NamedTuple):
    outlook: Outlook
    present_values: _Values


def project(
    book: Book,
    base: Outlook,
    shocked: Sequence[Outlook] = (),
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    with_run_off: bool = True,
) -> tuple[CashFlows, list[Scenario]]:
    """A shock changes either how policies leave, or what the base's lines are worth."""
    tariffs, worth = np.arange(len(base.expenses)), worth_of_lines(base, MONTHS)
    other_exits = [each for each in shocked if each.exits_are_shocked]
    may_lapse = any(each.has_lapses for each in (base, *other_exits))

    def work(piece: Piece) -> tuple[int, Ints, dict[str, Floats], list[_Values]]:
        sums = _CohortSums(base, piece, may_lapse, with_run_off)
        lines = sums.by_month(lines_to_project(with_run_off))
        return len(piece.cells), sums.tariff, lines, sums.present_values(other_exits, worth)

    lines: dict[str, Floats] = defaultdict(lambda: np.zeros((len(tariffs), MONTHS)))
    values = {each: dict.fromkeys(FLOWS, 0.0) for each in other_exits}
    cut = (p for cells in book.ledger.by_entry_age(_CELLS_AT_ONCE) for p in pieces(base, cells))
    done = 0
    for cells, tariff, own_lines, own_values in on_threads(work, cut, threads):
        for name, line in own_lines.items():
            np.add.at(lines[name][:, : line.shape[1]], tariff, line)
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


class _Summed(NamedTuple):
    """One of the `YearlyAmounts`, added up."""

    name: str
    state: State
    sums: Floats  # by policy year, schedule and cohort
    months: slice  # those in which its pattern is not 0
    pattern: Floats  # by those months, and schedule


class _CohortSums:
    """A piece's amounts, added up by schedule and cohort. Chances belong to cohorts and patterns to
    schedules, so the sum over all policies is a product of matrices for each policy year."""

    def __init__(self, base: Outlook, piece: Piece, may_lapse: bool, with_reserve: bool) -> None:
        self._base, self._piece = base, piece
        schedule = schedules(base, piece.cells)
        examples = piece.cells[schedule.member]
        self.tariff, spread = examples.tariff, patterns(base.pricing, examples)  # by schedule
        self._states = states_of(base.pricing, piece.cells)
        shape = (piece.years, schedule.count, len(piece.cohorts))
        yearly = YearlyAmounts(base, piece.cells)
        # Each entry's [policy year, schedule, cohort] as one index.
        slots = (schedule.index * shape[2] + piece.cohort).take(yearly.cell)
        slots += yearly.years_ahead * (shape[1] * shape[2])
        self._amounts = []
        for state in self._states:
            for name, pattern, values in yearly.in_state(state, may_lapse, with_reserve):
                if months := months_used(spread[pattern]):
                    sums = total_by(slots, values, math.prod(shape)).reshape(shape)
                    shares = np.ascontiguousarray(spread[pattern][months])
                    self._amounts.append(_Summed(name, state, sums, months, shares))
        # The cohorts that are each number of months into their policy year.
        edges = np.searchsorted(piece.cohorts.month, np.arange(13)).tolist()
        self._cohorts = [
            (gone, slice(a, z)) for gone, (a, z) in enumerate(pairwise(edges)) if z > a
        ]

    def by_month(self, lines: Sequence[Line]) -> dict[str, Floats]:
        """The base's lines, by schedule and month from the valuation date."""
        chances, found = self._chances(self._base), defaultdict[str, Floats](self._calendar)
        for line, amount in self._of_lines(lines):
            if (chance := chances.of(line.event, amount.state)) is None:
                continue
            for gone, cohorts in self._cohorts:
                sums = amount.sums[:, :, cohorts].swapaxes(1, 2)
                # For each year: (months × cohorts) @ (cohorts × schedules).
                expected = (chance[:, amount.months, cohorts] @ sums) * amount.pattern
                view_of_line = self._by_policy_year(found[line.name], gone)
                view_of_line[:, amount.months] += expected
        return {name: line[_EARLIER:].T for name, line in found.items()}

    def present_values(self, outlooks: list[Outlook], worth: dict[str, Floats]) -> list[_Values]:
        """Under shocks that change only the chances. What each event would bring if it were certain
        is found once, from the base's `worth_of_lines`. A shock then costs little more."""
        if not outlooks:
            return []
        years = self._piece.years
        if_certain: dict[tuple[str, Event, State], Floats] = defaultdict(
            lambda: np.zeros((years, 12, len(self._piece.cohorts)))
        )
        for line, amount in self._of_lines(PAID_LINES):
            discount, sums = self._calendar(), if_certain[line.flow, line.event, amount.state]
            discount[_EARLIER:] = worth[line.name][self.tariff, : 12 * years].T
            for gone, cohorts in self._cohorts:
                of_one = self._by_policy_year(discount, gone)[:, amount.months] * amount.pattern
                sums[:, amount.months, cohorts] += of_one @ amount.sums[:, :, cohorts]
        found = [dict.fromkeys(FLOWS, 0.0) for _ in outlooks]
        for values, chances in zip(found, map(self._chances, outlooks), strict=True):
            for (flow, event, state), sums in if_certain.items():
                if (chance := chances.of(event, state)) is not None:
                    values[flow] += float(np.vdot(chance, sums))
        return found

    def _chances(self, outlook: Outlook) -> Chances:
        return Chances(outlook, self._piece.cohorts, self._piece.years, self._states)

    def _of_lines(self, lines: Sequence[Line]) -> Iterator[tuple[Line, _Summed]]:
        return ((line, a) for a in self._amounts for line in lines if line.amount == a.name)

    def _calendar(self) -> Floats:
        """Zeros by month and schedule, from `_EARLIER` months before the valuation date."""
        return np.zeros((_EARLIER + 12 * self._piece.years, len(self.tariff)))

    def _by_policy_year(self, calendar: Floats, gone: int) -> Floats:
        """A view of it by policy year, month and schedule, for cohorts with so many months gone."""
        years = self._piece.years
        return calendar[_EARLIER - gone :][: 12 * years].reshape(years, 12, -1)
