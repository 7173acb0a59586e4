"""The `mortality` and `lapse` keys of a basis."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from valuation.basis.model import SEXES
from valuation.basis.table_keys import FILE_KEYS, table_options
from valuation.columns import MAX_AGE
from valuation.files.document import Entry, has_rate_sign, parse_rate, percent
from valuation.tables import adjust
from valuation.tables.formats.law_keys import read_law
from valuation.tables.load import load_lapses, load_mortality
from valuation.tables.mortality import (
    EARLIEST_END,
    EARLIEST_GROUP,
    MortalityTable,
    OpenGroupWarning,
    no_rates,
    no_selection,
)
from valuation.tables.options import TableOptions

if TYPE_CHECKING:
    from valuation.tables.lapse import LapseTable

_SOURCES = ("table", "law", "blend")
_READING_KEYS = (*FILE_KEYS, "select_rows", "years", "durations", "per")
_ADJUSTMENTS = ("select", "age_shift", "close", "improvement", "select_factors", "scale")
MORTALITY_KEYS = (*_SOURCES, *_READING_KEYS, *_ADJUSTMENTS)
LAPSE_KEYS = ("rates", "table", *FILE_KEYS, "per", "holds")
_LONGEST_SELECTION = 50

# Stands in for a table that failed, while the rest of the basis is checked.
_NO_TABLE = MortalityTable("", no_selection(), no_rates())


class DecrementReader:
    """Builds each table once, however many tariffs inherit it or write it out again."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables: dict[int, MortalityTable] = {}
        self._lapses: dict[int, LapseTable | None] = {}

    def mortality(self, entry: Entry) -> tuple[MortalityTable, ...]:
        """One table, or the men's and the women's."""
        if entry.is_mapping and entry.mapping().keys() & SEXES:
            return tuple(map(self._table, entry.section(SEXES, required=SEXES).values()))
        return (self._table(entry),)

    def lapse(self, entry: Entry) -> "LapseTable | None":
        if entry.content not in self._lapses:
            table = None if entry.is_nothing else self._read_lapse(entry)
            self._lapses[entry.content] = table and replace(table, as_written=entry.plain())
        return self._lapses[entry.content]

    def _table(self, entry: Entry) -> MortalityTable:
        if entry.content not in self._tables:
            if entry.is_mapping:
                table = self._adjusted(entry, entry.section(MORTALITY_KEYS))
            else:
                table = self._load(entry, TableOptions())
            self._tables[entry.content] = replace(table, as_written=entry.plain())
        return self._tables[entry.content]

    def _load(self, entry: Entry, options: TableOptions) -> MortalityTable:
        if name := entry.text():
            with entry.collecting():
                table = load_mortality(name, self._folder, options)
                return replace(table, settings={"table": name, **options.given(), **table.settings})
        return _NO_TABLE

    def _adjusted(self, entry: Entry, keys: dict[str, Entry]) -> MortalityTable:
        if sum(bool(keys[source]) for source in _SOURCES) != 1:
            if entry.mapping().keys() <= keys.keys():
                entry.fault("needs one source of rates", "Give one of table, law and blend")
            return _NO_TABLE
        if keys["table"]:
            table = self._load(keys["table"], table_options(keys))
        else:
            table = read_law(keys["law"], "law") if keys["law"] else self._blend(keys["blend"])
            for key in filter(keys.get, _READING_KEYS):
                keys[key].fault("applies to a table file only", "Remove it")
        return self._with_adjustments(table, keys)

    def _with_adjustments(self, table: MortalityTable, keys: dict[str, Entry]) -> MortalityTable:
        select, close = keys["select"].flag(True), _close(keys["close"])
        scale = _scale(keys["scale"])
        shift = 0 if keys["age_shift"].is_mapping else keys["age_shift"].whole(-50, 50)
        settings = {"select": select, "close": close, "scale": scale, "age_shift": shift}
        table = replace(table, settings=table.settings | settings)
        if not select and table.select_years:
            table = replace(table.without_selection, name=f"{table.name} ultimate")
        if shift:
            table = adjust.shifted(table, shift)
        elif keys["age_shift"].is_mapping:
            from valuation.basis.generations import with_age_shifts

            table = with_age_shifts(table, keys["age_shift"], self._folder)
        if close:
            notes = tuple(note for note in table.notes if not isinstance(note, OpenGroupWarning))
            usual = EARLIEST_END if notes == table.notes else EARLIEST_GROUP + 1
            table = adjust.closed(replace(table, notes=notes), usual if close is True else close)
            if close is not True and table.ultimate[close] != 1:
                mend = "Write the age after the table's last, or true"
                keys["close"].fault(f"is {close}, but the table does not end there", mend)
        if not keys["improvement"].is_nothing:
            from valuation.basis.generations import with_improvement

            table = with_improvement(table, keys["improvement"], self._folder)
        if not keys["select_factors"].is_nothing:
            table = _with_select_factors(table, keys["select_factors"])
        if scale != 1:
            table = adjust.changed(table, lambda rates: rates * scale, f"× {percent(scale)}")
        return table

    def _blend(self, entry: Entry) -> MortalityTable:
        faults_before = len(entry.document.faults)
        tables, weights = [], []
        for item in entry.items():
            keys = item.section((*MORTALITY_KEYS, "weight"), required=("weight",))
            if item.content not in self._tables:
                self._tables[item.content] = self._adjusted(item, keys)
            tables.append(self._tables[item.content])
            weights.append(keys["weight"].rate(0, 1))
        if len(entry.document.faults) > faults_before:
            return _NO_TABLE
        if abs(sum(weights) - 1) > 1e-9:
            entry.fault(f"has weights that add up to {percent(sum(weights))}", "Make them 100%")
            return _NO_TABLE
        parts = [t.settings | {"weight": w} for t, w in zip(tables, weights, strict=True)]
        return replace(adjust.blended(tables, weights), settings={"blend": parts})

    def _read_lapse(self, entry: Entry) -> "LapseTable | None":
        from valuation.tables.lapse import LapseTable

        if not entry.is_mapping:
            mend = "Write it like {rates: [8%, 5%]}, where the last rate goes on, or {table: FILE}"
            entry.fault("needs rates or a table", mend)
            return None
        keys = entry.section(LAPSE_KEYS)
        if bool(keys["rates"]) == bool(keys["table"]):
            entry.fault("needs one source of rates", "Give either rates or table")
        elif rates := [item.rate(0, 1, bare=0.999) for item in keys["rates"].items()]:
            for key in filter(
                keys.get, ("values", "where", "down", "across", "blocks", "per", "holds")
            ):
                keys[key].fault("applies to a table file only", "Remove it")
            name = ", ".join(map(percent, rates))
            return LapseTable(name, {(None, None): rates}, settings={"rates": rates})
        elif name := keys["table"].text():
            options = table_options(keys, ("q", "per_mille", "percent"))
            with keys["table"].collecting():
                table = load_lapses(name, self._folder, options)
                return replace(table, settings={"table": name, **options.given()})
        return None


def _with_select_factors(table: MortalityTable, entry: Entry) -> MortalityTable:
    factors = [item.rate(0, 1) for item in entry.items()]
    if table.select_years:
        entry.fault("would add to the table's own select rates", "Remove it, or set select: false")
    elif len(factors) > _LONGEST_SELECTION:
        entry.fault(f"has {len(factors)} years", f"Give at most {_LONGEST_SELECTION}")
    elif factors:
        table = adjust.selected(table, factors)
    return replace(table, settings=table.settings | {"select_factors": factors})


def _close(entry: Entry) -> int:
    """True or false, or the age that gets q = 1."""
    is_age = entry.text().isdigit() and entry.text() not in ("0", "1")
    return entry.whole(2, MAX_AGE) if is_age else entry.flag(False)


def _scale(entry: Entry) -> float:
    """A factor. With a sign it reads like a change, and +10% would cut q by nine tenths."""
    text = entry.text()
    change = parse_rate(text)
    if change is None or not text.startswith(("+", "-", "−")):
        return entry.rate(0, 100, default=1, bare=10)
    if abs(change) >= 2 and not has_rate_sign(text):
        change /= 100
    mend = "Write the share of the table's rates to use, like 90% or 110%"
    if change > -1:
        mend = f"Write {percent(1 + change)} for {percent(abs(change))} "
        mend += "less mortality" if change < 0 else "more mortality"
    if change > 0.5:
        mend += f", or {percent(change)} for {change:g} times the table's rates"
    entry.fault(f"is {text}, but it is a factor and takes no sign", mend)
    return 1
