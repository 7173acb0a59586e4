"""`tables list` and `tables show`."""

from collections.abc import Callable, Sequence
from pathlib import Path

from valuation.commands.values import Number, interest_rate
from valuation.files.inputs import InputFile
from valuation.reports.model import Report
from valuation.reports.tables import listing_report, table_report
from valuation.tables import catalogue
from valuation.tables.load import load_mortality
from valuation.tables.options import TableOptions


def list_tables(words: Sequence[str] = ()) -> Report:
    found = catalogue.search(words)
    notices = []
    if not found:
        notices.append("No table matches all of these words.")
    if not catalogue.soa_folder():
        notices.append(f"The SOA's tables are not installed. {catalogue.INSTALL_SOA}.")
    return listing_report(found, notices)


def show_table(
    name: str,
    options: TableOptions,
    interest: Number | None = None,
    protect: Callable[[Sequence[InputFile]], None] | None = None,
) -> Report:
    """`protect` is told which files were read, so that no output replaces one."""
    table = load_mortality(name, Path(), options)
    if protect:
        protect(table.files)
    return table_report(table, None if interest is None else interest_rate(interest))
