"""One table from another: scaled, shifted, closed, blended or otherwise changed.

The rates may have birth years as a first axis, so ages are counted from the last axes.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.columns import MAX_AGE
from valuation.errors import WarningNotice
from valuation.tables.mortality import AGES, ATTAINED_AGE, EARLIEST_END, YEARS, MortalityTable


def changed(
    table: MortalityTable, change: Callable[[Floats], Floats], label: str
) -> MortalityTable:
    """Apply `change` to every rate. A closing q = 1 stays, and clipping to 0..1 is noted."""
    clipped: list[int] = []

    def apply(rates: Floats, ages: Ints) -> Floats:
        new = np.where(rates >= 1, 1.0, change(rates))
        outside = (new < 0) | (new > 1)
        if table.is_generational:
            from valuation.tables.generations import LIVING

            outside = np.asarray(outside[LIVING].any(axis=0))
        clipped.extend(ages[outside].tolist())
        return np.clip(new, 0, 1)

    table = table.with_rates(
        lambda select, ultimate: (
            apply(select, ATTAINED_AGE[:, : select.shape[-1]]),
            apply(ultimate, np.arange(AGES)),
        )
    )
    name, notes = f"{table.name} {label}", table.notes
    if clipped:
        notes += (
            f"{name}: rates outside 0 to 1 were clipped, at ages {min(clipped)} to {max(clipped)}.",
        )
    return replace(table, name=name, law=None, notes=notes)


def shifted(table: MortalityTable, years: int) -> MortalityTable:
    """A life aged x takes the rates of age x + years."""
    source = np.arange(AGES) + years
    beyond = (source < 0) | (source > MAX_AGE)

    def shift(select: Floats, ultimate: Floats) -> tuple[Floats, Floats]:
        return (
            np.where(beyond[:, None], np.nan, select.take(source, axis=-2, mode="clip")),
            np.where(beyond, np.nan, ultimate.take(source, axis=-1, mode="clip")),
        )

    return replace(
        table.with_rates(shift),
        name=f"{table.name} age{years:+d}",
        law=table.law.older_by(years) if table.law else None,
    )


def closed(table: MortalityTable, earliest: int = EARLIEST_END) -> MortalityTable:
    """Give the age after the last one q = 1, if the table does not end that way. An end
    before the age `earliest` gives a warning."""
    ends: list[int] = []

    def close(select: Floats, ultimate: Floats) -> tuple[Floats, Floats]:
        last = _last_age(ultimate)
        is_open = np.take_along_axis(ultimate, last, axis=-1) < 1
        end = np.where(is_open, np.minimum(last + 1, MAX_AGE), -1)
        ends.extend(end[is_open].tolist())
        at_end = ATTAINED_AGE[:, : select.shape[-1]] == end[..., None]
        return (
            np.where(at_end & np.isnan(select), 1.0, select),
            np.where(np.arange(AGES) == end, 1.0, ultimate),
        )

    new = table.with_rates(close)
    if not ends:
        return table
    ages = f"age {ends[0]}" if min(ends) == max(ends) else f"ages {min(ends)} to {max(ends)}"
    note = f"{table.name}: closed with q = 1 at {ages}, as the basis asks."
    if max(ends) < earliest:
        note = WarningNotice(
            f"{table.name}: closed with q = 1 at {ages}, so every life that reaches it dies. "
            "Use a table that goes on, or set blocks if this one does in further columns. "
            f"If that end is meant, set close: {max(ends)}."
        )
    return replace(new, notes=(*table.notes, note))


def selected(table: MortalityTable, factors: Sequence[float]) -> MortalityTable:
    """The first policy years get these shares of the ultimate rates. A closing q = 1 stays."""

    def with_selection(_: Floats, ultimate: Floats) -> tuple[Floats, Floats]:
        rates = _by_entry_age(ultimate, len(factors))
        return np.where(rates >= 1, 1.0, rates * np.array(factors)), ultimate

    note = f"{table.name}: the select factors count from a policy's issue, even if it is deferred."
    return replace(
        table.with_rates(with_selection),
        name=f"{table.name} with select factors",
        law=None,
        notes=(*table.notes, note),
    )


def blended(tables: Sequence[MortalityTable], weights: Sequence[float]) -> MortalityTable:
    """The weighted mean of the tables' rates. A table that has closed goes on with q = 1."""

    def mean(rates: list[Floats]) -> Floats:
        mixed = np.average(rates, axis=0, weights=weights)
        return np.where(np.min(rates, axis=0) >= 1, 1.0, mixed)

    def continued(rates: Floats) -> Floats:
        return np.where(np.isnan(rates) & (np.cumsum(rates >= 1, axis=-1) > 0), 1.0, rates)

    def first_years(select: Floats, ultimate: Floats) -> Floats:
        rates = _by_entry_age(ultimate, years)
        rates[..., : select.shape[-1]] = select
        return np.where(np.cumsum(rates >= 1, axis=-1) > 0, 1.0, rates)

    years = max(table.select_years for table in tables)
    parts = [(table.select, table.ultimate) for table in tables]
    if generational := any(table.is_generational for table in tables):
        from valuation.tables.generations import GenerationTable, by_birth_year

        parts = [by_birth_year(table) for table in tables]
    select = mean([first_years(*part) for part in parts])
    ultimate = mean([continued(rates) for _, rates in parts])
    ultimate[np.arange(AGES) > np.max([_last_age(rates) for _, rates in parts], axis=0)] = np.nan
    blend = MortalityTable(
        " + ".join(
            f"{weight:.4g} × {table.name}" for table, weight in zip(tables, weights, strict=True)
        ),
        select,
        ultimate,
        notes=tuple(note for table in tables for note in table.notes),
        files=tuple(file for table in tables for file in table.files),
    )
    return GenerationTable.like(blend, select, ultimate) if generational else blend


def _by_entry_age(ultimate: Floats, years: int) -> Floats:
    """The ultimate rates of the first policy years."""
    padded = np.concatenate([ultimate, np.full((*ultimate.shape[:-1], YEARS), np.nan)], axis=-1)
    return padded[..., ATTAINED_AGE[:, :years]]


def _last_age(ultimate: Floats) -> Ints:
    """The last age with a rate, or −1, on an axis of length 1."""
    return np.asarray(np.where(np.isnan(ultimate), -1, np.arange(AGES)).max(-1, keepdims=True))
