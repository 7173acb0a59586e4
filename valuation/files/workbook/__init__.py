"""The cells of a workbook: xlsx, xls, xlsb or ods."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import chain
from operator import length_hint
from typing import TYPE_CHECKING

import numpy as np

from valuation.arrays import Bools
from valuation.errors import refusal
from valuation.files import arrow, limits
from valuation.files.phrases import amended

if TYPE_CHECKING:
    from valuation.files.workbook.reading import Worksheet

SIGNATURE = b"PK\x03\x04"
OLD_SIGNATURE = b"\xd0\xcf\x11\xe0"
# What stands in for a cell that has no value of its own
UNCALCULATED = "#formula without a value: recalculate, then save"
MERGED = "#merged cells "  # and their area
# A CSV has them in the spreadsheet's language, such as #NV, #N/D or #¡VALOR!
ERROR = r"#N/[ABD]|#NV|#GETTING_DATA|#[¡¿]?[A-Z][A-Z/0]+[!?]|Err:[0-9]{3}"
_FRACTION = r"-?[0-9]+e-[0-9]{1,2}%?"


class Percent(float):
    """The fraction in a cell that is formatted as per cent. Its text has the sign, so that no
    heading or setting divides it again."""


def is_workbook(start: bytes) -> bool:
    return start.startswith((SIGNATURE, OLD_SIGNATURE))


def read_sheets(data: bytes, name: str, wanted: str | None, cells: int) -> dict[str, "Worksheet"]:
    """The wanted sheet, or all of them, each small enough to be a grid for a table."""
    from valuation.files.workbook.reading import Workbook

    book = Workbook(data, name, wanted)
    sheets = book.read(book.titles, grid_cells=cells)
    if sum(text_size(sheet.rows) for sheet in sheets.values()) > limits.TABLE_BYTES:
        problem = f"its cells hold more than the limit of {limits.TABLE_BYTES >> 20} MB of text"
        raise refusal(name, problem, "Keep only the table")
    return sheets


def text_size(rows: Iterable[Iterable[object]]) -> int:
    """The characters in all cells. A workbook stores a text once, however many cells show it."""
    return sum(map(length_hint, chain.from_iterable(rows)))


def cell_text(cell: object) -> str:
    """A cell as text. A fraction becomes 9975e-1, which no decimal mark can misread."""
    if isinstance(cell, float) and cell - cell == 0:
        if isinstance(cell, Percent):
            return cell_text(float(Decimal(repr(cell)).scaleb(2))) + "%"
        if cell.is_integer():
            return str(int(cell))
        sign, digits, exponent = Decimal(repr(cell)).as_tuple()
        minus = "-" if sign else ""
        return f"{minus}{''.join(map(str, digits))}e{exponent}"
    return str(cell).strip()


def stand_ins(texts: arrow.Array) -> Bools:
    """The texts that stand in for a cell that has no value of its own."""
    content = arrow.text_buffers(texts)[1].tobytes()
    if b"#" not in content and b":" not in content:  # far quicker than the pattern
        return np.zeros(len(texts), bool)
    return arrow.matches(texts, f"^(?:(?:{UNCALCULATED}|{ERROR})$|{MERGED})")


def fault_of(text: str) -> tuple[str, str]:
    """The problem with one of the `stand_ins`, and its mend."""
    if text == UNCALCULATED:
        mend = "Recalculate in a spreadsheet (Ctrl+Shift+F9 in LibreOffice), then save"
        return "the cell is a formula without a value", mend
    if re.fullmatch(ERROR, text):
        return f"'{text}' is a spreadsheet's error", "Correct its formula, or type the value"
    area = text.removeprefix(MERGED)
    return f"the merged cells {area} share one value", "Unmerge them and fill in each"


def fault_in(text: str) -> tuple[str, str] | None:
    return fault_of(text) if stand_ins(arrow.from_texts([text]))[0] else None


def as_typed(text: str) -> str:
    """For messages: the fraction that `cell_text` wrote, as the user sees it."""
    if not re.fullmatch(_FRACTION, text):
        return text
    number, sign, _ = text.partition("%")
    return f"{Decimal(number):f}{sign}"


def each_as_typed(texts: arrow.Array) -> arrow.Array:
    if not arrow.count_in(texts, "e").any():
        return texts
    return amended(texts, arrow.matches(texts, f"^{_FRACTION}$"), texts, as_typed)
