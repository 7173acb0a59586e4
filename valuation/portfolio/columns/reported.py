"""The reserve that the administration system reports for each policy.

Unless a tariff is carried, no figure depends on it, so nothing in it may stop a valuation. It is
then kept apart from the columns that are valued, with no say in the decimal mark or currency.
"""

from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats
from valuation.errors import quoted
from valuation.files import arrow, limits
from valuation.files.numbers import Numbers, decimal_evidence, parse_numbers
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout

NAME = "reported_reserve"
_NEGATIVE = r"^(?:\((.+)\)|(.*\d) ?-|−(.+))$"  # as ledgers write it: (30.5), 30.5- or −30.5


class Reported(NamedTuple):
    """For every row of a block."""

    amount: Floats  # times `count`, like every amount; NaN where there is none
    unreadable: Bools
    policies: Floats  # `count`, or 1
    currencies: frozenset[str] = frozenset()


def set_reported_apart(layout: Layout, may_be_carried: bool) -> None:
    layout.reported = layout.columns.get(NAME)
    if layout.reported is None:
        layout.leave_unread(NAME)
        return
    heading = layout.header[layout.reported]
    if not may_be_carried:
        del layout.columns[NAME]
        if heading != NAME and layout.reported not in layout.mapped and not layout.conversion(NAME):
            layout.notices.append(f"column {quoted(heading)} is read as {NAME}")
    if "count" in layout:
        layout.notices.append(
            f"{quoted(heading)} is taken to be for one policy, and is multiplied by count"
        )


@np.errstate(all="ignore")
def read_reported(fields: Fields, count: Floats | None = None) -> Reported:
    layout = fields.layout
    if count is None:
        count = fields.converted("count") if "count" in fields else np.ones(fields.size)
    if layout.reported is None or not fields.size:
        return Reported(np.full(fields.size, np.nan), np.zeros(fields.size, bool), count)
    if NAME in fields:
        column = fields.column(NAME)
    else:
        column = fields.where_applicable(layout.reported, fields.rows.columns[layout.reported])
    values, empty, currencies = _numbers(column, layout.decimal)
    if conversion := layout.conversion(NAME):
        if conversion.of_sum_insured:
            values = values * (
                fields.converted("sum_insured") if "sum_insured" in fields else np.nan
            )
        values = conversion(values)
    readable = np.abs(values) < limits.AMOUNT
    amount = np.where(readable, values * count, np.nan)
    return Reported(amount, ~readable & ~empty, count, frozenset(currencies))


def _numbers(column: arrow.Array, decimal: str | None) -> Numbers:
    """If nothing shows the decimal mark, 1.234 is unreadable."""
    if arrow.is_text(column):
        column = arrow.as_text(column)
        if arrow.matches(column, _NEGATIVE).any():
            column = arrow.replaced(column, _NEGATIVE, r"-\1\2\3")
    if decimal is None and (evidence := decimal_evidence([(0, column)])).settled:
        decimal = "." if evidence.first > evidence.second else ","
    values, empty, currencies = parse_numbers(column, decimal or ".")
    if decimal is None and arrow.is_text(column):
        values = np.where(values == parse_numbers(column, ",").values, values, np.nan)
    return Numbers(values, empty, currencies)
