"""The keys of `mortality` that make its rates depend on the year of birth."""

from dataclasses import replace
from pathlib import Path

from valuation.basis.table_keys import FILE_KEYS, table_options
from valuation.files.document import Entry
from valuation.tables.improvement import FORMULAS, Improvement, improved
from valuation.tables.load import load_scale
from valuation.tables.mortality import MortalityTable

IMPROVEMENT_KEYS = ("table", "base_year", "formula", "damping_years", "decimals", *FILE_KEYS)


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
    damping = keys["damping_years"].number(1, 10_000) or None
    decimals = keys["decimals"].whole(3, 12) or None
    if table.is_generational:
        problem = "would count the trend twice, as the rates go by birth year already"
        entry.fault(problem, "Remove it, or choose a table of one calendar year")
    if len(entry.document.faults) > faults_before or not formula:
        return table
    settings = {"table": name, **options.given(), "base_year": base_year, "formula": formula}
    settings |= {"damping_years": damping, "decimals": decimals}
    with keys["table"].collecting():
        scale = load_scale(name, folder, options)
        table = improved(table, Improvement(scale, base_year, formula, damping, decimals))
    return replace(table, settings=table.settings | {"improvement": settings})
