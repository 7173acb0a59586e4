"""From the numbers in a table file to a mortality table."""

import numpy as np

from valuation.arrays import Floats
from valuation.tables.mortality import AGES, MortalityTable, OpenGroupWarning
from valuation.tables.options import TableOptions
from valuation.tables.rates.file_values import FileValues
from valuation.tables.rates.select_axes import aligned
from valuation.tables.rates.units import (
    DIVISORS,
    SURVIVORS,
    check_label,
    check_level,
    check_shape,
    divisor_of,
)

_OLD_AGE = 100  # so few live longer that an open group from here on may close a table


def assemble(file_values: FileValues, options: TableOptions) -> MortalityTable:
    if options.values is None:
        check_label(file_values.label, file_values.file)
    values = np.column_stack([file_values.select, file_values.ultimate])
    ages = np.flatnonzero(~np.isnan(values).all(axis=1))
    if len(ages) < 2:
        raise file_values.refuse("it holds no rates by age", "Check the file, and the key column")
    for given in (file_values.select[:, :1], file_values.ultimate[:, None]):
        steps = np.diff(np.flatnonzero(~np.isnan(given).all(axis=1)))
        if len(steps) and np.median(steps) > 1:
            raise file_values.refuse(
                f"its ages step by {np.median(steps):g} years", "Use a table by single ages"
            )
    if (wrong := ((values < 0) | np.isinf(values)).any(axis=1)).any():
        age = int(wrong.argmax())
        raise file_values.refuse(
            f"the value at age {age} is negative or infinite", "Give rates of death", age
        )
    divisor = DIVISORS[options.values] if options.values else divisor_of(file_values)
    select, ultimate = file_values.select, file_values.ultimate
    if divisor != 1:
        file_values.note(f"values read as {f'rates per {divisor:,}' if divisor else 'survivors l'}")
    if divisor != SURVIVORS:
        if (wrong := (values > divisor).any(axis=1)).any():
            age, mend = int(wrong.argmax()), "Correct it, or set values: per_mille, percent or l"
            raise file_values.refuse(f"the rate at age {age} is above 1", mend, age)
        select, ultimate = select / divisor, ultimate / divisor
    if select.shape[1]:
        select, ultimate = aligned(
            file_values, select, ultimate, options, survivors=divisor == SURVIVORS
        )
    if divisor == SURVIVORS:
        select, ultimate = _from_survivors(file_values, select, ultimate)
    elif options.values is None:
        check_shape(file_values, ultimate)
        check_level(file_values, ultimate, divisor)
    select, ultimate = _without_padding(file_values, select, ultimate)
    _note_open_group(file_values, ultimate)
    table = MortalityTable(
        file_values.file, select, ultimate, file_values.title, notes=tuple(file_values.notes)
    )
    if not table.years.any():
        raise file_values.refuse("no entry age has a rate for its first year", "Check the file")
    return table


def _note_open_group(file_values: FileValues, ultimate: Floats) -> None:
    age = file_values.open_age
    if age is None or np.isnan(ultimate[age]):
        return
    text = f"the rate for ages {age} and over is read as that of age {age} alone"
    if age < _OLD_AGE:
        text = OpenGroupWarning(
            f"{text}, which is too high for a policy that runs past that age. "
            "Set close: true to accept this end of the table"
        )
    file_values.note(text)


def _from_survivors(
    file_values: FileValues, select: Floats, ultimate: Floats
) -> tuple[Floats, Floats]:
    years = select.shape[1]
    padded = np.append(ultimate, np.full(years + 1, np.nan))
    following = np.column_stack([select, padded[years : years + AGES]])[:, 1:]
    with np.errstate(invalid="ignore", divide="ignore"):
        select, ultimate = 1 - following / select, 1 - padded[1 : AGES + 1] / ultimate
    if (rising := (select < 0).any(axis=1) | (ultimate < 0)).any():
        age = int(rising.argmax())
        raise file_values.refuse(
            f"the survivors rise after age {age}", "Correct the number", age + 1
        )
    return select, ultimate


def _without_padding(
    file_values: FileValues, select: Floats, ultimate: Floats
) -> tuple[Floats, Floats]:
    """Spreadsheets fill empty cells with 0. After the last real rate, a 0 is no rate."""
    values = np.column_stack([select, ultimate])
    positive = values > 0
    later = np.cumsum(positive[::-1], axis=0)[::-1] > 0
    padding = (values == 0) & ~later & positive.any(axis=0)
    if padding.any():
        file_values.note("the zeros after the last rate are taken as empty cells")
    values[padding] = np.nan
    if len(zero := np.flatnonzero((values == 0).any(axis=1))):
        file_values.note(
            f"it gives a rate of 0 at {len(zero)} ages, from age {zero[0]} to {zero[-1]}"
        )
    return values[:, :-1], values[:, -1]
