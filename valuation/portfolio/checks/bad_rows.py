"""A block's faulty rows, each with its faults."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from valuation.arrays import Ints
from valuation.errors import Fault
from valuation.files import arrow
from valuation.files.phrases import Phrase, chain, for_each, listed
from valuation.portfolio.columns.faults import Faults
from valuation.portfolio.columns.fields import Fields, joined


class BadRows(NamedTuple):
    """In the order of their lines."""

    lines: Ints
    ids: arrow.Array
    columns: arrow.Array  # those at fault
    reasons: arrow.Array
    texts: arrow.Array  # as they stand in the file


def first_faults(fields: Fields, limit: int) -> list[Fault]:
    """In the order of their lines, and only so many of each kind."""
    found = []
    for lines, *phrases in _faults(fields, limit):
        columns, problems, mends = (for_each(each, len(lines)).to_pylist() for each in phrases)
        for line, column, problem, mend in zip(lines, columns, problems, mends, strict=True):
            found.append(Fault(fields.layout.file, problem, mend, int(line), column or None))
    return sorted(found, key=lambda fault: fault.line or 0)


def bad_rows(fields: Fields) -> BadRows | None:
    if not (faults := _faults(fields, None)):
        return None
    rows, faulty = fields.rows, np.flatnonzero(fields.faulty)
    lines, texts = [rows.lines[faulty]], [rows.texts(faulty)]
    ids = [fields.texts("policy_id", faulty)]
    if broken := rows.broken:
        cells = list(map(broken.column, fields.layout.places_of("policy_id")))
        lines.append(broken.lines)
        ids.append(joined("policy_id", cells) if cells else for_each("", len(broken)))
        texts.append(broken.texts)
    fault_lines = [each.lines for each in faults]
    reasons = [chain(each.problem, ". ", each.mend, ".") for each in faults]
    return BadRows(
        np.sort(np.concatenate(lines), kind="stable"),
        _by_line(lines, ids),
        _by_line(fault_lines, [each.column for each in faults], "; "),
        _by_line(fault_lines, reasons, " "),
        _by_line(lines, texts),
    )


def _faults(fields: Fields, limit: int | None) -> list[Faults]:
    faults = list(fields.faults(limit))
    if fields.rows.broken:
        broken, header = fields.rows.broken[:limit], fields.layout.header
        first_missing = listed(["", *header[1:], ""])  # by the number of cells that a row has
        column = arrow.take(first_missing, np.minimum(broken.widths, len(header)))
        faults.append(Faults(broken.lines, column, broken.problems, broken.mends))
    return faults


def _by_line(lines: Sequence[Ints], phrases: Sequence[Phrase], separator: str = "") -> arrow.Array:
    """A text for each line, of all the phrases that it has. Each set of `lines` ascends."""
    columns = [for_each(p, len(own)) for own, p in zip(lines, phrases, strict=True) if len(own)]
    if len(columns) == 1:
        return columns[0]
    all_lines = np.concatenate(lines)
    order = np.argsort(all_lines, kind="stable")
    starts = np.flatnonzero(np.diff(all_lines[order], prepend=-1))
    return arrow.joined_runs(arrow.take(pa.concat_arrays(columns), order), starts, separator)
