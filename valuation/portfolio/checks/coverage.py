"""No policy may need a rate that a table does not give."""

import numpy as np

from valuation.arrays import bounds
from valuation.portfolio.bases import Bases, reach_of
from valuation.portfolio.columns.fields import Fields
from valuation.reserves.cells import FOR_LIFE, Cells, RiskClass
from valuation.tables.mortality import MortalityTable


def check_coverage(
    fields: Fields, bases: Bases, cells: Cells, aged_by: str, ended_by: str, timed_by: str
) -> None:
    """The last three name the columns that a fault is to point at."""
    _check_lapses(fields, bases, cells, aged_by)
    keys = (cells.tariff, cells.sex, cells.entry_age)
    present = tuple(slice(low, high + 1) for low, high in map(bounds, keys))
    safe_term, safe_time = (reach[present].min() for reach in bases.reach)
    if bounds(cells.term)[1] <= safe_term and bounds(cells.elapsed)[1] <= safe_time:
        return
    index = np.ravel_multi_index(keys, bases.reach[0].shape)
    longest, latest = (reach.take(index) for reach in bases.reach)

    def risk_class(row: int) -> RiskClass:
        return RiskClass(int(cells.tariff[row]), int(cells.sex[row]))

    def shortest(row: int, which: int = 0) -> MortalityTable:
        age = cells.entry_age[row]
        return min(bases.tables(risk_class(row)), key=lambda t: reach_of(t)[which][age])

    def outside(row: int) -> str:
        table = shortest(row)
        first, last = table.entry_ages
        return (
            f"is outside the table: {table.name} has no rate for entry age "
            f"{cells.entry_age[row]} (its entry ages run from {first} to {last})"
        )

    def lacking(row: int) -> str:
        age = cells.entry_age[row] + longest[row]
        return f"runs past the table: {shortest(row).name} has no rate at age {age}"

    def past_the_end(row: int) -> str:
        age = cells.entry_age[row] + latest[row]
        return f"is past the table: on {shortest(row, 1).name} nobody survives age {age}"

    def mend_outside(row: int) -> str:
        mend = "Correct the age, or use a table that covers it"
        return f"{mend}, or set select: false" if shortest(row).select_years else mend

    def mend_past(row: int) -> str:
        own = [order.mortality for order in bases.assumptions.tariff(risk_class(row)).orders]
        if shortest(row, 1) in own:
            return "Check the age and the dates"
        return "Choose a milder --shock, or set the policy aside with --rejects"

    fields.check(longest == 0, aged_by, outside, mend_outside)
    mend = "Use a table with that rate, or set close: true to end this one with q = 1"
    fields.check((cells.term == FOR_LIFE) & (longest < FOR_LIFE), "product", lacking, mend)
    fields.check(cells.term > longest, ended_by, lacking, mend)
    fields.check(cells.elapsed > latest, timed_by, past_the_end, mend_past)


def _check_lapses(fields: Fields, bases: Bases, cells: Cells, aged_by: str) -> None:
    if not bases.has_partial_lapses:
        return
    for order in bases.all_assumptions():
        ended = order.with_terms(cells)
        for table, rows in order.sharing(cells, lambda t: t.lapse if t.dividend else None):
            if table:
                wrong = np.zeros(fields.size, bool)
                wrong[rows] = ~table.covers(ended.entry_age[rows], ended.term[rows])
                problem = f"has no lapse rates: {table.name} lacks this entry age or term"
                fields.check(wrong, aged_by, problem, "Add them to the lapse table")
