"""What some policies pay in each month to come, by the event on which it is paid.

Arrays have an entry for each policy year that a policy has yet to touch, year after year. The
policies are in the order of their years to run, the longest first, so those of any year are the
first so many.
"""

from collections import defaultdict
from typing import Literal, NamedTuple

import numpy as np

from valuation.arrays import Floats, sum_of
from valuation.projection.amounts import YearlyAmounts
from valuation.projection.chances import State, states_of
from valuation.projection.lines import PAID_LINES, Event, patterns
from valuation.projection.outlook import Outlook
from valuation.reserves.cells import BOTH, FIRST, SECOND, Cells

# Expenses count policies, as their prices depend on the shock.
When = Event | Literal["policy_months", "issued"]


class _Amounts(NamedTuple):
    years: int  # after which they are 0
    values: Floats


class Payments:
    """Outgo less premiums. They are kept by *status*: FIRST and SECOND are that life with or
    without the other, so BOTH has what two lives are paid beyond the sum of those."""

    def __init__(self, outlook: Outlook, policies: Cells) -> None:
        yearly = YearlyAmounts(outlook, policies)
        self.sizes: list[int] = np.bincount(yearly.years_ahead).tolist()  # policies, by year
        self._starts = np.cumsum([0, *self.sizes])
        places = self._starts.take(yearly.years_ahead) + yearly.cell
        self._patterns = patterns(outlook.pricing, policies)
        self._is_used = {
            name: np.asarray(each.any(axis=1)) for name, each in self._patterns.items()
        }
        self.states = states_of(outlook.pricing, policies)
        self._amounts: dict[tuple[State, When], dict[str, _Amounts]] = defaultdict(dict)
        for state in self.states:
            for amount in yearly.in_state(state, may_lapse=True, with_reserve=False):
                for line in (line for line in PAID_LINES if line.amount == amount.name):
                    when: When = line.name if line.flow == "expenses" else line.event  # type: ignore[assignment]
                    values = np.zeros(len(places))
                    values[places[amount.entries]] = amount.values
                    own = _Amounts(amount.years, -values if line.flow == "premiums" else values)
                    self._add(state, when, amount.pattern, own)
                    if state in (FIRST, SECOND):
                        self._add(BOTH, when, amount.pattern, own._replace(values=-own.values))

    def _add(self, status: State, when: When, pattern: str, amounts: _Amounts) -> None:
        if earlier := self._amounts[status, when].get(pattern):
            amounts = _Amounts(max(amounts.years, earlier.years), amounts.values + earlier.values)
        self._amounts[status, when][pattern] = amounts

    def in_year(self, status: State, year: int) -> dict[When, dict[str, Floats]]:
        """By pattern, all that are not 0."""
        entries = slice(*self._starts[year : year + 2])
        return {
            when: {
                pattern: amounts.values[entries]
                for pattern, amounts in by_pattern.items()
                if year < amounts.years and amounts.values[entries].any()
            }
            for (own, when), by_pattern in self._amounts.items()
            if own == status
        }

    def in_month(self, by_pattern: dict[str, Floats] | None, month: int) -> Floats | None:
        """None stands for 0."""
        parts = [
            values * self._patterns[pattern][month, : len(values)]
            for pattern, values in (by_pattern or {}).items()
            if self._is_used[pattern][month]
        ]
        return sum_of(parts) if parts else None
