"""JSON and CSV: unrounded, and the same bytes for the same input."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence

from valuation.report.frame import Value
from valuation.report.model import Report

FORMULA_START = "=+-@\t\r"
_PROVENANCE = ("version", "basis", "inputs")


def as_json(report: Report) -> bytes:
    return (json.dumps(finite(report.data), indent=2, allow_nan=False) + "\n").encode()


def finite(value: object) -> object:
    """With None for what is undefined or infinite, and 0.0 for -0.0."""
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(finite, value))
    return value


def as_csv(report: Report) -> bytes:
    """The first row also carries the version, the basis and the inputs, in the last columns."""
    records = report.records
    stamp = {key: finite(report.document[key]) for key in _PROVENANCE if key in report.document}
    first = [item if isinstance(item, str) else json.dumps(item) for item in stamp.values()]
    rows = [
        [*row, *(first if number == 0 else [None] * len(first))]
        for number, row in enumerate(records.cells())
    ]
    return csv_bytes([[*(column.flat_key for column in records.columns), *stamp], *rows])


def csv_bytes(rows: Iterable[Sequence[Value]]) -> bytes:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def _cell(value: Value) -> object:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(tuple(FORMULA_START)) else value
    return finite(value)
