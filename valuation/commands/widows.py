"""`widows`: a widows' fund on Dormoy's law or on mortality tables."""

from collections.abc import Callable, Sequence

from valuation.commands.values import Number, interest_rate, rate
from valuation.errors import UsageError, refusal
from valuation.files.inputs import InputFile
from valuation.reports.model import Report
from valuation.reports.widows import widows_report
from valuation.studies.widows.setting import Couple, dormoy_setting, table_setting
from valuation.tables.options import TableOptions, Where

_TIMES = (0, 5, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100)
_INTEREST = "3.5%"


def widows(
    *,
    survival: Number | None,
    table: str | None,
    options: TableOptions,
    age: int | None,
    wife_age: int | None,
    wife_table: str | None,
    wife_column: str | None,
    wife_where: Where | None,
    ultimate: bool,
    lambdas: Sequence[Number],
    interest: Number | None,
    times: Sequence[Number] | None,
    members: float,
    pension: float,
    protect: Callable[[Sequence[InputFile]], None] | None = None,
) -> Report:
    """A fund for each λ. `protect` is told which files were read, so no output replaces one."""
    his = (table, age, options.column, options.where)
    hers = (wife_table, wife_age, wife_column, wife_where)
    if survival is not None and any(value is not None for value in (*his, *hers)):
        raise UsageError("--survival is Dormoy's law, which has no table or ages. Give only one.")
    powers = [rate(power, "--lambda", "0.5") for power in lambdas or [1]]
    moments = [rate(time, "--times", "0,5,10") for time in (_TIMES if times is None else times)]
    if not moments:
        raise UsageError("--times is empty. Give at least one time.")
    yearly = interest_rate(_INTEREST if interest is None else interest)
    _check_range("--lambda", powers, 0, 1e4, "wives would survive with a chance above 1")
    _check_range("--times", moments, 0, 1e9)
    _check_range("--members", [members], 1e-9, 1e15)
    _check_range("--pension", [pension], 1e-9, 1e15)

    if survival is not None:
        setting = dormoy_setting(rate(survival, "--survival", "0.966"), powers, yearly)
    elif table is None or age is None:
        raise UsageError("Give --survival S, or --table TABLE with --age X.")
    else:
        couple = Couple(
            table, age, options, wife_table, wife_age, wife_column, ultimate, wife_where
        )
        setting = table_setting(couple, powers, yearly)
    if protect:
        protect(setting.files)
    setting.members, setting.pension = members, pension
    if interest is None:
        setting.notices.append(f"No --interest is given, so {_INTEREST} is used.")
    if not lambdas and not wife_table:
        setting.notices.append("No --lambda is given, so 1 is used.")
    return widows_report(setting, moments)


def _check_range(
    option: str, values: Sequence[float], low: float, high: float, if_too_low: str = ""
) -> None:
    for value in values:
        if not low <= value <= high:
            problem = f"{value:g} is out of range"
            if value < low and if_too_low:
                problem += f": {if_too_low}"
            raise refusal(option, problem, f"Use {low:g} to {high:g}")
