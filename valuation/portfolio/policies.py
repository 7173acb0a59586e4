"""From a block's cells to checked policies."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.basis.products import Product
from valuation.files.dates import as_number
from valuation.portfolio import calendar
from valuation.portfolio.checks.coverage import check_coverage
from valuation.portfolio.columns import codes
from valuation.portfolio.columns.fields import EVERY_ROW, Fields
from valuation.portfolio.lives import Lives
from valuation.reserves.cells import FOR_LIFE, Cells, bounds, constant
from valuation.reserves.individual import Valuation
from valuation.tables.mortality import MAX_AGE

_SET_ASIDE = "Correct or remove it, or set it aside with --rejects"


@dataclass(frozen=True)
class Policies:
    """Every row of a block, a cell each. Those that `Fields.bad` marks hold no real values."""

    cells: Cells
    fraction: Floats  # f
    lacks_premium: Bools  # and needs none; the cell holds 0


def read_policies(fields: Fields, lives: Lives, valuation_date: date | None) -> Policies:
    life = codes.read_lives(fields, lives)
    product = codes.read_products(fields, lives, life)
    codes.note_frequency(fields)
    issue = fields.dates("issue_date") if "issue_date" in fields else None
    elapsed, fraction, timed_by = _read_time(fields, issue, valuation_date)
    entry_age, aged_by = _read_entry_age(fields, issue, elapsed, lives.basis.portfolio.age_rule)
    term, ended_by = _read_term(fields, issue, product)
    premium_term = _read_premium_term(fields, term)
    between = fraction > 0 if timed_by != "elapsed" else constant(False, fields.size)
    fields.check(
        elapsed + between > term,
        timed_by,
        lambda row: (
            f"is beyond the term of {term[row]} years"
            if timed_by != "issue_date"
            else f"makes the policy mature before {valuation_date}, after {term[row]} years"
        ),
        "Correct it, or remove the policy if it is no longer in force",
    )
    count = fields.amount("count") if "count" in fields else None
    sum_insured = fields.amount("sum_insured")
    premium = _read_premium(fields, lives, life, sum_insured)
    if count is not None:
        sum_insured, premium = sum_insured * count, premium * count
    nothing = constant(0.0, fields.size)
    cells = Cells(
        *(life, product, entry_age, term, premium_term, elapsed, between),
        insured=sum_insured > 0,
        policies=constant(1.0, fields.size),
        sum_insured=sum_insured,
        premium=premium,
        sum_insured_ahead=nothing,
        premium_ahead=nothing,
    )
    check_coverage(fields, lives, cells, aged_by, ended_by, timed_by)
    lacking = np.isnan(premium)
    if lacking.any():
        premium = _with_tariff_premiums(fields, lives, cells, lacking)
        lacking = np.isnan(premium)
        cells = replace(cells, premium=np.nan_to_num(premium))
    if timed_by != "elapsed":
        cells = replace(
            cells, sum_insured_ahead=fraction * sum_insured, premium_ahead=fraction * cells.premium
        )
    return Policies(cells, fraction, lacking)


def _read_time(
    fields: Fields, issue: Ints | None, valuation_date: date | None
) -> tuple[Ints, Floats, str]:
    future = ("is negative: the policy is not yet in force", _SET_ASIDE)
    if "elapsed_months" in fields:
        months = fields.whole("elapsed_months", 0, 12 * MAX_AGE, too_low=future)
        if "elapsed" in fields:
            differs = fields.whole("elapsed", 0, MAX_AGE) != months // 12
            mend = "Give the whole time elapsed in months, or only one of the two columns"
            fields.check(differs, "elapsed_months", "does not agree with the years elapsed", mend)
        return months // 12, months % 12 / 12, "elapsed_months"
    if "elapsed" in fields:
        years = fields.whole("elapsed", 0, MAX_AGE, too_low=future)
        return years, constant(0.0, fields.size), "elapsed"
    assert issue is not None, "see fit_to_basis"
    assert valuation_date is not None, "see fit_to_basis"
    later = issue > as_number(valuation_date)
    problem = f"is after {valuation_date}: the policy is not yet in force"
    fields.check(later, "issue_date", problem, _SET_ASIDE)
    years, fraction = calendar.time_elapsed(issue, valuation_date)
    return np.clip(years, 0, FOR_LIFE), fraction, "issue_date"


def _read_entry_age(
    fields: Fields, issue: Ints | None, elapsed: Ints, rule: str
) -> tuple[Ints, str]:
    if "entry_age" in fields:
        return fields.whole("entry_age", 0, MAX_AGE), "entry_age"
    age: Ints
    if "attained_age" in fields:
        name, age = "attained_age", fields.whole("attained_age", 0, MAX_AGE) - elapsed
        unborn = age < 0
    else:
        assert issue is not None, "see fit_to_basis"
        birth = fields.dates("birth_date")
        name, age, unborn = "birth_date", calendar.age_at(birth, issue, rule), birth > issue
    problem = f"gives an entry age outside 0 to {MAX_AGE}"
    fields.check(unborn | (age > MAX_AGE), name, problem, "Correct it")
    return np.clip(age, 0, MAX_AGE), name


def _read_term(fields: Fields, issue: Ints | None, product: Ints) -> tuple[Ints, str]:
    limited = product != Product.WHOLE_LIFE if bounds(product)[1] else EVERY_ROW
    name, term = "term", constant(FOR_LIFE, fields.size)
    if "term" in fields:
        term = fields.whole("term", 1, MAX_AGE, needed=limited)
        if not limited.all():
            given = fields.numbers("term").values > 0
            fields.tally(given & ~limited, "whole life runs to the table's end, whatever its term")
    if "maturity_date" in fields and issue is not None:
        years, fits = calendar.term_between(issue, fields.dates("maturity_date", limited))
        fits &= (years >= 1) & (years <= MAX_AGE)
        problem = "is not a whole number of years after the issue date"
        fields.check(~fits & limited, "maturity_date", problem, "Correct one of the two dates")
        if "term" in fields:
            problem = "does not agree with the term"
            fields.check((years != term) & limited, "maturity_date", problem, "Correct one of them")
        else:
            name, term = "maturity_date", np.clip(years, 1, MAX_AGE)
    elif "term" not in fields:
        problem = "has no term, and only whole life needs none"
        fields.check(np.broadcast_to(limited, fields.size), "term", problem, "Add the column term")
    return (term if limited.all() else np.where(limited, term, FOR_LIFE)), name


def _read_premium_term(fields: Fields, term: Ints) -> Ints:
    if "premium_term" not in fields:
        return term
    single = ("is below 1", "Write 1 for a single premium, or leave it empty for the whole term")
    years = fields.whole("premium_term", 1, MAX_AGE, if_empty=term, too_low=single)
    fields.tally(fields.empty("premium_term"), "an empty premium term is taken as the whole term")
    fields.check(
        years > term,
        "premium_term",
        lambda row: f"is longer than the term of {term[row]} years",
        "Correct one of the two",
    )
    return np.minimum(years, term)


def _read_premium(fields: Fields, lives: Lives, life: Ints, sum_insured: Floats) -> Floats:
    """NaN where there is none."""
    required = lives.needs_premium & ~lives.has_expenses
    needed = required[0] if (required == required[0]).all() else required.take(life)
    if "premium" not in fields:
        mend = "Add the column premium, or expenses to the tariff"
        needed = np.broadcast_to(needed, fields.size)
        fields.check(needed, "premium", "has no premium, and its tariff needs one", mend)
        return np.full(fields.size, np.nan)
    premium = fields.amount("premium", optional=~needed)
    fields.tally(premium > sum_insured, "the premium is above the sum insured; check the units")
    return premium


def _with_tariff_premiums(fields: Fields, lives: Lives, cells: Cells, lacking: Bools) -> Floats:
    priced = lacking & ~fields.bad & lives.has_expenses.take(cells.life)
    rows, premium = np.flatnonzero(priced), cells.premium.copy()
    unpriced = cells[rows]
    for life, own in unpriced.by_life():
        part = unpriced[own]
        premium[rows[own]] = part.sum_insured * Valuation(lives.tariff(life), part).tariff_rate()
    fields.check(
        priced & np.isnan(premium),
        "premium",
        "has no premium, and none can cover its expenses and dividends",
        "Give the premium, or check expenses and dividend in the basis",
    )
    fields.tally(priced, "with no premium given, the tariff premium is used")
    return premium
