"""The survey of an xlsx workbook. Sheets are searched with patterns, since a parser that visits
each cell in Python would take several times as long as the reading itself."""

import io
import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring

from valuation.files.workbook import UNCALCULATED
from valuation.files.workbook.survey import (
    DAYS_1900_TO_1904,
    Area,
    Extent,
    SheetSurvey,
    Survey,
    cell_name,
)

_YES = ("1", "true")
_LIBRARY_CALC_ID = "124519"  # written by XlsxWriter and openpyxl, which calculate nothing
_SMALL_SHEET = 100_000  # cells, which cost nothing even if most are empty
_PREFIX = re.compile(rb"<(\w+:)sheetData")
_UNNUMBERED = re.compile(rb'<(?:c|row)(?! r=")[\s>/]')
_ROW_OR_CELL = re.compile(rb"<(row|c)(?=[\s>/])([^>]*)>")
_REFERENCE = re.compile(rb"""\sr=["']([A-Z]*)(\d+)["']""")
_FILLED = rb'"[^>]*+(?<!/)>(?!\s*</c>)'
_FILLED_COLUMN = re.compile(rb'<c r="([A-Z]+)\d+' + _FILLED)
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)' + _FILLED)
_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)' + _FILLED + rb".*?</c>", re.DOTALL)
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*? t="e"[^>]*+(?<!/)>(.*?)</c>', re.DOTALL)
_FORMULA = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*+)(?<!/)>\s*<f\b([^>]*)>(.*?)</c>', re.DOTALL)
_VALUE = re.compile(rb"<(?:v|is)\b[^>]*>([^<]*)")
_HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^>]*? (?:hidden="(?:1|true)"|ht="0(?:\.0*)?")')
_AREA = rb' ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"'
_MERGED = re.compile(rb"<mergeCell" + _AREA)


class _Formula(NamedTuple):
    area: Area  # more than one cell for an array formula
    stored: bytes | None


def survey_xlsx(archive: ZipFile, data: bytes, wanted: str | None) -> Survey:
    book = fromstring(archive.read(member_named(archive, "xl/workbook.xml")))
    settings = {
        key: value
        for tag in ("workbookPr", "calcPr")
        for element in book.iterfind("{*}" + tag)
        for key, value in element.items()
    }
    survey = Survey("xlsx", data)
    if settings.get("date1904") in _YES:
        survey.day_shift = DAYS_1900_TO_1904
    targets = sheet_members(archive, "xl/_rels/workbook.xml.rels")
    members = {
        sheet.attrib["name"]: targets[link]
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and link in targets
    }
    is_stale = settings.get("fullCalcOnLoad") in _YES
    formulas, compacted = {}, {}
    for title, member in members.items():
        if wanted not in (None, title) and not is_stale:
            continue
        xml = _regular(archive.read(member))
        formulas[title] = _formulas(xml)
        if wanted in (None, title):
            sheet = survey.sheets[title] = _survey_sheet(xml)
            if sheet.extent.height * sheet.extent.width > max(
                _SMALL_SHEET, 4 * sheet.extent.filled
            ):
                compacted[member] = _compacted(xml, sheet)
    by_library = settings.get("calcId") == _LIBRARY_CALC_ID
    was_calculated = any(_is_result(each) for found in formulas.values() for each in found)
    for title, sheet in survey.sheets.items():
        doubt_zeros = is_stale and (by_library or not was_calculated)
        sheet.faults += [(a, UNCALCULATED) for a in _uncalculated(formulas[title], doubt_zeros)]
    if compacted:
        with ZipFile(copy := io.BytesIO(), "w") as rewritten:
            for member in archive.namelist():
                rewritten.writestr(member, compacted.get(member) or archive.read(member))
        survey.data = copy.getvalue()
    return survey


def member_named(archive: ZipFile, path: str) -> str:
    """Some writers use capitals or backslashes in the names of a workbook's parts."""
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    return names.get(path.lower(), path)


def sheet_members(archive: ZipFile, relationships: str) -> dict[str, str]:
    """The archive's worksheets, by the id that links to them."""
    return {
        link.attrib["Id"]: member_named(
            archive, "xl/" + link.attrib["Target"].removeprefix("/").removeprefix("xl/")
        )
        for link in fromstring(archive.read(member_named(archive, relationships)))
        if link.get("Type", "").endswith("/worksheet")
    }


@lru_cache(maxsize=1 << 14)
def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number - 1


def _area(found: re.Match[bytes]) -> Area:
    return Area(int(found[2]), _column(found[1]), int(found[4]), _column(found[3]))


def _cell(found: re.Match[bytes]) -> Area:
    return Area.of_cell(int(found[2]), _column(found[1]))


def _regular(xml: bytes) -> bytes:
    """As Excel writes it: tags have no prefix, and each row and cell starts with its place."""
    if prefix := _PREFIX.search(xml):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    if not _UNNUMBERED.search(xml):
        return xml
    line, column = 0, -1

    def numbered(tag: re.Match[bytes]) -> bytes:
        nonlocal line, column
        given = _REFERENCE.search(tag[2])
        if tag[1] == b"row":
            line, column = int(given[2]) if given else line + 1, -1
            place = str(line)
        else:
            column = _column(given[1]) if given else column + 1
            place = cell_name(int(given[2]) if given else line, column)
        others = _REFERENCE.sub(b"", tag[2]).replace(b"'", b'"')
        return b'<%b r="%b"%b>' % (tag[1], place.encode(), others)

    return _ROW_OR_CELL.sub(numbered, xml)


def _survey_sheet(xml: bytes) -> SheetSurvey:
    sheet = SheetSurvey(_extent(xml), merged=list(map(_area, _MERGED.finditer(xml))))
    sheet.hidden = [range(line, line + 1) for line in map(int, _HIDDEN_ROW.findall(xml))]
    if b' t="e"' in xml:
        for found in _ERROR.finditer(xml):
            value = _VALUE.search(found[3])
            sheet.faults.append((_cell(found), (value[1].decode() if value else "") or "#N/A"))
    return sheet


def _extent(xml: bytes) -> Extent:
    """A row that is only formatted does not count. Rows stand in ascending order."""
    filled = Counter(found[1] for found in _FILLED_COLUMN.finditer(xml))
    if not filled:
        return Extent()
    extent = Extent()
    last = xml.rfind(b'<c r="')
    while not (lowest := _FILLED_CELL.match(xml, last)):
        last = xml.rfind(b'<c r="', 0, last)
    rightmost = re.search(rb'<c r="(%b)(\d+)' % max(filled, key=_column) + _FILLED, xml)
    for found in filter(None, (rightmost, lowest)):
        extent.add(int(found[2]), _column(found[1]))
    extent.filled = filled.total()
    return extent


def _compacted(xml: bytes, sheet: SheetSurvey) -> bytes:
    """The sheet without its empty rows and columns, so that a stray cell costs no memory."""
    rows: dict[int, list[tuple[int, bytes]]] = {}
    for found in _CELL.finditer(xml):
        rest = xml[found.end(2) : found.end()]
        rows.setdefault(int(found[2]), []).append((_column(found[1]), rest))
    lines, columns = sorted(rows), sorted({column for row in rows.values() for column, _ in row})
    sheet.kept = lines, columns
    places = {column: place for place, column in enumerate(columns)}
    parts = [b"<worksheet><sheetData>"]
    for number, line in enumerate(lines, 1):
        cells = (b'<c r="' + cell_name(number, places[c]).encode() + rest for c, rest in rows[line])
        parts.append(b'<row r="%d">%b</row>' % (number, b"".join(cells)))
    return b"".join([*parts, b"</sheetData></worksheet>"])


def _formulas(xml: bytes) -> list[_Formula]:
    if not re.search(rb"<f\b", xml):
        return []
    formulas = []
    for found in _FORMULA.finditer(xml):
        value = _VALUE.search(found[5])
        is_text = b't="str"' in found[3] or b't="inlineStr"' in found[3]  # which may be empty
        stored = value[1].strip() if value and (value[1].strip() or is_text) else None
        array = re.search(_AREA, found[4]) if b't="array"' in found[4] else None
        formulas.append(_Formula(_area(array) if array else _cell(found), stored))
    return formulas


def _is_result(formula: _Formula) -> bool:
    return formula.stored not in (None, b"", b"0", b"0.0")


def _uncalculated(formulas: list[_Formula], doubt_zeros: bool) -> list[Area]:
    """A library stores 0 for a formula and asks for a calculation on opening. Where its caller
    supplied results for a column, a 0 among them is a result too."""
    supplied = {formula.area.left for formula in formulas if _is_result(formula)}
    return [
        area
        for area, stored in formulas
        if stored is None or (doubt_zeros and stored != b"" and area.left not in supplied)
    ]
