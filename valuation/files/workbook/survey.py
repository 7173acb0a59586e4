"""What calamine does not tell about a workbook, or tells too late: it reads an error as an empty
cell, knows nothing of hidden rows, and holds the whole rectangle of a sheet in memory.

Lines count from 1, as a spreadsheet shows them, and columns from 0."""

from dataclasses import dataclass, field
from typing import NamedTuple

from valuation.errors import quoted, refusal
from valuation.files import limits

DAYS_1900_TO_1904 = 1462
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def error_text(code: int) -> str:
    """An error as the binary formats store it."""
    return ERRORS.get(code, "#N/A")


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
    """How many cells of a sheet are filled, and the lowest and the rightmost of them."""

    filled: int = 0
    lowest: tuple[int, int] = (0, -1)
    rightmost: tuple[int, int] = (0, -1)

    def add(self, line: int, column: int) -> None:
        self.filled += 1
        self.lowest = max(self.lowest, (line, column))
        if column > self.rightmost[1]:
            self.rightmost = line, column

    @property
    def height(self) -> int:
        return self.lowest[0]

    @property
    def width(self) -> int:
        return self.rightmost[1] + 1

    @property
    def fair_span(self) -> int:
        return max(limits.WORKBOOK_SPARSE_CELLS, limits.WORKBOOK_SPARSENESS * self.filled)

    def check(self, name: str, title: str, cells: int) -> None:
        if self.height * self.width > cells:
            ends = dict.fromkeys(cell_name(*cell) for cell in (self.lowest, self.rightmost))
            problem = (
                f"sheet {quoted(title)} reaches to {' and '.join(ends)}, "
                f"and so spans more than the limit of {cells:,} cells"
            )
            raise refusal(name, problem, "Delete stray cells far from the data, or use CSV")


@dataclass
class SheetSurvey:
    extent: Extent = field(default_factory=Extent)
    faults: list[tuple[Area, str]] = field(default_factory=list)  # with the text to stand there
    merged: list[Area] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)  # lines
    # The lines and columns that are left, if the empty ones were taken out of the sheet.
    kept: tuple[list[int], list[int]] | None = None


@dataclass
class Survey:
    format: str
    data: bytes  # for calamine to read
    sheets: dict[str, SheetSurvey] = field(default_factory=dict)
    day_shift: int = 0  # turns the workbook's serial numbers into those of the 1900 date system
