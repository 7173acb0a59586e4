"""From the numbers in a file to an improvement scale."""

import numpy as np

from valuation.arrays import Floats
from valuation.errors import WarningNotice, about_file, quoted
from valuation.tables.formats.by_year import YearValues, age_and_year, kind_of_years
from valuation.tables.improvement import Scale
from valuation.tables.options import TableOptions
from valuation.tables.rates.units import DIVISORS, stated_divisor

_LARGEST_RATE = 0.25  # of published scales by calendar year, the largest is under 0.09
_SET_VALUES = "values: percent or values: per_mille"


def scale_from(found: YearValues, options: TableOptions, sign: str | None) -> Scale:
    """`sign` is "reversed" for a file that writes improvement as a negative change."""
    years = found.years
    if years and kind_of_years(found.about_years) == "birth":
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
                f"{value:g} at {age_and_year(*place)} would change mortality by "
                f"{abs(value / divisor):.0%} in a year",
                f"Choose a scale of yearly improvement rates, or set {_SET_VALUES}",
                place,
            )
    if sign == "reversed":
        rates = -rates
    elif sign is None and np.nanmax(rates) <= 0 and np.nanmin(rates) < 0:
        text = (
            "no rate is positive, so mortality rises year by year. If the file writes improvement "
            "with a minus sign, set sign: reversed, and otherwise sign: usual"
        )
        notes.append(about_file(found.file, WarningNotice(text)))
    if not options.values and _rises_like_mortality(rates[ages, -1]):
        problem = f"{quoted(found.label)} rises with age like mortality, and unlike improvement"
        raise found.refuse(problem, "Choose the scale's column, or set values: q if this is it")
    rates[ages[-1] :] = rates[ages[-1]]
    if found.is_open_below:
        rates[: ages[0]] = rates[ages[0]]
    # A scale's rate leads into its year. One that holds from its year leads into the next.
    first_year = years[0] + (options.holds == "from") if years else None
    return Scale(found.file, rates, first_year, found.label, tuple(notes))


def _rises_like_mortality(rates: Floats) -> bool:
    """A table that ends before old age would pass the check of the rates' size."""
    last = rates[-20:]
    return len(last) == 20 and bool((np.diff(last) > 0).all()) and bool(last[-1] > 3 * last[0] > 0)


def _divisor(found: YearValues, options: TableOptions) -> int:
    if found.has_signs and not options.values:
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
        raise found.refuse(f"it has no rate for {age_and_year(*place)}", mend, place)
