"""The `tables` commands."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from . import options as o

app = Typer(help="Find and inspect mortality tables.", no_args_is_help=True, rich_markup_mode=None)


@app.command("list")
def list_tables(
    words: Annotated[list[str] | None, Argument(metavar="WORDS")] = None,
    shown: o.Shown = "table",
) -> None:
    """Search the bundled and the SOA's tables.

    \b
    Examples:
      valuate tables list norway
      valuate tables list 2001 cso male nonsmoker
    """
    from valuation.reports.tables import listing_report
    from valuation.tables import catalogue

    from .delivery import delivering

    with delivering(shown, None, quiet=False) as delivery:
        found = catalogue.search(words or [])
        notices = ["No table matches all of these words."] * (not found)
        if not catalogue.soa_folder():
            notices.append(f"The SOA's tables are not installed. {catalogue.INSTALL_SOA}.")
        delivery.report = listing_report(found, notices)


@app.command()
def show(
    table: Annotated[str, Argument(metavar="TABLE", help="A bundled name, soa:NUMBER or a file.")],
    interest: Annotated[
        str | None, Option(metavar="RATE", help="Add commutation columns at this rate.")
    ] = None,
    column: o.TableColumn = None,
    sheet: o.TableSheet = None,
    values: o.TableValues = None,
    select_rows: o.SelectRows = None,
    decimal: o.DecimalMark = None,
    shown: o.Shown = "table",
    out: o.Out = None,
) -> None:
    """A table's source, ages and rates, as a valuation would read them.

    \b
    Examples:
      valuate tables show norway-1918-female --interest 4%
      valuate tables show rates.csv --column 2000/02
    """
    from valuation.reports.tables import table_report
    from valuation.tables.load import load_mortality
    from valuation.tables.options import TableOptions

    from .delivery import delivering
    from .values import interest_rate

    with delivering(shown, out, quiet=False) as delivery:
        options = TableOptions(column, sheet, values, select_rows, decimal)
        found = load_mortality(table, Path(), options)
        delivery.staging.protect(file.path for file in found.files if file.path)
        delivery.report = table_report(found, None if interest is None else interest_rate(interest))
