"""Cells in pieces that are small enough to project at once, and by the cohort of each.

A cohort is policies with the same chances in every month to come: the same lives, tables and
lapses, and the same month since issue. Their terms, products and interest may differ,
unless they decide when lapses stop.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from valuation.arrays import Ints, look_up, rows_by
from valuation.basis.products import LIVES
from valuation.columns import Kind, PolicyColumn
from valuation.projection.lapses import may_be_left_without_value, paying_until
from valuation.projection.outlook import Outlook
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import FOR_LIFE, KEYS, Cells
from valuation.reserves.groups import Groups
from valuation.reserves.instalments import in_arrears
from valuation.reserves.keys import Packing, Register

_PACKING = Packing(
    [
        PolicyColumn("kind", Kind.WHOLE, high=63),
        PolicyColumn("schedule", Kind.WHOLE, high=2**20),
        PolicyColumn("lapses_until", Kind.WHOLE, high=12 * FOR_LIFE + 12),
        *KEYS,
    ]
)
# What a cohort has in common, besides the kind of its lives.
_SHARED = (
    *("sex", "entry_age", "elapsed", "month", "birth_year", "extra_mortality", "deferment"),
    *("second_sex", "second_age", "second_birth_year", "alive", "never_began"),
)
# The most that one piece holds, each times its years: cohorts, cells, and cohorts times schedules.
_COHORT_YEARS, _CELL_YEARS, _DENSE_YEARS = 24_000, 600_000, 600_000
_TARIFFS_AT_ONCE = 32


@dataclass(frozen=True)
class Piece:
    """Cells that are projected together."""

    rows: Ints  # among the cells that were cut up
    cells: Cells  # moved on to a whole month
    cohorts: Cells  # one cell of each, in the order of their months
    cohort: Ints  # of each cell
    years: int  # the policy years that any of them has yet to touch


def _at_next_whole_month(cells: Cells) -> Cells:
    """A policy starts at the fewest whole months after issue that reach the valuation date. In its
    twelfth month that is the next anniversary, so the year of its amounts is kept beside it."""
    years, month = np.divmod(cells.month.astype(int), 12)
    return cells.replace(elapsed=cells.elapsed + years, month=month, elapsed_today=cells.elapsed)


def schedules(outlook: Outlook, cells: Cells) -> Groups:
    """Cells that share a tariff, and the months in which premiums and annuities fall due."""
    arrears = in_arrears(outlook.pricing, cells)
    return Groups(cells.tariff, cells.frequency, cells.annuity_frequency, arrears)


def pieces(outlook: Outlook, cells: Cells, by_schedule: bool = False) -> Iterator[Piece]:
    """`by_schedule` keeps the schedules apart in the cohorts too."""
    if not len(cells):
        return
    cells, expected = _at_next_whole_month(cells), outlook.best_estimate
    years = np.maximum(expected.with_terms(cells).term - cells.elapsed, 0) + 1
    # Long and short, or simple and involved contracts would only pad each other out.
    kinds = (cells.term == FOR_LIFE, expected.has_two_lives(cells), expected.is_annuity(cells))
    for _, rows in rows_by(Groups(_alike_tariffs(outlook, cells), *kinds).index):
        places = np.arange(len(cells))[rows]
        yield from _cut(outlook, cells[rows], places, years[rows], by_schedule)


def _alike_tariffs(outlook: Outlook, cells: Cells) -> Ints:
    """A number that is the same for tariffs whose policies leave alike."""
    members: dict[object, list[int]] = {}
    numbers = []
    for number, by_sex in enumerate(outlook.best_estimate.tariffs):
        pays_yearly = outlook.claims[number] == "year_end"
        tables = tuple(tariff.mortality for tariff in by_sex)
        alike = members.setdefault((tables, by_sex[0].lapse, pays_yearly), [])
        alike.append(number)
        batches_before = (len(alike) - 1) // _TARIFFS_AT_ONCE
        numbers.append(alike[batches_before * _TARIFFS_AT_ONCE])  # the first tariff of its batch
    return look_up(np.array(numbers), cells.tariff)


def _alike_in_surrender(assumptions: Assumptions, cells: Cells) -> Ints:
    """The first tariff that has the surrender shares of each cell's own."""
    first: dict[object, int] = {}
    numbers = [first.setdefault(t[0].surrender, n) for n, t in enumerate(assumptions.tariffs)]
    return look_up(np.array(numbers), cells.tariff)


def _cut(
    outlook: Outlook, cells: Cells, places: Ints, years: Ints, by_schedule: bool
) -> Iterator[Piece]:
    """Whole cohorts at a time. `places` and `years` are each cell's row and years to run."""
    schedule = schedules(outlook, cells)
    cohort = _cohorts(outlook, cells, schedule.index if by_schedule else None)
    piece = _piece_of_each_cohort(cells, cohort, years, 1 if by_schedule else schedule.count)
    by_piece = np.argsort(piece[cohort], kind="stable")
    for rows in np.split(by_piece, np.flatnonzero(np.diff(piece[cohort][by_piece])) + 1):
        own = cells[rows]
        groups = Groups(own.month, np.unique(cohort[rows], return_inverse=True)[1])
        yield Piece(places[rows], own, own[groups.member], groups.index, int(years[rows].max()))


def _piece_of_each_cohort(cells: Cells, cohort: Ints, years: Ints, schedules: int) -> Ints:
    """The cohorts line up by age, as those of one age share their contracts. Each fills a share of
    a piece, and a new piece starts whenever the shares have added up to a whole."""
    a_cell = np.empty(cohort.max() + 1, np.intp)  # of each cohort
    a_cell[cohort] = np.arange(len(cells))
    order = np.lexsort((cells.elapsed[a_cell], cells.entry_age[a_cell], cells.sex[a_cell]))
    longest = np.zeros(len(a_cell), np.intp)
    np.maximum.at(longest, cohort, years)
    least_share = max(1 / _COHORT_YEARS, schedules / _DENSE_YEARS)
    share_a_year = np.maximum(np.bincount(cohort) / _CELL_YEARS, least_share)
    piece = np.empty(len(a_cell), np.intp)
    piece[order] = np.cumsum((share_a_year * longest)[order]).astype(np.intp)
    return piece


def _cohorts(outlook: Outlook, cells: Cells, schedule: Ints | None) -> Ints:
    """A number for each cell's cohort."""
    expected = outlook.best_estimate
    keys = {name: cells.given[name] for name in _SHARED if name in cells.given}
    lives = expected.by_product(cells, lambda product: LIVES.index(product.lives))
    matures_at_once = cells.elapsed >= cells.term  # and so escapes a mass lapse
    keys["kind"] = 2 * lives + matures_at_once
    if schedule is not None:
        keys["schedule"] = schedule
    if (lapse := expected.tariff_of(cells).lapse) and lapse.by_term:
        keys["term"] = cells.term
    if (stops := may_be_left_without_value(expected, cells)).any():
        now = 12 * cells.elapsed.astype(int) + cells.month
        # Once the last premium is past, its date is of no account; nor is it for a mass lapse.
        last = np.clip(paying_until(cells), now - 1, None if lapse else now)
        keys["lapses_until"] = stops * (last + 2)
        keys["tariff"] = stops * _alike_in_surrender(expected, cells)
    return Register().numbers(_PACKING.pack(Cells(len(cells), **keys)))
