"""The products, which differ only in what they pay."""

from enum import IntEnum

import numpy as np

from valuation.files.text import folded


class Product(IntEnum):
    ENDOWMENT = 0
    TERM = 1
    WHOLE_LIFE = 2
    PURE_ENDOWMENT = 3
    TERME_FIXE = 4

    @property
    def label(self) -> str:
        return self.name.lower()


# The share of the sum insured that each product pays, in the order above. Whole life is an
# endowment that matures at the table's end.
PAID_ON_DEATH = np.array([1.0, 1.0, 1.0, 0.0, 0.0])
PAID_ON_SURVIVAL = np.array([1.0, 0.0, 1.0, 1.0, 0.0])
PAID_AT_TERM_IN_ANY_CASE = np.array([0.0, 0.0, 0.0, 0.0, 1.0])

_SPELLINGS = {
    Product.ENDOWMENT: "endowment endw endow end endowmentassurance endowmentinsurance gemischt "
    "gemischte gemischteversicherung klv kapitallebensversicherung mixte assurancemixte",
    Product.TERM: "term terminsurance termassurance termlife levelterm risiko rlv "
    "risikoversicherung risikolebensversicherung temporaire temporairedeces",
    Product.WHOLE_LIFE: "wholelife wl wol wholeoflife lebenslanglich vieentiere",
    Product.PURE_ENDOWMENT: "pureendowment pe erlebensfall erlebensfallversicherung erleben "
    "erlebensversicherung capitaldiffere",
    Product.TERME_FIXE: "termefixe termfix termfixe tf termfixversicherung",
}
_BY_SPELLING = {word: product for product, text in _SPELLINGS.items() for word in text.split()}


def product_named(text: str) -> Product | None:
    return _BY_SPELLING.get(folded(text))
