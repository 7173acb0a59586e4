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
from valuation.portfolio.year_shares import falls_due_in_arrears, needs_months, weighted_amounts
from valuation.reserves import premiums
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.individual import Valuation
from valuation.reserves.premium_cap import with_caps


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
    years_begun = elapsed + between
    if fields.ends_new.any():  # these may have matured
        years_begun = np.where(fields.ends_new, 0, years_begun)
    terms.check_in_force(fields, years_begun, cells.term, timed_by, valuation_date)
    cells = cells.replace(**contracts.read_birth_years(fields, bases, cells, issue, valuation_date))
    cells = _with_amounts(fields, bases, cells)
    cells = cells.replace(**contracts.escalate_on_anniversary(fields, bases, cells, timed_by))
    lacks_past = check_coverage(fields, bases, cells, blamed)
    lacking = np.isnan(cells.premium)
    if lacking.any():
        premium = _with_tariff_premiums(fields, bases, cells, lacking, lacks_past)
        lacking = np.isnan(premium)
        cells = cells.replace(premium=np.nan_to_num(premium))
    cells = with_caps(bases.assumptions, cells, fields.to_value)
    months: Floats = constant(0.0, fields.size)
    if timed_by != "elapsed":
        months, assumptions = np.rint(12 * fraction), bases.assumptions
        by_calendar = bases.best_estimate or needs_months(assumptions, cells)
        if issue is not None and valuation_date and by_calendar:
            months = calendar.months_elapsed(issue, calendar.end_of(valuation_date))
            by_months = assumptions.by_tariff(cells, lambda t: t.timing.interpolation == "months")
            fraction = np.where(by_months, months / 12, fraction)
        sums = weighted_amounts(assumptions, cells, fraction, months, bases.has_instalments)
        cells = cells.with_sums(sums)
    if bases.best_estimate:
        cells = _for_projection(bases.best_estimate, cells, months)
    return Policies(cells, fraction, lacking)


def _for_projection(assumptions: Assumptions, cells: Cells, months: Floats) -> Cells:
    """A projection also counts policies, and tells them apart by their month."""
    count = cells.given.get("count", cells.policies)
    cells = cells.replace(count=count, month=np.ceil(months).astype(np.int8))
    if "bonus_sum" in cells.given:
        # Where a bonus may be all that there is to surrender, it decides who can lapse.
        risk_only = assumptions.by_product(cells, lambda product: product.is_risk_only)
        decides = risk_only | assumptions.by_tariff(cells, lambda t: 0 in t.surrender_shares)
        cells = cells.replace(has_bonus=decides & (cells.bonus_sum > 0))
    due = falls_due_in_arrears(assumptions, cells, months)
    return cells.replace(annuity_due=due) if due.any() else cells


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
    if bases.needs_frequencies and bounds(frequency)[1] > 1:
        is_bought = is_annuity & (cells.deferment == 0) & (premium_term == 1)  # in one sum
        cells = cells.replace(frequency=frequency * ((frequency > 1) & ~is_bought))
    cells = cells.replace(**contracts.read_single_premiums(fields, bases, cells, frequency))
    contracts.check_annuities(fields, bases, cells, frequency)
    second_life, second_aged_by = contracts.read_second_life(fields, bases, cells, issue)
    cells = cells.replace(**second_life)
    cells = cells.replace(**contracts.read_alive(fields, bases, cells))
    return cells, Blamed(aged_by, ended_by, timed_by, second_aged_by)


def _with_amounts(fields: Fields, bases: Bases, cells: Cells) -> Cells:
    """The premium is NaN where there is none."""
    cells = cells.replace(**contracts.read_sums(fields, bases, cells))
    needed = look_up(bases.premium_required, cells.tariff)
    if "paid_up" in cells.given or "annuity" in cells.given or bases.has_refunds:
        # No premium is needed where none is to come, and one that is refunded can be derived.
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
    cells = cells.replace(**contracts.read_net_premiums(fields, cells))
    if "count" in fields:
        count = fields.amount("count")
        amounts = {name: amount * count for name, amount in cells.amounts.items()}
        cells = cells.replace(count=count, **amounts)
    if bases.has_refunds:
        warning = WarningNotice(
            "a paid-up policy refunds premium_term premiums on death, but has not paid them all; "
            "give the number paid as its premium_term, or portfolio.defaults.premium_term"
        )
        unpaid = cells.premium_term > np.maximum(cells.elapsed + cells.between, 1)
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
    if bases.best_estimate:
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
        premium[priced] = premiums.gross(Valuation(bases.assumptions, cells[priced]))
    fields.check(
        priced & np.isnan(premium),
        "premium",
        "has no premium, and none can cover its expenses and dividends",
        "Give the premium, or check expenses and dividend in the basis",
    )
    fields.note(priced & has_tariff, "with no premium given, the tariff premium is used")
    return premium
