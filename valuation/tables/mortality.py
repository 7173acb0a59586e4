"""The one form that every mortality table takes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.columns import MAX_AGE
from valuation.errors import WarningNotice
from valuation.files.inputs import InputFile
from valuation.lazy import cached_property

if TYPE_CHECKING:
    from valuation.tables.law import Law

AGES = MAX_AGE + 1  # rows of a grid: entry ages
YEARS = MAX_AGE + 1  # columns of a grid: policy years, from 0
ATTAINED_AGE = np.arange(AGES)[:, None] + np.arange(YEARS)
# A table that is closed before this age cuts many lives short. Official tables stop earlier, with
# an open group whose rate stands for all older ages.
EARLIEST_END, EARLIEST_GROUP = 90, 80
# New select and ultimate rates from the old. Both may have birth years as a first axis.
RateChange = Callable[[Floats, Floats], tuple[Floats, Floats]]


class OpenGroupWarning(WarningNotice):
    """The table ends early, in a group like "80 and over". The key `close` settles it."""


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """Rates of death by entry age and policy year. NaN is a rate that the table does not give."""

    name: str
    select: Floats  # q_[x]+k by x and k < m
    ultimate: Floats  # q_y by attained age y
    description: str = ""
    source: str = ""
    law: "Law | None" = None
    notes: tuple[str, ...] = ()  # what was inferred in reading it
    files: tuple[InputFile, ...] = ()
    settings: dict[str, object] = field(default_factory=dict)  # as resolved from the basis
    as_written: object = None  # there, with every value as text

    @property
    def select_years(self) -> int:
        return int(self.select.shape[1])

    @cached_property
    def _given(self) -> Floats:
        rates: Floats = np.append(self.ultimate, np.full(YEARS, np.nan))[ATTAINED_AGE]
        rates[:, : self.select_years] = self.select
        return rates

    @cached_property
    def years(self) -> Ints:
        """For each entry age, the policy years up to the first gap or through the first q = 1."""
        given = np.column_stack([self._given, np.full(AGES, np.nan)])
        first: Ints = (np.isnan(given) | (given >= 1)).argmax(axis=1)
        return first + (given[np.arange(AGES), first] >= 1)

    @cached_property
    def closed(self) -> Bools:
        """For each entry age, whether its row ends with q = 1, so that no rate is lacking."""
        return np.asarray((self.years > 0) & (self._given[np.arange(AGES), self.years - 1] >= 1))

    @cached_property
    def extinct_from(self) -> Ints:
        """For each entry age, the first anniversary that nobody reaches; past the grid if none."""
        return np.where(self.closed, self.years, YEARS + 1)

    @cached_property
    def rates(self) -> Floats:
        """q_[x]+k by x and k. After its end a closed row holds 1, and any other row NaN."""
        after = np.where(self.closed, 1.0, np.nan)[:, None]
        return np.where(np.arange(YEARS) < self.years[:, None], self._given, after)

    @property
    def is_generational(self) -> bool:
        """Whether the rates depend on the year of birth."""
        return False

    def with_rates(self, change: RateChange) -> "MortalityTable":
        select, ultimate = change(self.select, self.ultimate)
        return replace(self, select=select, ultimate=ultimate)

    def born_in(self, birth_year: int) -> "MortalityTable":
        """The rates of one generation, as an ordinary table."""
        return self

    def rates_of(self, entry_age: Ints, birth_year: Ints, years: int) -> Floats:
        """q by policy year and life: NaN where the table has none, and 1 after a rate of 1."""
        return self._until_extinct[:, :years].take(entry_age, axis=0).T

    def reach(self, entry_age: Ints, birth_year: Ints, start: Ints) -> tuple[Ints, Bools]:
        """For lives that need rates from the policy year `start` on: the anniversary up to which
        there is no gap, and whether life ends there. A life that ended before `start` gives that
        earlier anniversary."""
        end = self._stops[entry_age, np.minimum(start, YEARS)]
        return end, end >= self._extinction.take(entry_age)

    def end(self, entry_age: Ints, birth_year: Ints) -> Ints:
        """The anniversary that nobody reaches, or 0 if no rate is 1."""
        return np.where(self._extinction > YEARS, 0, self._extinction).take(entry_age)

    @cached_property
    def _extinction(self) -> Ints:
        """For each entry age, the anniversary after the first q = 1, even beyond a gap."""
        closing = self._given >= 1
        return np.where(closing.any(axis=1), closing.argmax(axis=1) + 1, YEARS + 1)

    @cached_property
    def _until_extinct(self) -> Floats:
        return np.where(np.arange(YEARS) < self._extinction[:, None], self._given, 1.0)

    @cached_property
    def _stops(self) -> Ints:
        """By entry age and policy year, the next anniversary with no rate or no survivor."""
        next_gap = next_true(np.isnan(self._given))
        return np.minimum(next_gap, self._extinction[:, None]).astype(np.int16)

    @cached_property
    def without_selection(self) -> "MortalityTable":
        if not self.select_years:
            return self
        law = self.law.without_selection() if self.law else None
        return replace(self, select=no_selection(), law=law)

    @property
    def entry_ages(self) -> tuple[int, int]:
        return _extent(self.years > 0)

    @property
    def ultimate_ages(self) -> tuple[int, int]:
        return _extent(~np.isnan(self.ultimate))

    @cached_property
    def growth(self) -> float | None:
        """c: the law's, or the log-linear slope of the ultimate rates from age 40 to 70."""
        if self.law:
            return self.law.growth
        ages = np.arange(40, 71)
        ages = ages[self.ultimate[ages] > 0]
        if len(ages) < 2:
            return None
        centred = ages - ages.mean()
        growth = float(np.exp(centred @ np.log(self.ultimate[ages]) / (centred @ centred)))
        return growth if 1.001 < growth < 2 else None


def no_selection() -> Floats:
    return np.empty((AGES, 0))


def no_rates() -> Floats:
    return np.full(AGES, np.nan)


def next_true(found: Bools) -> Ints:
    """For each place along the last axis and one past it, the first true place from there
    on, or the axis's length."""
    length = found.shape[-1]
    places = np.full((*found.shape[:-1], length + 1), length, np.int16)
    np.copyto(places[..., :-1], np.arange(length, dtype=np.int16), where=found)
    return np.minimum.accumulate(places[..., ::-1], axis=-1)[..., ::-1]


def _extent(known: Bools) -> tuple[int, int]:
    ages = np.flatnonzero(known)
    return (int(ages[0]), int(ages[-1])) if len(ages) else (0, -1)
