"""The `widows` command."""

from typing import Annotated

from typer import Option

from . import options as o


def widows(
    survival: Annotated[
        str | None, Option(metavar="S", help="Dormoy's law: the yearly chance of survival.")
    ] = None,
    table: Annotated[
        str | None, Option("--table", metavar="TABLE", help="A bundled name, soa:NUMBER or a file.")
    ] = None,
    age: Annotated[int | None, Option(metavar="X", help="The husband's entry age.")] = None,
    wife_age: Annotated[
        int | None, Option(metavar="Y", help="The wife's entry age, if it differs.")
    ] = None,
    wife_table: Annotated[
        str | None, Option(metavar="TABLE", help="The wife's table, if it differs.")
    ] = None,
    column: o.TableColumn = None,
    wife_column: Annotated[
        str | None, Option(metavar="HEADING", help="The wife's column, if it differs.")
    ] = None,
    where: o.TableWhere = None,
    wife_where: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE", help="The wife's rows, where they differ. Repeatable."),
    ] = None,
    ultimate: Annotated[bool, Option("--ultimate", help="Use no select rates.")] = False,
    sheet: o.TableSheet = None,
    values: o.TableValues = None,
    select_rows: o.SelectRows = None,
    decimal: o.DecimalMark = None,
    power: Annotated[
        list[str] | None,
        Option(
            "--lambda", metavar="L", help="Wives survive with p^L. Repeatable. The default is 1."
        ),
    ] = None,
    interest: Annotated[
        str | None, Option(metavar="RATE", help="The yearly interest. The default is 3.5%.")
    ] = None,
    times: Annotated[
        str | None,
        Option(metavar="T,T,...", help="The years to show. The default runs from 0 to 100."),
    ] = None,
    members: Annotated[float, Option(metavar="H", help="The number of husbands at the start.")] = 1,
    pension: Annotated[float, Option(metavar="R", help="A widow's yearly pension.")] = 1,
    shown: o.Shown = "table",
    out: o.Out = None,
    quiet: o.Quiet = False,
) -> None:
    """Value a widows' fund: closed, open and stationary.

    \b
    Examples:
      valuate widows --survival 0.966 --lambda 0.5 --lambda 1 --interest 3.5%
      valuate widows --table standard-select --age 35 --wife-age 32 --members 1000
    """
    from valuation.commands.values import table_options, where_pairs
    from valuation.commands.widows import widows

    from .delivery import delivering

    with delivering(shown, out, quiet) as delivery:
        delivery.report = widows(
            survival=survival,
            table=table,
            options=table_options(column, sheet, values, select_rows, decimal, where),
            age=age,
            wife_age=wife_age,
            wife_table=wife_table,
            wife_column=wife_column,
            wife_where=where_pairs(wife_where, "--wife-where"),
            ultimate=ultimate,
            lambdas=power or [],
            interest=interest,
            times=None if times is None else times.split(","),
            members=members,
            pension=pension,
            protect=delivery.protect,
        )
