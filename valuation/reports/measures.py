"""How reports order and name the reserves."""

from collections.abc import Collection

from valuation.reports.model import Document, words_for

PARTS_OF_TOTAL = ("net", "dividend", "unearned_premium", "bonus")


def in_reading_order(measures: Collection[str]) -> list[str]:
    """The total below its parts, and the figure for the balance sheet last."""
    first = [name for name in (*PARTS_OF_TOTAL, "total") if name in measures]
    others = [name for name in measures if name not in first]
    return first + sorted(others, key=lambda name: name == "booked")


def stated_amounts(result: Document) -> list[str]:
    """Annuities stand apart from sums insured, if the book has any."""
    return ["sum_insured", "annuity"] if result["annuity"] else ["sum_insured"]


def measure_words(name: str) -> str:
    return "Full preliminary term" if name == "fpt" else words_for(name)
