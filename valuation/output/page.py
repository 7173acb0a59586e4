"""A report as one self-contained HTML page."""

from jinja2 import Environment, StrictUndefined

from valuation.files.inputs import bundled_path
from valuation.output.charts import as_svg
from valuation.output.formatting import inert, shown
from valuation.reports.model import Report
from valuation.version import VERSION


def as_html(report: Report) -> bytes:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(inert=inert, shown=shown)
    template = bundled_path("output", "page.html.jinja").read_text(encoding="utf-8")
    tables = report.tables_for("html")
    charts = [chart for chart in report.charts if any(series.y for series in chart.series)]
    page = environment.from_string(template).render(
        report=report,
        version=VERSION,
        summary=[table for table in tables if table.is_summary],
        details=[table for table in tables if not table.is_summary],
        charts=[(chart.title, as_svg(chart, number)) for number, chart in enumerate(charts)],
    )
    return page.encode()
