"""Whether a select table's rows and ultimate rates go by issue age or by attained age."""

import re

import numpy as np

from valuation.arrays import Floats
from valuation.tables.mortality import AGES, ATTAINED_AGE
from valuation.tables.options import TableOptions
from valuation.tables.rates.file_values import FileValues

_ATTAINED_ROWS = re.compile(r"\[x\s*[-−]\s*\w\]")
_STRAY_FALLS = 0.1  # the share of falls that rough graduation can explain


def aligned(
    file_values: FileValues,
    select: Floats,
    ultimate: Floats,
    options: TableOptions,
    survivors: bool,
) -> tuple[Floats, Floats]:
    """Select rates by entry age and ultimate rates by attained age."""
    years = select.shape[1]
    padded = np.vstack([select, np.full((years, years), np.nan)])
    from_attained = padded[ATTAINED_AGE[:, :years], np.arange(years)]
    later = np.concatenate([np.full(years, np.nan), ultimate])[:AGES]
    rows = options.select_rows or file_values.select_rows
    if rows is None and _ATTAINED_ROWS.search(f"{file_values.title} {file_values.label}"):
        rows = "attained"
    if rows is None and not survivors:
        as_issue = min(_share_of_falls(select, later), _share_of_falls(select, ultimate))
        as_attained = _share_of_falls(from_attained, ultimate)
        if as_issue > _STRAY_FALLS and as_attained == 0 and _runs_into(from_attained, ultimate):
            rows = "attained"
        elif as_attained > _STRAY_FALLS and as_issue == 0:
            rows = "issue"
    rows = rows or file_values.usual_rows
    if rows is None:
        raise file_values.refuse(
            "nothing says whether its select rows are by issue age or by attained age",
            "Set select_rows: issue or select_rows: attained",
        )
    if rows != file_values.usual_rows:
        file_values.note(f"select rows read by {rows} age")
    if file_values.last_may_continue:
        if rows == "attained":
            file_values.note("the last select column is used for all later years too")
            return from_attained[:, :-1], select[:, -1]
        file_values.note(
            f"it has rates for {years} policy years only. If its last column holds for all "
            "later years too, head it ultimate"
        )
    if rows == "attained":
        return from_attained, ultimate
    usual, other = (later, ultimate) if file_values.ultimate_beside else (ultimate, later)
    if survivors or _runs_into(select, usual):
        return select, usual
    if not _runs_into(select, other):
        raise file_values.refuse(
            "its select rates do not run into its ultimate rates", "Check the ages of both parts"
        )
    file_values.note(
        f"ultimate rates read by {'attained' if file_values.ultimate_beside else 'issue'} age"
    )
    return select, other


def _share_of_falls(select: Floats, ultimate: Floats) -> float:
    """How often, at one attained age from 30, a longer time since selection has a lower rate.
    Selection wears off, so under the right reading this hardly happens."""
    years = select.shape[1]
    by_attained = np.full((AGES + years, years + 1), np.nan)
    by_attained[ATTAINED_AGE[:, :years], np.arange(years)] = select
    by_attained[:AGES, years] = ultimate
    earlier, later = by_attained[30:, :-1], by_attained[30:, 1:]
    return int(np.sum(later < 0.99 * earlier)) / max(int(np.sum(earlier + later > 0)), 1)


def _runs_into(select: Floats, ultimate: Floats) -> bool:
    """Whether the last select rates are near the ultimate ones at the same attained ages."""
    last = select.shape[1] - 1
    ages = np.arange(max(40, last), 86)
    before, after = select[ages - last, last], ultimate[ages]
    known = (before > 0) & (after > 0)
    return not known.any() or bool(0.8 < np.median(after[known] / before[known]) < 2.5)
