"""Columns of codes: tariff, sex, product, status and frequencies."""

from collections.abc import Sized

import numpy as np

from valuation.arrays import Bools, Ints, bounds, constant, look_up
from valuation.basis.model import PortfolioSettings
from valuation.basis.products import product_named
from valuation.columns import COLUMNS
from valuation.errors import WarningNotice, one_of, quoted
from valuation.files import arrow
from valuation.portfolio.bases import Bases
from valuation.portfolio.columns import words
from valuation.portfolio.columns.fields import EVERY_ROW, Fields

_UNKNOWN, _EMPTY = -1, -2
_MOST_CODES = 12


def tariff_numbers(fields: Fields, bases: Bases) -> Ints:
    """The carried tariffs follow those that are valued. An unknown one is −1."""
    names = [*bases.tariff_names, *bases.first.carried]
    numbers = {name: number for number, name in enumerate(names)}
    any_case = {name.casefold(): number for name, number in numbers.items()}
    if len(any_case) < len(numbers):
        any_case = {}
    return fields.codes("tariff", lambda text: numbers.get(text, any_case.get(text.casefold())))


def read_tariffs(fields: Fields, bases: Bases) -> Ints:
    """0 in a row that is not valued."""
    if "tariff" not in fields:
        return constant(0, fields.size)
    tariff = tariff_numbers(fields, bases)
    if bases.first.carried:
        tariff = np.where(tariff < len(bases.tariff_names), tariff, 0)
    problem = "names no tariff of the basis"
    mend = f"Add it under tariffs. {one_of([*bases.tariff_names, *bases.first.carried][:30])}"
    if len(bases.tariff_names) < len(bases.first.tariffs):
        problem = "names no tariff that every basis values"
        mend = "Add it under tariffs in each basis, or carry it in the first"
    return _known(fields, "tariff", tariff, EVERY_ROW, problem, mend)


def read_sexes(
    fields: Fields, bases: Bases, tariff: Ints, name: str = "sex", needed: Bools = EVERY_ROW
) -> Ints:
    """0 where the tariff has one table for both."""
    matters = look_up(bases.by_sex, tariff)
    if name not in fields:
        problem = "has a second life, and its tariff a table for each sex"
        fields.check(matters & needed, name, problem, f"Add the column {name}")
        return constant(0, fields.size)
    mapped, matters = bases.first.portfolio.sexes, matters & needed
    sex = fields.codes(name, lambda text: words.sex_named(mapped.get(text, text)))
    mend = "Write M or F, or map the code in the basis: portfolio: {sexes: {CODE: male}}"
    return np.where(matters, _known(fields, name, sex, matters, "gives no known sex", mend), 0)


def read_statuses(fields: Fields, settings: PortfolioSettings, must_be_known: bool = False) -> Ints:
    """An empty cell or an unknown code is in force."""
    if "status" not in fields:
        return constant(words.IN_FORCE, fields.size)
    mapped = settings.statuses
    status = fields.codes("status", lambda t: words.status_named(mapped.get(t, t) or "in force"))
    if must_be_known:
        mend = "Say what it means in the basis, like portfolio: {statuses: {CODE: lapsed}}"
        return _known(fields, "status", status, EVERY_ROW, "is no known status or reason", mend)
    _warn_of_unknown(fields, "status", status, "in force", "statuses: {CODE: paid_up}")
    return status


def read_annuity_frequencies(fields: Fields, bases: Bases, needed: Bools, usual: Ints) -> Ints:
    if "annuity_frequency" not in fields:
        return usual
    mapped, name = bases.first.portfolio.frequencies, "annuity_frequency"

    def number(text: str) -> int | None:
        if text.isdecimal() and text not in mapped:
            return int(text) if 1 <= int(text) <= COLUMNS[name].high else None
        return words.frequency_named(mapped.get(text, text)) or None

    given = fields.codes(name, lambda text: number(text) if text else _EMPTY)
    mend = "Give the payments a year, like 12, or map the code under portfolio.frequencies"
    _warn_of_months_apart(fields, name, given * needed, mapped)
    given = np.where(given == _EMPTY, usual, given)
    return np.where(needed, _known(fields, name, given, needed, "is no frequency", mend), 0)


def product_numbers(fields: Fields, bases: Bases, tariff: Ints) -> Ints:
    """A row's own product; else its tariff's; else the default; else, with no column, endowment."""
    settings = bases.first.portfolio
    in_file = "product" in fields.layout.columns

    def number(text: str) -> int:
        name = product_named(settings.products.get(text, text), bases.product_names)
        return bases.product_names.index(name) if name else _UNKNOWN

    default = str(settings.defaults.get("product", "" if in_file else "endowment"))
    usual = [
        bases.product_names.index(own) if (own := by_sex[0].product) else number(default)
        for by_sex in bases.assumptions.tariffs
    ]
    product = look_up(np.array(usual, np.int16), tariff)
    if in_file:
        given = fields.codes("product", lambda text: number(text) if text else _EMPTY)
        product = given if bounds(given)[0] > _EMPTY else np.where(given == _EMPTY, product, given)
    return product


def read_products(fields: Fields, bases: Bases, tariff: Ints) -> Ints:
    product = product_numbers(fields, bases, tariff)
    mend = (
        f"{one_of(bases.product_names)}. If the code stands for one of these, say so in the basis: "
        "portfolio: {products: {CODE: PRODUCT}}. Or describe it under products"
    )
    return _known(fields, "product", product, EVERY_ROW, "gives no known product", mend)


def read_frequencies(fields: Fields, bases: Bases, tariff: Ints, is_valued: bool = True) -> Ints:
    """Premiums a year, or words.SINGLE. An empty cell or an unknown code is 1. With no column,
    a premium that is given per month is paid monthly."""
    mapped, layout = bases.first.portfolio.frequencies, fields.layout
    if "frequency" in fields:
        heading = layout.heading("frequency")
        frequency = fields.codes(
            "frequency", lambda text: words.frequency_named(mapped.get(text, text) or "1")
        )
    elif (times := layout.times_a_year("premium")) > 1:
        heading, frequency = layout.heading("premium"), constant(times, fields.size)
    else:
        return constant(1, fields.size)
    if bounds(frequency) == (1, 1):
        return frequency
    if "premium_term" in fields:  # which this overrules
        fields.note(frequency == words.SINGLE, "a single premium has a premium term of 1")
    instalments = (
        f"column {quoted(heading)} shows premiums in instalments, but they are valued as annual; "
        "set timing.premiums to instalments, or to annual if that is right"
    )
    unsettled = np.array([each[0].timing.premiums is None for each in bases.assumptions.tariffs])
    fields.note(
        (frequency > 1) & look_up(unsettled & is_valued, tariff), WarningNotice(instalments)
    )
    if bases.needs_frequencies:
        _warn_of_months_apart(fields, "frequency", frequency, mapped)
    _warn_of_unknown(fields, "frequency", frequency, "annual", "frequencies: {CODE: single}")
    return np.where(frequency == _UNKNOWN, 1, frequency)


def _warn_of_months_apart(fields: Fields, name: str, times: Ints, mapped: Sized) -> None:
    """Some systems write 3 for quarterly, 6 for half-yearly and 12 for annual."""
    if mapped or name not in fields.layout.columns or ((times == 2) | (times == 4)).any():
        return
    warning = (
        f"column {quoted(fields.layout.heading(name))} is read as payments a year, but its 3 or 6 "
        "may be the months between them; say what each code means, for months with "
        "portfolio.frequencies: {1: 12, 3: 4, 6: 2, 12: 1}"
    )
    fields.note((times == 3) | (times == 6), WarningNotice(warning))


def _warn_of_unknown(fields: Fields, name: str, codes: Ints, taken_as: str, example: str) -> None:
    """A warning for each unknown code, or one for all if they are too many to be codes."""
    if bounds(codes)[0] > _UNKNOWN:
        return
    texts, which = arrow.distinct(fields.column(name))
    unknown = np.unique(which[codes == _UNKNOWN])
    listed = {f"the code {quoted(texts[each])}": which == each for each in unknown[:_MOST_CODES]}
    if len(unknown) > _MOST_CODES:
        listed = {"a code": codes == _UNKNOWN}
    for code, rows in listed.items():
        warning = (
            f"{code} in column {quoted(fields.layout.heading(name))} is not known, and is taken "
            f"as {taken_as}; say what it means, like portfolio.{example}"
        )
        fields.note(rows, WarningNotice(warning))


def _known(fields: Fields, name: str, codes: Ints, needed: Bools, problem: str, mend: str) -> Ints:
    """The codes, with each unknown one flagged and replaced by 0."""
    if bounds(codes)[0] >= 0:
        return codes
    fields.flag((codes < 0) & needed, name, problem, mend)
    return np.maximum(codes, 0)
