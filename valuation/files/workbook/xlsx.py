"""The survey of an xlsx workbook. Sheets are searched with patterns, since a parser that visits
each cell in Python would take several times as long as the reading itself."""

import io
import re
from collections import Counter
from collections.abc import Collection, Mapping
from functools import lru_cache
from itertools import islice
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring

from valuation.files.workbook.survey import (
    DAYS_1900_TO_1904,
    Area,
    Cell,
    Extent,
    Formula,
    Grid,
    Reader,
    SheetSurvey,
    Tab,
    calamine_rows,
    cell_name,
    error_text,
    percent_styles,
)
from valuation.lazy import cached_property

_YES = ("1", "true")
_LIBRARY_CALC_ID = "124519"  # written by XlsxWriter and openpyxl, which calculate nothing
_SMALL_SHEET = 100_000  # cells, which cost nothing even if most are empty
_LONG_TEXT = 128  # bytes, above which a shared text is not copied for each cell
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_TEXT_START = re.compile(rb"<(?:\w+:)?si[\s>/]")
_SHARED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*? t="s"[^>]*+>\s*<v>(\d+)</v>')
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


class ArchiveReader(Reader):
    """What xlsx and xlsb share. Calamine reads a copy in which some sheets are rewritten."""

    def __init__(self, archive: ZipFile, data: bytes) -> None:
        self._archive, self._data = archive, data
        self.tabs = {}
        self._members: dict[str, str] = {}  # by title
        self._rewritten: dict[str, bytes] = {}  # by member

    def _add_sheet(self, title: str, member: str, is_hidden: bool) -> None:
        self._members[title] = member
        self.tabs[title] = Tab(is_hidden, self._archive.getinfo(member).file_size)

    def _part(self, path: str) -> bytes:
        """Empty if the workbook does without it."""
        member = member_named(self._archive, path)
        return self._archive.read(member) if member in self._archive.namelist() else b""

    def rows(self, surveyed: Mapping[str, SheetSurvey]) -> dict[str, Grid]:
        if not self._rewritten:
            return calamine_rows(self._data, surveyed)
        unread = set(self._members.values()) - {self._members[title] for title in surveyed}
        with ZipFile(copy := io.BytesIO(), "w") as archive:
            for member in dict.fromkeys(self._archive.namelist()):
                content = b"" if member in unread else self._rewritten.pop(member, None)
                archive.writestr(member, self._archive.read(member) if content is None else content)
        return calamine_rows(copy.getvalue(), surveyed)


class XlsxReader(ArchiveReader):
    format = "xlsx"

    def __init__(self, archive: ZipFile, data: bytes) -> None:
        super().__init__(archive, data)
        book = fromstring(archive.read(member_named(archive, "xl/workbook.xml")))
        self._settings = {
            key: value
            for tag in ("workbookPr", "calcPr")
            for element in book.iterfind("{*}" + tag)
            for key, value in element.items()
        }
        if self._settings.get("date1904") in _YES:
            self.day_shift = DAYS_1900_TO_1904
        targets = sheet_members(archive, "xl/_rels/workbook.xml.rels")
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            for key, link in sheet.items():
                if key.endswith("}id") and link in targets:
                    is_hidden = sheet.get("state", "visible") != "visible"
                    self._add_sheet(sheet.attrib["name"], targets[link], is_hidden)

    def survey(self, titles: Collection[str], top: int | None) -> dict[str, SheetSurvey]:
        return {title: self._survey(self._members[title], top) for title in titles}

    def _survey(self, member: str, top: int | None) -> SheetSurvey:
        xml, is_changed = self._archive.read(member), False
        if top and (last := next(islice(_ROW_END.finditer(xml), top - 1, None), None)):
            ends = (last[0].replace(b"row>", tag) for tag in (b"sheetData>", b"worksheet>"))
            xml, is_changed = xml[: last.end()] + b"".join(ends), True
        xml = _regular(xml)
        extent, filled = _extent(xml)
        sheet = _survey_sheet(xml, extent)
        sheet.percents = _cells_in_styles(xml, self._percent_styles)
        if formulas := _formulas(xml):
            sheet.find_uncalculated(formulas, not top and self._doubts_zeros)
        if self._long_texts:
            xml = _without_repeats(xml, self._long_texts, sheet)
            is_changed |= any(len(cells) > 1 for cells in sheet.sharing.values())
        if sheet.cells > max(_SMALL_SHEET, 4 * filled):
            xml, is_changed = _compacted(xml, sheet), True
        if is_changed:
            self._rewritten[member] = xml
        return sheet

    @cached_property
    def _doubts_zeros(self) -> bool:
        if self._settings.get("fullCalcOnLoad") not in _YES:
            return False
        sheets = (_regular(self._archive.read(member)) for member in self._members.values())
        return self._settings.get("calcId") == _LIBRARY_CALC_ID or not any(
            formula.has_result for xml in sheets for formula in _formulas(xml)
        )

    @cached_property
    def _percent_styles(self) -> set[int]:
        styles = fromstring(self._part("xl/styles.xml") or b"<none/>")
        return percent_styles(
            (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")),
            {
                int(each.get("numFmtId", 0)): each.get("formatCode", "")
                for each in styles.iterfind("{*}numFmts/{*}numFmt")
            },
        )

    @cached_property
    def _long_texts(self) -> set[int]:
        texts = _TEXT_START.split(self._part("xl/sharedStrings.xml"))[1:]
        return {number for number, text in enumerate(texts) if len(text) > _LONG_TEXT}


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


def _survey_sheet(xml: bytes, extent: Extent) -> SheetSurvey:
    sheet = SheetSurvey(extent, merged=list(map(_area, _MERGED.finditer(xml))))
    sheet.hidden = [range(line, line + 1) for line in map(int, _HIDDEN_ROW.findall(xml))]
    if b' t="e"' in xml:
        for found in _ERROR.finditer(xml):
            value = _VALUE.search(found[3])
            sheet.faults.append((_cell(found), error_text(value[1].decode() if value else "")))
    return sheet


def _cells_in_styles(xml: bytes, styles: set[int]) -> list[Cell]:
    if not styles:
        return []
    numbers = b"|".join(b"%d" % style for style in styles)
    style = rb'"[^>]*? s="(?:%b)' % numbers
    if 0 in styles:  # that of a cell which names none
        style = rb'(?:%b|(?![^>]* s="))' % style
    found = re.findall(rb'<c r="([A-Z]+)(\d++)' + style + _FILLED, xml)
    return [(int(line), _column(letters)) for letters, line in found]


def _without_repeats(xml: bytes, texts: set[int], sheet: SheetSurvey) -> bytes:
    """Each of these shared texts stays in its first cell only."""

    def once(found: re.Match[bytes]) -> bytes:
        if int(found[3]) in texts and sheet.repeats(found[3], (int(found[2]), _column(found[1]))):
            return b'<c r="%b%b"><v>0</v>' % (found[1], found[2])
        return found[0]

    return _SHARED.sub(once, xml)


def _extent(xml: bytes) -> tuple[Extent, int]:
    """With the number of filled cells. A row that is only formatted does not count. Rows stand in
    ascending order."""
    filled = Counter(found[1] for found in _FILLED_COLUMN.finditer(xml))
    if not filled:
        return Extent(), 0
    extent = Extent()
    last = xml.rfind(b'<c r="')
    while not (lowest := _FILLED_CELL.match(xml, last)):
        last = xml.rfind(b'<c r="', 0, last)
    rightmost = re.search(rb'<c r="(%b)(\d+)' % max(filled, key=_column) + _FILLED, xml)
    for found in filter(None, (rightmost, lowest)):
        extent.add(int(found[2]), _column(found[1]))
    return extent, filled.total()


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


def _formulas(xml: bytes) -> list[Formula]:
    if not re.search(rb"<f\b", xml):
        return []
    formulas = []
    for found in _FORMULA.finditer(xml):
        value = _VALUE.search(found[5])
        is_text = b't="str"' in found[3] or b't="inlineStr"' in found[3]  # which may be empty
        stored = value[1].strip() if value and (value[1].strip() or is_text) else None
        array = re.search(_AREA, found[4]) if b't="array"' in found[4] else None
        formulas.append(Formula(_area(array) if array else _cell(found), stored))
    return formulas
