"""The survey of an OpenDocument spreadsheet."""

from datetime import date
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from valuation.files.workbook import UNCALCULATED
from valuation.files.workbook.survey import Area, SheetSurvey, Survey

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_USUAL_DAY_ZERO = date(1899, 12, 30)


def survey_ods(archive: ZipFile, data: bytes) -> Survey:
    survey, sheet, line = Survey("ods", data), SheetSurvey(), 1
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == _TABLE + "table-row":
                lines = range(line, line + _count(element, "rows-repeated"))
                _survey_row(element, lines, sheet)
                line = lines.stop
                element.clear()
            elif element.tag == _TABLE + "table":
                survey.sheets[element.get(_TABLE + "name", "")] = sheet
                sheet, line = SheetSurvey(), 1
            elif element.tag == _TABLE + "null-date" and (
                day := element.get(_TABLE + "date-value")
            ):
                survey.day_shift = (date.fromisoformat(day[:10]) - _USUAL_DAY_ZERO).days
    return survey


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _survey_row(row: Element, lines: range, sheet: SheetSurvey) -> None:
    if row.get(_TABLE + "visibility") in ("collapse", "filter"):
        sheet.hidden.append(lines)
    column = 0
    for cell in row:
        area = Area(lines[0], column, lines[-1], column + _count(cell, "columns-repeated") - 1)
        is_formula = _TABLE + "formula" in cell.attrib
        if _TYPE in cell.attrib or is_formula:
            sheet.extent.add(area.bottom, area.right)
            sheet.extent.filled += len(lines) * (area.right - column + 1) - 1
        shown = "".join(cell.itertext()).strip()
        if cell.get(_CALC_TYPE) == "error" or (is_formula and shown.startswith(("#", "Err:"))):
            sheet.faults.append((area, shown or "#N/A"))
        elif is_formula and _TYPE not in cell.attrib and len(cell) == 0:
            sheet.faults.append((area, UNCALCULATED))
        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if down * across > 1:
            sheet.merged.append(Area(area.top, column, area.top + down - 1, column + across - 1))
        column = area.right + 1
