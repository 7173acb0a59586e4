"""The cells of a workbook: xlsx, xls, xlsb or ods."""

import re
from decimal import Decimal
from typing import TYPE_CHECKING

from valuation.arrays import Bools
from valuation.files import arrow
from valuation.files.phrases import amended

if TYPE_CHECKING:
    from valuation.files.workbook.reading import Worksheet

SIGNATURE = b"PK\x03\x04"
OLD_SIGNATURE = b"\xd0\xcf\x11\xe0"
# What stands in for a cell that has no value of its own
UNCALCULATED = "#formula without a value: recalculate, then save"
MERGED = "#merged cells "  # and their area
_ERRORS = ("#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!")
_FRACTION = r"-?[0-9]+e-[0-9]{1,2}"


def is_workbook(start: bytes) -> bool:
    return start.startswith((SIGNATURE, OLD_SIGNATURE))


def read_sheets(data: bytes, name: str, wanted: str | None, cells: int) -> dict[str, "Worksheet"]:
    """The wanted sheet, or all of them, each small enough to be a grid for a table."""
    from valuation.files.workbook.reading import read_workbook

    sheets = read_workbook(data, name, wanted, cells).sheets
    for title, sheet in sheets.items():
        sheet.survey.extent.check(name, title, cells)
    return sheets


def cell_text(cell: object) -> str:
    """A cell as text. A fraction becomes 9975e-1, which no decimal mark can misread."""
    if isinstance(cell, float) and cell - cell == 0:
        if cell.is_integer():
            return str(int(cell))
        sign, digits, exponent = Decimal(repr(cell)).as_tuple()
        minus = "-" if sign else ""
        return f"{minus}{''.join(map(str, digits))}e{exponent}"
    return str(cell).strip()


def stand_ins(texts: arrow.Array) -> Bools:
    """The texts that stand in for a cell that has no value of its own."""
    if not (marked := arrow.count_in(texts, "#") > 0).any():
        return marked
    whole = "|".join(map(re.escape, (UNCALCULATED, *_ERRORS)))
    return arrow.matches(texts, f"^(?:(?:{whole})$|{MERGED})")


def fault_of(text: str) -> tuple[str, str]:
    """The problem with one of the `stand_ins`, and its mend."""
    if text == UNCALCULATED:
        mend = "Recalculate in a spreadsheet (Ctrl+Shift+F9 in LibreOffice), then save"
        return "the cell is a formula without a value", mend
    if text in _ERRORS:
        return f"'{text}' is a spreadsheet's error", "Correct its formula, or type the value"
    area = text.removeprefix(MERGED)
    return f"the merged cells {area} share one value", "Unmerge them and fill in each"


def fault_in(text: str) -> tuple[str, str] | None:
    return fault_of(text) if stand_ins(arrow.from_texts([text]))[0] else None


def as_typed(text: str) -> str:
    """For messages: the fraction that `cell_text` wrote, as the user sees it."""
    return f"{Decimal(text):f}" if re.fullmatch(_FRACTION, text) else text


def each_as_typed(texts: arrow.Array) -> arrow.Array:
    if not arrow.count_in(texts, "e").any():
        return texts
    return amended(texts, arrow.matches(texts, f"^{_FRACTION}$"), texts, as_typed)
