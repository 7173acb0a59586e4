"""Values as text for people."""

import math
from dataclasses import replace

from valuation.errors import inert
from valuation.report.frame import Column, Frame, Value
from valuation.report.labels import Kind
from valuation.report.model import Table

NOISE = 1e-12  # a relative error below this is the computer's rounding
_UNITS = {1: "", 10**3: ", in thousands", 10**6: ", in millions", 10**9: ", in billions"}
_FORMATS: dict[Kind, str] = {
    "text": ".10g",
    "count": "z,.0f",
    "amount": "z,.2f",
    "age": ".1f",
    "year": ".0f",
    "years": "z,.1f",
    "rate": "z.10f",
    "number": "z,.5f",
    "factor": "z,.12g",
}


def shown(value: Value, kind: Kind) -> str:
    if isinstance(value, str):
        return inert(value)
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if kind == "relative" and abs(value) < NOISE:
        return "exact"
    if kind in ("relative", "percent"):
        return _percentage(value)
    if kind == "share":
        return f"{value * 100:z,.2f} %"
    return format(value, _FORMATS[kind])


def _percentage(share: float) -> str:
    if abs(share) < NOISE:
        return "0 %"
    if abs(share) < 5e-6:
        return "<0.001 %"
    decimals = 3 if abs(share) < 1 else 1
    return f"{share * 100:+,.{decimals}f} %"


def rounded(table: Table) -> Table:
    """If it may be, with its amounts in at most eight digits, and their unit in the title."""
    if not table.may_round:
        return table
    amounts = [column.key for column in table.columns if column.kind == "amount"]
    largest = max(abs(amount) for key in amounts for amount in table.frame[key])
    if largest < 1e6:
        return table
    unit = next((unit for unit in _UNITS if largest < 1e8 * unit), max(_UNITS))
    rows = (row | {key: row[key] / unit for key in amounts} for row in table.frame.rows)
    columns = (
        Column(c.key, c.label, "count", c.priority) if c.key in amounts else c
        for c in table.columns
    )
    return replace(table, title=table.title + _UNITS[unit], frame=Frame(rows, columns))
