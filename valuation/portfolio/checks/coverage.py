"""No policy may need a rate that a table does not give."""

import numpy as np

from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.lives import Lives, reach_of
from valuation.reserves.cells import FOR_LIFE, Cells, bounds
from valuation.tables.mortality import AGES, MortalityTable


def check_coverage(
    fields: Fields, lives: Lives, cells: Cells, aged_by: str, ended_by: str, timed_by: str
) -> None:
    """The last three name the columns that a fault is to point at."""
    _check_lapses(fields, lives, cells, aged_by)
    (first_life, last_life), (youngest, oldest) = bounds(cells.life), bounds(cells.entry_age)
    safe_term, safe_time = (
        reach[first_life : last_life + 1, youngest : oldest + 1].min() for reach in lives.reach
    )
    if bounds(cells.term)[1] <= safe_term and bounds(cells.elapsed)[1] <= safe_time:
        return
    index = cells.life.astype(np.intp) * AGES + cells.entry_age
    longest, latest = (reach.take(index) for reach in lives.reach)

    def shortest(row: int, which: int = 0) -> MortalityTable:
        age = cells.entry_age[row]
        return min(lives.tables(int(cells.life[row])), key=lambda t: reach_of(t)[which][age])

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
        ultimate = ", or set select: false" * bool(shortest(row).select_years)
        return f"Correct the age, or use a table that covers it{ultimate}"

    def mend_past(row: int) -> str:
        own = [order.mortality for order in lives.tariff(int(cells.life[row])).orders]
        if shortest(row, 1) in own:
            return "Check the age and the dates"
        return "Choose a milder --shock, or set the policy aside with --rejects"

    fields.check(longest == 0, aged_by, outside, mend_outside)
    mend = "Use a table with that rate, or set close: true to end this one with q = 1"
    fields.check((cells.term == FOR_LIFE) & (longest < FOR_LIFE), "product", lacking, mend)
    fields.check(cells.term > longest, ended_by, lacking, mend)
    fields.check(cells.elapsed > latest, timed_by, past_the_end, mend_past)


def _check_lapses(fields: Fields, lives: Lives, cells: Cells, aged_by: str) -> None:
    if not lives.has_partial_lapses:
        return
    for life, rows in cells.by_life():
        for order in lives.orders(life):
            if order.lapse and order.dividend:
                own = cells[rows].on(order)
                wrong = np.zeros(fields.size, bool)
                wrong[rows] = ~order.lapse.covers(own.entry_age, own.term)
                problem = f"has no lapse rates: {order.lapse.name} lacks this entry age or term"
                fields.check(wrong, aged_by, problem, "Add them to the lapse table")
