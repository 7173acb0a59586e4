"""A report as HTML: one self-contained page, or a piece for a notebook. All text is escaped."""

from collections.abc import Sequence
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from rich.cells import cell_len

from valuation.errors import inert
from valuation.files.inputs import bundled_path
from valuation.report.formatting import rounded, shown
from valuation.report.model import OUTSIDE, Report, Role, Table
from valuation.report.writers.charts import as_svg
from valuation.version import VERSION

_WRAPPED_TEXT = 16  # letters


class _Part(NamedTuple):
    """A section of the page. Its place among them is its anchor."""

    title: str
    table: Table | None = None
    svg: str = ""
    notices: Sequence[str] = ()
    text: str = ""


def as_html(report: Report) -> bytes:
    charts = [chart for chart in report.charts if any(series.y for series in chart.series)]
    parts = [_Part(table.title, table) for table in report.tables_in(Role.SUMMARY)]
    if report.plain_notices:
        parts.append(_Part("Notices", notices=report.plain_notices))
    parts += [_Part(chart.title, svg=as_svg(chart, number)) for number, chart in enumerate(charts)]
    parts += [_Part(table.title, table) for table in report.tables_in(Role.DETAIL, Role.APPENDIX)]
    if report.to_paste:
        parts.append(_Part(report.to_paste[0], text=report.to_paste[1]))
    parts += [_Part(table.title, table) for table in report.tables_in(Role.AUDIT)]
    return _render("page.html.jinja", report=report, version=VERSION, parts=parts).encode()


def as_fragment(report: Report) -> str:
    return _render("notebook.html.jinja", report=report, tables=map(rounded, report.on_screen))


def _render(template: str, **values: object) -> str:
    environment = Environment(
        loader=FileSystemLoader(bundled_path("report.writers")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(inert=inert, letters=_letters, shown=shown)
    environment.globals.update(OUTSIDE=OUTSIDE, Role=Role)
    return environment.get_template(template).render(values)


def _letters(table: Table) -> int:
    """About how wide a table is, so that a page can choose type in which it fits."""
    letters = 0
    for column in table.columns:
        cell = max(
            (cell_len(shown(each, column.kind)) for each in table.frame[column.key]), default=0
        )
        if column.kind == "text":
            cell = min(cell, _WRAPPED_TEXT)
        letters += max([cell, *map(cell_len, column.label.split())]) + 2
    return letters
