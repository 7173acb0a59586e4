"""Products, which differ only in what they pay."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache

from valuation.errors import one_of, quoted
from valuation.files.document import Entry, parse_document, parse_rate
from valuation.files.inputs import bundled_path
from valuation.files.text import folded

PRODUCT_KEYS = ("on_death", "at_maturity", "at_term", "for_life", "lives", "annuity")
ANNUITY_KEYS = ("frequency", "timing", "escalation", "guarantee_years", "reversion")
LIVES = ("single", "first_death", "last_survivor")
_SPELLINGS = {
    "endowment": "endw endow end endowmentassurance endowmentinsurance gemischt gemischte "
    "gemischteversicherung klv kapitallebensversicherung mixte assurancemixte",
    "term": "terminsurance termassurance termlife levelterm risiko rlv risikoversicherung "
    "risikolebensversicherung temporaire temporairedeces",
    "whole_life": "wl wol wholeoflife lebenslanglich vieentiere",
    "pure_endowment": "pe erlebensfall erlebensfallversicherung erleben erlebensversicherung "
    "capitaldiffere",
    "terme_fixe": "termfix termfixe tf termfixversicherung",
    "annuity": "lifeannuity immediateannuity rente leibrente sofortrente rentenversicherung "
    "renteviagere",
    "decreasing_term": "decreasingtermassurance decreasingterminsurance",
}
_BY_SPELLING = {
    word: name for name, text in _SPELLINGS.items() for word in (folded(name), *text.split())
}


@dataclass(frozen=True)
class Annuity:
    """A row of the portfolio may have its own value for all but the timing."""

    frequency: int = 1  # m
    timing: str = "advance"  # or arrears
    escalation: float = 0.0
    guarantee_years: int = 0
    reversion: float = 0.0  # the share that goes on to the second life


@dataclass(frozen=True)
class Product:
    """Its benefits are shares of the sum insured K."""

    name: str
    on_death: tuple[float, ...] = (0.0,)  # by policy year, the last continuing
    loan_interest: float | None = None  # those shares are of a loan's balance; 0 is linear
    refunds_premiums: bool = False  # on death
    at_maturity: float = 0.0  # at n, if alive
    at_term: float = 0.0  # at n, alive or not
    for_life: bool = False  # n is the table's end
    lives: str = "single"
    annuity: Annuity | None = None

    @property
    def is_level(self) -> bool:
        """Whether it is on one life, and pays the same on death in every year."""
        is_shaped = len(self.on_death) > 1 or self.loan_interest is not None
        in_deferment = self.annuity is not None and self.on_death != (0,)
        return self.lives == "single" and not (is_shaped or self.refunds_premiums or in_deferment)

    @property
    def is_endowment(self) -> bool:
        return self == Product(self.name, on_death=(1,), at_maturity=1)

    @property
    def is_terme_fixe(self) -> bool:
        return self == Product(self.name, at_term=1)

    @property
    def is_risk_only(self) -> bool:
        """Whether it pays only on death within a term."""
        return not (self.at_maturity or self.at_term or self.for_life or self.annuity)


def read_product(name: str, entry: Entry) -> Product:
    faults_before = len(entry.document.faults)
    keys = entry.section(PRODUCT_KEYS)
    product = Product(
        name,
        at_maturity=_share(keys["at_maturity"]),
        at_term=_share(keys["at_term"]),
        for_life=keys["for_life"].flag(False),
        lives=keys["lives"].choice(LIVES) or "single",
        annuity=_annuity(keys["annuity"]) if keys["annuity"] else None,
    )
    product = _with_death_benefit(product, keys["on_death"])
    if len(entry.document.faults) > faults_before:
        return product
    if product.is_risk_only and not (any(product.on_death) or product.refunds_premiums):
        entry.fault("pays nothing", "Give on_death, at_maturity, at_term or annuity")
    needs_term = product.at_term or product.loan_interest is not None
    if product.for_life and needs_term:
        entry.fault("needs a term for its benefits, but is for life", "Remove for_life")
    if product.annuity and (product.at_maturity or needs_term):
        entry.fault("is an annuity, and also pays by the end of a term", "Make two products of it")
    if product.annuity and product.annuity.reversion and product.lives != "single":
        mend = "Remove lives: a reversion brings in the second life by itself"
        entry.fault(f"has a reversion, and lives: {product.lives}", mend)
    return product


def _share(entry: Entry) -> float:
    return entry.rate(0, 100, bare=10)


def _with_death_benefit(product: Product, entry: Entry) -> Product:
    if entry.is_mapping:
        rate = entry.section(["loan_interest"], required=["loan_interest"])["loan_interest"]
        return replace(product, on_death=(1.0,), loan_interest=rate.rate(0, 1, bare=0.2))
    if entry.is_list:
        return replace(product, on_death=tuple(map(_share, entry.items())) or (0.0,))
    text = entry.text()
    if not text or parse_rate(text) is not None:
        return replace(product, on_death=(_share(entry),))
    if text.lower() == "linear":
        return replace(product, on_death=(1.0,), loan_interest=0.0)
    if text.lower() != "premiums":
        mend = "Write a share like 100%, a list of shares, linear, premiums or {loan_interest: 4%}"
        entry.fault(f"is {quoted(text)}", mend)
    return replace(product, refunds_premiums=True)


def _annuity(entry: Entry) -> Annuity:
    keys = entry.section(ANNUITY_KEYS)
    return Annuity(
        frequency=keys["frequency"].whole(1, 365, default=1),
        timing=keys["timing"].choice(("advance", "arrears")) or "advance",
        escalation=keys["escalation"].rate(-0.99, 1, bare=0.2),
        guarantee_years=keys["guarantee_years"].whole(0, 150),
        reversion=keys["reversion"].rate(0, 2),
    )


@cache
def bundled_products() -> dict[str, Product]:
    path = bundled_path("basis", "products.yaml")
    entries = parse_document(path.read_text(encoding="utf-8"), path.name).mapping()
    return {name: read_product(name, entry) for name, entry in entries.items()}


def product_named(text: str, own: Collection[str] = ()) -> str | None:
    """The product that a word or code stands for: one of a basis's `own`, or a bundled one."""
    if text in own:
        return text
    alike = [name for name in own if folded(name) == folded(text) != ""]
    return alike[0] if len(alike) == 1 else _BY_SPELLING.get(folded(text))


def read_product_name(entry: Entry, products: Collection[str]) -> str | None:
    product = product_named(entry.text(), products)
    if product is None and entry.text():
        mend = f"{one_of(products)}, or describe it under products"
        entry.fault(f"is {quoted(entry.text())}", mend)
    return product
