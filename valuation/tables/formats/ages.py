"""Ages and policy years as statistical offices write them: 40, 40 Jahre, Y40, 80 and over."""

import re

_YEARS = r"(?:years?(?: old| of age)?|yrs?|y|jahren?|jahr|ans?|años?|ann[io]|jaar|år)\.?"
_BEFORE = r"(?:age[ds]?|alter|âge|edad|year|jahr|y)[ _]?"
_NUMBER = rf"(?:{_BEFORE})?([0-9]{{1,6}})(?:[.,]0+)?(?: ?{_YEARS})?"
OR_MORE = (
    r"(?:\+|(?:and|or|&|und|oder|u\.|et|ou|y|o|e|en|of) "
    r"(?:over|older|above|more|up|later|mehr|älter|plus|más|oltre|più|ouder|meer))"
)
_EXACT = re.compile(_NUMBER)
_OPEN = re.compile(rf"{_NUMBER} ?{OR_MORE}(?: {_YEARS})?|(?:y_ge|>=|≥|ab) ?{_NUMBER}")
_UP_TO = re.compile(rf"(?:≤|<=) ?{_NUMBER}")
_INFANT = re.compile(rf"(?:y_lt|<|under|unter|less than|moins de|menos de) ?1(?: ?{_YEARS})?")
_SPAN = re.compile(rf"{_NUMBER} ?(?:-|–|to|to under|bis unter) ?{_NUMBER}")
_NEGATIVE = re.compile(r"[-−]([0-9]{1,2})(?:[.,]0+)?")


def age_in(text: str) -> int | None:
    """The single age that a cell names, or the age that bounds an open group."""
    text = _plain(text)
    if found := _EXACT.fullmatch(text) or _OPEN.fullmatch(text):
        return int(found[1] or found[2])
    if found := _UP_TO.fullmatch(text):
        return int(found[1])
    if _INFANT.fullmatch(text):
        return 0
    if (found := _SPAN.fullmatch(text)) and int(found[2]) == int(found[1]) + 1:
        return int(found[1])
    if found := _NEGATIVE.fullmatch(text):
        return -int(found[1])
    return None


def ages_in_span(text: str) -> range:
    """The ages of a label like 0-19 or "20 to under 25". None for a single age."""
    found = _SPAN.fullmatch(_plain(text))
    if not found or is_age(text) or len(found[2]) > 3:
        return range(0)
    return range(int(found[1]), int(found[2]) + (not re.search("under|unter", found[0])))


def is_age(text: str) -> bool:
    return age_in(text) is not None


def is_open_group(text: str) -> bool:
    return bool(_OPEN.fullmatch(_plain(text)))


def is_open_below(text: str) -> bool:
    return bool(_UP_TO.fullmatch(_plain(text)))


def _plain(text: str) -> str:
    return " ".join(text.lower().split())
