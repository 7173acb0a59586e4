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
_SHEET = re.compile(r"worksheets/[^/]*\.xml$")
_UNCALCULATED = re.compile(rb'(<c r="\w+")(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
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
        book = CalamineWorkbook.from_filelike(io.BytesIO(_prepared(data, name, cells)))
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


def _prepared(data: bytes, name: str, cells: int) -> bytes:
    """The workbook, if it is within the limits. Calamine holds the whole rectangle of a sheet in
    memory, so that is measured first. It also reads an error like #N/A, or a formula that was
    never calculated, as an empty cell; these are turned into text, to be named as faults."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            problem = f"it unpacks to more than the limit of {limits.WORKBOOK_BYTES >> 20} MB"
            raise refusal(name, problem, "Save it as CSV")
        mended = {}
        for member in filter(_SHEET.search, archive.namelist()):
            sheet = archive.read(member)
            if _span(sheet) > cells:
                problem = f"a sheet spans more than the limit of {cells:,} cells"
                raise refusal(name, problem, "Delete stray cells far from the data, or use CSV")
            if b' t="e"' in sheet or b"<f" in sheet:
                text = _UNCALCULATED.sub(rb'\1 t="str"><v>#formula without a value</v></c>', sheet)
                mended[member] = text.replace(b' t="e"', b' t="str"')
        if not mended:
            return data
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as rewritten:
            for member in archive.namelist():
                rewritten.writestr(member, mended.get(member) or archive.read(member))
        return copy.getvalue()


def _span(sheet: bytes) -> int:
    columns = 1
    for letters in {found[1] for found in _FILLED_CELL.finditer(sheet)}:
        digits = [letter - ord("A") + 1 for letter in reversed(letters)]
        columns = max(columns, sum(digit * 26**place for place, digit in enumerate(digits)))
    return columns * max(map(int, re.findall(rb'row r="(\d{1,12})"', sheet)), default=1)


def cell_text(cell: object) -> str:
    """A cell as text. A fraction becomes 9975e-1, which no decimal mark can misread."""
    if isinstance(cell, float) and cell - cell == 0:
        if cell.is_integer():
            return str(int(cell))
        sign, digits, exponent = Decimal(repr(cell)).as_tuple()
        minus = "-" if sign else ""
        return f"{minus}{''.join(map(str, digits))}e{exponent}"
    return str(cell).strip()


def as_typed(text: str) -> str:
    """For messages: the fraction that `cell_text` wrote, as the user sees it."""
    return f"{Decimal(text):f}" if re.fullmatch(r"-?[0-9]+e-[0-9]{1,2}", text) else text
