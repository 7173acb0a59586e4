"""Columns of codes: tariff, sex, product and premium frequency."""

import numpy as np

from valuation.arrays import Bools, Ints, bounds, constant, look_up
from valuation.basis.model import SEXES
from valuation.basis.products import product_named
from valuation.errors import one_of
from valuation.files.text import folded
from valuation.portfolio.bases import Bases
from valuation.portfolio.columns.fields import EVERY_ROW, Fields

_SEX = dict.fromkeys(("m", "male", "man", "mann", "mannlich", "h", "homme", "masculin"), 0)
_SEX |= dict.fromkeys(("f", "w", "female", "woman", "frau", "weiblich", "femme", "feminin"), 1)
_ANNUAL = {"", "1", "a", "y", "j", "annual", "annually", "yearly", "jahrlich", "annuel", "annuelle"}
_ANNUAL |= {"single", "einmalig", "unique"}
_UNKNOWN, _EMPTY = -1, -2


def read_tariffs(fields: Fields, bases: Bases) -> Ints:
    if "tariff" not in fields:
        return constant(0, fields.size)
    numbers = {name: number for number, name in enumerate(bases.tariff_names)}
    any_case = {name.casefold(): number for name, number in numbers.items()}
    if len(any_case) < len(numbers):
        any_case = {}
    tariff = fields.codes("tariff", lambda text: numbers.get(text, any_case.get(text.casefold())))
    mend = f"Add it under tariffs. {one_of(bases.tariff_names[:30])}"
    return _known(fields, "tariff", tariff, EVERY_ROW, "names no tariff of the basis", mend)


def read_sexes(fields: Fields, bases: Bases, tariff: Ints) -> Ints:
    """0 where the tariff has one table for both."""
    if "sex" not in fields:
        return constant(0, fields.size)
    mapped = bases.first.portfolio.sexes
    sex = fields.codes(
        "sex", lambda text: SEXES.index(mapped[text]) if text in mapped else _SEX.get(folded(text))
    )
    matters = look_up(bases.by_sex, tariff)
    mend = "Write M or F, or map the code in the basis: portfolio: {sexes: {CODE: male}}"
    return np.asarray(matters * _known(fields, "sex", sex, matters, "gives no known sex", mend))


def read_products(fields: Fields, bases: Bases, tariff: Ints) -> Ints:
    """A row's own product; else its tariff's; else the default; else, with no column, endowment."""
    settings = bases.first.portfolio
    in_file = "product" in {*fields.layout.columns, *fields.layout.from_folders}

    def number(text: str) -> int:
        name = product_named(settings.products.get(text, text))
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
    mend = one_of(bases.product_names)
    mend += ", or map the code in the basis: portfolio: {products: {CODE: endowment}}"
    return _known(fields, "product", product, EVERY_ROW, "gives no known product", mend)


def note_frequency(fields: Fields) -> None:
    if "frequency" in fields:
        other = fields.codes(
            "frequency", lambda text: folded(text.removesuffix(".0")) not in _ANNUAL
        )
        notice = "the premium frequency is not annual, but premiums are valued as annual"
        fields.note(other > 0, notice)


def _known(fields: Fields, name: str, codes: Ints, needed: Bools, problem: str, mend: str) -> Ints:
    if bounds(codes)[0] >= 0:
        return codes
    fields.flag((codes < 0) & needed, name, problem, mend)
    return np.maximum(codes, 0)
