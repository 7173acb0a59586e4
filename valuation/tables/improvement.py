"""Mortality improvement: a base table and a scale make a generation table."""

from dataclasses import dataclass, replace

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.errors import refusal
from valuation.files.inputs import InputFile
from valuation.tables.generations import BIRTH_YEARS, GenerationTable
from valuation.tables.mortality import AGES, ATTAINED_AGE, MortalityTable

FORMULAS = ("yearly", "exponential")
_CALENDAR_YEARS = np.arange(BIRTH_YEARS[0], BIRTH_YEARS[-1] + AGES)


@dataclass(frozen=True, eq=False)
class Scale:
    """Yearly rates of improvement. The last age and the last year continue."""

    name: str
    rates: Floats  # by age and calendar year, NaN below the first age
    first_year: int | None = None  # None if one column holds for all years
    label: str = ""  # what the file calls it
    notes: tuple[str, ...] = ()
    files: tuple[InputFile, ...] = ()


@dataclass(frozen=True)
class Improvement:
    scale: Scale
    base_year: int
    formula: str
    damping_years: float | None = None
    decimals: int | None = None

    def factors(self) -> Floats:
        """What multiplies the base rate, by birth year and attained age. With N years since the
        base year it is (1 − r)^N or exp(−F·N), and damping over T years makes N T·arctan(N/T)."""
        rates = self.scale.rates
        force = rates if self.formula == "exponential" else -np.log1p(-rates)
        year = BIRTH_YEARS[:, None] + np.arange(AGES)
        if self.scale.first_year is None:
            exponent = force[:, 0] * self._elapsed(year)
        else:
            exponent = self._summed(force, self.scale.first_year)
            exponent = exponent[np.arange(AGES), year - _CALENDAR_YEARS[0]]
        return np.asarray(np.exp(np.minimum(-exponent, 700)))

    def _elapsed(self, year: Ints) -> Floats:
        elapsed = (year - self.base_year).astype(float)
        if self.damping_years:
            return np.asarray(self.damping_years * np.arctan(elapsed / self.damping_years))
        return elapsed

    def _summed(self, force: Floats, first_year: int) -> Floats:
        """The forces from the base year to each calendar year. A year's rate leads into it, so
        the scale reaches back to the year before its first."""
        name = self.scale.name
        if self.damping_years:
            problem = "its rates go by age and year, and so say themselves how the trend slows"
            raise refusal(name, problem, "Remove damping_years")
        if self.base_year < first_year - 1:
            problem = (
                f"its first rates lead into {first_year}, and the base year is {self.base_year}"
            )
            mend = f"Give rates from {self.base_year + 1} on, or with holds: from a year earlier"
            raise refusal(name, problem, mend)
        column = _CALENDAR_YEARS - first_year
        total = np.where(column < 0, 0, force.take(column, axis=1, mode="clip")).cumsum(axis=1)
        total[:, column < -1] = np.nan
        return np.asarray(total - total[:, [self.base_year - _CALENDAR_YEARS[0]]])


def improved(table: MortalityTable, improvement: Improvement) -> GenerationTable:
    """A life born in year b has at age y the rate of the calendar year b + y. A closing q = 1
    stays. A rate that grows past 1 is 1, but one traced back past 1 is no rate."""
    factors = improvement.factors()

    def projected(base: Floats, ages: Ints) -> Floats:
        rates: Floats = base * factors.take(ages, axis=1, mode="clip")
        past = np.add.outer(BIRTH_YEARS, ages) < improvement.base_year
        rates = np.where(past & (rates >= 1), np.nan, np.minimum(rates, 1))
        if improvement.decimals is not None:
            rates = _rounded(rates, improvement.decimals)
        return np.where(base >= 1, 1.0, rates)

    scale = improvement.scale
    name = f"{table.name} improved by {scale.name} from {improvement.base_year}"
    notes = table.notes + scale.notes
    youngest = int(np.isfinite(scale.rates[:, 0]).argmax())
    if youngest > table.entry_ages[0]:
        notes += (f"{name}: the scale starts at age {youngest}, so younger ages have no rates.",)
    return GenerationTable.like(
        replace(table, name=name, notes=notes, files=table.files + scale.files),
        projected(table.select, ATTAINED_AGE[:, : table.select_years]),
        projected(table.ultimate, np.arange(AGES)),
    )


def _rounded(rates: Floats, decimals: int) -> Floats:
    """Halves go up, as in a printed table, even where binary arithmetic falls just short."""
    return np.asarray(np.floor(rates * 10**decimals * (1 + 1e-14) + 0.5) / 10**decimals)
