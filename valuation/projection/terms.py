"""The terms of a piece's lines: each an amount, times its pattern, times the chance of an event.

The cohorts of a tariff that are in the same month of their policy year share a *calendar*. Within
it, the step between months and cohorts is one product of matrices for each policy year, with a
*column* for each line and pattern.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.projection.amounts import Amount, YearlyAmounts
from valuation.projection.chances import Chances, Part, State, Table, states_of
from valuation.projection.cohorts import Piece
from valuation.projection.lines import Line, months_used, patterns
from valuation.projection.outlook import Outlook
from valuation.reserves.groups import Groups
from valuation.reserves.instalments import in_arrears

_LARGE_CALENDAR = 40  # cohorts


class Term(NamedTuple):
    line: Line
    state: State
    amount: Amount


class Stack(NamedTuple):
    """Terms that share a table of chances."""

    chances: Floats  # by policy year, month and cohort
    months: slice  # of the policy year; the others are left out
    terms: list[tuple[Term, Part, slice]]  # each with its columns
    lines: list[str]  # by column
    patterns: Floats  # by column and month


class Terms:
    def __init__(self, base: Outlook, piece: Piece) -> None:
        self._piece, self._pricing, cells = piece, base.pricing, piece.cells
        self.yearly = YearlyAmounts(base, cells)
        # A schedule is the cells whose premiums and annuities fall due in the same months.
        annuity_dates = cells.annuity_frequency, in_arrears(base.pricing, cells)
        schedules = Groups(cells.frequency, base.pricing.instalments(cells), *annuity_dates)
        self.schedule = schedules.index  # of each cell
        # By schedule and month, or in one row if all agree.
        self.patterns = {
            name: each.T[:1] if (each == each[:, :1]).all() else each.T
            for name, each in patterns(base.pricing, cells[schedules.member]).items()
        }
        self._slots: dict[int, Ints] = {}
        calendars = Groups(piece.cohorts.tariff, piece.cohorts.month)
        edges = np.searchsorted(calendars.index, np.arange(calendars.count + 1)).tolist()
        self.calendars = [slice(*each) for each in pairwise(edges)]  # the cohorts of each
        self.tariff = calendars.shared(piece.cohorts.tariff).astype(np.intp)  # of each calendar
        # By calendar, policy year and month: the months from the valuation date.
        months = np.arange(12 * piece.years) - calendars.shared(piece.cohorts.month)[:, None]
        self.from_today = np.maximum(months, 0).reshape(-1, piece.years, 12)

    def of(self, lines: Sequence[Line], may_lapse: bool) -> Iterator[Term]:
        with_reserve = any(line.amount == "reserve" for line in lines)
        for state in states_of(self._pricing, self._piece.cells):
            for amount in self.yearly.in_state(state, may_lapse, with_reserve):
                yield from (
                    Term(line, state, amount) for line in lines if line.amount == amount.name
                )

    def slots(self, amount: Amount) -> Ints:
        """Where its entries stand in an array by policy year, row of its pattern and cohort."""
        rows, yearly, piece = len(self.patterns[amount.pattern]), self.yearly, self._piece
        if rows not in self._slots:
            in_year = piece.cohort + (self.schedule * len(piece.cohorts) if rows > 1 else 0)
            self._slots[rows] = yearly.years_ahead * (rows * len(piece.cohorts))
            self._slots[rows] += in_year.take(yearly.cell)
        return self._slots[rows][amount.entries]

    def stacks(self, terms: Iterable[Term], outlook: Outlook) -> Iterator[Stack]:
        chances = Chances(outlook, self._piece.cohorts, self._piece.years)
        by_table: dict[Table, list[tuple[Term, Part]]] = defaultdict(list)
        for term in terms:
            for part in chances.parts(term.line.event, term.state, term.amount.years):
                by_table[part.table].append((term, part))
        # Apart, each product has only its own years and months. Together, there are fewer.
        apart = len(self._piece.cohorts) >= _LARGE_CALENDAR * len(self.calendars)
        for which, parts in by_table.items():
            table, stacked = chances.table(which, _years(parts)), defaultdict(list)
            for term, part in parts:
                is_long = 2 * term.amount.years > self._piece.years
                stacked[_heading(term) if apart else is_long].append((term, part))
            for own in stacked.values():
                yield from self._stack(table, own)

    def _stack(self, table: Floats, parts: list[tuple[Term, Part]]) -> Iterator[Stack]:
        """Unless its patterns are 0 throughout."""
        lines: list[str] = []
        columns: dict[tuple[str, str], slice] = {}
        for line, pattern in dict.fromkeys(_heading(term) for term, _ in parts):
            rows = len(self.patterns[pattern])
            columns[line, pattern] = slice(len(lines), len(lines) + rows)
            lines += [line] * rows
        shares = np.concatenate([self.patterns[pattern] for _, pattern in columns])
        if months := months_used(shares):
            terms = [(term, part, columns[_heading(term)]) for term, part in parts]
            yield Stack(table[: _years(parts), months], months, terms, lines, shares[:, months])


def _heading(term: Term) -> tuple[str, str]:
    return term.line.name, term.amount.pattern


def _years(parts: list[tuple[Term, Part]]) -> int:
    return max(term.amount.years for term, _ in parts)
