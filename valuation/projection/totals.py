"""The cash flows of a whole book by tariff, and their present values under shocks."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints, total_by
from valuation.engine.book import Book
from valuation.engine.workers import on_threads
from valuation.projection.amounts import YearlyAmounts
from valuation.projection.cash_flows import (
    FLOW_OF,
    FLOWS,
    MONTHS,
    CashFlows,
    with_best_estimate,
    worth_of_lines,
)
from valuation.projection.chances import Chances, State, states_of
from valuation.projection.cohorts import Piece, pieces, schedules
from valuation.projection.lines import Line, lines_to_project, patterns
from valuation.projection.outlook import Outlook
from valuation.reserves.groups import Groups

_CELLS_AT_ONCE = 100_000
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
        values = [sums.present_values(each, worth) for each in other_exits]
        return len(piece.cells), sums.tariffs, sums.by_month(base, True), values

    lines: dict[str, Floats] = defaultdict(lambda: np.zeros((len(tariffs), MONTHS)))
    values = {each: dict.fromkeys(FLOWS, 0.0) for each in other_exits}
    parts = book.ledger.by_tariff_and_age(_CELLS_AT_ONCE)
    cut, done = (piece for cells in parts for piece in pieces(base, cells)), 0
    for cells, own_tariffs, own_lines, own_values in on_threads(work, cut, threads, queue=4):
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


class _Summed(NamedTuple):
    """Amounts added up by cohort, in a column for each line and pattern."""

    lines: list[str]  # by column
    patterns: Floats  # by column and month
    sums: Floats  # by policy year, column and cohort


def _side_by_side(parts: Sequence[_Summed]) -> _Summed:
    lines = [line for part in parts for line in part.lines]
    years, first = max(len(part.sums) for part in parts), 0
    sums = np.zeros((years, len(lines), parts[0].sums.shape[2]))
    for part in parts:
        sums[: len(part.sums), first : first + len(part.lines)] = part.sums
        first += len(part.lines)
    return _Summed(lines, np.concatenate([part.patterns for part in parts]), sums)


class _CohortSums:
    """A piece's amounts, added up by cohort. The cohorts of a tariff that are in the same month of
    their policy year share a calendar, so their sum is a product of matrices for each year."""

    def __init__(self, base: Outlook, piece: Piece, may_lapse: bool, with_run_off: bool) -> None:
        self._piece, cohorts = piece, piece.cohorts
        calendars = Groups(cohorts.tariff, cohorts.month)
        edges = np.searchsorted(calendars.index, np.arange(calendars.count + 1)).tolist()
        self._calendars = [slice(*each) for each in pairwise(edges)]  # the cohorts of each
        self.tariffs, row = np.unique(calendars.shared(cohorts.tariff), return_inverse=True)
        # By calendar and month of the policy years: the place in an array by tariff and month.
        from_today = np.arange(12 * piece.years) - calendars.shared(cohorts.month)[:, None]
        self._places = row[:, None] * 12 * piece.years + np.maximum(from_today, 0)

        parts = defaultdict(list)
        for state, line, part in self._summed(base, may_lapse, with_run_off):
            # Premiums may end long before an annuity does, and should not be padded to its length.
            is_long = 2 * len(part.sums) > piece.years
            parts[line.event, state, bool(line.flow), is_long].append(part)
        self._amounts = {key: _side_by_side(each) for key, each in parts.items()}

    def _summed(
        self, base: Outlook, may_lapse: bool, with_run_off: bool
    ) -> Iterator[tuple[State, Line, _Summed]]:
        piece, size = self._piece, len(self._piece.cohorts)
        yearly, schedule = YearlyAmounts(base, piece.cells), schedules(base, piece.cells)
        spread = patterns(base.pricing, piece.cells[schedule.member])
        cohort = piece.cohort.take(yearly.cell)

        @cache
        def slots(columns: int) -> Ints:
            """Each entry's [policy year, column, cohort] as one index."""
            column = schedule.index.take(yearly.cell) if columns > 1 else 0
            return np.asarray((yearly.years_ahead * columns + column) * size + cohort)

        for state in states_of(base.pricing, piece.cells):
            for name, pattern, years, values in yearly.in_state(state, may_lapse, with_run_off):
                shares = spread[pattern].T  # a column for each schedule, unless all agree
                shares = shares[:1] if (shares == shares[0]).all() else shares
                shape = (years, len(shares), size)
                sums = total_by(slots(len(shares))[: len(values)], values, math.prod(shape))
                for line in lines_to_project(with_run_off):
                    if line.amount == name:
                        names = [line.name] * len(shares)
                        yield state, line, _Summed(names, shares, sums.reshape(shape))

    def by_month(self, outlook: Outlook, all_lines: bool) -> dict[str, Floats]:
        """The lines by tariff and month from the valuation date."""
        piece, shape = self._piece, (len(self._calendars), self._piece.years, 12)
        chances = Chances(outlook, piece.cohorts, piece.years)
        found: dict[str, Floats] = defaultdict(lambda: np.zeros(shape))
        for (event, state, is_paid, _), (lines, shares, sums) in self._amounts.items():
            years = len(sums)
            if not (is_paid or all_lines) or (chance := chances.of(event, state, years)) is None:
                continue
            expected = np.empty((len(self._calendars), years, len(lines), 12))
            for cohorts, own in zip(self._calendars, expected, strict=True):
                # For each year: (columns × cohorts) @ (cohorts × months).
                np.matmul(sums[:, :, cohorts], chance[:, :, cohorts].swapaxes(1, 2), out=own)
            expected *= shares
            for column, line in enumerate(lines):
                found[line][:, :years] += expected[:, :, column]
        size, places = len(self.tariffs) * 12 * piece.years, self._places.ravel()
        return {
            name: total_by(places, line.ravel(), size).reshape(len(self.tariffs), -1)
            for name, line in found.items()
        }

    def present_values(self, outlook: Outlook, worth: dict[str, Floats]) -> _Values:
        """Under a shock that changes only the chances, and so keeps the base's `worth_of_lines`."""
        values = dict.fromkeys(FLOWS, 0.0)
        for name, line in self.by_month(outlook, False).items():
            if name in worth:
                values[FLOW_OF[name]] += float(
                    (line * worth[name][self.tariffs, : line.shape[1]]).sum()
                )
        return values
