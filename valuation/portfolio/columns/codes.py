"""Columns of codes: tariff, sex, product and premium frequency."""

import numpy as np

from valuation.arrays import Bools, Ints
from valuation.basis.model import SEXES
from valuation.basis.products import Product, product_named
from valuation.errors import one_of
from valuation.files.text import folded
from valuation.portfolio.columns.fields import EVERY_ROW, Fields
from valuation.portfolio.lives import Lives
from valuation.reserves.cells import bounds, constant

_SEX = dict.fromkeys(("m", "male", "man", "mann", "mannlich", "h", "homme", "masculin"), 0)
_SEX |= dict.fromkeys(("f", "w", "female", "woman", "frau", "weiblich", "femme", "feminin"), 1)
_ANNUAL = {"", "1", "a", "y", "j", "annual", "annually", "yearly", "jahrlich", "annuel", "annuelle"}
_ANNUAL |= {"single", "einmalig", "unique"}
_FROM_TARIFF = len(Product)


def read_lives(fields: Fields, lives: Lives) -> Ints:
    tariff = constant(0, fields.size)
    if "tariff" in fields:
        numbers = {name: number for number, name in enumerate(lives.names)}
        any_case = {name.casefold(): number for name, number in numbers.items()}
        if len(any_case) < len(numbers):
            any_case = {}
        tariff = fields.codes("tariff", lambda t: numbers.get(t, any_case.get(t.casefold())))
        mend = f"Add it under tariffs. {one_of(lives.names[:30])}"
        tariff = _known(fields, "tariff", tariff, EVERY_ROW, "names no tariff of the basis", mend)
    if "sex" not in fields:
        return 2 * tariff if "tariff" in fields else tariff
    mapped = lives.basis.portfolio.sexes
    sex = fields.codes(
        "sex", lambda t: SEXES.index(mapped[t]) if t in mapped else _SEX.get(folded(t))
    )
    matters = lives.by_sex.take(tariff)
    mend = "Write M or F, or map the code in the basis: portfolio: {sexes: {CODE: male}}"
    sex = _known(fields, "sex", sex, matters, "gives no known sex", mend)
    return np.asarray(2 * tariff + matters * sex)


def read_products(fields: Fields, lives: Lives, life: Ints) -> Ints:
    """A row's own product; else its tariff's; else the default; else, with no column, endowment."""
    settings = lives.basis.portfolio
    in_file = "product" in {*fields.layout.columns, *fields.layout.from_folders}

    def meaning(text: str) -> int | None:
        return product_named(settings.products.get(text, text)) if text else _FROM_TARIFF

    default = meaning(str(settings.defaults.get("product", "" if in_file else "endowment")))
    tariffs = [lives.tariff(each).product for each in range(lives.count)]
    usual = np.array([default if own is None else own for own in tariffs], float)
    usual = np.where(usual < _FROM_TARIFF, usual, -1).astype(np.int16)
    product = constant(usual[0], fields.size) if (usual == usual[0]).all() else usual.take(life)
    if in_file:
        own = fields.codes("product", meaning)
        product = np.where(own == _FROM_TARIFF, product, own)
    mend = one_of(known.label for known in Product)
    mend += ", or map the code in the basis: portfolio: {products: {CODE: endowment}}"
    return _known(fields, "product", product, EVERY_ROW, "gives no known product", mend)


def note_frequency(fields: Fields) -> None:
    if "frequency" in fields:
        other = fields.codes(
            "frequency", lambda text: folded(text.removesuffix(".0")) not in _ANNUAL
        )
        notice = "the premium frequency is not annual, but premiums are valued as annual"
        fields.tally(other > 0, notice)


def _known(fields: Fields, name: str, codes: Ints, needed: Bools, problem: str, mend: str) -> Ints:
    if bounds(codes)[0] >= 0:
        return codes
    fields.flag((codes < 0) & needed, name, problem, mend)
    return np.maximum(codes, 0)
