"""How reports list the reserves."""

from collections.abc import Collection, Iterable, Mapping

from valuation.report.frame import Column, Frame
from valuation.report.labels import label_of
from valuation.report.model import Fact, Role, Sheet, Table
from valuation.reserves.measures import (
    MEASURES,
    PARTS_OF_TOTAL,
    before_strengthening,
    for_balance_sheet,
)

_OF_WHICH = {
    "strengthening_mortality": "of which mortality",
    "strengthening_interest": "of which interest",
}
ON_TOP = ("strengthening", *_OF_WHICH, "carried", "balance_sheet")  # of B


def in_reading_order(measures: Collection[str]) -> list[str]:
    """The total below its parts, and last the steps from B to the balance sheet."""
    first = [name for name in (*PARTS_OF_TOTAL, "total") if name in measures]
    last = [name for name in ("booked", *ON_TOP) if name in measures]
    return first + [name for name in measures if name not in first + last] + last


def parts_of_balance_sheet(measures: Collection[str]) -> list[str]:
    return [
        n for n in (before_strengthening(measures), "strengthening", "carried") if n in measures
    ]


def first_and_last(measures: Collection[str]) -> tuple[list[str], list[str]]:
    """For a CSV: the reserves that stand in their usual place, and those after all columns."""
    last = [name for name in measures if MEASURES[name].comes_last]
    return [name for name in measures if name not in last], last


def reserves_frame(reserves: Mapping[str, float], heading: str) -> Frame:
    """A row for each reserve, in the reading order."""
    names = in_reading_order(reserves)
    rows = [
        {"measure": n, "label": _OF_WHICH.get(n, label_of(n)), "individual": reserves[n]}
        for n in names
    ]
    on_top = len(set(names).intersection(ON_TOP))
    if on_top and names[-on_top - 1] != before_strengthening(names):  # keep the sum together
        rows.insert(-on_top, {"label": "Total, as above", "individual": reserves["total"]})
    return Frame(rows, [Column("label", "Reserve", "text"), Column("individual", heading)])


def reserves_table(title: str, frame: Frame, remarks: list[str]) -> Table:
    """Of a `reserves_frame`, which may have gained columns and last rows."""
    names = [row.get("measure", "") for row in frame.rows]
    below_total, marked = names.index("total") + 1, names.index(for_balance_sheet(names))
    start = marked - len(set(names).intersection(ON_TOP))  # the row of B
    rules = sorted({row for row in (start, marked) if row >= below_total})
    outside = below_total if min(rules, default=len(names)) > below_total else None
    return Table(
        title,
        frame,
        Sheet("Summary"),
        Role.SUMMARY,
        remarks,
        marked=marked,
        outside=outside,
        rules=rules,
    )


def meanings(measures: Collection[str]) -> list[str]:
    """A sentence for each reserve whose name does not explain it."""
    declared = (MEASURES[name] for name in in_reading_order(measures) if name in MEASURES)
    return [measure.meaning for measure in declared if measure.meaning]


def leading(measures: Collection[str]) -> list[str]:
    """The total, and then the figure for the balance sheet if that is another."""
    return list(dict.fromkeys(["total", for_balance_sheet(measures)]))


def headline(reserves: Mapping[str, float]) -> list[Fact]:
    return [(f"{label_of(n)} reserve", f"{reserves[n]:z,.2f}") for n in leading(reserves)[::-1]]


def sum_in_words(measures: Iterable[str]) -> str:
    return " + ".join(MEASURES[name].label for name in measures)
