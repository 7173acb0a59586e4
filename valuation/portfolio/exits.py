"""Why, when and for how much policies have ended.

A death falls at the end of its day, and any other exit takes effect at the start of its day. So
each exit has a *moment*: the day at whose start the cover is gone. A period's moments run from
after its first to its last, which leaves no exit between two periods.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, constant
from valuation.basis.model import Basis, PortfolioSettings
from valuation.errors import WarningNotice, quoted
from valuation.files.dates import NO_DATE, parse_dates
from valuation.portfolio import calendar
from valuation.portfolio.columns import words
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.words import ExitReason
from valuation.reserves.cells import BOTH

REASON, DATE, AMOUNT = "exit_reason", "exit_date", "exit_amount"
_UNKNOWN, _NONE = -1, -2  # in place of a reason


class _WithExits(PortfolioSettings):
    reads_exits = True


def reading_exits(basis: Basis) -> Basis:
    """The same basis, under which the columns of exits are read too."""
    return replace(basis, portfolio=_WithExits(**vars(basis.portfolio)))


class Exits(NamedTuple):
    """For every row of a block. One that is in force may still tell of the first of two deaths."""

    has_ended: Bools
    reason: Ints  # an ExitReason
    date: Ints  # as the file gives it, or NO_DATE
    amount: Floats  # for one policy, or NaN


class Observed(NamedTuple):
    """The time for which a file tells of exits."""

    until: int  # the file's own moment
    # If so, a policy that was issued from this moment on is valued even if it has ended.
    since: int | None = None

    def ends_new(self, fields: Fields, exits: Exits, settings: PortfolioSettings) -> Bools:
        if self.since is None or fields.layout.lacks or not exits.has_ended.any():
            return constant(False, fields.size)
        if counted := [name for name in ("elapsed_months", "elapsed") if name in fields]:
            months = fields.converted(counted[0]) * (12 if counted[0] == "elapsed" else 1)
            is_new = months <= calendar.whole_months(np.array(self.since), np.array(self.until))
            moment = moments(exits.reason, exits.date, settings)
            is_new &= (moment == NO_DATE) | (moment > self.since)
        else:
            issue = parse_dates(fields.column("issue_date"), fields.layout.day_first)[0]
            is_new = (issue >= self.since) & (issue < self.until)
        return np.asarray(is_new & exits.has_ended)


def moments(reason: Ints, date: Ints, settings: PortfolioSettings) -> Ints:
    """NO_DATE where there is no date."""
    is_at_end = (reason == ExitReason.DIED) | (settings.exit_date_is == "last_day")
    rows, found = np.flatnonzero(is_at_end & (date != NO_DATE)), date.astype(np.int32)
    found[rows] = calendar.next_day(date[rows])
    return found


def read_exits(
    fields: Fields, settings: PortfolioSettings, status: Ints, period: Observed
) -> Exits:
    """The status says which rows have ended. A file without one has them ended by their reason or
    date, unless that is after the period, or they say who is still alive."""
    stated, by_status = (_reasons(fields, name, settings) for name in (REASON, "status"))
    if REASON not in fields.layout.columns:  # a default is for ended rows that do not say why
        is_open = (status == words.ENDED) & (by_status <= ExitReason.UNSTATED)
        stated = np.where(is_open, stated, _NONE) if is_open.any() else constant(_NONE, fields.size)
    reason = np.where((stated > ExitReason.UNSTATED) | (stated == _UNKNOWN), stated, by_status)
    reason = np.maximum(reason, ExitReason.UNSTATED).astype(np.int8)
    date: Ints = constant(NO_DATE, fields.size)
    if DATE in fields:
        date = parse_dates(fields.column(DATE), fields.layout.day_first)[0]
    has_ended: Bools = status == words.ENDED
    if "status" not in fields.layout.columns:
        has_ended = has_ended | _has_exit(fields, stated, date, reason)
        has_ended &= moments(reason, date, settings) <= period.until
    if (is_unknown := has_ended & (stated == _UNKNOWN)).any():
        # An old exit that only stays in the file needs no reason.
        is_old = (date != NO_DATE) & (date < (period.since or period.until))
        mend = (
            "Write died, lapsed or matured, or say what the code means in the basis, like "
            "portfolio: {statuses: {CODE: lapsed}}"
        )
        fields.flag(is_unknown & ~is_old, REASON, "is no known reason for an exit", mend)
    if DATE in fields and (unreadable := has_ended & (date == NO_DATE) & fields.filled(DATE)).any():
        fields.dates(DATE, unreadable)
    tells = has_ended | (date != NO_DATE) | (stated > ExitReason.UNSTATED) | one_is_dead(fields)
    return Exits(has_ended, reason, date, _amounts(fields, settings, tells))


def _reasons(fields: Fields, name: str, settings: PortfolioSettings) -> Ints:
    def reason(text: str) -> int | None:
        meant = settings.statuses.get(text, text)
        is_in_force = not meant or words.status_named(meant) in (words.IN_FORCE, words.PAID_UP)
        return _NONE if is_in_force else words.exit_reason_named(meant)

    return fields.codes(name, reason) if name in fields else constant(_NONE, fields.size)


def _has_exit(fields: Fields, stated: Ints, date: Ints, reason: Ints) -> Bools:
    found = (date != NO_DATE) | (stated != _NONE)
    if DATE in fields and not fields.layout.not_applicable.get(fields.layout.columns.get(DATE, -1)):
        warning = (
            f"column {quoted(fields.layout.heading(DATE))} has a value that is no date, and the "
            f"policy is taken as in force; if that is right, list it under "
            f"portfolio.not_applicable.{DATE}"
        )
        fields.note(~found & fields.filled(DATE), WarningNotice(warning))
    return np.asarray(found & ~(one_is_dead(fields) & (reason <= ExitReason.DIED)))


def one_is_dead(fields: Fields) -> Bools:
    if "alive" not in fields:
        return constant(False, fields.size)
    return fields.codes("alive", lambda text: words.alive_named(text or "both")) > BOTH


def _amounts(fields: Fields, settings: PortfolioSettings, needed: Bools) -> Floats:
    if AMOUNT not in fields:
        return constant(np.nan, fields.size)
    amounts = fields.amount(AMOUNT, optional=True, needed=needed)
    unit = settings.units.get("sum_insured", "units")
    if unit != "units" and AMOUNT not in {*settings.units, *fields.layout.conversions}:
        warning = (
            f"sums insured are in {unit}, but column {quoted(fields.layout.heading(AMOUNT))} is "
            f"read as it stands; set portfolio.units.{AMOUNT} to {unit} or units"
        )
        fields.note(needed & (amounts > 0), WarningNotice(warning))
    return np.where(needed, amounts, np.nan)
