"""From a block's values to checked policies."""

from datetime import date
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, bounds, constant, look_up
from valuation.errors import WarningNotice
from valuation.portfolio import calendar, contracts, terms
from valuation.portfolio.bases import Bases
from valuation.portfolio.checks.coverage import Blamed, check_coverage
from valuation.portfolio.columns import codes, words
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.year_shares import falls_due_in_arrears, needs_months, year_shares
from valuation.reserves.cells import Cells
from valuation.reserves.individual import Valuation


class Policies(NamedTuple):
    """Every row of a block, a cell each. Only those of `Fields.to_value` hold real values."""

    cells: Cells
    fraction: Floats  # f
    lacks_premium: Bools  # and needs none; the cell holds 0


def read_policies(
    fields: Fields, bases: Bases, valuation_date: date | None, status: Ints
) -> Policies:
    tariff = codes.read_tariffs(fields, bases)
    cells = Cells(
        fields.size,
        tariff=tariff,
        sex=codes.read_sexes(fields, bases, tariff),
        product=codes.read_products(fields, bases, tariff),
        policies=constant(1.0, fields.size),
    )
    if bounds(status)[1] > words.IN_FORCE:
        cells = cells.replace(paid_up=status == words.PAID_UP)
    issue = fields.dates("issue_date") if "issue_date" in fields else None
    elapsed, fraction, timed_by = terms.read_time(fields, issue, valuation_date)
    between = fraction > 0 if timed_by != "elapsed" else constant(False, fields.size)
    cells = cells.replace(elapsed=elapsed, between=between)
    cells, blamed = _with_contract(fields, bases, cells, issue, timed_by)
    terms.check_in_force(fields, elapsed + between, cells.term, timed_by, valuation_date)
    cells = cells.replace(**contracts.read_birth_years(fields, bases, cells, issue, valuation_date))
    cells = _with_amounts(fields, bases, cells)
    lacks_past = check_coverage(fields, bases, cells, blamed)
    lacking = np.isnan(cells.premium)
    if lacking.any():
        premium = _with_tariff_premiums(fields, bases, cells, lacking, lacks_past)
        lacking = np.isnan(premium)
        cells = cells.replace(premium=np.nan_to_num(premium))
    if bases.is_projection and "count" not in cells.given:
        cells = cells.replace(count=cells.policies)
    if timed_by == "elapsed":
        return Policies(cells, fraction, lacking)
    months = np.rint(12 * fraction)
    by_calendar = bases.is_projection or needs_months(bases.assumptions, cells)
    if issue is not None and valuation_date and by_calendar:
        months = calendar.months_elapsed(issue, valuation_date)
        by_months = bases.assumptions.by_tariff(cells, lambda t: t.timing.interpolation == "months")
        fraction = np.where(by_months, months / 12, fraction)
    shares = year_shares(bases.assumptions, cells, fraction, months, bases.has_instalments)
    if bases.is_projection:
        cells = cells.replace(month=np.ceil(months).astype(np.int8))
        if (due := falls_due_in_arrears(bases.assumptions, cells, months)).any():
            cells = cells.replace(annuity_due=due)
    return Policies(cells.replace(**shares), fraction, lacking)


def _with_contract(
    fields: Fields, bases: Bases, cells: Cells, issue: Ints | None, timed_by: str
) -> tuple[Cells, Blamed]:
    assumptions, rule = bases.assumptions, bases.first.portfolio.age_rule
    entry_age, aged_by = terms.read_entry_age(fields, issue, cells.elapsed, rule)
    for_life = assumptions.by_product(cells, lambda product: product.for_life)
    if (is_annuity := assumptions.is_annuity(cells)).any():
        for_life = for_life | terms.is_open_ended(fields, is_annuity)
    term, ended_by = terms.read_term(fields, issue, entry_age, for_life)
    cells = cells.replace(entry_age=entry_age, term=term)
    cells = cells.replace(**contracts.read_declared(fields, bases, cells))
    usual = (
        np.where(is_annuity, np.clip(cells.deferment, 1, term), term) if is_annuity.any() else term
    )
    premium_term = terms.read_premium_term(fields, term, usual, cells.paid_up)
    frequency = codes.read_frequencies(fields, bases, cells.tariff)
    if bounds(frequency)[0] == words.SINGLE:
        premium_term = np.where(frequency == words.SINGLE, 1, premium_term)
    cells = cells.replace(premium_term=premium_term)
    if (bases.has_instalments or bases.is_projection) and bounds(frequency)[1] > 1:
        is_bought = is_annuity & (cells.deferment == 0) & (premium_term == 1)  # in one sum
        cells = cells.replace(frequency=frequency * ((frequency > 1) & ~is_bought))
    contracts.check_annuities(fields, bases, cells, frequency)
    second_life, second_aged_by = contracts.read_second_life(fields, bases, cells, issue)
    cells = cells.replace(**second_life)
    cells = cells.replace(**contracts.read_alive(fields, bases, cells))
    return cells, Blamed(aged_by, ended_by, timed_by, second_aged_by)


def _with_amounts(fields: Fields, bases: Bases, cells: Cells) -> Cells:
    """The premium is NaN where there is none."""
    cells = cells.replace(**contracts.read_sums(fields, bases, cells))
    needed = look_up(bases.premium_required, cells.tariff)
    if "paid_up" in cells.given or len(cells.amounts) > 2 or bases.has_refunds:
        settled = bases.assumptions.is_annuity(cells) & (cells.elapsed >= cells.premium_term)
        needed = needed & ~(cells.paid_up | settled | _refunds(bases, cells))
    if "premium" in fields:
        premium = fields.amount("premium", optional=~needed)
        above = (premium > cells.sum_insured) & ~bases.assumptions.is_annuity(cells)
        fields.note(above, "the premium is above the sum insured; check the units")
    else:
        mend = "Add the column premium, or expenses to the tariff"
        fields.check(needed, "premium", "has no premium, and its tariff needs one", mend)
        premium = np.full(fields.size, np.nan)
    cells = cells.replace(premium=premium)
    if "count" in fields:
        count = fields.amount("count")
        cells = cells.replace(**{name: amount * count for name, amount in cells.amounts.items()})
        if bases.is_projection:
            cells = cells.replace(count=count)
    if bases.has_refunds:
        warning = WarningNotice(
            "a paid-up policy refunds premium_term premiums on death, but has not paid them all; "
            "give the number paid as its premium_term, or portfolio.defaults.premium_term"
        )
        unpaid = cells.premium_term > cells.elapsed + cells.between
        fields.note(_refunds(bases, cells) & cells.paid_up & unpaid & (premium > 0), warning)
    return cells.replace(insured=cells.sum_insured > 0)


def _refunds(bases: Bases, cells: Cells) -> Bools:
    return bases.assumptions.by_product(cells, lambda product: product.refunds_premiums)


def _with_tariff_premiums(
    fields: Fields, bases: Bases, cells: Cells, lacking: Bools, lacks_past: Bools
) -> Floats:
    refunds, unpriced = _refunds(bases, cells), cells.paid_up | lacks_past
    fields.check(
        lacking & refunds & unpriced,
        "premium",
        "refunds its premiums on death, and they are not given and cannot be derived",
        "Give the premium that was paid, or 0 if none is refunded",
    )
    has_tariff = look_up(bases.has_expenses, cells.tariff) | refunds
    priced = lacking & fields.to_value & ~unpriced
    if bases.is_projection:
        priced &= has_tariff | (cells.elapsed < cells.paying_term)
        warning = (
            "with no premium given, the net premium is projected; give the column premium, or "
            "expenses in the basis, which may be {}"
        )
        fields.note(priced & ~has_tariff, WarningNotice(warning))
    else:
        priced &= has_tariff
    premium = cells.premium.copy()
    if priced.any():
        premium[priced] = Valuation(bases.factors, cells[priced]).tariff_premium()
    fields.check(
        priced & np.isnan(premium),
        "premium",
        "has no premium, and none can cover its expenses and dividends",
        "Give the premium, or check expenses and dividend in the basis",
    )
    fields.note(priced & has_tariff, "with no premium given, the tariff premium is used")
    return premium
