"""A report as one self-contained HTML page."""

from collections.abc import Sequence
from typing import NamedTuple

from valuation.output.charts import as_svg
from valuation.output.templates import render
from valuation.reports.model import Report, Table
from valuation.version import VERSION


class _Part(NamedTuple):
    """A section of the page. Its place among them is its anchor."""

    title: str
    table: Table | None = None
    svg: str = ""
    notices: Sequence[str] = ()


def as_html(report: Report) -> bytes:
    tables = report.tables_for("html")
    charts = [chart for chart in report.charts if any(series.y for series in chart.series)]
    summaries = [table for table in tables if table.is_summary]
    details = [table for table in tables if not table.is_summary and not table.folded]
    parts = [_Part(table.title, table) for table in summaries]
    if report.plain_notices:
        parts.append(_Part("Notices", notices=report.plain_notices))
    parts += [_Part(chart.title, svg=as_svg(chart, number)) for number, chart in enumerate(charts)]
    parts += [_Part(table.title, table) for table in details]
    parts += [_Part(table.title, table) for table in tables if table.folded]
    return render("page.html.jinja", report=report, version=VERSION, parts=parts).encode()
