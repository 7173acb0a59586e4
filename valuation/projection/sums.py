"""The amounts of one piece of a book, added up by segment and cohort, and what they come to.

Every step is a product of matrices, for each policy year and each month at which cohorts stand.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from valuation.arrays import Floats, total_by
from valuation.projection.amounts import YearlyAmounts
from valuation.projection.cash_flows import FLOW_OF, FLOWS, PAID_TERMS
from valuation.projection.chances import Chances, State, states_of
from valuation.projection.cohorts import Piece, segments
from valuation.projection.outlook import Outlook
from valuation.projection.terms import Term, patterns

_GONE = 11  # the most months of its policy year that a cohort has behind it


class PieceSums:
    def __init__(
        self,
        base: Outlook,
        worth: dict[str, Floats],
        piece: Piece,
        may_lapse: bool,
        with_run_off: bool,
    ) -> None:
        """`worth` is the base's `worth_of_lines`."""
        self._base, self._worth, self._piece = base, worth, piece
        segment = segments(base, piece.cells)
        examples = piece.cells[segment.member]
        self.tariff, self._patterns = examples.tariff, patterns(base.contracts, examples)
        self._states = states_of(base.contracts, piece.cells)
        shape = (piece.years, segment.count, len(piece.cohorts))
        yearly = YearlyAmounts(base, piece.cells)
        slots = (segment.index * shape[2] + piece.cohort).take(yearly.cell)
        slots += yearly.year * (shape[1] * shape[2])
        self._amounts = {
            (name, state): total_by(slots, each, math.prod(shape)).reshape(shape)
            for state in self._states
            for name, each in yearly.in_state(state, may_lapse, with_run_off)
        }

    def lines(self, terms: Sequence[Term]) -> dict[str, Floats]:
        """The base's, by segment and month from the valuation date."""
        chances, found = self._chances(self._base), {}
        for term, state, amounts, months, pattern in self._uses(terms):
            if (chance := chances.get(term.chance, state)) is None:
                continue
            if term.line not in found:
                found[term.line] = np.zeros((_GONE + 12 * self._piece.years, len(self.tariff)))
            for gone, cohorts in self._by_month:
                sums = chance[:, months, cohorts] @ amounts[:, :, cohorts].swapaxes(1, 2)
                self._by_policy_year(found[term.line], gone)[:, months] += sums * pattern
        return {name: line[_GONE:].T for name, line in found.items()}

    def present_values(self, shocked: Outlook) -> dict[str, float]:
        """Of all segments together, where only the chances differ from the base's."""
        chances, values = self._chances(shocked), dict.fromkeys(FLOWS, 0.0)
        for (flow, name, state), worth in self._if_certain.items():
            if (chance := chances.get(name, state)) is not None:
                values[flow] += float(np.vdot(chance, worth))
        return values

    @cached_property
    def _if_certain(self) -> dict[tuple[str, str, State], Floats]:
        """What each flow is worth today if a chance is 1, by policy year, month and cohort."""
        found: dict[tuple[str, str, State], Floats] = {}
        years = self._piece.years
        for term, state, amounts, months, pattern in self._uses(PAID_TERMS):
            if (key := (FLOW_OF[term.line], term.chance, state)) not in found:
                found[key] = np.zeros((years, 12, len(self._piece.cohorts)))
            worth = np.zeros((_GONE + 12 * years, len(self.tariff)))
            worth[_GONE:] = self._worth[term.line][self.tariff, : 12 * years].T
            for gone, cohorts in self._by_month:
                due = self._by_policy_year(worth, gone)[:, months] * pattern
                found[key][:, months, cohorts] += due @ amounts[:, :, cohorts]
        return found

    def _chances(self, outlook: Outlook) -> Chances:
        return Chances(outlook, self._piece.cohorts, self._piece.years, self._states)

    def _uses(self, terms: Sequence[Term]) -> Iterator[tuple[Term, State, Floats, slice, Floats]]:
        """Each term that is not 0, with its amounts, the months that it spans and its pattern."""
        for (name, state), amounts in self._amounts.items():
            for term in (term for term in terms if term.amount == name):
                pattern = self._patterns[term.pattern]
                if len(used := np.flatnonzero(pattern.any(axis=1))):
                    months = slice(used[0], used[-1] + 1)
                    yield term, state, amounts, months, np.ascontiguousarray(pattern[months])

    @cached_property
    def _by_month(self) -> list[tuple[int, slice]]:
        """The cohorts that have each number of months of their policy year behind them."""
        edges = np.searchsorted(self._piece.cohorts.month, np.arange(13)).tolist()
        return [(gone, slice(a, z)) for gone, (a, z) in enumerate(pairwise(edges)) if z > a]

    def _by_policy_year(self, by_month: Floats, gone: int) -> Floats:
        """A view of rows that start `_GONE` months before the valuation date."""
        years = self._piece.years
        return by_month[_GONE - gone :][: 12 * years].reshape(years, 12, -1)
