"""From a block's values to checked policies."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from valuation.arrays import AnyArray, Bools, Floats, Ints, bounds, constant, look_up
from valuation.columns import COLUMNS
from valuation.portfolio import terms
from valuation.portfolio.bases import Bases
from valuation.portfolio.checks.coverage import check_coverage
from valuation.portfolio.columns import codes, words
from valuation.portfolio.columns.fields import Fields
from valuation.reserves.cells import AMOUNTS, Cells
from valuation.reserves.individual import Valuation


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
    frequency = codes.read_frequencies(fields, bases)
    issue = fields.dates("issue_date") if "issue_date" in fields else None
    elapsed, fraction, timed_by = terms.read_time(fields, issue, valuation_date)
    entry_age, aged_by = terms.read_entry_age(
        fields, issue, elapsed, bases.first.portfolio.age_rule
    )
    for_life = look_up(np.array([each.for_life for each in bases.assumptions.products]), product)
    term, ended_by = terms.read_term(fields, issue, entry_age, for_life)
    columns: dict[str, AnyArray] = {
        "tariff": tariff,
        "sex": sex,
        "product": product,
        "entry_age": entry_age,
        "term": term,
        "premium_term": terms.read_premium_term(fields, term),
        "elapsed": elapsed,
        "between": fraction > 0 if timed_by != "elapsed" else constant(False, fields.size),
        "policies": constant(1.0, fields.size),
    }
    if bounds(frequency)[0] == words.SINGLE:
        columns["premium_term"] = np.where(frequency == words.SINGLE, 1, columns["premium_term"])
    terms.check_in_force(fields, elapsed + columns["between"], term, timed_by, valuation_date)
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
