"""A report: a command's frames, and what to say about them. It holds no word on any format."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, Literal, NamedTuple

from valuation.errors import WarningNotice, counted
from valuation.files.inputs import InputFile
from valuation.report.frame import Column, Frame, plain
from valuation.report.labels import Kind

Document = dict[str, Any]  # a part of the JSON, in which a frame stands for a list of objects
Fact = tuple[str, str]  # a label and a text
OUTSIDE = "Outside the total:"


class Role(Enum):
    """Where a table is read. A workbook has those that name a sheet, whatever their role."""

    SUMMARY = auto()  # on the terminal, and on the page before the charts
    DETAIL = auto()  # on the terminal, and on the page after the charts
    DIGEST = auto()  # on the terminal, in place of an appendix
    APPENDIX = auto()  # on the page
    AUDIT = auto()  # folded away at the end of the page, and last in the workbook
    SHEET = auto()  # in the workbook alone


class Sheet(NamedTuple):
    """Scripts know a sheet's columns by their positions, so it may have a frame of its own."""

    name: str
    frame: Frame | None = None
    remarks: Sequence[str] | None = None


@dataclass
class Table:
    """A frame as it is set before a reader."""

    title: str
    frame: Frame
    sheet: Sheet | None = None
    role: Role = Role.DETAIL
    remarks: Sequence[str] = ()
    has_total: bool = False  # in its last row
    marked: int | None = None  # a row to stand out
    outside: int | None = None  # the first of the rows that stand outside the total
    rules: Sequence[int] = ()  # the rows with a line above them
    may_round: bool = False  # to thousands or more, so that it fits a terminal
    row_kinds: Sequence[Kind] = ()  # where the figures differ in kind by row, not by column

    @property
    def columns(self) -> list[Column]:
        return self.frame.columns

    @property
    def total_row(self) -> int:
        """Its place, which is beyond the last row if there is no total."""
        return len(self.frame) - (1 if self.has_total else 0)

    def kind_at(self, row: int, column: int) -> Kind:
        kind = self.columns[column].kind
        return self.row_kinds[row] if kind != "text" and row < len(self.row_kinds) else kind

    def as_in(self, sheet: Sheet) -> "Table":
        frame = self.frame if sheet.frame is None else sheet.frame
        remarks = self.remarks if sheet.remarks is None else sheet.remarks
        return replace(self, frame=frame, remarks=remarks)


class Series(NamedTuple):
    label: str
    x: Sequence[float] | Sequence[str]
    y: Sequence[float]
    dashed: bool = False  # a bound or an envelope
    interval: tuple[Sequence[float], Sequence[float]] | None = None  # below and above each point


def series_of(frame: Frame) -> list[Series]:
    """Each further column against the first."""
    x, *others = frame.columns
    return [Series(column.label, frame[x.key], frame[column.key]) for column in others]


class Chart(NamedTuple):
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    # Bars are stacked. A tornado's lie side by side, the longest on top. `log` is for errors. A
    # waterfall's first and last values are levels, and those between are steps.
    style: Literal["lines", "log", "bars", "tornado", "waterfall"] = "lines"


@dataclass
class Report:
    title: str
    document: Document  # the JSON, and the attributes of the result in Python
    records: Frame  # the CSV
    tables: list[Table]  # the terminal, the page and the workbook
    charts: list[Chart] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)  # the heading: what was valued, on what
    headline: list[Fact] = field(default_factory=list)  # the figures that open a page
    to_paste: Fact | None = None  # a title, and lines that must reach the reader as they are
    notices: list[str] = field(default_factory=list)
    failed_checks: list[str] = field(default_factory=list)
    for_python: Document = field(default_factory=dict)  # attributes that differ from the JSON's
    files: Sequence[InputFile] = ()  # what it rests on, which no output may replace

    @property
    def warnings(self) -> list[str]:
        return [str(notice) for notice in self.notices if isinstance(notice, WarningNotice)]

    @property
    def plain_notices(self) -> list[str]:
        return [notice for notice in self.notices if not isinstance(notice, WarningNotice)]

    @property
    def data(self) -> Document:
        """The whole JSON, without frames."""
        said = {"notices": self.notices, "warnings": self.warnings}
        return dict(plain(self.document)) | said | {"failed_checks": self.failed_checks}

    def fail_on_warnings(self) -> None:
        if warnings := self.warnings:
            listed = counted(len(warnings), "warning", "warnings")
            self.failed_checks = [*self.failed_checks, f"{listed} under --strict."]

    def tables_in(self, *roles: Role) -> list[Table]:
        return [table for table in self.tables if table.role in roles]

    @property
    def on_screen(self) -> list[Table]:
        """The tables of a terminal or a notebook."""
        return self.tables_in(Role.SUMMARY, Role.DETAIL, Role.DIGEST)
