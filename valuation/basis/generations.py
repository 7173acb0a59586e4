"""The keys of `mortality` that make its rates depend on the year of birth."""

from dataclasses import replace
from pathlib import Path

from valuation.basis.table_keys import FILE_KEYS, table_options
from valuation.errors import WarningNotice, about_file
from valuation.files.document import Entry
from valuation.tables.age_shifts import shifted_by_birth_year
from valuation.tables.improvement import FORMULAS, Improvement, improved
from valuation.tables.load import load_age_shifts, load_scale
from valuation.tables.mortality import MortalityTable

_FORMULA_KEYS = ("base_year", "formula", "damping_years", "decimals")
IMPROVEMENT_KEYS = ("table", *_FORMULA_KEYS, "sign", "holds", *FILE_KEYS)
SHIFT_KEYS = ("table", "column", "sheet", "where")
_DAMPED_TREND = WarningNotice(
    "AVÖ 2005 R uses this trend with formula: exponential and damping_years: 100. "
    "Set these, or damping_years: none"
)
_YEAR_OF_TREND = WarningNotice(
    "each year's trend is read as leading into that year, but in DAV 2004 R it leads from that "
    "year to the next. Set holds: from for that, or else holds: until"
)


def with_improvement(table: MortalityTable, entry: Entry, folder: Path) -> MortalityTable:
    faults_before = len(entry.document.faults)
    if not entry.is_mapping:
        mend = "Write it like {table: soa:2583, base_year: 2012, formula: yearly}"
        entry.fault("needs a scale, a base year and a formula", mend)
        return table
    keys = entry.section(IMPROVEMENT_KEYS, required=("table",))
    if len(entry.document.faults) == faults_before:
        if not keys["base_year"]:
            keys["base_year"].fault("is missing", "Add the calendar year of the table's own rates")
        if not keys["formula"]:
            mend = "Add formula: yearly for q·(1 − r)^N, or formula: exponential for q·exp(−F·N)"
            keys["formula"].fault("is missing", mend)
    name, options = keys["table"].text(), table_options(keys, ("q", "per_mille", "percent"))
    base_year, formula = keys["base_year"].whole(1800, 2200), keys["formula"].choice(FORMULAS)
    damping = None if keys["damping_years"].is_nothing else keys["damping_years"].number(1, 10_000)
    sign = keys["sign"].choice(("usual", "reversed"))
    decimals = keys["decimals"].whole(3, 12) or None
    _check_one_trend(table, entry)
    if len(entry.document.faults) > faults_before or not formula:
        return table
    settings = {"table": name, **options.given(), "base_year": base_year, "formula": formula}
    optional = {"damping_years": damping, "decimals": decimals, "sign": sign}
    settings |= {key: value for key, value in optional.items() if value}
    with keys["table"].collecting():
        scale = load_scale(name, folder, options, sign)
        if "AVÖ 2005" in scale.label and not keys["damping_years"]:
            scale = replace(scale, notes=(*scale.notes, about_file(name, _DAMPED_TREND)))
        gives_base_year = scale.first_year is not None and scale.first_year <= base_year
        if formula == "exponential" and gives_base_year and not options.holds:
            scale = replace(scale, notes=(*scale.notes, about_file(name, _YEAR_OF_TREND)))
        table = improved(table, Improvement(scale, base_year, formula, damping, decimals))
    return replace(table, settings=table.settings | {"improvement": settings})


def with_age_shifts(table: MortalityTable, entry: Entry, folder: Path) -> MortalityTable:
    faults_before = len(entry.document.faults)
    keys = entry.section(SHIFT_KEYS, required=("table",))
    name, options = keys["table"].text(), table_options(keys)
    _check_one_trend(table, entry)
    if len(entry.document.faults) > faults_before:
        return table
    with keys["table"].collecting():
        table = shifted_by_birth_year(table, load_age_shifts(name, folder, options))
    settings = {"table": name, **options.given()}
    return replace(table, settings=table.settings | {"age_shift": settings})


def _check_one_trend(table: MortalityTable, entry: Entry) -> None:
    if table.is_generational:
        problem = "would count the trend twice, as the rates go by birth year already"
        entry.fault(problem, "Remove it, or choose a table by age alone")
