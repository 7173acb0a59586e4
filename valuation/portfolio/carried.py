"""The rows whose reported reserve is taken as it stands, as their tariff cannot be valued."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, constant
from valuation.basis.model import PortfolioSettings
from valuation.errors import Fault, InputError, WarningNotice, quoted
from valuation.files import arrow
from valuation.portfolio.bases import Bases
from valuation.portfolio.checks.totals import IF_A_POLICY
from valuation.portfolio.columns import codes
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.reported import NAME, read_reported
from valuation.portfolio.sources.blocks import Rows


class Carried(NamedTuple):
    """Those of a block that are in force and sound."""

    rows: Ints
    tariff: Ints  # its place in `Basis.carried`
    reserve: Floats  # times `count`
    policies: Floats  # `count`, or 1


NONE_CARRIED = Carried(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))


def carried_tariffs(fields: Fields, bases: Bases) -> Ints:
    """Each row's place in `Basis.carried`, and a negative number if it has none."""
    if not (bases.first.carried and fields.size):
        return constant(-1, fields.size)
    return codes.tariff_numbers(fields, bases) - len(bases.tariff_names)


def last_is_carried(rows: Rows, layout: Layout, bases: Bases) -> bool:
    if not bases.first.carried:
        return False
    columns = {place: column[-1:] for place, column in rows.columns.items()}
    last = Fields(replace(rows, columns=columns, lines=rows.lines[-1:]), layout)
    return bool((carried_tariffs(last, bases) >= 0).any())


def take_carried(fields: Fields, tariff: Ints, settings: PortfolioSettings) -> Carried:
    """`tariff` is from `carried_tariffs`. No other cell of these rows is checked from here on."""
    is_carried, count = tariff >= 0, constant(1.0, fields.size)
    if "count" in fields:
        count = fields.amount("count", optional=True, needed=is_carried)
        fields.note(np.isnan(count) & is_carried, "a carried row with no count is one policy")
        count = np.nan_to_num(count, nan=1)
    reported = read_reported(fields, count)
    if NAME in fields:
        decimal = fields.layout.decimal or "."
        problem = "is not an amount that can be read, and this tariff's reserve is carried"
        mend = f"Write it like 1234{decimal}5, or set portfolio.decimal"
        fields.flag(is_carried & reported.unreadable, NAME, problem, mend)
        empty = np.isnan(reported.amount) & ~reported.unreadable
        mend = "This tariff's reserve is carried, so give it here, or 0 if there is none"
        fields.flag(is_carried & empty, NAME, "", mend)
        fields.currencies |= reported.currencies
    else:
        problem = "is of a carried tariff, but no column gives its reserve"
        mend = f"Add the column, or name it in the basis with portfolio.columns.{NAME}"
        fields.flag(is_carried, NAME, problem, mend)
    sound = is_carried & fields.to_value
    _warn_of_unit(fields, sound, settings)
    if settings.totals_rows != "none" and "policy_id" in fields:
        _warn_of_totals(fields, sound)
    fields.record_carried(np.flatnonzero(is_carried & (sound | fields.faulty)))
    rows = np.flatnonzero(sound)
    return Carried(rows, tariff[rows], reported.amount[rows], count[rows])


def _warn_of_unit(fields: Fields, carried: Bools, settings: PortfolioSettings) -> None:
    """No computed reserve would show that a carried one is in thousands too."""
    unit, layout = settings.units.get("sum_insured", "units"), fields.layout
    if unit != "units" and NAME not in settings.units and NAME not in layout.conversions:
        warning = (
            f"sums insured are in {unit}, but the carried reserves in column "
            f"{quoted(layout.heading(NAME))} are read as they stand; set portfolio.units.{NAME} "
            f"to {unit} or units"
        )
        fields.note(carried, WarningNotice(warning))


def _warn_of_totals(fields: Fields, carried: Bools) -> None:
    """A tariff's subtotal has all that a carried row needs, but no id."""
    doubt = "a row with no id may be a total, and is carried too"
    warning = WarningNotice(f"{doubt}; remove it if it is a total or, {IF_A_POLICY}")
    fields.note(carried & (arrow.lengths(fields.ids) == 0), warning)


def refuse_others(fields: Fields, bases: Bases) -> None:
    """In a file whose columns serve only for carried rows."""
    tariff = codes.read_tariffs(fields, bases)
    if not len(others := np.flatnonzero(fields.to_value)):
        return
    layout, faults = fields.layout, []
    if len(others) < len(fields.carried):  # the row is more likely wrong than the header
        name, line = bases.tariff_names[tariff[others[0]]], int(fields.rows.lines[others[0]])
        problem = f"{quoted(name)} is not carried, and the file lacks what is needed to value it"
        mend = "Move the row to another file, or give its tariff carried: true"
        faults.append(Fault(layout.file, problem, mend, line, layout.heading("tariff")))
    raise InputError([*faults, *layout.lacks])
