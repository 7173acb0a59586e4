"""A report as one self-contained HTML page."""

from valuation.output.charts import as_svg
from valuation.output.templates import render
from valuation.reports.model import Report
from valuation.version import VERSION


def as_html(report: Report) -> bytes:
    tables = report.tables_for("html")
    charts = [chart for chart in report.charts if any(series.y for series in chart.series)]
    page = render(
        "page.html.jinja",
        report=report,
        version=VERSION,
        summary=[table for table in tables if table.is_summary],
        details=[table for table in tables if not table.is_summary],
        charts=[(chart.title, as_svg(chart, number)) for number, chart in enumerate(charts)],
    )
    return page.encode()
