"""The survey of an xlsb workbook, from its records ([MS-XLSB])."""

from collections.abc import Collection, Iterator
from struct import unpack_from
from zipfile import ZipFile

from valuation.files.workbook.survey import (
    DAYS_1900_TO_1904,
    Area,
    Formula,
    SheetSurvey,
    error_text,
    percent_styles,
)
from valuation.files.workbook.xlsx import ArchiveReader, sheet_members
from valuation.lazy import cached_property

_ROW, _PROPERTIES, _SHEET, _CALCULATION, _MERGED = 0, 153, 156, 157, 176
_BLANK, _SHARED_TEXT, _TEXT_FORMULA, _NUMBER_FORMULA = 1, 7, 8, 9
_CELLS, _ERRORS = range(2, 12), (3, 11)
_FORMAT, _STYLE, _CELL_STYLES = 44, 47, 617
_END_OF_SHEET = b"\x92\x01\x00\x82\x01\x00"
_HIDDEN = 0x10


class XlsbReader(ArchiveReader):
    format = "xlsb"

    def __init__(self, archive: ZipFile, data: bytes) -> None:
        super().__init__(archive, data)
        self._is_stale = False  # it asks for a calculation on opening
        members = sheet_members(archive, "xl/_rels/workbook.bin.rels")
        for _, kind, record in _records(archive.read("xl/workbook.bin")):
            if kind == _PROPERTIES and record[0] & 1:
                self.day_shift = DAYS_1900_TO_1904
            elif kind == _CALCULATION and len(record) > 24:
                self._is_stale = bool(record[24] & 1)
            elif kind == _SHEET:
                link, end = _text(record, 8)
                if link in members:
                    self._add_sheet(_text(record, end)[0], members[link], record[0] != 0)

    def survey(self, titles: Collection[str], top: int | None) -> dict[str, SheetSurvey]:
        return {title: self._survey(self._members[title], top) for title in titles}

    def _survey(self, member: str, top: int | None) -> SheetSurvey:
        data, styles = self._archive.read(member), self._percent_styles
        sheet, line, formulas, rewritten = SheetSurvey(), 1, [], bytearray(data)
        for at, kind, record in _records(data):
            if kind in _CELLS:
                column, style = unpack_from("<II", record)
                sheet.extent.add(line, column)
                if kind in _ERRORS:
                    sheet.faults.append((Area.of_cell(line, column), error_text(record[8])))
                elif kind == _SHARED_TEXT:
                    if sheet.repeats(record[8:12], (line, column)):
                        rewritten[at] = _BLANK
                elif style & 0xFFFFFF in styles:
                    sheet.percents.append((line, column))
                if kind == _NUMBER_FORMULA and self._is_stale:
                    formulas.append(Formula(Area.of_cell(line, column), _result(kind, record)))
            elif kind == _ROW:
                line = unpack_from("<I", record)[0] + 1
                if top and line > top:
                    rewritten[at:] = _END_OF_SHEET
                    break
                if record[11] & _HIDDEN:
                    sheet.hidden.append(range(line, line + 1))
            elif kind == _MERGED:
                first, last, left, right = unpack_from("<4I", record)
                sheet.merged.append(Area(first + 1, left, last + 1, right))
        if formulas and not top:
            sheet.find_uncalculated(formulas, not self._has_results)
        self._rewritten[member] = bytes(rewritten)
        return sheet

    @cached_property
    def _has_results(self) -> bool:
        return any(
            _result(kind, record) not in (b"", b"0.0")
            for member in self._members.values()
            for _, kind, record in _records(self._archive.read(member))
            if kind in (_TEXT_FORMULA, _NUMBER_FORMULA)
        )

    @cached_property
    def _percent_styles(self) -> set[int]:
        formats: list[int] = []
        codes = {}
        for _, kind, record in _records(self._part("xl/styles.bin")):
            if kind == _FORMAT:
                codes[unpack_from("<H", record)[0]] = _text(record, 2)[0]
            elif kind == _CELL_STYLES:
                formats.clear()  # those so far were of the named styles
            elif kind == _STYLE:
                formats.append(unpack_from("<H", record, 2)[0])
        return percent_styles(formats, codes)


def _result(kind: int, record: bytes) -> bytes:
    stored = _text(record, 8)[0] if kind == _TEXT_FORMULA else unpack_from("<d", record, 8)[0]
    return str(stored).encode()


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


def _records(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Where each starts, its kind and its content."""
    start = 0
    while start < len(data):
        kind, at = _number(data, start)
        length, at = _number(data, at)
        yield start, kind, data[at : at + length]
        start = at + length
