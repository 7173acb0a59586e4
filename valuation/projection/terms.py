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
from valuation.projection.lines import Line, patterns
from valuation.projection.outlook import Outlook
from valuation.reserves.groups import Groups
from valuation.reserves.instalments import in_arrears


class Term(NamedTuple):
    line: Line
    state: State
    amount: Amount


class Stack(NamedTuple):
    """Terms that share a table of chances."""

    chances: Floats  # by policy year, month and cohort
    terms: list[tuple[Term, Part, slice]]  # each with its columns
    lines: dict[str, slice]  # the columns of each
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
        sharing: dict[tuple[Table, bool], list[tuple[Term, Part]]] = defaultdict(list)
        for term in terms:
            # Premiums may end long before an annuity does, and are not padded to its length.
            is_long = 2 * term.amount.years > self._piece.years
            for part in chances.parts(term.line.event, term.state, term.amount.years):
                sharing[part.table, is_long].append((term, part))
        for (table, _), parts in sharing.items():
            lines: dict[str, slice] = {}
            columns: dict[tuple[str, str], slice] = {}
            shares: list[Floats] = []
            for line, pattern in sorted({_heading(term) for term, _ in parts}):
                first = len(shares)
                shares += list(self.patterns[pattern])
                columns[line, pattern] = slice(first, len(shares))
                lines[line] = slice(lines[line].start if line in lines else first, len(shares))
            years = max(term.amount.years for term, _ in parts)
            placed = [(term, part, columns[_heading(term)]) for term, part in parts]
            yield Stack(chances.table(table, years), placed, lines, np.array(shares))


def _heading(term: Term) -> tuple[str, str]:
    return term.line.name, term.amount.pattern
