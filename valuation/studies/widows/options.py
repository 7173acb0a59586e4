"""`widows`."""

from contextlib import suppress
from functools import partial

from valuation.errors import UsageError, refusal
from valuation.studies import values as read
from valuation.studies.command import QUIET, option, switch
from valuation.studies.tables.options import TableCommand
from valuation.tables.options import Where

USUAL_INTEREST = "3.5%"


def _in_range(value: float, flag: str, low: float, high: float, if_too_low: str = "") -> float:
    if not low <= value <= high:
        why = f": {if_too_low}" if value < low and if_too_low else ""
        raise refusal(flag, f"{value:g} is out of range{why}", f"Use {low:g} to {high:g}")
    return value


def _power(given: object, flag: str) -> float:
    why = "wives would survive with a chance above 1"
    return _in_range(read.rate(given, flag), flag, 0, 1e4, why)


def _times(given: object, flag: str) -> list[float]:
    if not (times := given.split(",") if isinstance(given, str) else read.listed(given)):
        raise UsageError(f"{flag} is empty. Give at least one time.")
    return [_in_range(read.rate(time, flag, "0,5,10"), flag, 0, 1e9) for time in times]


def _size(given: str | float, flag: str) -> float:
    """Without a decimal comma, as 1,000 would be one."""
    with suppress(ValueError):
        return _in_range(float(given), flag, 1e-9, 1e15)
    raise UsageError(f"{flag} {given!r} is not a number. Write it like 1000.")


class Widows(TableCommand):
    """Work out the premium and reserves of a widows' pension fund.

    Examples:
      valuate widows --survival 0.966 --lambda 0.5 --lambda 1 --interest 3.5%
      valuate widows --table standard-select --age 35 --wife-age 32 --members 1000
    """

    survival: float | None = option(
        "S", "Dormoy's law: the yearly chance of survival.", partial(read.rate, example="0.966")
    )
    table: str | None = option("TABLE", "A bundled name, soa:NUMBER or a file.")
    age: int | None = option("X", "The husband's entry age.", read.whole_number)
    wife_age: int | None = option("Y", "The wife's entry age, if it differs.", read.whole_number)
    wife_table: str | None = option("TABLE", "The wife's table, if it differs.")
    wife_column: str | None = option("HEADING", "The wife's column, if it differs.")
    wife_where: Where | None = option(
        "KEY=VALUE",
        "The wife's rows, where they differ. Repeatable.",
        read.where,
        is_repeatable=True,
    )
    ultimate: bool = switch("Use no select rates.")
    lambda_: list[float] = option(
        "L",
        "Wives survive with p^L. Repeatable. The default is 1.",
        read.each(_power),
        flags=["--lambda"],
        is_repeatable=True,
    )
    interest: float | None = option(
        "RATE", f"The yearly interest. The default is {USUAL_INTEREST}.", read.interest
    )
    times: list[float] = option(
        "T,T,...", "The years to show.", _times, "0,5,10,15,20,25,30,40,50,60,80,100"
    )
    members: float = option("H", "The number of husbands at the start.", _size, "1")
    pension: float = option("R", "A widow's yearly pension.", _size, "1")
    quiet: bool = QUIET

    def check(self) -> None:
        his = (self.table, self.age, self.column, self.where)
        hers = (self.wife_table, self.wife_age, self.wife_column, self.wife_where)
        if self.survival is None and (self.table is None or self.age is None):
            raise UsageError("Give --survival S, or --table TABLE with --age X.")
        if self.survival is not None and any(value is not None for value in (*his, *hers)):
            raise UsageError(
                "--survival is Dormoy's law, which has no table or ages. Give only one."
            )
