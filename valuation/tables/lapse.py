"""Lapse rates: Börlin's decrement tables of the first and second kind (III §3)."""

from dataclasses import dataclass, field

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.files.inputs import InputFile
from valuation.tables.mortality import AGES, YEARS

ScheduleKey = tuple[int | None, int | None]  # entry age and term; None stands for any


@dataclass(frozen=True, eq=False)
class LapseTable:
    """Rates by policy year for each entry age and term. The last rate of each continues."""

    name: str
    schedules: dict[ScheduleKey, list[float]]
    files: tuple[InputFile, ...] = ()
    settings: dict[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what was inferred in reading it
    as_written: object = None  # in the basis, with every value as text

    @property
    def by_term(self) -> bool:
        """Whether this is a table of the second kind."""
        return next(iter(self.schedules))[1] is not None

    @property
    def is_for_all(self) -> bool:
        """Whether its rates go by policy year alone."""
        return (None, None) in self.schedules

    def rates(self, term: int | None) -> Floats:
        """Rates by entry age and policy year, NaN for an age that the table lacks."""
        grid = np.full((AGES, YEARS), np.nan)
        for (age, own_term), rates in self.schedules.items():
            if own_term in (None, term):
                grid[_or_all(age)] = np.pad(rates[:YEARS], (0, max(YEARS - len(rates), 0)), "edge")
        return grid

    def covers(self, entry_age: Ints, term: Ints) -> Bools:
        known = np.zeros((AGES, YEARS + 1), bool)
        for age, own_term in self.schedules:
            known[_or_all(age), _or_all(own_term)] = True
        return known[entry_age, term]


def _or_all(index: int | None) -> int | slice:
    return slice(None) if index is None else index
