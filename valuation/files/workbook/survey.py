"""What calamine does not tell about a workbook, or tells too late: it reads an error as an empty
cell, knows nothing of hidden rows or per cent, holds the whole rectangle of a sheet in memory, and
copies a shared text for each cell that shows it.

Lines count from 1, as a spreadsheet shows them, and columns from 0."""

import io
import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from python_calamine import CalamineWorkbook

from valuation.files.workbook import ERROR, UNCALCULATED

Cell = tuple[int, int]  # line and column
Grid = list[list[Any]]
DAYS_1900_TO_1904 = 1462
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_PERCENT_FORMATS = {9: "0%", 10: "0.00%", 67: "t0%", 68: "t0.00%"}  # built in
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')  # as in 0.0"%", which scales nothing


class ProtectedError(Exception):
    """The workbook is encrypted."""


def error_text(stored: int | str) -> str:
    """The binary formats store a code, and the others a text, which may be in any language."""
    if isinstance(stored, int):
        return ERRORS.get(stored, "#N/A")
    return stored if re.fullmatch(ERROR, stored) else "#N/A"


def percent_styles(formats: Iterable[int], codes: Mapping[int, str]) -> set[int]:
    """The styles that show a hundred times the value, given the number of each style's format
    and the codes of the workbook's own formats."""
    known = {**_PERCENT_FORMATS, **codes}
    percent = {number for number, code in known.items() if "%" in _LITERAL.sub("", code)}
    return {style for style, number in enumerate(formats) if number in percent}


def cell_name(line: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{line}"


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of_cell(cls, line: int, column: int) -> "Area":
        return cls(line, column, line, column)

    def __str__(self) -> str:
        return f"{cell_name(self.top, self.left)}:{cell_name(self.bottom, self.right)}"


@dataclass
class Extent:
    """The lowest and the rightmost of a sheet's filled cells."""

    lowest: tuple[int, int] = (0, -1)
    rightmost: tuple[int, int] = (0, -1)

    def add(self, line: int, column: int) -> None:
        if line >= self.lowest[0]:
            self.lowest = line, column
        if column > self.rightmost[1]:
            self.rightmost = line, column

    @property
    def height(self) -> int:
        return self.lowest[0]

    @property
    def width(self) -> int:
        return self.rightmost[1] + 1

    @property
    def ends(self) -> str:
        return " and ".join(dict.fromkeys(cell_name(*c) for c in (self.lowest, self.rightmost)))


class Formula(NamedTuple):
    area: Area  # more than one cell for an array formula
    stored: bytes | None  # its result

    @property
    def has_result(self) -> bool:
        """Other than what a library stores when it has none."""
        return self.stored not in (None, b"", b"0", b"0.0")


@dataclass
class SheetSurvey:
    extent: Extent = field(default_factory=Extent)
    faults: list[tuple[Area, str]] = field(default_factory=list)  # with the text to stand there
    merged: list[Area] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)  # lines
    percents: list[Cell] = field(default_factory=list)
    # By shared text, the cells that show it. Calamine gets only the first of them.
    sharing: dict[bytes, list[Cell]] = field(default_factory=dict)
    # The lines and columns that are left, if the empty ones were taken out of the sheet.
    kept: tuple[list[int], list[int]] | None = None

    @property
    def cells(self) -> int:
        """How many it takes to hold the sheet."""
        if self.kept:
            return len(self.kept[0]) * len(self.kept[1])
        return self.extent.height * self.extent.width

    def repeats(self, text: bytes, cell: Cell) -> bool:
        """Note a cell that shows a shared text, and say whether an earlier one does."""
        cells = self.sharing.setdefault(text, [])
        cells.append(cell)
        return len(cells) > 1

    def find_uncalculated(self, formulas: list[Formula], doubt_zeros: bool) -> None:
        """A library stores 0 for a formula and asks for a calculation on opening. Where its
        caller supplied results for a column, a 0 among them is a result too."""
        supplied = {formula.area.left for formula in formulas if formula.has_result}
        self.faults += [
            (area, UNCALCULATED)
            for area, stored in formulas
            if stored is None or (doubt_zeros and stored != b"" and area.left not in supplied)
        ]


class Tab(NamedTuple):
    """What is known of a sheet before it is read."""

    is_hidden: bool
    size: int  # only to compare the sheets of one workbook


class Reader(ABC):
    """Of one format. A survey is cheap in memory, and says what the rows would cost."""

    format: str
    tabs: dict[str, Tab]
    day_shift = 0  # turns the workbook's serial numbers into those of the 1900 date system

    @abstractmethod
    def survey(self, titles: Collection[str], top: int | None) -> dict[str, SheetSurvey]:
        """Of these sheets, or of their `top` rows."""

    @abstractmethod
    def rows(self, surveyed: Mapping[str, SheetSurvey]) -> dict[str, Grid]:
        """Those of the last survey."""


def calamine_rows(data: bytes | bytearray, titles: Iterable[str]) -> dict[str, Grid]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {t: book.get_sheet_by_name(t).to_python(skip_empty_area=False) for t in titles}
