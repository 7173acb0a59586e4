"""The names that exports give their columns."""

import re
from functools import lru_cache

from valuation.columns import COLUMNS
from valuation.files.text import folded, words
from valuation.portfolio.columns.units import date_form, heading_parts, without_joined_unit

# Our name of a column, by the plain heading: its own, a usual one, or a rarer one.
OWN = {folded(name): name for name, column in COLUMNS.items() if not column.only_if_mapped}
USUAL = {word: name for name, column in COLUMNS.items() for word in column.spellings.split()}
RARER = {word: name for name, column in COLUMNS.items() for word in column.rarer.split()}
USUAL |= RARER
DURATION, AGE = ("duration", "dauer", "duree"), ("age", "alter")
# Units that change nothing. A header with any other gives way to one without.
_UNIT = re.compile(r" (in )?(eur|usd|gbp|chf|years|jahre|jahren|ans|annees)$")


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """A heading as it is compared: `Sum Insured (CHF)` is suminsured."""
    return _UNIT.sub("", " ".join(words(heading[:200]))).replace(" ", "")


def column_named(heading: str, with_exits: bool = False) -> str | None:
    """The column that a heading names, in whatever unit."""
    name = _any_named(heading)
    return None if name and COLUMNS[name].of_exits and not with_exits else name


def _any_named(heading: str) -> str | None:
    if name := _spelt(plain(heading)):
        return name
    parts = heading_parts(heading)
    name = _spelt(parts.name)
    if name and COLUMNS[name].unit:
        return name
    if parts.name == "pension" and parts.units:  # with no unit, it may be a yes or no
        return "annuity"
    if _spelt(re.sub(r"(per|zum|au|at|asat|asof)?\d{4,8}$", "", parts.name)) == "reported_reserve":
        return "reported_reserve"  # with the date of the reserve
    if form := date_form(heading):
        return _spelt(plain(heading.replace(form, "")))
    name = _spelt(plain(without_joined_unit(heading)))
    return name if name and not COLUMNS[name].unit else None


def _spelt(word: str) -> str | None:
    return OWN.get(word) or USUAL.get(word)
