"""Cells in pieces that are small enough to project at once, and by the cohort of each.

A cohort is policies with the same chances in every month to come: the same lives, tables and
lapses, and the same month since issue. Their terms, products and interest may differ.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from valuation.arrays import Ints, look_up, rows_by
from valuation.basis.products import LIVES
from valuation.columns import Kind, PolicyColumn
from valuation.projection.outlook import Outlook
from valuation.reserves.cells import FOR_LIFE, KEYS, Cells
from valuation.reserves.groups import Groups
from valuation.reserves.instalments import in_arrears
from valuation.reserves.keys import Packing, Register

_PACKING = Packing(
    [
        PolicyColumn("kind", Kind.WHOLE, high=63),
        PolicyColumn("class", Kind.WHOLE, high=2**20),
        *KEYS,
    ]
)
_SHARED = (
    *("sex", "entry_age", "elapsed", "month", "birth_year", "extra_mortality", "deferment"),
    *("second_sex", "second_age", "second_birth_year", "alive", "never_began"),
)
# The most in one piece, each times its years: cohorts, cells, and cohorts times segments.
_COHORT_YEARS, _CELL_YEARS, _DENSE_YEARS = 24_000, 600_000, 600_000
_TARIFFS_AT_ONCE = 32


@dataclass(frozen=True)
class Piece:
    rows: Ints  # among the cells that were cut up
    cells: Cells
    cohorts: Cells  # one cell of each, in the order of their months
    cohort: Ints  # of each cell
    years: int  # the policy years that any of them has yet to touch


def at_their_months(cells: Cells) -> Cells:
    """Moved on to M, the fewest whole months after issue that reach the valuation date."""
    years, month = np.divmod(cells.month.astype(int), 12)
    return cells.replace(elapsed=cells.elapsed + years, month=month, year_of_sums=cells.elapsed)


def segments(outlook: Outlook, cells: Cells) -> Groups:
    """Cells with the same tariff and the same patterns of months."""
    arrears = in_arrears(outlook.contracts, cells)
    return Groups(cells.tariff, cells.frequency, cells.annuity_frequency, arrears)


def pieces(outlook: Outlook, cells: Cells, by_segment: bool = False) -> Iterator[Piece]:
    """`by_segment` keeps the segments apart in the cohorts too."""
    if not len(cells):
        return
    cells, decrements = at_their_months(cells), outlook.decrements
    years = np.maximum(decrements.with_terms(cells).term - cells.elapsed, 0) + 1
    # Long and short, or simple and involved contracts would only pad each other out.
    kinds = (cells.term == FOR_LIFE, decrements.has_two_lives(cells), decrements.is_annuity(cells))
    for _, rows in rows_by(Groups(_alike_tariffs(outlook, cells), *kinds).index):
        places = np.arange(len(cells))[rows]
        yield from _cut(outlook, cells[rows], places, years[rows], by_segment)


def _alike_tariffs(outlook: Outlook, cells: Cells) -> Ints:
    """A number that is the same for tariffs whose policies leave alike."""
    members: dict[object, list[int]] = {}
    numbers = []
    for number, by_sex in enumerate(outlook.decrements.tariffs):
        pays_yearly = outlook.projections[number].claims == "year_end"
        tables = tuple(tariff.mortality for tariff in by_sex)
        alike = members.setdefault((tables, by_sex[0].lapse, pays_yearly), [])
        alike.append(number)
        numbers.append(alike[(len(alike) - 1) // _TARIFFS_AT_ONCE * _TARIFFS_AT_ONCE])
    return look_up(np.array(numbers), cells.tariff)


def _cut(
    outlook: Outlook, cells: Cells, places: Ints, years: Ints, by_segment: bool
) -> Iterator[Piece]:
    segment = segments(outlook, cells)
    cohort = _cohorts(outlook, cells, segment.index if by_segment else None)
    member = np.empty(cohort.max() + 1, np.intp)
    member[cohort] = np.arange(len(cells))
    # Cohorts of one age go together, as they share their contracts.
    order = np.lexsort((cells.elapsed[member], cells.entry_age[member], cells.sex[member]))
    longest = np.zeros(len(member), np.intp)
    np.maximum.at(longest, cohort, years)
    width = 1 if by_segment else segment.count
    shares = np.maximum(
        np.bincount(cohort) / _CELL_YEARS, max(1 / _COHORT_YEARS, width / _DENSE_YEARS)
    )
    piece = np.empty(len(member), np.intp)
    piece[order] = np.cumsum((shares * longest)[order])
    by_piece = np.argsort(piece[cohort], kind="stable")
    for rows in np.split(by_piece, np.flatnonzero(np.diff(piece[cohort][by_piece])) + 1):
        own = cells[rows]
        groups = Groups(own.month, np.unique(cohort[rows], return_inverse=True)[1])
        yield Piece(places[rows], own, own[groups.member], groups.index, int(years[rows].max()))


def _cohorts(outlook: Outlook, cells: Cells, segment: Ints | None) -> Ints:
    decrements = outlook.decrements
    keys = {name: cells.given[name] for name in _SHARED if name in cells.given}
    lives = decrements.by_product(cells, lambda product: LIVES.index(product.lives))
    keys["kind"] = 2 * lives + (cells.elapsed >= cells.term)  # one that matures at once
    if segment is not None:
        keys["class"] = segment
    if (lapse := decrements.tariff_of(cells).lapse) and lapse.by_term:
        keys["term"] = cells.term
    return Register().numbers(_PACKING.pack(Cells(len(cells), **keys)))
