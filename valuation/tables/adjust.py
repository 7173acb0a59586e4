"""One table from another: scaled, shifted, closed, blended or otherwise changed."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from valuation.arrays import Floats
from valuation.columns import MAX_AGE
from valuation.tables.mortality import AGES, ATTAINED_AGE, MortalityTable


def changed(
    table: MortalityTable, change: Callable[[Floats], Floats], label: str
) -> MortalityTable:
    """Apply `change` to every rate. A closing q = 1 stays, and clipping to 0..1 is noted."""
    clipped: list[int] = []

    def apply(rates: Floats, ages: np.ndarray) -> Floats:
        new = np.where(rates >= 1, 1.0, change(rates))
        clipped.extend(ages[(new < 0) | (new > 1)].tolist())
        return np.clip(new, 0, 1)

    select = apply(table.select, ATTAINED_AGE[:, : table.select_years])
    ultimate = apply(table.ultimate, np.arange(AGES))
    name, notes = f"{table.name} {label}", table.notes
    if clipped:
        notes += (
            f"{name}: rates outside 0 to 1 were clipped, at ages {min(clipped)} to {max(clipped)}.",
        )
    return replace(table, name=name, select=select, ultimate=ultimate, law=None, notes=notes)


def shifted(table: MortalityTable, years: int) -> MortalityTable:
    """A life aged x takes the rates of age x + years."""

    def shift(rates: Floats) -> Floats:
        source = np.arange(AGES) + years
        moved = rates.take(source, axis=0, mode="clip")
        moved[(source < 0) | (source > MAX_AGE)] = np.nan
        return moved

    return replace(
        table,
        name=f"{table.name} age{years:+d}",
        select=shift(table.select),
        ultimate=shift(table.ultimate),
        law=table.law.older_by(years) if table.law else None,
    )


def closed(table: MortalityTable) -> MortalityTable:
    """Give the age after the last one q = 1, if the table does not end that way."""
    last = table.ultimate_ages[1]
    if last < 0 or table.ultimate[last] >= 1:
        return table
    end = min(last + 1, MAX_AGE)
    select, ultimate = table.select.copy(), table.ultimate.copy()
    ultimate[end] = 1
    select[(ATTAINED_AGE[:, : table.select_years] == end) & np.isnan(select)] = 1
    note = f"{table.name}: closed with q = 1 at age {end}, as the basis asks."
    return replace(table, select=select, ultimate=ultimate, notes=(*table.notes, note))


def blended(tables: Sequence[MortalityTable], weights: Sequence[float]) -> MortalityTable:
    """The weighted mean of the tables' rates. A table that has closed goes on with q = 1."""

    def mean(rates: list[Floats]) -> Floats:
        mixed = np.average(rates, axis=0, weights=weights)
        return np.where(np.min(rates, axis=0) >= 1, 1.0, mixed)

    def continued(ultimate: Floats) -> Floats:
        return np.where(np.isnan(ultimate) & (np.cumsum(ultimate >= 1) > 0), 1.0, ultimate)

    years = max(table.select_years for table in tables)
    ultimate = mean([continued(table.ultimate) for table in tables])
    ultimate[max(table.ultimate_ages[1] for table in tables) + 1 :] = np.nan
    return MortalityTable(
        " + ".join(
            f"{weight:.4g} × {table.name}" for table, weight in zip(tables, weights, strict=True)
        ),
        mean([table.rates[:, :years] for table in tables]),
        ultimate,
        notes=tuple(note for table in tables for note in table.notes),
        files=tuple(file for table in tables for file in table.files),
    )
