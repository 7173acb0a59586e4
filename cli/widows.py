"""The `widows` command."""

from typing import Annotated

from typer import Option

from valuation.errors import UsageError, refusal

from . import options as o

_TIMES = "0,5,10,15,20,25,30,40,50,60,80,100"


def widows(
    survival: Annotated[
        str | None, Option(metavar="S", help="Dormoy's law: the yearly chance of survival.")
    ] = None,
    table: Annotated[
        str | None, Option("--table", metavar="TABLE", help="A bundled name, soa:NUMBER or a file.")
    ] = None,
    age: Annotated[int | None, Option(metavar="X", help="The husband's entry age.")] = None,
    wife_age: Annotated[int | None, Option(metavar="Y", help="The wife's. Else his.")] = None,
    wife_table: Annotated[str | None, Option(metavar="TABLE", help="Hers. Else his.")] = None,
    column: o.TableColumn = None,
    wife_column: o.TableColumn = None,
    ultimate: Annotated[bool, Option("--ultimate", help="Use no select rates.")] = False,
    sheet: o.TableSheet = None,
    values: o.TableValues = None,
    select_rows: o.SelectRows = None,
    decimal: o.DecimalMark = None,
    power: Annotated[
        list[str] | None,
        Option("--lambda", metavar="L", help="Wives survive with p^L. Repeatable. Else 1."),
    ] = None,
    interest: Annotated[str | None, Option(metavar="RATE", help="Yearly. Else 3.5%.")] = None,
    times: Annotated[str, Option(metavar="T,T,...", help="The years to show.")] = _TIMES,
    members: Annotated[float, Option(metavar="H", help="Married men at the start.")] = 1,
    pension: Annotated[float, Option(metavar="R", help="A widow's yearly pension.")] = 1,
    shown: o.Shown = "table",
    out: o.Out = None,
    quiet: o.Quiet = False,
) -> None:
    """A widows' fund: closed, open and stationary.

    \b
    Examples:
      valuate widows --survival 0.966 --lambda 0.5 --lambda 1 --interest 3.5%
      valuate widows --table standard-select --age 35 --wife-age 32 --members 1000
    """
    from valuation.reports.widows import widows_report
    from valuation.tables.options import TableOptions
    from valuation.widow_funds.setting import Couple, dormoy_setting, table_setting

    from .delivery import delivering
    from .values import interest_rate, rate

    of_tables = (table, age, wife_age, wife_table, column, wife_column)
    if survival is not None and any(value is not None for value in of_tables):
        raise UsageError("--survival is Dormoy's law, which has no table or ages. Give only one.")
    powers = [rate(text, "--lambda", "0.5") for text in power or ["1"]]
    moments = [rate(text, "--times", "0,5,10") for text in times.split(",")]
    yearly = interest_rate(interest or "3.5%")
    for option, given, low, high in (
        ("--lambda", powers, 0, 1e4),
        ("--times", moments, 0, 1e9),
        ("--members", [members], 1e-9, 1e15),
        ("--pension", [pension], 1e-9, 1e15),
    ):
        for value in given:
            if not low <= value <= high:
                why = ": wives would survive with a chance above 1" * (
                    given is powers and value < 0
                )
                raise refusal(option, f"{value:g} is out of range{why}", f"Use {low:g} to {high:g}")
    with delivering(shown, out, quiet) as delivery:
        if survival is not None:
            setting = dormoy_setting(rate(survival, "--survival", "0.966"), powers, yearly)
        elif table is None or age is None:
            raise UsageError("Give --survival S, or --table TABLE with --age X.")
        else:
            options = TableOptions(column, sheet, values, select_rows, decimal)
            couple = Couple(table, age, options, wife_table, wife_age, wife_column, ultimate)
            setting = table_setting(couple, powers, yearly)
        delivery.staging.protect(file.path for file in setting.files if file.path)
        setting.members, setting.pension = members, pension
        setting.notices += ["No --interest is given, so 3.5% is used."] * (interest is None)
        setting.notices += ["No --lambda is given, so 1 is used."] * (not power and not wife_table)
        delivery.report = widows_report(setting, moments)
