"""A block's bad rows, each with its faults."""

from typing import NamedTuple

from valuation.errors import Fault
from valuation.portfolio.columns.fields import Fields


class BadRow(NamedTuple):
    line: int
    policy_id: str
    text: str  # as it stands in the file
    faults: list[Fault]


def bad_rows(fields: Fields, limit: int | None = None) -> list[BadRow]:
    """In the order of their lines; with a limit, only so many of each kind of fault."""
    rows, layout = fields.rows, fields.layout
    by_line: dict[int, BadRow] = {}
    for line, text, problem, mend, values in rows.broken[:limit]:
        column = layout.header[len(values)] if 0 < len(values) < len(layout.header) else None
        place = layout.columns.get("policy_id", len(values))
        policy_id = values[place] if place < len(values) else ""
        fault = Fault(layout.file, problem, mend, line, column)
        by_line[line] = BadRow(line, policy_id, text, [fault])
    for row, fault in fields.faults(limit):
        line = int(rows.lines[row])
        if line not in by_line:
            by_line[line] = BadRow(line, fields.text("policy_id", row), rows.text(row), [])
        by_line[line].faults.append(fault)
    return [by_line[line] for line in sorted(by_line)]
