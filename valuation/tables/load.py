"""A table by its name in a basis: bundled, soa:NUMBER, or a file of any readable kind."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from valuation.arrays import Floats
from valuation.errors import InputError, WarningNotice, about_file, quoted, refusal
from valuation.files import limits
from valuation.files.document import parse_document
from valuation.files.inputs import InputFile, read_small
from valuation.files.text import Row, decode, folded
from valuation.tables import catalogue
from valuation.tables.curve import YieldCurve
from valuation.tables.formats.law_keys import read_law
from valuation.tables.mortality import MortalityTable
from valuation.tables.options import TableOptions

if TYPE_CHECKING:
    from valuation.tables.age_shifts import AgeShifts
    from valuation.tables.formats.layout import Layout
    from valuation.tables.formats.soa import Published
    from valuation.tables.improvement import Scale
    from valuation.tables.lapse import LapseTable

_LOW_IN_OLD_AGE = 0.015  # yearly rates from 80 to 89 are well above, and a twelfth of them below
_LAW_FILE_KEYS = ("title", "description", "source", "law")


def load_mortality(name: str, folder: Path, options: TableOptions) -> MortalityTable:
    """`folder` is where a relative file name starts."""
    data, file = _read(name, folder, "mortality table")
    if file.path and file.path.suffix.lower() in (".yaml", ".yml"):
        if options != TableOptions():
            raise refusal(name, "a law has no columns or rows to choose", "Remove those keys")
        table = _read_law_file(data, name)
    else:
        content, warnings = _parse(data, name, options)
        if isinstance(content, list):
            table = _mortality_from_layout(content, name, options)
        else:
            table = _mortality_from_published(content, options)
        if options.per == "month":
            table = table.with_rates(lambda select, later: (_yearly(select), _yearly(later)))
        table = replace(table, notes=(*table.notes, *warnings))
    return replace(table, files=(file,))


def _yearly(monthly: Floats) -> Floats:
    """The chance of leaving within a year, at the same rate in each of its months."""
    return 1 - (1 - monthly) ** 12


@contextmanager
def _arranged(layout: "Layout", has_ages: bool = True, has_spans: bool = False) -> Iterator[None]:
    """Gives each age or policy year a row, for the reader that runs inside. If that fails on a
    file whose ages or years run across or in blocks, the refusal says so."""
    from valuation.tables.formats.by_year import year_in

    across = layout.keys_across()
    try:
        layout.arrange()
        if has_spans:
            layout.spell_out_spans()
        if has_ages:
            layout.read_plain_ages()
        layout.read_open_ends()
        yield
    except InputError as error:
        if count := layout.blocks_apart():
            first, *others = error.faults
            mend = f"If it is one table in {count} blocks side by side, set blocks: {count}"
            raise InputError([replace(first, mend=f"{mend}. {first.mend}"), *others]) from None
        if not across or (has_ages and any(year_in(cells[0]) for _, cells in layout.rows)):
            raise
        problem = f"its {'ages' if has_ages else 'policy years'} run across"
        raise refusal(layout.file, problem, f"Set across: {across}") from None
    layout.notes = [about_file(layout.file, note) for note in layout.notes]


def _mortality_from_layout(rows: list[Row], file: str, options: TableOptions) -> MortalityTable:
    from valuation.tables.formats.layout import Layout
    from valuation.tables.formats.long_select import check_where, give_durations_columns

    layout = Layout(rows, file, options)
    check_where(layout)
    with _arranged(layout):
        if options.durations not in (None, "none"):
            give_durations_columns(layout)
        table = _mortality_from_rows(layout.rows, file, layout.options)
    old = table.ultimate[80:90]
    if not options.per and (old > 0).all() and np.median(old) < _LOW_IN_OLD_AGE:
        doubt = "its rates from age 80 are so low that they may be per month"
        layout.notes.append(
            about_file(file, WarningNotice(f"{doubt}. Set per: month or per: year"))
        )
    young = table.ultimate[30:40]
    if not options.values and np.ptp(old) > 0 and old.mean() < 2 * young.mean():
        doubt = "its rates hardly rise with age, like interest and unlike mortality"
        layout.notes.append(
            about_file(file, WarningNotice(f"{doubt}. Set values: q if it is mortality"))
        )
    return replace(table, notes=(*layout.notes, *table.notes))


def _mortality_from_rows(rows: list[Row], file: str, options: TableOptions) -> MortalityTable:
    """One table, or rates by age and year."""
    from valuation.tables.formats.by_year import YearSheet, kind_of_years, year_in
    from valuation.tables.formats.sheet import read_sheet
    from valuation.tables.rates.by_birth import generations_from

    if options.years:
        return generations_from(YearSheet(rows, file, options.down).read(options), options)
    try:
        return read_sheet(rows, file, options)
    except InputError as error:
        sheet = YearSheet(rows, file, options.down)
        if not sheet.ages or not (sheet.year or sheet.is_grid) or year_in(options.column or ""):
            raise
        kind = kind_of_years(sheet.about_years)
        if kind == "birth" or (kind is None and not options.column and sheet.may_be_generations):
            return generations_from(sheet.read(options), options)
        first, *others = error.faults
        mend = (
            f"{first.mend}. To use all the years as a generation table, "
            "set years: birth or years: calendar, to say what its years are"
        )
        raise InputError([replace(first, mend=mend), *others]) from None


def _mortality_from_published(published: "Published", options: TableOptions) -> MortalityTable:
    from valuation.tables.formats.by_year import from_published, kind_of_years, year_axis
    from valuation.tables.formats.soa import mortality_from
    from valuation.tables.rates.by_birth import generations_from

    if "projection scale" in published.content.lower():
        problem = "it holds an improvement scale, not mortality"
        raise refusal(published.file, problem, "Put it under the key improvement")
    if not options.years and all(year_axis(part) is None for part in published.parts):
        return mortality_from(published, options)
    if not options.years and kind_of_years(published.name) != "birth":
        mend = "Set years: calendar or years: birth, to say what its years are"
        raise refusal(published.file, "its rates run by age and year", mend)
    table = generations_from(from_published(published, options), options)
    return replace(table, description=published.description, source=published.reference)


def load_lapses(name: str, folder: Path, options: TableOptions) -> "LapseTable":
    from valuation.tables.formats.lapses import lapses_from_published, lapses_from_rows
    from valuation.tables.formats.layout import Layout

    data, file = _read(name, folder, "lapse table")
    content, warnings = _parse(data, name, options)
    if isinstance(content, list):
        with _arranged(layout := Layout(content, name, options), has_ages=False):
            table = lapses_from_rows(layout.rows, name, layout.options)
        warnings += tuple(layout.notes)
    else:
        table = lapses_from_published(content, options)
    if options.per == "month":
        yearly = {key: _yearly(np.array(rates)).tolist() for key, rates in table.schedules.items()}
        table = replace(table, schedules=yearly)
    return replace(table, files=(file,), notes=(*table.notes, *warnings))


def load_scale(name: str, folder: Path, options: TableOptions, sign: str | None = None) -> "Scale":
    from valuation.tables.formats.by_year import YearSheet, from_published
    from valuation.tables.formats.layout import Layout
    from valuation.tables.rates.scales import scale_from

    data, file = _read(name, folder, "improvement scale")
    content, notes = _parse(data, name, options)
    if isinstance(content, list):
        with _arranged(layout := Layout(content, name, options), has_spans=True):
            found = YearSheet(layout.rows, name, layout.options.down).read(layout.options)
        notes += tuple(layout.notes)
    elif content.content and not re.search("scale|improvement", content.content, re.IGNORECASE):
        problem = f"it holds {quoted(content.content)} rates, not an improvement scale"
        raise refusal(name, problem, "Search with valuate tables list projection scale")
    else:
        found = from_published(content, options)
    found.notes[:0] = notes
    return replace(scale_from(found, options, sign), files=(file,))


def load_age_shifts(name: str, folder: Path, options: TableOptions) -> "AgeShifts":
    from valuation.tables.age_shifts import AgeShifts
    from valuation.tables.formats.choosing import rows_where
    from valuation.tables.formats.shift_sheet import read_shifts

    data, file = _read(name, folder, "age shifts")
    content, warnings = _parse(data, name, options)
    rows = content if isinstance(content, list) else []
    if options.where:
        rows = rows_where(rows, options.where, name)
    shifts, notes = read_shifts(rows, name, options)
    return AgeShifts(name, shifts, (*notes, *warnings), (file,))


def load_curve(name: str, folder: Path, kind: str, options: TableOptions) -> YieldCurve:
    from valuation.tables.formats.curve_date import curve_dates
    from valuation.tables.formats.curve_sheet import check_sheet, names_maturity, read_curve
    from valuation.tables.formats.text_rows import read_rows

    data, file = read_small(folder / name, name, "yield curve", limits.TABLE_BYTES)
    check_sheet(options.sheet, name)
    rows, warnings = read_rows(data, name, options.sheet, names_maturity)
    points = read_curve(rows, name, options)
    curve = points.curve(kind, options)
    curve = replace(curve, dates=curve_dates(points.rows, name, options))
    # EIOPA's sheet says so, and so may a column that was taken from it.
    is_adjusted = "withva" in folded(f"{options.sheet} {options.column} {points.label}")
    notes = (*curve.notes, *warnings)
    return replace(curve, files=(file,), notes=notes, has_volatility_adjustment=is_adjusted)


def _read(name: str, folder: Path, role: str) -> tuple[bytes, InputFile]:
    bundled = catalogue.bundled_tables()
    if name in bundled:
        path = bundled[name]
    elif name.lower().startswith("soa:"):
        path = catalogue.soa_path(name)
    else:
        path = folder / name
        if "." not in name and len(name) < 200 and "\0" not in name and not path.exists():
            problem = "it is neither a bundled table, nor soa:NUMBER, nor a file"
            raise refusal(name, problem, catalogue.advice_on(name))
    return read_small(path, name, role, limits.TABLE_BYTES, bundled=name in bundled)


def _parse(
    data: bytes, name: str, options: TableOptions
) -> tuple["Published | list[Row]", tuple[str, ...]]:
    from valuation.files.typed import is_parquet
    from valuation.files.workbook import is_workbook
    from valuation.tables.formats.soa import is_soa_export, read_soa_export, read_xtbml
    from valuation.tables.formats.text_rows import read_rows

    warnings: tuple[str, ...] = ()
    is_text = not is_workbook(data) and not is_parquet(data)
    if is_text and (text := decode(data, name)).lstrip().startswith("<"):
        published = read_xtbml(text, name)
    else:
        rows, warnings = read_rows(data, name, options.sheet, _has_digit if options.down else None)
        if not is_soa_export(rows):
            return rows, warnings
        published = read_soa_export(rows, name)
    if options.where:
        raise refusal(name, "an SOA table has no rows for where to pick", "Remove where")
    for key in options.given().keys() & {"down", "across", "blocks", "durations"}:
        raise refusal(name, "an SOA table states its own layout", f"Remove {key}")
    return published, warnings


def _has_digit(text: str) -> bool:
    """Once their column is stated, ages may be written in any language."""
    return bool(re.fullmatch(r"[^\d,;|\t]*\d+(\.0+)?[^\d,;|\t]*", text))


def _read_law_file(data: bytes, name: str) -> MortalityTable:
    root = parse_document(decode(data, name), name)
    keys = root.section(_LAW_FILE_KEYS, required=("law",))
    root.document.check()
    table = read_law(keys["law"], name)
    description = ". ".join(keys[key].text() for key in ("title", "description") if keys[key])
    source = keys["source"].text()
    root.document.check()
    return replace(table, description=description, source=source)
