"""From the numbers in a file to an improvement scale."""

import re

import numpy as np

from valuation.arrays import Floats
from valuation.errors import WarningNotice, about_file
from valuation.tables.formats.by_year import YearValues, named
from valuation.tables.improvement import Scale
from valuation.tables.options import TableOptions
from valuation.tables.rates.units import DIVISORS, stated_divisor

_LARGEST_RATE = 0.25  # of published scales by calendar year, the largest is under 0.09
_SET_VALUES = "values: percent or values: per_mille"


def scale_from(found: YearValues, options: TableOptions) -> Scale:
    years = found.years
    if years and re.search(r"birth|geburt|jahrgang|naissance", found.about_years, re.IGNORECASE):
        raise found.refuse("its rates go by birth year", "Give a scale by age and calendar year")
    divisor = _divisor(found, options)
    rates = found.grid() / divisor
    notes = found.notes.copy()
    if divisor != 1:
        notes.append(about_file(found.file, f"values read as rates per {divisor:,}"))
    ages = np.flatnonzero(np.isfinite(rates).any(axis=1))
    _check_complete(found, rates, int(ages[0]), int(ages[-1]))
    for place, value in found.values.items():
        if abs(value / divisor) >= (1 if options.values else _LARGEST_RATE):
            raise found.refuse(
                f"{value:g} at {named(*place)} would change mortality by "
                f"{abs(value / divisor):.0%} in a year",
                f"Choose a scale of yearly improvement rates, or set {_SET_VALUES}",
                place,
            )
    if not options.values and np.nanmax(rates) <= 0 and np.nanmin(rates) < 0:
        text = (
            "no rate is positive, so mortality rises year by year. If the file writes improvement "
            "with a minus sign, set sign: reversed, and otherwise values: q"
        )
        notes.append(about_file(found.file, WarningNotice(text)))
    rates[ages[-1] :] = rates[ages[-1]]
    return Scale(found.file, rates, years[0] if years else None, tuple(notes))


def _divisor(found: YearValues, options: TableOptions) -> int:
    if found.has_signs:
        return 1
    if options.values:
        return DIVISORS[options.values]
    return stated_divisor(found.label) or stated_divisor(found.title) or 1


def _check_complete(found: YearValues, rates: Floats, youngest: int, oldest: int) -> None:
    years = found.years
    if years and (missing := set(range(years[0], years[-1])) - set(years)):
        mend = "Give every year from the first to the last"
        raise found.refuse(f"it has no rates for {min(missing)}", mend)
    if len(gaps := np.argwhere(np.isnan(rates[youngest : oldest + 1]))):
        place = youngest + int(gaps[0, 0]), years[gaps[0, 1]] if years else None
        mend = "Give a rate for every single age, and 0 for no improvement"
        raise found.refuse(f"it has no rate for {named(*place)}", mend, place)
