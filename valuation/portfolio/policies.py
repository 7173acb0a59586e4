"""From a block's values to checked policies."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from valuation.arrays import AnyArray, Bools, Floats, Ints, bounds, constant, look_up
from valuation.columns import COLUMNS, MAX_AGE
from valuation.files.dates import as_number
from valuation.portfolio import calendar
from valuation.portfolio.bases import Bases
from valuation.portfolio.checks.coverage import check_coverage
from valuation.portfolio.columns import codes
from valuation.portfolio.columns.fields import EVERY_ROW, Fields
from valuation.reserves.cells import AMOUNTS, FOR_LIFE, Cells
from valuation.reserves.individual import Valuation

_SET_ASIDE = "Correct or remove it, or set it aside with --rejects"


@dataclass(frozen=True)
class Policies:
    """Every row of a block, a cell each. Those that `Fields.bad` marks hold no real values."""

    cells: Cells
    fraction: Floats  # f
    lacks_premium: Bools  # and needs none; the cell holds 0


def read_policies(fields: Fields, bases: Bases, valuation_date: date | None) -> Policies:
    tariff = codes.read_tariffs(fields, bases)
    sex = codes.read_sexes(fields, bases, tariff)
    product = codes.read_products(fields, bases, tariff)
    codes.note_frequency(fields)
    issue = fields.dates("issue_date") if "issue_date" in fields else None
    elapsed, fraction, timed_by = _read_time(fields, issue, valuation_date)
    entry_age, aged_by = _read_entry_age(fields, issue, elapsed, bases.first.portfolio.age_rule)
    for_life = look_up(np.array([each.for_life for each in bases.assumptions.products]), product)
    term, ended_by = _read_term(fields, issue, for_life)
    columns: dict[str, AnyArray] = {
        "tariff": tariff,
        "sex": sex,
        "product": product,
        "entry_age": entry_age,
        "term": term,
        "premium_term": _read_premium_term(fields, term),
        "elapsed": elapsed,
        "between": fraction > 0 if timed_by != "elapsed" else constant(False, fields.size),
        "policies": constant(1.0, fields.size),
    }
    fields.check(
        elapsed + columns["between"] > term,
        timed_by,
        lambda row: (
            f"is beyond the term of {term[row]} years"
            if timed_by != "issue_date"
            else f"makes the policy mature before {valuation_date}, after {term[row]} years"
        ),
        "Correct it, or remove the policy if it is no longer in force",
    )
    count = fields.amount("count") if "count" in fields else None
    columns["sum_insured"] = fields.amount("sum_insured")
    columns["premium"] = _read_premium(fields, bases, tariff, columns["sum_insured"])
    for name, column in COLUMNS.items():  # those that need no more than their declaration
        if column.place and name in fields and name not in columns:
            columns[name] = fields.read(name)
    amounts = [name for name in AMOUNTS if name in columns]
    if count is not None:
        columns |= {name: columns[name] * count for name in amounts}
    cells = Cells(fields.size, insured=columns["sum_insured"] > 0, **columns)
    check_coverage(fields, bases, cells, aged_by, ended_by, timed_by)
    lacking = np.isnan(cells.premium)
    if lacking.any():
        premium = _with_tariff_premiums(fields, bases, cells, lacking)
        lacking = np.isnan(premium)
        cells = cells.replace(premium=np.nan_to_num(premium))
    if timed_by != "elapsed":
        cells = cells.replace(**{f"{name}_ahead": fraction * cells.given[name] for name in amounts})
    return Policies(cells, fraction, lacking)


def _read_time(
    fields: Fields, issue: Ints | None, valuation_date: date | None
) -> tuple[Ints, Floats, str]:
    future = ("is negative: the policy is not yet in force", _SET_ASIDE)
    if "elapsed_months" in fields:
        months = fields.whole("elapsed_months", too_low=future)
        if "elapsed" in fields:
            differs = fields.whole("elapsed") != months // 12
            mend = "Give the whole time elapsed in months, or only one of the two columns"
            fields.check(differs, "elapsed_months", "does not agree with the years elapsed", mend)
        return months // 12, months % 12 / 12, "elapsed_months"
    if "elapsed" in fields:
        years = fields.whole("elapsed", too_low=future)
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
        return fields.whole("entry_age"), "entry_age"
    age: Ints
    if "attained_age" in fields:
        name, age = "attained_age", fields.whole("attained_age") - elapsed
        unborn = age < 0
    else:
        assert issue is not None, "see fit_to_basis"
        birth = fields.dates("birth_date")
        name, age, unborn = "birth_date", calendar.age_at(birth, issue, rule), birth > issue
    problem = f"gives an entry age outside 0 to {MAX_AGE}"
    fields.check(unborn | (age > MAX_AGE), name, problem, "Correct it")
    return np.clip(age, 0, MAX_AGE), name


def _read_term(fields: Fields, issue: Ints | None, for_life: Bools) -> tuple[Ints, str]:
    limited = ~for_life if bounds(for_life)[1] else EVERY_ROW
    name, term = "term", constant(FOR_LIFE, fields.size)
    if "term" in fields:
        term = fields.whole("term", needed=limited)
        if not limited.all():
            given = fields.numbers("term").values > 0
            fields.note(given & ~limited, "whole life runs to the table's end, whatever its term")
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
    years = fields.whole("premium_term", if_empty=term, too_low=single)
    fields.note(fields.empty("premium_term"), "an empty premium term is taken as the whole term")
    fields.check(
        years > term,
        "premium_term",
        lambda row: f"is longer than the term of {term[row]} years",
        "Correct one of the two",
    )
    return np.minimum(years, term)


def _read_premium(fields: Fields, bases: Bases, tariff: Ints, sum_insured: Floats) -> Floats:
    """NaN where there is none."""
    needed = look_up(bases.premium_required, tariff)
    if "premium" not in fields:
        mend = "Add the column premium, or expenses to the tariff"
        fields.check(needed, "premium", "has no premium, and its tariff needs one", mend)
        return np.full(fields.size, np.nan)
    premium = fields.amount("premium", optional=~needed)
    fields.note(premium > sum_insured, "the premium is above the sum insured; check the units")
    return premium


def _with_tariff_premiums(fields: Fields, bases: Bases, cells: Cells, lacking: Bools) -> Floats:
    priced = lacking & ~fields.bad & look_up(bases.has_expenses, cells.tariff)
    premium = cells.premium.copy()
    if priced.any():
        premium[priced] = Valuation(bases.factors, cells[priced]).tariff_premium()
    fields.check(
        priced & np.isnan(premium),
        "premium",
        "has no premium, and none can cover its expenses and dividends",
        "Give the premium, or check expenses and dividend in the basis",
    )
    fields.note(priced, "with no premium given, the tariff premium is used")
    return premium
