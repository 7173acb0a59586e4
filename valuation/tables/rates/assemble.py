"""From the numbers in a table file to a mortality table."""

import re

import numpy as np

from valuation.arrays import Floats
from valuation.tables.mortality import (
    AGES,
    ATTAINED_AGE,
    EARLIEST_GROUP,
    MortalityTable,
    OpenGroupWarning,
)
from valuation.tables.options import TableOptions
from valuation.tables.rates.file_values import FileValues
from valuation.tables.rates.units import (
    DIVISORS,
    SURVIVORS,
    check_label,
    check_level,
    check_shape,
    divisor_of,
)

_OLD_AGE = 100  # so few live longer that an open group from here on may close a table
_ATTAINED_ROWS = re.compile(r"\[x\s*[-−]\s*\w\]")
_STRAY_FALLS = 0.1  # the share of falls that rough graduation can explain


def assemble(file_values: FileValues, options: TableOptions) -> MortalityTable:
    if options.values is None:
        check_label(file_values.label, file_values.file, options.per)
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
        select, ultimate = _by_entry_and_attained_age(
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
            f"Use a longer table, or set close: {'true' if age >= EARLIEST_GROUP else age + 1} "
            "to accept this end of it"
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


def _by_entry_and_attained_age(
    file_values: FileValues,
    select: Floats,
    ultimate: Floats,
    options: TableOptions,
    survivors: bool,
) -> tuple[Floats, Floats]:
    """Select rates by entry age and ultimate rates by attained age. A file may give either part by
    either age; where nothing says which, the rates themselves show it."""
    years = select.shape[1]
    padded = np.vstack([select, np.full((years, years), np.nan)])
    from_attained = padded[ATTAINED_AGE[:, :years], np.arange(years)]
    later = np.concatenate([np.full(years, np.nan), ultimate])[:AGES]
    rows = options.select_rows or file_values.select_rows
    if rows is None and _ATTAINED_ROWS.search(f"{file_values.title} {file_values.label}"):
        rows = "attained"
    if rows is None and not survivors:
        as_issue = min(_share_of_falls(select, later), _share_of_falls(select, ultimate))
        as_attained = _share_of_falls(from_attained, ultimate)
        if as_issue > _STRAY_FALLS and as_attained == 0 and _runs_into(from_attained, ultimate):
            rows = "attained"
        elif as_attained > _STRAY_FALLS and as_issue == 0:
            rows = "issue"
    rows = rows or file_values.usual_rows
    if rows is None:
        raise file_values.refuse(
            "nothing says whether its select rows are by issue age or by attained age",
            "Set select_rows: issue or select_rows: attained",
        )
    if rows != file_values.usual_rows:
        file_values.note(f"select rows read by {rows} age")
    if file_values.last_may_continue:
        if rows == "attained":
            file_values.note("the last select column is used for all later years too")
            return from_attained[:, :-1], select[:, -1]
        file_values.note(
            f"it has rates for {years} policy years only. If its last column holds for all "
            "later years too, head it ultimate"
        )
    if rows == "attained":
        return from_attained, ultimate
    usual, other = (later, ultimate) if file_values.ultimate_beside else (ultimate, later)
    if survivors or _runs_into(select, usual):
        return select, usual
    if not _runs_into(select, other):
        raise file_values.refuse(
            "its select rates do not run into its ultimate rates", "Check the ages of both parts"
        )
    file_values.note(
        f"ultimate rates read by {'attained' if file_values.ultimate_beside else 'issue'} age"
    )
    return select, other


def _share_of_falls(select: Floats, ultimate: Floats) -> float:
    """How often, at one attained age from 30, a longer time since selection has a lower rate.
    Selection wears off, so under the right reading this hardly happens."""
    years = select.shape[1]
    by_attained = np.full((AGES + years, years + 1), np.nan)
    by_attained[ATTAINED_AGE[:, :years], np.arange(years)] = select
    by_attained[:AGES, years] = ultimate
    earlier, later = by_attained[30:, :-1], by_attained[30:, 1:]
    return int(np.sum(later < 0.99 * earlier)) / max(int(np.sum(earlier + later > 0)), 1)


def _runs_into(select: Floats, ultimate: Floats) -> bool:
    """Whether the last select rates are near the ultimate ones at the same attained ages."""
    last = select.shape[1] - 1
    ages = np.arange(max(40, last), 86)
    before, after = select[ages - last, last], ultimate[ages]
    known = (before > 0) & (after > 0)
    return not known.any() or bool(0.8 < np.median(after[known] / before[known]) < 2.5)
