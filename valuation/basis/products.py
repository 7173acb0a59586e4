"""Products, which differ only in what they pay."""

from dataclasses import dataclass
from functools import cache

from valuation.files.document import Entry, parse_document
from valuation.files.inputs import bundled_path
from valuation.files.text import folded

PRODUCT_KEYS = ("on_death", "at_maturity", "at_term", "for_life")
_SPELLINGS = {
    "endowment": "endw endow end endowmentassurance endowmentinsurance gemischt gemischte "
    "gemischteversicherung klv kapitallebensversicherung mixte assurancemixte",
    "term": "terminsurance termassurance termlife levelterm risiko rlv risikoversicherung "
    "risikolebensversicherung temporaire temporairedeces",
    "whole_life": "wl wol wholeoflife lebenslanglich vieentiere",
    "pure_endowment": "pe erlebensfall erlebensfallversicherung erleben erlebensversicherung "
    "capitaldiffere",
    "terme_fixe": "termfix termfixe tf termfixversicherung",
}
_BY_SPELLING = {
    word: name for name, text in _SPELLINGS.items() for word in (folded(name), *text.split())
}


@dataclass(frozen=True)
class Product:
    """Its benefits are shares of the sum insured K."""

    name: str
    on_death: float = 0.0  # at the end of the year of death
    at_maturity: float = 0.0  # at n, if alive
    at_term: float = 0.0  # at n, alive or not
    for_life: bool = False  # n is the table's end

    @property
    def is_endowment(self) -> bool:
        return (self.on_death, self.at_maturity, self.at_term, self.for_life) == (1, 1, 0, False)

    @property
    def is_terme_fixe(self) -> bool:
        return (self.on_death, self.at_maturity, self.at_term, self.for_life) == (0, 0, 1, False)


def read_product(name: str, entry: Entry) -> Product:
    keys = entry.section(PRODUCT_KEYS)
    return Product(
        name,
        on_death=keys["on_death"].rate(0, 100, bare=10),
        at_maturity=keys["at_maturity"].rate(0, 100, bare=10),
        at_term=keys["at_term"].rate(0, 100, bare=10),
        for_life=keys["for_life"].flag(False),
    )


@cache
def bundled_products() -> dict[str, Product]:
    path = bundled_path("basis", "products.yaml")
    entries = parse_document(path.read_text(encoding="utf-8"), path.name).mapping()
    return {name: read_product(name, entry) for name, entry in entries.items()}


def product_named(text: str) -> str | None:
    """The name of the bundled product that a word or code stands for."""
    return _BY_SPELLING.get(folded(text))
