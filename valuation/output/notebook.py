"""A report as a piece of HTML for a notebook, with the tables that a terminal shows."""

from valuation.output.templates import render
from valuation.reports.model import Report


def as_fragment(report: Report) -> str:
    return render("notebook.html.jinja", report=report, tables=report.tables_for("terminal"))
