"""A report as an xlsx workbook: a sheet a table, real numbers, and never a formula."""

import io
import math
from datetime import datetime
from functools import cache
from typing import Any

import xlsxwriter

from valuation.output.formatting import inert, shown
from valuation.reports.model import Kind, Report, Table
from valuation.version import VERSION

_FORMATS: dict[Kind, str] = {
    "text": "General",
    "count": "#,##0",
    "amount": "#,##0.00",
    "age": "0.0",
    "relative": "0.0E+00",
    "percent": "0.000%",
    "rate": "0.0000000000",
    "number": "#,##0.00000",
    "factor": "General",
}
_FIRST = ("Summary", "Groups", "Methods")
_WIDEST = 70


def as_xlsx(report: Report) -> bytes:
    stream = io.BytesIO()
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    # A fixed date, so that the same input gives the same bytes.
    book.set_properties({"title": inert(report.title), "created": datetime(2000, 1, 1)})

    @cache
    def style(kind: Kind, bold: bool = False, header: bool = False) -> Any:
        look = {"bg_color": "#E8EEF4", "bottom": 1, "valign": "bottom"} if header else {}
        align = "left" if kind == "text" else "right"
        return book.add_format({"num_format": _FORMATS[kind], "bold": bold, "align": align} | look)

    if report.warnings:  # a sheet of their own, so that the others keep their rows
        sheet = book.add_worksheet("Warnings")
        sheet.set_column(0, 0, 2 * _WIDEST, book.add_format({"text_wrap": True, "valign": "top"}))
        sheet.write_string(0, 0, "Warnings: the figures may be wrong", style("text", True, True))
        for row, text in enumerate(report.warnings, 1):
            sheet.write_string(row, 0, inert(text))
    tables = report.tables_for("xlsx")
    tables.sort(key=lambda table: (*_FIRST, table.name).index(table.name))
    for number, table in enumerate(tables):
        sheet = book.add_worksheet(table.name)
        row = _write_table(sheet, table, style) + 1
        lines = list(table.remarks)
        if number == 0:
            lines += ["", f"{report.title}, by valuate {VERSION}"]
            lines += [f"{label}: {text}" for label, text in report.facts]
            lines += [f"Failed check: {text}" for text in report.failed_checks]
            lines += [f"Notice: {text}" for text in report.plain_notices]
        for offset, line in enumerate(lines):
            sheet.write_string(row + offset, 0, inert(line))
    book.close()
    return stream.getvalue()


def _write_table(sheet: Any, table: Table, style: Any) -> int:
    """The number of rows written."""
    rows = [*table.rows, *([table.total] if table.total else [])]
    for place, (heading, kind) in enumerate(table.columns):
        heading = inert(heading.replace("\n", " "))
        sheet.write_string(0, place, heading, style(kind, bold=True, header=True))
        width = len(heading)
        for number, row in enumerate(rows):
            value, look = row[place], style(kind, number in (table.marked, len(table.rows)))
            text = shown(value, kind)
            if isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(number + 1, place, value, look)
            elif text:
                sheet.write_string(number + 1, place, text, look)
            width = max(width, len(text))
        sheet.set_column(place, place, min(width + 3, _WIDEST))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return len(rows) + 1
