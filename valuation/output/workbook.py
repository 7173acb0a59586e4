"""A report as an xlsx workbook: a sheet a table, real numbers, and never a formula."""

import io
import math
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Any

import xlsxwriter

from valuation.output.formatting import inert, shown
from valuation.reports.model import NOISE, Kind, Report, Table
from valuation.version import VERSION

_FORMATS: dict[Kind, str] = {
    "text": "General",
    "count": "#,##0",
    "amount": "#,##0.00",
    "age": "0.0",
    "relative": '+0.000%;-0.000%;"exact"',
    "percent": "0.000%",
    "rate": "0.0000000000",
    "number": "#,##0.00000",
    "factor": "General",
}
_FIRST = ("Summary", "Groups", "Methods")
_WIDEST = 70
_BOLD: dict[str, object] = {"bold": True}
_ALARM = _BOLD | {"font_color": "#B3261E"}


def as_xlsx(report: Report) -> bytes:
    stream = io.BytesIO()
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    # A fixed date, so that the same input gives the same bytes.
    book.set_properties({"title": inert(report.title), "created": datetime(2000, 1, 1)})

    @cache
    def style(kind: Kind, bold: bool = False, header: bool = False) -> Any:
        look: dict[str, object] = {"bg_color": "#E8EEF4", "bottom": 1} if header else {}
        if kind == "text" and not header:
            look = {"text_wrap": True}
        look.setdefault("valign", "top")
        align = "left" if kind == "text" else "right"
        return book.add_format({"num_format": _FORMATS[kind], "bold": bold, "align": align} | look)

    if report.warnings:  # a sheet of their own, so that the others keep their rows
        sheet = book.add_worksheet("Warnings")
        sheet.set_column(0, 0, 2 * _WIDEST, book.add_format({"text_wrap": True, "valign": "top"}))
        sheet.write_string(0, 0, "Warnings: the figures may be wrong", style("text", True, True))
        for row, text in enumerate(report.warnings, 1):
            sheet.write_string(row, 0, inert(text))
    tables = report.tables_for("xlsx")
    tables.sort(key=lambda table: (table.folded, (*_FIRST, table.name).index(table.name)))
    for number, table in enumerate(tables):
        sheet = book.add_worksheet(table.name)
        notes = _Notes(book, sheet, _write_table(sheet, table, style) + 1)
        notes.write(table.remarks)
        if number == 0:
            notes.write([f"Failed check: {text}" for text in report.failed_checks], _ALARM)
            notes.write([f"Warning: {text}" for text in report.warnings], _ALARM)
            notes.write([f"{report.title}, by valuate {VERSION}"], _BOLD, and_a_gap=False)
            notes.write([f"{label}: {text}" for label, text in report.facts])
            notes.write_contents(tables)
            notes.write([f"Notice: {text}" for text in report.plain_notices])
    book.close()
    return stream.getvalue()


class _Notes:
    """Lines of text below a table, which keeps its heading in the first row for scripts."""

    def __init__(self, book: Any, sheet: Any, row: int) -> None:
        self._book, self._sheet, self._row = book, sheet, row

    def write(
        self, texts: Sequence[str], look: dict[str, object] | None = None, and_a_gap: bool = True
    ) -> None:
        for text in texts:
            self._sheet.write_string(
                self._row, 0, inert(text), look and self._book.add_format(look)
            )
            self._row += 1
        if texts and and_a_gap:
            self._row += 1

    def write_contents(self, tables: Sequence[Table]) -> None:
        self.write(["Contents"], _BOLD, and_a_gap=False)
        for table in tables:
            text = inert(f"{table.name}: {table.title}")
            self._sheet.write_url(self._row, 0, f"internal:'{table.name}'!A1", string=text)
            self._row += 1
        self._row += 1


def _write_table(sheet: Any, table: Table, style: Any) -> int:
    """The number of rows written."""
    rows = [*table.rows, *([table.total] if table.total else [])]
    for place, column in enumerate(table.columns):
        heading = inert(column.heading.replace("\n", " "))
        sheet.write_string(0, place, heading, style(column.kind, bold=True, header=True))
        width = len(heading)
        for number, row in enumerate(rows):
            kind = table.kind_at(number, place)
            value, look = row[place], style(kind, number in (table.marked, len(table.rows)))
            text = shown(value, kind)
            if isinstance(value, int | float) and math.isfinite(value):
                is_noise = kind == "relative" and abs(value) < NOISE
                sheet.write_number(number + 1, place, 0 if is_noise else value, look)
            elif text:
                sheet.write_string(number + 1, place, text, look)
            width = max(width, len(text))
        sheet.set_column(place, place, min(width + 3, _WIDEST))
    if table.outside is not None:  # beside the rows, which keep their places
        for number in range(table.outside, len(table.rows)):
            sheet.write_string(number + 1, len(table.columns), "outside the total")
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return len(rows) + 1
