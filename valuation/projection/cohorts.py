"""Cells in pieces that are small enough to project at once, and by the cohort of each.

A cohort is policies of one tariff with the same chances in every month to come: the same lives and
lapses, and the same month since issue. Their terms and products may differ, unless they decide
when lapses stop.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from valuation.arrays import Ints, look_up, rows_by
from valuation.basis.products import LIVES
from valuation.columns import Kind, PolicyColumn
from valuation.projection.chances import has_payments_after_death
from valuation.projection.lapses import may_be_left_without_value, paying_until
from valuation.projection.outlook import Outlook
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import FOR_LIFE, KEYS, Cells
from valuation.reserves.groups import Groups
from valuation.reserves.keys import Packing, distinct

_PACKING = Packing(
    [
        PolicyColumn("matures_at_once", Kind.FLAG, high=1),
        PolicyColumn("lapses_until", Kind.WHOLE, high=12 * FOR_LIFE + 12),
        *KEYS,
    ]
)
_SHARED = (
    *("tariff", "sex", "entry_age", "elapsed", "month", "birth_year", "extra_mortality"),
    *("second_sex", "second_age", "second_birth_year", "alive", "never_began"),
)
# The most that one piece holds, each times its years.
_CELL_YEARS, _COHORT_YEARS, _CALENDAR_YEARS = 750_000, 150_000, 15_000


@dataclass(frozen=True)
class Piece:
    """Cells of one kind that are projected together."""

    rows: Ints  # among the cells that were cut up
    cells: Cells  # moved on to a whole month
    cohorts: Cells  # one cell of each, in the order of their tariffs and months
    cohort: Ints  # of each cell
    years: int  # the policy years that any of them has yet to touch


def pieces(outlook: Outlook, cells: Cells) -> Iterator[Piece]:
    for places, own, years in kinds(outlook, cells):
        yield from _cut(outlook, own, places, years)


def kinds(outlook: Outlook, cells: Cells) -> Iterator[tuple[Ints, Cells, Ints]]:
    """Each kind's rows, its cells moved on to a whole month, and the years that they touch."""
    if not len(cells):
        return
    cells = _at_next_whole_month(cells.keys_only().replace(count=cells.count, **cells.amounts))
    # Once the premiums are over, their frequency need not tell contracts apart.
    cells = cells.replace(frequency=np.where(cells.elapsed < cells.paying_term, cells.frequency, 1))
    years = np.maximum(outlook.best_estimate.with_terms(cells).term - cells.elapsed, 0) + 1
    for _, rows in rows_by(_kinds(outlook, cells)):
        yield np.arange(len(cells))[rows], cells[rows], years[rows]


def _at_next_whole_month(cells: Cells) -> Cells:
    """A policy starts at the fewest whole months after issue that reach the valuation date. In its
    twelfth month that is the next anniversary, so the year of its amounts is kept beside it."""
    years, month = np.divmod(cells.month.astype(int), 12)
    return cells.replace(elapsed=cells.elapsed + years, month=month, elapsed_today=cells.elapsed)


def _kinds(outlook: Outlook, cells: Cells) -> Ints:
    """Cells of a kind have the same states and rule for claims. Long and short, or simple and
    involved contracts would only pad each other out."""
    expected = outlook.best_estimate
    return Groups(
        expected.by_product(cells, lambda product: LIVES.index(product.lives)),
        expected.has_two_lives(cells),
        has_payments_after_death(expected, cells),
        look_up(np.array(outlook.claims) == "year_end", cells.tariff),
        expected.is_annuity(cells),
        may_be_left_without_value(expected, cells),
        cells.term == FOR_LIFE,
    ).index


def _cut(outlook: Outlook, cells: Cells, places: Ints, years: Ints) -> Iterator[Piece]:
    """Whole cohorts at a time. `places` and `years` are each cell's row and years to run."""
    a_cell, cohort = _cohorts(outlook.best_estimate, cells)
    # The cohorts line up by tariff and age, as those share their contracts. Each fills a share of
    # a piece, and a new piece starts whenever the shares have added up to a whole.
    order = np.lexsort([key[a_cell].astype(np.int16) for key in (cells.entry_age, cells.tariff)])
    calendar = Groups(cells.tariff[a_cell], cells.month[a_cell]).index
    share = np.maximum(np.bincount(cohort) / _CELL_YEARS, 1 / _COHORT_YEARS)
    share = np.maximum(share, 1 / _CALENDAR_YEARS / np.bincount(calendar)[calendar]) * years.max()
    piece = np.empty(len(a_cell), np.intp)
    piece[order] = np.cumsum(share[order]).astype(np.intp)
    for _, rows in rows_by(piece[cohort]):
        own = cells[rows]
        groups = Groups(Groups(own.tariff, own.month).index, cohort[rows])
        yield Piece(places[rows], own, own[groups.member], groups.index, int(years[rows].max()))


def _cohorts(expected: Assumptions, cells: Cells) -> tuple[Ints, Ints]:
    """A cell of each cohort, and the cohort of each cell."""
    keys = {name: cells.given[name] for name in _SHARED if name in cells.given}
    keys["matures_at_once"] = cells.elapsed >= cells.term  # and so escapes a mass lapse
    keys["deferment"] = cells.deferment * (cells.deferment > cells.elapsed)
    by_term = expected.by_tariff(cells, lambda t: t.lapse is not None and t.lapse.by_term)
    keys["term"] = cells.term * by_term
    if (stops := may_be_left_without_value(expected, cells)).any():
        now = 12 * cells.elapsed.astype(int) + cells.month
        # Once the last premium is past, its date is of no account; nor is it for a mass lapse.
        has_table = expected.by_tariff(cells, lambda tariff: tariff.lapse is not None)
        last = np.maximum(paying_until(cells), now - 1)
        keys["lapses_until"] = stops * (np.where(has_table, last, np.minimum(last, now)) + 2)
    return distinct(_PACKING.pack(Cells(len(cells), **keys)))
