"""How reports order and name the reserves."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from valuation.reports.model import Document, words_for
from valuation.reserves.measures import PARTS_OF_TOTAL

_NAMED_AFTER_PEOPLE = ("zillmer", "piccard_dividend")
_MEANINGS = {
    "unearned_premium": "Unearned premium is the part of the premiums paid that covers the time "
    "after the valuation date.",
    "bonus": "Bonus is the reserve for the bonus sums already attached.",
    "zillmer": "Zillmer is the net reserve less the initial costs not yet recovered.",
    "administration": "Administration is the reserve for running costs that future premiums do "
    "not cover.",
    "necessary": "Necessary is the reserve on the second order, which is what is really expected: "
    "benefits, dividends and costs less gross premiums.",
    "piccard_dividend": "Piccard dividend is the necessary less the net reserve.",
    "fpt": "Full preliminary term (FPT) is the net reserve with the first year valued as term "
    "insurance.",
}


def in_reading_order(measures: Collection[str]) -> list[str]:
    """The total below its parts, and the figure for the balance sheet last."""
    first = [name for name in (*PARTS_OF_TOTAL, "total") if name in measures]
    others = [name for name in measures if name not in first]
    return first + sorted(others, key=lambda name: name == "booked")


def first_outside(names: Sequence[str]) -> int | None:
    """In the reading order, the place of the first reserve that is no part of the total."""
    place = names.index("total") + 1
    return place if place < len(names) else None


def meanings(names: Collection[str]) -> list[str]:
    """A sentence for each reserve whose name does not explain it."""
    return [meaning for name, meaning in _MEANINGS.items() if name in names]


def on_rounding(sums: Iterable[Sequence[float]]) -> list[str]:
    """A remark if in any of these, as printed, the last figure is not the sum of the others."""
    cents = ([round(100 * round(amount, 2)) for amount in amounts] for amounts in sums)
    if all(sum(parts) == total for *parts, total in cents):
        return []
    return ["Each figure is rounded on its own, so the last digit of a sum may differ."]


def headline(reserves: Mapping[str, float]) -> list[tuple[str, str]]:
    names = [name for name in ("booked", "total") if name in reserves]
    return [(f"{words_for(name)} reserve", f"{reserves[name]:z,.2f}") for name in names]


def stated_amounts(result: Document) -> list[str]:
    """Annuities stand apart from sums insured, if the book has any."""
    return ["sum_insured", "annuity"] if result["annuity"] else ["sum_insured"]


def measure_words(name: str) -> str:
    return "Full preliminary term" if name == "fpt" else words_for(name)


def sum_in_words(names: Iterable[str]) -> str:
    """Inside a sentence, where only a person's name keeps its capital."""
    return " + ".join(
        measure_words(name) if name in _NAMED_AFTER_PEOPLE else measure_words(name).lower()
        for name in names
    )
