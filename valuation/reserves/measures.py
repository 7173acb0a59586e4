"""The reserves that a valuation can give."""

from collections.abc import Collection
from typing import NamedTuple


class Measure(NamedTuple):
    key: str  # in the basis, the JSON and the files
    label: str  # as it stands inside a sentence
    meaning: str = ""  # a sentence, where the label does not explain it
    in_total: bool = False
    # In a file its column follows all others, as scripts may know those by their positions.
    comes_last: bool = False


MEASURES = {
    measure.key: measure
    for measure in (
        Measure("net", "net", in_total=True),
        Measure("dividend", "dividend", in_total=True),
        Measure(
            "unearned_premium",
            "unearned premium",
            "Unearned premium is the part of the premiums paid that covers the time after the "
            "valuation date.",
            in_total=True,
        ),
        Measure("total", "total"),
        Measure(
            "zillmer",
            "Zillmer",
            "Zillmer is the net reserve less the initial costs not yet recovered.",
        ),
        Measure(
            "administration",
            "administration",
            "Administration is the reserve for running costs that future premiums do not cover.",
        ),
        Measure(
            "necessary",
            "necessary",
            "Necessary is the reserve on the second order, which is what is really expected: "
            "benefits, dividends and costs less gross premiums.",
        ),
        Measure(
            "piccard_dividend",
            "Piccard dividend",
            "Piccard dividend is the necessary less the net reserve.",
        ),
        Measure(
            "bonus",
            "bonus",
            "Bonus is the reserve for the bonus sums already attached.",
            in_total=True,
            comes_last=True,
        ),
        Measure(
            "fpt",
            "full preliminary term",
            "Full preliminary term (FPT) is the net reserve with the first year valued as term "
            "insurance.",
            comes_last=True,
        ),
        Measure("booked", "booked", comes_last=True),
    )
}
PARTS_OF_TOTAL = tuple(key for key, measure in MEASURES.items() if measure.in_total)


def for_balance_sheet(measures: Collection[str]) -> str:
    """Which of these measures a report leads with, and a reconciliation compares."""
    return "booked" if "booked" in measures else "total"
