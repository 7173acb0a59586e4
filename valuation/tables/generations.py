"""A mortality table whose rates depend on the year of birth."""

from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from valuation.arrays import Bools, Floats, Ints
from valuation.lazy import cached_property
from valuation.tables.mortality import AGES, YEARS, MortalityTable, RateChange, next_true

FIRST_BIRTH_YEAR, LAST_BIRTH_YEAR = 1700, 2250
# A year more at each end, which has no rates and stands for all the years beyond.
BIRTH_YEARS = np.arange(FIRST_BIRTH_YEAR - 1, LAST_BIRTH_YEAR + 2)
LIVING = (BIRTH_YEARS >= 1910) & (BIRTH_YEARS <= 2050)  # the generations that notices speak of
_TYPICAL_BIRTH_YEAR = 1965


@dataclass(frozen=True, eq=False, kw_only=True)
class GenerationTable(MortalityTable):
    """Rates for each of BIRTH_YEARS. `select` and `ultimate` are those of a typical generation."""

    select_by_birth: Floats  # by birth year, entry age and policy year
    ultimate_by_birth: Floats  # by birth year and attained age
    _generations: dict[int, MortalityTable] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def like(cls, table: MortalityTable, select: Floats, ultimate: Floats) -> "GenerationTable":
        """These rates by birth year, under the name and record of `table`."""
        select, ultimate = select.copy(), ultimate.copy()
        select[[0, -1]] = ultimate[[0, -1]] = np.nan
        rates_given = np.isfinite(ultimate).sum(axis=1)
        distance = np.abs(BIRTH_YEARS - _TYPICAL_BIRTH_YEAR)
        typical = np.lexsort((distance, rates_given == 0))[0]
        return cls(
            table.name,
            select[typical],
            ultimate[typical],
            table.description,
            table.source,
            notes=table.notes,
            files=table.files,
            settings=table.settings,
            select_by_birth=select,
            ultimate_by_birth=ultimate,
        )

    @property
    def is_generational(self) -> bool:
        return True

    @property
    def birth_years(self) -> tuple[int, int]:
        """The first and the last that have rates."""
        given = np.isfinite(self.ultimate_by_birth).any(axis=1)
        covered = BIRTH_YEARS[given | np.isfinite(self.select_by_birth).any(axis=(1, 2))]
        return (int(covered[0]), int(covered[-1])) if len(covered) else (0, -1)

    def with_rates(self, change: RateChange) -> "GenerationTable":
        return self.like(self, *change(self.select_by_birth, self.ultimate_by_birth))

    def born_in(self, birth_year: int) -> MortalityTable:
        if birth_year not in self._generations:
            if len(self._generations) >= 64:  # each holds up to a megabyte once it is used
                self._generations.clear()
            row = _row(np.asarray(birth_year))
            self._generations[birth_year] = MortalityTable(
                f"{self.name}, born {birth_year}",
                self.select_by_birth[row],
                self.ultimate_by_birth[row],
                self.description,
                self.source,
                notes=self.notes,
                files=self.files,
                settings=self.settings,
            )
        return self._generations[birth_year]

    def rates_of(self, entry_age: Ints, birth_year: Ints, years: int) -> Floats:
        row, years = _row(birth_year), min(years, YEARS)
        rates = sliding_window_view(self._padded, years, axis=1)[row, entry_age]
        rates[:, : self.select_years] = self.select_by_birth[row, entry_age, :years]
        extinction = self._extinction_by_birth[row, entry_age]
        if extinction.min(initial=YEARS) < years:
            np.copyto(rates, 1.0, where=np.arange(years) >= extinction[:, None])
        return np.asarray(rates.T)

    def reach(self, entry_age: Ints, birth_year: Ints, start: Ints) -> tuple[Ints, Bools]:
        row, start = _row(birth_year), np.minimum(start, YEARS)
        ultimate_from = entry_age + np.maximum(start, self.select_years)
        gap = self._ultimate_gaps[row, ultimate_from] - entry_age
        if self.select_years:
            early = self._select_gaps[row, entry_age, np.minimum(start, self.select_years)]
            gap = np.where(early < self.select_years, early, gap)
        extinction = self._extinction_by_birth[row, entry_age]
        end = np.minimum(np.minimum(gap, YEARS), extinction)
        return end, end >= extinction

    def end(self, entry_age: Ints, birth_year: Ints) -> Ints:
        extinction = self._extinction_by_birth[_row(birth_year), entry_age]
        return np.where(extinction > YEARS, 0, extinction)

    @cached_property
    def without_selection(self) -> "GenerationTable":
        if not self.select_years:
            return self
        return self.with_rates(lambda select, ultimate: (select[..., :0], ultimate))

    @cached_property
    def _padded(self) -> Floats:
        return np.pad(self.ultimate_by_birth, ((0, 0), (0, YEARS)), constant_values=np.nan)

    @cached_property
    def _ultimate_gaps(self) -> Ints:
        return next_true(np.isnan(self._padded))

    @cached_property
    def _select_gaps(self) -> Ints:
        return next_true(np.isnan(self.select_by_birth))

    @cached_property
    def _extinction_by_birth(self) -> Ints:
        """By birth year and entry age: the anniversary after the first q = 1, or YEARS + 1."""
        ages = np.arange(AGES)
        in_select = next_true(self.select_by_birth >= 1)[..., 0]
        in_ultimate = next_true(self._padded >= 1)[:, ages + self.select_years] - ages
        closing = np.where(in_select < self.select_years, in_select, in_ultimate)
        return np.minimum(closing, YEARS).astype(np.int64, order="C") + 1

    def __getstate__(self) -> dict[str, object]:
        """What can be worked out again is not sent to the workers."""
        fields = {name: vars(self)[name] for name in self.__dataclass_fields__}
        return fields | {"_generations": {}}


def by_birth_year(table: MortalityTable) -> tuple[Floats, Floats]:
    """The select and the ultimate rates of any table, for each of BIRTH_YEARS."""
    if isinstance(table, GenerationTable):
        return table.select_by_birth, table.ultimate_by_birth
    select, ultimate = (
        np.broadcast_to(rates, (len(BIRTH_YEARS), *rates.shape))
        for rates in (table.select, table.ultimate)
    )
    return select, ultimate


def _row(birth_year: Ints) -> Ints:
    year = np.clip(np.asarray(birth_year, np.int64), BIRTH_YEARS[0], BIRTH_YEARS[-1])
    return np.asarray(year - BIRTH_YEARS[0])
