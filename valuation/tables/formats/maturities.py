"""The maturities of a yield curve as people write them: 10, 0.5, 6M, 10Y, 18 months."""

import re

from valuation.files.text import words

_MATURITY = re.compile(r"((?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,2})?)[\s-]*([^\W\d_]*)\.?")
_YEARS = {"y", "yr", "yrs", "year", "years", "j", "jahr", "jahre", "jahren", "a", "an", "ans"}
_MONTHS = {"m", "mo", "mth", "mths", "month", "months", "monat", "monate", "monaten", "mois"}
_WEEKS = {"w", "wk", "week", "weeks", "woche", "wochen"}
_DAYS = {"d", "day", "days", "tag", "tage", "tagen", "jours"}
_PER_YEAR = {
    unit: count
    for units, count in ((_YEARS, 1), (_MONTHS, 12), (_WEEKS, 365 / 7), (_DAYS, 365))
    for unit in units
}


def maturity_in(text: str, per_year: float = 1) -> float | None:
    """In years. `per_year` is for a number that has no unit of its own."""
    found = _MATURITY.fullmatch(text.strip().lower())
    if not found or (found[2] and found[2] not in _PER_YEAR):
        return None
    return float(found[1].replace(",", ".")) / _PER_YEAR.get(found[2], per_year)


def is_maturity(text: str) -> bool:
    return maturity_in(text) is not None


def units_per_year(heading: str) -> float:
    """12 under "Term (months)" or "Term (m)", and 1 where the heading names no unit."""
    named = [word for word in words(heading) if len(word) > 2]
    named += re.findall(r"[(\[_]([a-z]{1,2})[)\]]?$", heading.lower())
    return next((_PER_YEAR[word] for word in named if word in _PER_YEAR), 1)
