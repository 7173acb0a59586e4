"""From a file's numbers by age and year to a generation table."""

from dataclasses import replace

import numpy as np

from valuation.arrays import Floats
from valuation.errors import WarningNotice
from valuation.tables.formats.by_year import YearValues, age_and_year, kind_of_years
from valuation.tables.generations import BIRTH_YEARS, GenerationTable
from valuation.tables.mortality import AGES
from valuation.tables.options import TableOptions
from valuation.tables.rates.assemble import assemble
from valuation.tables.rates.file_values import FileValues
from valuation.tables.rates.units import DIVISORS, SURVIVORS, divisor_of


def generations_from(found: YearValues, options: TableOptions) -> GenerationTable:
    if not found.years:
        raise found.refuse("its rates go by age alone", "Remove years")
    values = found.grid()
    # The column with the most ages stands for all in the checks of kind and unit.
    fullest = values[:, (values > 0).sum(axis=0).argmax()].copy()
    fullest[: (fullest > 0).argmax()] = np.nan
    sample = FileValues(found.file, found.label, found.title, ultimate=fullest)
    sample.has_signs, sample.notes = found.has_signs, found.notes.copy()
    divisor = DIVISORS[options.values] if options.values else divisor_of(sample)
    for place, value in found.values.items():
        if value < 0 or (divisor != SURVIVORS and value > divisor):
            problem = f"{value:g} at {age_and_year(*place)} is no rate of death"
            raise found.refuse(problem, "Correct it, or set values: per_mille, percent or l", place)
    table = assemble(sample, options)
    sample.notes = list(dict.fromkeys(sample.notes))
    values[np.cumsum(values > 0, axis=0) == 0] = np.nan  # zeros before a generation's first age
    if divisor == SURVIVORS:
        rates = _from_survivors(found, values, sample)
    else:
        later = np.cumsum(values[::-1] > 0, axis=0)[::-1] > 0
        rates = np.where(later, values / divisor, np.nan)
    kind = options.years or kind_of_years(found.about_years)
    if kind is None:
        text = "its years are read as birth years. Set years: birth, or else years: calendar"
        sample.note(WarningNotice(text))
    elif not options.years:
        sample.note(f"rates read by age and {kind} year")
    ultimate = _by_birth_year(rates, found.years, calendar=kind == "calendar")
    table = replace(table, notes=tuple(sample.notes))
    return GenerationTable.like(table, np.empty((len(BIRTH_YEARS), AGES, 0)), ultimate)


def _from_survivors(found: YearValues, alive: Floats, sample: FileValues) -> Floats:
    last = int(np.flatnonzero(np.isfinite(alive).any(axis=1))[-1])
    with np.errstate(invalid="ignore", divide="ignore"):
        rates = 1 - np.pad(alive[1:], ((0, 1), (0, 0)), constant_values=np.nan) / alive
    if len(rising := np.argwhere(rates < 0)):
        place = int(rising[0, 0]) + 1, found.years[rising[0, 1]]
        raise found.refuse(
            f"the survivors rise at {age_and_year(*place)}", "Correct the number", place
        )
    # As in TGH05, whose youngest generations have a few survivors in its last row.
    if (alive[last] == 0).any() and (alive[last] > 0).any():
        rates[last, alive[last] > 0] = 1
        sample.note(f"its survivors end at age {last}, so those who reach it get q = 1 there")
    return rates


def _by_birth_year(rates: Floats, years: list[int], calendar: bool) -> Floats:
    """A calendar year's rate at age y is that of the generation born y years before."""
    ages, rows = np.meshgrid(np.arange(AGES), np.array(years) - BIRTH_YEARS[0], indexing="ij")
    if calendar:
        rows = np.maximum(rows - ages, 0)
    by_birth = np.full((len(BIRTH_YEARS), AGES), np.nan)
    by_birth[rows, ages] = rates
    return by_birth
