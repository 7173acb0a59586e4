"""The survey of an xlsb workbook, from its records ([MS-XLSB])."""

from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from valuation.files.workbook.survey import (
    DAYS_1900_TO_1904,
    Area,
    SheetSurvey,
    Survey,
    error_text,
)
from valuation.files.workbook.xlsx import sheet_members

_ROW, _PROPERTIES, _SHEET, _MERGED = 0, 153, 156, 176
_CELLS, _ERRORS = range(2, 12), (3, 11)
_HIDDEN = 0x10


def survey_xlsb(archive: ZipFile, data: bytes) -> Survey:
    survey = Survey("xlsb", data)
    members = sheet_members(archive, "xl/_rels/workbook.bin.rels")
    for kind, record in _records(archive.read("xl/workbook.bin")):
        if kind == _PROPERTIES and record[0] & 1:
            survey.day_shift = DAYS_1900_TO_1904
        elif kind == _SHEET:
            link, end = _text(record, 8)
            if link in members:
                survey.sheets[_text(record, end)[0]] = _survey_sheet(archive.read(members[link]))
    return survey


def _text(record: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * unpack_from("<I", record, at)[0]
    return record[at + 4 : end].decode("utf-16-le", "replace"), end


def _number(data: bytes, at: int) -> tuple[int, int]:
    """Seven bits to a byte, whose eighth says that another follows."""
    number = 0
    for shift in (0, 7, 14, 21):
        number |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            break
    return number, at


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _number(data, at)
        length, at = _number(data, at)
        yield kind, data[at : at + length]
        at += length


def _survey_sheet(data: bytes) -> SheetSurvey:
    sheet, line = SheetSurvey(), 1
    for kind, record in _records(data):
        if kind in _CELLS:
            column = unpack_from("<I", record)[0]
            sheet.extent.add(line, column)
            if kind in _ERRORS:
                sheet.faults.append((Area.of_cell(line, column), error_text(record[8])))
        elif kind == _ROW:
            line = unpack_from("<I", record)[0] + 1
            if record[11] & _HIDDEN:
                sheet.hidden.append(range(line, line + 1))
        elif kind == _MERGED:
            top, bottom, left, right = unpack_from("<4I", record)
            sheet.merged.append(Area(top + 1, left, bottom + 1, right))
    return sheet
