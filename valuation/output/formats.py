"""A report's bytes by file suffix. The heavy libraries load only for the format asked for."""

from valuation.output.plain import as_csv, as_json
from valuation.reports.model import Report

REPORT_SUFFIXES = (".json", ".csv", ".xlsx", ".html")


def encode(report: Report, suffix: str) -> bytes:
    if suffix == ".xlsx":
        from valuation.output.workbook import as_xlsx

        return as_xlsx(report)
    if suffix == ".html":
        from valuation.output.page import as_html

        return as_html(report)
    return as_json(report) if suffix == ".json" else as_csv(report)
