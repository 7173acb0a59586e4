"""What some policies pay in each month to come, by the event on which it is paid.

Arrays have an entry for each policy year that a policy has yet to touch, year after year. The
policies are in the order of their years to run, the longest first, so those of any year are the
first so many.
"""

from collections import defaultdict
from typing import Literal, NamedTuple

import numpy as np

from valuation.arrays import Floats
from valuation.projection.amounts import YearlyAmounts
from valuation.projection.chances import State, states_of
from valuation.projection.lines import PAID_LINES, Event, months_used, patterns
from valuation.projection.outlook import Outlook
from valuation.reserves.cells import BOTH, FIRST, SECOND, Cells

# Costs are kept by line, as they are shocked. The two lines of expenses count policies.
When = Event | Literal["policy_months", "issued", "commissions"]
_COSTS = ("expenses", "commissions")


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
        self._months = {name: months_used(each.T) for name, each in self._patterns.items()}
        self.states = states_of(outlook.pricing, policies)
        self._amounts: dict[tuple[State, When], dict[str, _Amounts]] = defaultdict(dict)
        for state in self.states:
            for amount in yearly.in_state(state, may_lapse=True, with_reserve=False):
                for line in (line for line in PAID_LINES if line.amount == amount.name):
                    when: When = line.name if line.flow in _COSTS else line.event  # type: ignore[assignment]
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

    def in_year(self, status: State, year: int) -> dict[When, Floats]:
        """By month and policy. Events on which nothing is paid are left out."""
        entries, size = slice(*self._starts[year : year + 2]), self.sizes[year]
        due: dict[When, Floats] = defaultdict(lambda: np.zeros((12, size)))
        for (own, when), by_pattern in self._amounts.items():
            for pattern, (years, values) in by_pattern.items() if own == status else ():
                if year < years and (months := self._months[pattern]) and values[entries].any():
                    due[when][months] += values[entries] * self._patterns[pattern][months, :size]
        return dict(due)
