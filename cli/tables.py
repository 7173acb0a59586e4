"""The `tables` commands."""

from typing import Annotated

from typer import Option, Typer

from . import options as o

app = Typer(help="Find and inspect mortality tables.", no_args_is_help=True, rich_markup_mode=None)


@app.command("list")
def list_tables(
    words: Annotated[list[str] | None, o.argument("WORDS")] = None,
    shown: o.Shown = "table",
) -> None:
    """Search the bundled and the SOA's tables.

    A table is listed if it matches all the WORDS. With none, only the bundled tables are shown,
    while --format csv lists all.

    \b
    Examples:
      valuate tables list am92
      valuate tables list 2001 cso male nonsmoker
    """
    from valuation.commands.tables import list_tables

    from .delivery import delivering

    with delivering(shown, None, quiet=False) as delivery:
        delivery.report = list_tables(words or [])


@app.command()
def show(
    table: Annotated[str | None, o.argument("TABLE")] = None,
    interest: Annotated[
        str | None, Option(metavar="RATE", help="Add commutation columns at this rate.")
    ] = None,
    birth_year: Annotated[
        str | None, Option(metavar="YEAR", help="Which generation of a table by birth year.")
    ] = None,
    basis: Annotated[
        str | None, Option(metavar="FILE", help="Show this basis's table in place of TABLE.")
    ] = None,
    tariff: Annotated[str | None, Option(metavar="NAME", help="Which tariff of --basis.")] = None,
    sex: Annotated[str | None, o.choice("male", "female", help="Which sex of --basis.")] = None,
    column: o.TableColumn = None,
    where: o.TableWhere = None,
    sheet: o.TableSheet = None,
    values: o.TableValues = None,
    select_rows: o.SelectRows = None,
    years: Annotated[
        str | None, o.choice("birth", "calendar", help="What the years of a table file are.")
    ] = None,
    decimal: o.DecimalMark = None,
    shown: o.Shown = "table",
    out: o.Out = None,
) -> None:
    """Show a table's source, ages and rates.

    TABLE is a bundled name, soa:NUMBER or a file. It is read as a valuation would read it.

    \b
    Examples:
      valuate tables show norway-1918-female --interest 4%
      valuate tables show rates.csv --column 2000/02
      valuate tables show long.csv --where sex=F --where year=2020
      valuate tables show soa:1578 --birth-year 1960
      valuate tables show --basis basis.yaml --sex female --birth-year 1960
    """
    from valuation.commands.tables import TableChoice, show_table
    from valuation.commands.values import table_options

    from .delivery import delivering

    options = table_options(column, sheet, values, select_rows, decimal, where)
    with delivering(shown, out, quiet=False) as delivery:
        choice = TableChoice(basis, tariff, sex, birth_year, years)
        delivery.report = show_table(table, options, interest, delivery.protect, choice)
