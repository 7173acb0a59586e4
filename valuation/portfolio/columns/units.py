"""The units that a header states, in English, German or French, and their conversion."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from valuation.arrays import Floats
from valuation.columns import CENTS, COLUMNS, FACTOR, MULTIPLES, SHARES, PolicyColumn
from valuation.files.numbers import CURRENCY_CODES, CURRENCY_SIGNS
from valuation.files.text import folded, words

_CODE = "|".join(CURRENCY_CODES).lower()
_PER = "(?:per|pro|par|je|a|im)"
_OF_SUM = r"(?: (?:of |der |du )?(?:the )?(?:sum insured|sum assured|si|sa|vs|capital))?"
# What the words of a header can say. A phrase is taken out before later ones are looked for.
_PHRASES = {
    "moment": r"(?:end|start|beginning|fin|debut) (?:of |de |du )?(?:the )?(?:month|mois|quarter)"
    r"|(?:month|quarter|monats) (?:end|ende|start|anfang|beginn)"
    r"|(?:this|last|next|prior|previous|current|at) (?:month|quarter)",
    "twelve_months": "12 ?(?:months|monate|mois|m)",
    "per_mille": r"(?:per ?mille?|pro ?mille?|pour mille"
    rf"|(?:per|pro|je|pour) (?:(?:{_CODE}|dollar) )?(?:1 ?000|thousand|tausend|1?k)){_OF_SUM}",
    "per_cent": rf"(?:per ?cent|percentage|pct|prozent|pour ?cent|(?:per|pro|je) 100){_OF_SUM}",
    "basis_points": "bps?|basis points|basispunkten?",
    "another multiple": r"crores?|mil|x ?10{1,2}|(?:x ?)?10{1,2} ?(?:000s?|k)",
    "billions": "billions?|bn|mrd|milliarden?|milliards?",
    "millions": "millions?|millionen|mio|mill|mln|mn|1? ?000 ?000s?",
    "thousands": "thousands?|tsd|tausend|tausenden|milliers?|(?:x ?)?1 ?000(?:s|er| s)?"
    "|000(?:s| s)?|k$",
    "lakhs": "lakhs?|lacs?",
    "hundreds": "hundreds|00s",
    "cents": "cents?|ct|cts|centimes?|rappen|rp|pence",
    "half_years": "half years|semesters|semestres|halbjahren?",
    "per_half_year": rf"semi ?annual(?:ly)?|half ?yearly|(?:{_PER} )?(?:half year|halbjahr)"
    "|halbjahres|halbj(?:a|ae)hrlich(?:er?)?|semestriel(?:le)?|par semestre|(?:6|six) monthly",
    "per_quarter": rf"{_PER} (?:quarter|quartal|trimestre)|quarterly|quartals|vierteljahres"
    "|(?:3|three) monthly"
    "|viertelj(?:a|ae)hrlich(?:er?)?|trimestriel(?:le)?",
    "per_month": rf"{_PER} (?:month|mth|mo|monat|mois)|(?<!bi )(?<!semi )monthly|mthly|monats"
    "|monatlich(?:er?)?|monatl|mtl|mensuel(?:le)?|p ?m$|pcm",
    "per_week": rf"{_PER} (?:week|woche|semaine)|weekly|w(?:o|oe)chentlich|hebdomadaire",
    "per_year": rf"{_PER} (?:year|annum|jahr|an)|(?<!bi )annual(?:i[sz]ed)?|yearly|jahres|p ?a$"
    "|j(?:a|ae)hrlich(?:er?)?|annuel(?:le)?",
    "instalment": "modal|install?ments?|raten|zahlbeitrag|fractionnee|periodic|periodique"
    "|daily|fortnightly|bi ?annual|(?:bi|semi) ?monthly|(?:renten|beitrags)rate|zahlrente"
    "|(?:per|pro|je|par|lt|laut|gem) (?:payment|rate|zahlung|zahlweise|zw|versement|echeance)",
    "years": "years|yrs|jahren?|ans|annees",
    "year": "year|yr|jahr|[yj]$",
    "months": "months|mths|mnths|mos|monaten?|mte",
    "month": "month|mth|mnth|monat|mois|mon?$",
    "quarters": "quarters|qtrs|quartalen?|trimestres",
    "quarter": "quarter|qtr|quartal|trimestre",
    "weeks": "weeks|wks|wochen|semaines",
    "days": "days|tagen?|jours|d$",
    "m": "mm?$",  # months in a time; in an amount, millions or monthly
}
_SIGNS = {"‰": "permille", "%": "percent", "¢": "cents", "$": "dollar"} | CURRENCY_SIGNS
_MONEY = rf"(?i:{_CODE}|euro|us\$|s?fr\.|kr|[€$£¥₹])"
# A letter is a multiple only right beside its currency: `premium_m (EUR)` is not in millions.
_LETTERS = (
    (rf"(?<![^\W_])(?:[kKT] ?|t)({_MONEY})(?![^\W_])", r" thousands \1"),
    (rf"(?<![^\W\d_])({_MONEY}) ?[kK](?![^\W_])", r"\1 thousands "),
    (rf"(?:(?<!\w)[mM] ?|(?<=_)[mM])({_MONEY})(?![^\W_])", r" millions \1"),
    (rf"(?<![^\W\d_])({_MONEY}) ?[mM]{{1,2}}(?![^\W_])", r"\1 millions "),
    (r"10(?:\^3|³)|\b1[eE]3\b", " thousands "),
    (r"10(?:\^6|⁶)|\b1[eE]6\b", " millions "),
    (r"\b[o0]/(?:oo|00)\b", "‰"),
)
_JOINED = (  # words that exports run together
    (rf"\b({_CODE}|tsd|mio)(?=000|{_CODE})", r"\1 "),
    (r"(monats|quartals|vierteljahres|halbjahres|monthly|quarterly|weekly)", r" \1 "),
    (r"\b(jahres|annual|modal|raten)(?=prem|pra|beitr|brutto|gross|rente|ende|anfang|beginn)",
     r"\1 "),
    (r"\b(?:mon|mtl|mth)(?=prem|pra|beitr|rente|pens)", "monthly "),
    (r"(?<=[a-z]{2})(months|mths?|monate)\b", r" \1"),
    (r"\b(months)(?=[a-z])", r"\1 "),
    (r"\beuros?\b", "eur"),
    (r"\b(?:sfr|franken)\b", "chf"),
    (r"\bus dollars?\b", "usd"),
)  # fmt: skip
_DATE_FORM = re.compile(r"(?:[dtj]{2}|m{2,3}|[yja]{4}|[yja]{2}|[-./ ]){3,}", re.IGNORECASE)
_NO_UNIT = {"", "text", "id", "no", "nr", "code", "date", "datum", "number", "count", "anzahl"}
_NO_UNIT |= {"unit", "units", "einheit", "einheiten", "unite", "stuck", "mf", "mw", "hf", "na"}
_AS_TIME = {
    **dict.fromkeys(("years", "year"), "years"),
    **dict.fromkeys(("months", "month", "m", "per_month"), "months"),
    **dict.fromkeys(("quarters", "quarter"), "quarters"),
    "half_years": "half years",
    "weeks": "weeks",
    "days": "days",
}
_AS_PERIOD = {
    **dict.fromkeys(("per_year", "year", "twelve_months"), "per_year"),
    **dict.fromkeys(("per_quarter", "quarter"), "per_quarter"),
    **dict.fromkeys(("per_month", "month"), "per_month"),
    "per_half_year": "per_half_year",
    "per_week": "per_week",
}
_SPANS = {"years", "quarters", "months", "weeks", "days"}


class HeadingParts(NamedTuple):
    """`Premium (EUR monthly)` has the name premium, the unit per_month and the currency EUR."""

    name: str  # what is left without the units, in lower case without spaces or accents
    units: frozenset[str]  # keys of _PHRASES
    currencies: frozenset[str]


@lru_cache(maxsize=4096)
def heading_parts(heading: str) -> HeadingParts:
    if heading in COLUMNS and not heading.endswith(("months", "years")):
        return HeadingParts(
            folded(heading), frozenset(), frozenset()
        )  # spares compiling the patterns
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=000)", " ", heading[:200])
    for pattern, word in _LETTERS:
        text = re.sub(pattern, word, text)
    text = re.sub(r"/(?=\s*(?:[^\W\d]{2}|1.?000))", " per ", text)
    for sign, word in _SIGNS.items():
        text = text.replace(sign, f" {word} ")
    text = " ".join(words(text))
    for pattern, apart in _JOINED:
        text = " ".join(re.sub(pattern, apart, text).split())
    currency = rf"\b(?:(?:in|en) )?({_CODE}|dollar)s?\b"
    currencies = {code.upper().replace("DOLLAR", "$") for code in re.findall(currency, text)}
    text = " ".join(re.sub(currency, "", text).split())
    units = set()
    for unit, phrase in _PHRASES.items():
        text, found = re.subn(rf"\b(?:(?:in|en) )?(?:{phrase})\b(?: (?:of|de|d)$)?", "", text)
        if found:
            units.add(unit)
            text = " ".join(text.split())
    return HeadingParts(text.replace(" ", ""), frozenset(units), frozenset(currencies))


def header_with_units(header: Sequence[str], next_row: Sequence[str]) -> list[str] | None:
    """The header with the next row joined to it, `term [months]`, if that is a row of units."""
    cells = [cell.strip().strip("[]()").strip() for cell in next_row]
    if sum(map(bool, cells)) > 1 and not "".join(cells).strip("-–—= "):
        return list(header)  # no column has a unit, or the header is underlined
    if any(cell.isdecimal() and cell[0] > "1" for cell in cells):
        return None  # an age or the like, as in nearly every file
    units = [cell if _is_unit(cell) else "" for cell in cells]
    others = [cell for cell, unit in zip(cells, units, strict=True) if not unit]
    # A policy has numbers, and a lone "M" or "EUR" among them is its sex or its currency.
    if not any(units) or any(heading_parts(cell).name not in _NO_UNIT for cell in others):
        return None
    if all(unit.isdigit() for unit in units if unit):
        return None
    units += [""] * len(header)
    return [
        f"{heading} [{unit}]" if heading and unit else heading
        for heading, unit in zip(header, units, strict=False)
    ]


def multiple_in_title(title: str) -> str | None:
    """Thousands in "Amounts in EUR 1,000", but not in "Policies above EUR 1,000"."""
    for part in re.split(r"(?i)[;:()\[\]]|, | - |\b(?:in|en|as at|as of|except)\b", title[:200]):
        name, units, _ = heading_parts(part)
        if not name and (multiples := units & {"thousands", "millions"}):
            return min(multiples)
    return None


def without_joined_unit(heading: str) -> str:
    """A heading as it was before `header_with_units`."""
    return re.sub(r" \[[^\[\]]*\]$", "", heading)


def date_form(heading: str) -> str:
    """The form that ends a heading such as `start (dd/mm/yyyy)`, or ""."""
    found = re.search(r"[(\[]([^()\[\]]{6,12})[)\]]$", heading)
    return found[1] if found and _DATE_FORM.fullmatch(found[1]) else ""


def _is_unit(cell: str) -> bool:
    name, units, currencies = heading_parts(cell)
    return bool(_DATE_FORM.fullmatch(cell) and words(cell)) or (
        not name and bool(units or currencies)
    )


class UnclearUnit(Exception):
    """A header states a unit that cannot be converted."""

    def __init__(self, problem: str, mend: str) -> None:
        super().__init__(problem, mend)
        self.problem, self.mend = problem, mend


class Conversion(NamedTuple):
    words: tuple[str, ...] = ()  # the file's unit, as portfolio.units would give it
    factor: Fraction = Fraction(1)
    of_sum_insured: bool = False

    def __call__(self, values: Floats) -> Floats:
        return values * self.factor.numerator / self.factor.denominator

    def __str__(self) -> str:
        unit = ", ".join(self.words).replace("_", " ")
        return f"{unit} of the sum insured" if self.of_sum_insured else unit


def conversion_of(column: PolicyColumn, heading: str, given: str = "") -> Conversion:
    """By the heading, except where the words `given` in portfolio.units say otherwise."""
    units, words = heading_parts(heading).units, set(given.split())
    if column.is_time:
        sizes = {_AS_TIME[unit] for unit in units if unit in _AS_TIME}
    else:
        sizes = set(units & {*MULTIPLES, *CENTS, *SHARES, "another multiple"})
    sizes = words.intersection(column.sizes) or sizes
    periods = words.intersection(column.periods) or _periods(column, units, bool(words))
    key = f"portfolio.units.{column.name}"
    if "m" in units and not (column.is_time or words or sizes or periods):
        meanings = "millions, per_month or units" if column.periods else "millions or units"
        raise UnclearUnit("its M may mean millions, or something else", f"Set {key} to {meanings}")
    if len(sizes) > 1 or sizes.difference(column.sizes):
        mend = f"Give it in one of {', '.join(column.sizes)}, and say which in the header or {key}"
        if column.name.startswith("elapsed"):
            mend += ". Or give issue_date and --date"
        raise UnclearUnit(f"{column.name} cannot be read in {' and '.join(sorted(sizes))}", mend)
    if len(periods) > 1 or periods.difference(column.periods):
        mend = f"Give a column of annual amounts. If all rows cover one period, set {key} to one "
        mend += f"of {', '.join(column.periods)}"
        raise UnclearUnit(f"by its name it is not the annual {column.name}", mend)
    factor = Fraction(1)
    for word in (*sizes, *periods):
        factor *= column.sizes.get(word) or column.periods[word]
    is_share = column.is_money and not sizes.isdisjoint(SHARES)
    return Conversion((*periods, *sizes, *words & {FACTOR}), factor, is_share)


def _periods(column: PolicyColumn, units: frozenset[str], basis_gives_unit: bool) -> set[str]:
    """The periods that an amount is said to be for, such as per_month."""
    if not column.periods:
        return set()
    if "per_year" in units:  # as in "annualised monthly premium"
        return {"per_year"}
    periods = {_AS_PERIOD[unit] for unit in units if unit in _AS_PERIOD}
    if not periods and ("instalment" in units or (units & _SPANS and not basis_gives_unit)):
        return {"unknown"}
    return periods


def is_part_of_a_year(heading: str) -> bool:
    """Whether a heading speaks of an amount per month, an instalment or the like."""
    return bool(_periods(COLUMNS["annuity"], heading_parts(heading).units, True) - {"per_year"})


def may_be_another_thing(column: PolicyColumn, heading: str) -> bool:
    """`premium_years` and `premium_month` are no premiums, though `premium (month)` is."""
    units = heading_parts(heading).units
    if column.is_time:
        return any(unit not in _AS_TIME for unit in units)
    if units & {*_SPANS, "moment"}:
        return True
    if not column.periods and units & {*_AS_PERIOD, "instalment"}:
        return True
    return bool(units & {"year", "quarter", "month"}) and not heading.endswith((")", "]"))
