"""The cells of an xlsx workbook."""

import io
import re
import zipfile
from decimal import Decimal
from typing import Any

from valuation.errors import InputError, one_of, quoted, refusal
from valuation.files import limits

SIGNATURE = b"PK\x03\x04"
OLD_SIGNATURE = b"\xd0\xcf\x11\xe0"
Sheet = list[list[Any]]
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,7})\d+"[^>/]*>')


def is_workbook(start: bytes) -> bool:
    return start.startswith((SIGNATURE, OLD_SIGNATURE))


def read_sheets(data: bytes, name: str, wanted: str | None, cells: int) -> dict[str, Sheet]:
    """The wanted sheet, or all of them. Row 1 of a sheet is item 0."""
    from python_calamine import CalamineWorkbook

    if data.startswith(OLD_SIGNATURE):
        raise refusal(
            name, "it is an old .xls or a protected workbook", "Save it as a plain .xlsx or as CSV"
        )
    try:
        _check_size(data, name, cells)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if wanted is not None and wanted not in book.sheet_names:
            raise refusal(name, f"it has no sheet {quoted(wanted)}", one_of(book.sheet_names))
        return {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in book.sheet_names
            if wanted in (None, title)
        }
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise refusal(
            name, f"it is not a readable workbook ({quoted(error)})", "Save it again as .xlsx"
        ) from None


def _check_size(data: bytes, name: str, cells: int) -> None:
    """Calamine holds the whole rectangle of a sheet in memory, so measure that first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise refusal(
                name,
                f"it unpacks to more than the limit of {limits.WORKBOOK_BYTES >> 20} MB",
                "Save it as CSV",
            )
        for member in archive.namelist():
            if "worksheets/" in member and member.endswith(".xml"):
                with archive.open(member) as sheet:
                    if _span(sheet) > cells:
                        raise refusal(
                            name,
                            f"a sheet spans more than the limit of {cells:,} cells",
                            "Delete stray cells far from the data, or save it as CSV",
                        )


def _span(sheet: Any) -> int:
    columns, rows, tail = 1, 1, b""
    while chunk := sheet.read(limits.MEGABYTE):
        text, tail = tail + chunk, chunk[-100:]
        for letters in set(_FILLED_CELL.findall(text)):
            number = 0
            for letter in letters:
                number = number * 26 + letter - ord("A") + 1
            columns = max(columns, number)
        rows = max([rows, *map(int, re.findall(rb'row r="(\d{1,12})"', text))])
    return columns * rows


def cell_text(cell: object) -> str:
    """A cell as text. A fraction becomes 9975e-1, which no decimal mark can misread."""
    if isinstance(cell, float) and cell - cell == 0:
        if cell.is_integer():
            return str(int(cell))
        sign, digits, exponent = Decimal(repr(cell)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    return str(cell).strip()
