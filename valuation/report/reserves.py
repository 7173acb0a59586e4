"""How reports list the reserves."""

from collections.abc import Collection, Iterable, Mapping

from valuation.report.frame import Column, Frame
from valuation.report.labels import label_of
from valuation.report.model import Fact, Role, Sheet, Table
from valuation.reserves.measures import MEASURES, PARTS_OF_TOTAL, for_balance_sheet


def in_reading_order(measures: Collection[str]) -> list[str]:
    """The total below its parts, and the figure for the balance sheet last."""
    first = [name for name in (*PARTS_OF_TOTAL, "total") if name in measures]
    others = [name for name in measures if name not in first]
    return first + sorted(others, key=lambda name: name == for_balance_sheet(measures))


def first_and_last(measures: Collection[str]) -> tuple[list[str], list[str]]:
    """For a CSV: the reserves that stand in their usual place, and those after all columns."""
    last = [name for name in measures if MEASURES[name].comes_last]
    return [name for name in measures if name not in last], last


def reserves_frame(reserves: Mapping[str, float], heading: str) -> Frame:
    """A row for each reserve, in the reading order."""
    rows = [
        {"measure": name, "label": label_of(name), "individual": reserves[name]}
        for name in in_reading_order(reserves)
    ]
    return Frame(rows, [Column("label", "Reserve", "text"), Column("individual", heading)])


def reserves_table(title: str, frame: Frame, remarks: list[str]) -> Table:
    """Of a `reserves_frame`, which may have gained columns and last rows."""
    names = [row.get("measure", "") for row in frame.rows]
    below_total = names.index("total") + 1
    return Table(
        title,
        frame,
        Sheet("Summary"),
        Role.SUMMARY,
        remarks,
        marked=names.index(for_balance_sheet(names)),
        outside=below_total if below_total < len(names) else None,
    )


def meanings(measures: Collection[str]) -> list[str]:
    """A sentence for each reserve whose name does not explain it."""
    return [MEASURES[n].meaning for n in in_reading_order(measures) if MEASURES[n].meaning]


def leading(measures: Collection[str]) -> list[str]:
    """The total, and then the figure for the balance sheet if that is another."""
    return list(dict.fromkeys(["total", for_balance_sheet(measures)]))


def headline(reserves: Mapping[str, float]) -> list[Fact]:
    return [(f"{label_of(n)} reserve", f"{reserves[n]:z,.2f}") for n in leading(reserves)[::-1]]


def sum_in_words(measures: Iterable[str]) -> str:
    return " + ".join(MEASURES[name].label for name in measures)
