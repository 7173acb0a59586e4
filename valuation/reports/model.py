"""A report: what to show, with no word on how any format shows it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal, NamedTuple

from valuation.errors import WarningNotice, counted

Document = dict[str, Any]  # a part of the JSON
Value = str | int | float | None
# `amount` is money, `relative` an error, `percent` a change, and `rate` a q or the like.
# A `factor` has twelve digits, whatever its size.
Kind = Literal["text", "count", "amount", "age", "relative", "percent", "rate", "number", "factor"]
Medium = Literal["terminal", "html", "xlsx"]
EVERYWHERE: tuple[Medium, ...] = ("terminal", "html", "xlsx")
IN_FILES: tuple[Medium, ...] = ("html", "xlsx")
TO_READ: tuple[Medium, ...] = ("terminal", "html")
OUTSIDE = "Outside the total:"
NOISE = 1e-12  # a relative error below this is the computer's rounding
_SUMMARIES = ("Summary", "Shocks", "Subtotals", "Methods", "Verdicts", "Policy", "Present values")


class Priority(IntEnum):
    """Which columns a terminal keeps longest. Those of one priority stay or go together."""

    SPARE = 0
    EXTRA = 1  # this and SPARE are for where there is room, and need not fit 80 columns
    LOW = 2
    MIDDLE = 3
    HIGH = 4
    ESSENTIAL = 5


class Column(NamedTuple):
    heading: str
    kind: Kind = "amount"
    priority: Priority = Priority.ESSENTIAL


@dataclass
class Table:
    name: str  # short: a sheet's name
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
    total: Sequence[Value] | None = None
    marked: int | None = None  # a row to stand out
    remarks: Sequence[str] = ()
    media: tuple[Medium, ...] = EVERYWHERE
    outside: int | None = None  # the first of the rows that stand outside the total
    folded: bool = False  # for the audit: a page folds it away, and a workbook puts it last
    row_kinds: Sequence[Kind] = ()  # where the figures differ in kind by row, not by column

    @property
    def rows_and_total(self) -> list[Sequence[Value]]:
        return [*self.rows, self.total] if self.total else list(self.rows)

    def kind_at(self, row: int, column: int) -> Kind:
        kind = self.columns[column].kind
        return self.row_kinds[row] if kind != "text" and row < len(self.row_kinds) else kind

    @property
    def is_summary(self) -> bool:
        """Whether a page shows it before the charts."""
        return self.name in _SUMMARIES


class Series(NamedTuple):
    label: str
    x: Sequence[float] | Sequence[str]
    y: Sequence[float]
    dashed: bool = False  # a bound or an envelope


@dataclass
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    # Bars are stacked. A tornado's lie side by side, the longest on top. `log` is for errors.
    style: Literal["lines", "log", "bars", "tornado"] = "lines"


@dataclass
class Report:
    title: str
    facts: list[tuple[str, str]]  # the heading: what was valued, on what
    tables: list[Table]
    document: dict[str, object]  # see `data`
    records: Table  # the CSV
    charts: list[Chart] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    failed_checks: list[str] = field(default_factory=list)
    headline: list[tuple[str, str]] = field(default_factory=list)  # the figures that open a page

    @property
    def warnings(self) -> list[str]:
        return [str(notice) for notice in self.notices if isinstance(notice, WarningNotice)]

    @property
    def plain_notices(self) -> list[str]:
        return [notice for notice in self.notices if not isinstance(notice, WarningNotice)]

    @property
    def data(self) -> Document:
        """The JSON: the document, with its warnings and failed checks."""
        if "notices" not in self.document:
            return self.document
        return self.document | {"warnings": self.warnings, "failed_checks": self.failed_checks}

    def fail_on_warnings(self) -> None:
        if warnings := self.warnings:
            listed = counted(len(warnings), "warning", "warnings")
            self.failed_checks = [*self.failed_checks, f"{listed} under --strict."]

    def tables_for(self, medium: Medium) -> list[Table]:
        return [table for table in self.tables if medium in table.media]


def words_for(name: str) -> str:
    """A JSON key as a heading."""
    return name.replace("_", " ").capitalize()
