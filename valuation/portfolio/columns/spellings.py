"""The names that exports give their columns."""

import re
from functools import lru_cache

from valuation.columns import COLUMNS
from valuation.files.text import folded, words

OWN = {folded(name): name for name in COLUMNS}
USUAL = {word: name for name, column in COLUMNS.items() for word in column.spellings.split()}
DURATION, AGE = ("duration", "dauer", "duree"), ("age", "alter")
# A unit that changes nothing. "(months)" or "(000)" would, so a header with those stays unknown.
_UNIT = re.compile(r" (in )?(eur|usd|gbp|chf|years|jahre|jahren|ans|annees)$")
_MAY_MATTER = re.compile(
    r"status|statut|paidup|beitragsfrei|pramienfrei|bfz|reduit|storno|lapse|surrender|cancel|"
    r"^(is)?(inforce|active)|smok|raucher|fumeur|rating|loading|zuschlag|currency|wahrung|"
    r"devise|interest|zins|deathratio|bonus|reinsur|ruckvers|rider|joint|zillmer|plan|type$|"
    r"produ|mode$|dauer|count|prem(ium)?(pay|term|dur)|(pay|prem)\w*(years|period)"
)


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    return _UNIT.sub("", " ".join(words(heading[:200]))).replace(" ", "")


def may_matter(heading: str) -> bool:
    """Whether an unused column looks as if it would change the valuation."""
    return bool(_MAY_MATTER.search(folded(heading)))
