"""A report as an xlsx workbook: a sheet a table, real numbers, and never a formula."""

import io
import math
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import cache
from itertools import accumulate, chain, repeat
from typing import Any

import xlsxwriter
from rich.cells import cell_len

from valuation.errors import inert
from valuation.report.formatting import NOISE, shown
from valuation.report.frame import Column, Frame, Value
from valuation.report.labels import Kind
from valuation.report.model import Report, Role, Table
from valuation.report.writers.wrapping import wrapped
from valuation.version import VERSION

_FORMATS: dict[Kind, str] = {
    "text": "General",
    "count": "#,##0",
    "amount": "#,##0.00",
    "age": "0.0",
    "relative": '+0.000%;-0.000%;"exact"',
    "percent": "0.000%",
    "share": "0.00%",
    "year": "0",
    "years": "#,##0.0",
    "rate": "0.0000000000",
    "number": "#,##0.00000",
    "factor": "General",
}
_FIRST = ("Summary", "Groups", "Methods")
_WIDEST = 70  # letters in a column
_PLAIN_COLUMN = 8
_PAGE = 110  # letters in a line of text
_WIDEST_OF_MANY = 32  # where many texts stand side by side
_LINE_HEIGHT = 15  # points
_LOOKS: dict[str, dict[str, object]] = {
    "cell": {},
    "link": {"font_color": "#0B5C94", "underline": 1, "text_wrap": False},
    "bold": {"bold": True},
    "header": {"bold": True, "bg_color": "#E8EEF4", "bottom": 1},
    "alarm": {"bold": True, "font_color": "#B3261E"},
}
_Style = Callable[[Kind, str], Any]


def as_xlsx(report: Report) -> bytes:
    stream = io.BytesIO()
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    # A fixed date, so that the same input gives the same bytes.
    book.set_properties({"title": inert(report.title), "created": datetime(2000, 1, 1)})

    @cache
    def style(kind: Kind, look: str) -> Any:
        place: dict[str, object] = {"align": "right"}
        if kind == "text":  # the indent parts it from a figure on its left
            place = {"align": "left", "indent": 1, "text_wrap": True}
        return book.add_format(
            {"num_format": _FORMATS[kind], "valign": "top"} | place | _LOOKS[look]
        )

    if report.warnings:  # a sheet of their own, so that the others keep their rows
        column = Column("warning", "Warnings: the figures may be wrong", "text")
        _Sheet(book, "Warnings", Table("", Frame.of_columns({column: report.warnings})), style)
    found = {table.sheet.name: table.as_in(table.sheet) for table in report.tables if table.sheet}
    names = sorted(found, key=lambda n: (found[n].role is Role.AUDIT, (*_FIRST, n).index(n)))
    tables = {name: found[name] for name in names}
    first, *others = (_Sheet(book, name, table, style) for name, table in tables.items())
    first.add([f"Failed check: {text}" for text in report.failed_checks], "alarm")
    first.add([f"Warning: {text}" for text in report.warnings], "alarm")
    for sheet, table in zip((first, *others), tables.values(), strict=True):
        sheet.add(table.remarks)
    facts = [f"{label}: {text}" for label, text in report.facts]
    first.add(facts, heading=f"{report.title}, by valuate {VERSION}")
    first.add_contents(tables)
    first.add([f"Notice: {text}" for text in report.plain_notices])
    book.close()
    return stream.getvalue()


class _Sheet:
    """A table from the first row on, where scripts expect it, and any text below."""

    def __init__(self, book: Any, name: str, table: Table, style: _Style) -> None:
        self._sheet, self._style = book.add_worksheet(name), style
        rows = table.frame.cells()
        self._widths = [self._write_column(table, rows, n) for n in range(len(table.columns))]
        for number, row in enumerate(rows, 1):
            self._make_room(number, zip(row, self._widths, strict=True))
        self._row = len(rows) + 1
        if table.outside is not None:  # beside the rows, which keep their places
            for number in range(table.outside, min(table.rules, default=table.total_row)):
                self._sheet.write_string(number + 1, len(table.columns), "  outside the total")
        self._sheet.freeze_panes(1, 0)
        self._sheet.repeat_rows(0)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

    def _write_column(self, table: Table, rows: Sequence[Sequence[Value]], place: int) -> int:
        """Returns its width."""
        column = table.columns[place]
        heading = inert(column.label.replace("\n", " "))
        self._sheet.write_string(0, place, heading, self._style(column.kind, "header"))
        width = cell_len(heading)
        for number, row in enumerate(rows):
            value, kind = row[place], table.kind_at(number, place)
            stands_out = number in (table.marked, table.total_row, *table.rules)
            look = self._style(kind, "bold" if stands_out else "cell")
            text = shown(value, kind)
            if isinstance(value, int | float) and math.isfinite(value):
                is_noise = kind == "relative" and abs(value) < NOISE
                self._sheet.write_number(number + 1, place, 0 if is_noise else value, look)
            elif text:
                self._sheet.write_string(number + 1, place, text, look)
            width = max(width, cell_len(text))
        texts = sum(column.kind == "text" for column in table.columns)
        width = min(width + 4, _WIDEST if texts <= 3 else _WIDEST_OF_MANY)
        self._sheet.set_column(place, place, width)
        return width

    def add(self, texts: Sequence[str], look: str = "cell", heading: str = "") -> None:
        """After an empty row."""
        if texts or heading:
            self._row += 1
        if heading:
            self._add_line(heading, "bold")
        for text in texts:
            self._add_line(text, look)

    def add_contents(self, tables: dict[str, Table]) -> None:
        self.add([], heading="Contents")
        for name, table in tables.items():
            text = name if table.title == name else f"{name}: {table.title}"
            link = f"internal:'{name}'!A1"
            self._sheet.write_url(self._row, 0, link, self._style("text", "link"), inert(text))
            self._row += 1

    def _add_line(self, text: str, look: str) -> None:
        """Across a page's width."""
        widths = accumulate(chain(self._widths, repeat(_PLAIN_COLUMN)))
        last, width = next(pair for pair in enumerate(widths) if pair[1] >= _PAGE)
        self._sheet.merge_range(self._row, 0, self._row, last, "", self._style("text", look))
        self._sheet.write_string(self._row, 0, inert(text), self._style("text", look))
        self._make_room(self._row, [(text, width)])
        self._row += 1

    def _make_room(self, row: int, cells: Iterable[tuple[Value, int]]) -> None:
        """For texts that wrap in their widths, as not every spreadsheet finds the height itself."""
        long = [
            (text, width)
            for text, width in cells
            if isinstance(text, str) and cell_len(text) > width - 2
        ]
        if long:
            lines = max(len(wrapped(text, width - 2, cut=True)) for text, width in long)
            self._sheet.set_row(row, _LINE_HEIGHT * max(lines, 1))
