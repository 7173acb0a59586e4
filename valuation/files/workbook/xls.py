"""The survey of an xls workbook, from its records ([MS-XLS])."""

import io
from collections.abc import Collection, Iterator, Mapping, Sequence
from struct import pack_into, unpack_from

from python_calamine import CalamineWorkbook

from valuation.files.workbook.survey import (
    DAYS_1900_TO_1904,
    Area,
    Formula,
    Grid,
    ProtectedError,
    Reader,
    SheetSurvey,
    Tab,
    calamine_rows,
    error_text,
    percent_styles,
)
from valuation.lazy import cached_property

_BEGIN, _END, _PASSWORD, _DATE_1904 = 0x809, 0xA, 0x2F, 0x22
_SHEET, _ROW, _MERGED = 0x85, 0x208, 0xE5
_FORMULA, _BOOL_OR_ERROR, _NUMBERS = 0x6, 0x205, 0xBD
_WRITER, _FORMAT, _STYLE, _SHARED_TEXT = 0x5C, 0x41E, 0xE0, 0xFD
_CELLS = {_FORMULA, _BOOL_OR_ERROR, _NUMBERS, _SHARED_TEXT, 0x203, 0x27E, 0x204, 0xD6}
_UNKNOWN = 0x7FFF  # a kind of record that calamine passes over
_EXCEL_97 = b"\x00\x06"
_CALCULATE_ON_LOAD = 2
_NO_RESULT = (bytes(8), b"\3\0\0\0\0\0\xff\xff")  # 0 and an empty text, as libraries store them
_HIDDEN = 0x20
_BLOCK_ROWS = 32  # the blocks of rows are in order, but the cells within one need not be
_LAST_SECTOR = 0xFFFFFFFA  # higher numbers end a chain
_ENTRY_BYTES = 128
_PIECE = 64  # bytes, those of a small sector
_SMALL_STREAM_BYTES = 4096
_STREAM = 2


class XlsReader(Reader):
    """Calamine builds every sheet on opening, so it gets a copy in which the records that are not
    needed are struck out."""

    format = "xls"

    def __init__(self, data: bytes) -> None:
        streams = _streams(data, ("workbook", "book", "encryptioninfo"))
        if "encryptioninfo" in streams:
            raise ProtectedError
        self._data, self._pieces = data, streams.get("workbook") or streams.get("book") or []
        if not self._pieces:
            raise ValueError("it holds no sheets")
        self._stream = _joined(data, self._pieces)
        self._is_unicode, self._writer = self._stream[4:6] == _EXCEL_97, b""
        sheets, formats, codes = [], [], {}
        for _, kind, record in _records(self._stream, 0):
            if kind == _PASSWORD:
                raise ProtectedError
            if kind == _DATE_1904 and record[0]:
                self.day_shift = DAYS_1900_TO_1904
            elif kind == _SHEET:
                sheets.append((unpack_from("<I", record)[0], record[4] & 3 != 0))
            elif kind == _WRITER:
                self._writer = record
            elif kind == _STYLE:
                formats.append(unpack_from("<H", record, 2)[0])
            elif kind == _FORMAT:
                codes[unpack_from("<H", record)[0]] = self._text(record[2:])
        self._percent_styles = percent_styles(formats, codes)
        self._starts = [start for start, _ in sheets]
        self._strike_out_sheets(but=())
        # The titles are in a code page that calamine knows.
        titles = CalamineWorkbook.from_filelike(io.BytesIO(self._copy())).sheet_names
        self._start_of = dict(zip(titles, self._starts, strict=True))
        ordered = sorted(self._starts)
        end_of = dict(zip(ordered, [*ordered[1:], len(self._stream)], strict=False))
        self.tabs = {
            title: Tab(is_hidden, end_of[start] - start)
            for title, (start, is_hidden) in zip(titles, sheets, strict=True)
        }

    def survey(self, titles: Collection[str], top: int | None) -> dict[str, SheetSurvey]:
        self._strike_out_sheets(but=[self._start_of[title] for title in titles])
        return {title: self._survey(self._start_of[title], top) for title in titles}

    def rows(self, surveyed: Mapping[str, SheetSurvey]) -> dict[str, Grid]:
        return calamine_rows(self._copy(), surveyed)

    def _text(self, record: bytes) -> str:
        if not self._is_unicode:
            return record[1:].decode("latin-1")
        return record[3:].decode("utf-16-le" if record[2] & 1 else "latin-1", "replace")

    def _strike_out_sheets(self, but: Collection[int]) -> None:
        self._edited = bytearray(self._stream)
        for start in set(self._starts).difference(but):
            pack_into("<H", self._edited, start, _END)

    def _copy(self) -> bytearray:
        data = bytearray(self._data).ljust(max(self._pieces) + _PIECE, b"\0")
        for at, piece in zip(range(0, len(self._edited), _PIECE), self._pieces, strict=False):
            data[piece : piece + _PIECE] = self._edited[at : at + _PIECE]
        return data

    def _survey(self, start: int, top: int | None) -> SheetSurvey:
        sheet, line, formulas = SheetSurvey(), 0, []
        for at, kind, record in _records(self._stream, start):
            if kind in _CELLS:
                row, column, style = unpack_from("<HHH", record)
                line = row + 1
                if top and line > top + _BLOCK_ROWS:
                    pack_into("<H", self._edited, at, _END)
                    break
            if kind == _NUMBERS:
                styles = unpack_from("<" + "H4x" * (len(record) // 6 - 1), record, 4)
                sheet.extent.add(line, column + len(styles) - 1)
                for place, style in enumerate(styles, column):
                    if style in self._percent_styles:
                        sheet.percents.append((line, place))
            elif kind in _CELLS:
                sheet.extent.add(line, column)
                if kind == _SHARED_TEXT:
                    if sheet.repeats(record[6:10], (line, column)):
                        pack_into("<H", self._edited, at, _UNKNOWN)
                elif kind == _BOOL_OR_ERROR and record[7]:
                    sheet.faults.append((Area.of_cell(line, column), error_text(record[6])))
                elif kind == _FORMULA and record[12:14] == b"\xff\xff" and record[6] == 2:
                    sheet.faults.append((Area.of_cell(line, column), error_text(record[8])))
                elif style in self._percent_styles:
                    sheet.percents.append((line, column))
                if kind == _FORMULA:
                    formulas.append(_formula(record))
            elif kind == _ROW and record[12] & _HIDDEN:
                hidden = unpack_from("<H", record)[0] + 1
                sheet.hidden.append(range(hidden, hidden + 1))
            elif kind == _MERGED:
                for offset in range(2, len(record) - 7, 8):
                    first, last, left, right = unpack_from("<4H", record, offset)
                    sheet.merged.append(Area(first + 1, left, last + 1, right))
        if formulas and not top and self._doubts_results:
            sheet.find_uncalculated(formulas, doubt_zeros=True)
        return sheet

    @cached_property
    def _by_library(self) -> bool:
        """A spreadsheet signs with its user's name. xlwt leaves out the length of the name, and
        other libraries the whole record."""
        is_signed = len(self._writer) > 2 and self._writer[1] == 0
        return self._is_unicode and not is_signed

    @cached_property
    def _doubts_results(self) -> bool:
        if self._by_library:
            return True
        if not self._is_unicode or self._text(self._writer).rstrip() == "Calc":
            return False  # these ask for a calculation even where they have made one
        return all(
            record[14] & _CALCULATE_ON_LOAD and not _formula(record).has_result
            for start in self._starts
            for _, kind, record in _records(self._stream, start)
            if kind == _FORMULA
        )


def _formula(record: bytes) -> Formula:
    row, column, _, stored = unpack_from("<HHH8s", record)
    return Formula(Area.of_cell(row + 1, column), b"0" if stored in _NO_RESULT else stored)


def _records(stream: bytes, at: int) -> Iterator[tuple[int, int, bytes]]:
    """Where each starts, its kind and its content, in the part that begins at `at` and without
    the charts that lie within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = unpack_from("<HH", stream, at)
        start, at = at, at + 4 + length
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield start, kind, stream[start + 4 : at]


def _streams(data: bytes, names: Sequence[str]) -> dict[str, list[int]]:
    """Where the pieces of the named streams start, for those that the file has. It is a compound
    file ([MS-CFB]), as is every protected workbook."""
    size = 1 << unpack_from("<H", data, 30)[0]
    if size not in (512, 4096):
        raise ValueError("its sectors have no valid size")
    directory_start, _, _, small_table_start, _, more, more_count = _numbers(data[48:76])
    body = data[size:]
    table_sectors = list(_numbers(data[76:512]))
    for _ in range(min(more_count, len(body) // size)):
        *listed, more = _numbers(body[more * size : (more + 1) * size])
        table_sectors += listed
    used = [at for at in table_sectors if at <= _LAST_SECTOR][: len(data) // size]
    table = _numbers(b"".join(body[at * size : (at + 1) * size] for at in used))

    def pieces(start: int) -> list[int]:
        starts = ((sector + 1) * size for sector in _chain(table, start))
        return [at for first in starts for at in range(first, min(first + size, len(data)), _PIECE)]

    directory = _joined(data, pieces(directory_start))
    streams = {}
    for at in range(0, len(directory), _ENTRY_BYTES):
        name = directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].lower()
        start, length = _numbers(directory[at + 116 : at + 124])
        if name not in names or name in streams or directory[at + 66] != _STREAM:
            continue
        if length < _SMALL_STREAM_BYTES:
            small_sectors = pieces(_numbers(directory[116:120])[0])
            small_table = _numbers(_joined(data, pieces(small_table_start)))
            streams[name] = [small_sectors[sector] for sector in _chain(small_table, start)]
        else:
            streams[name] = pieces(start)
    return streams


def _numbers(data: bytes) -> tuple[int, ...]:
    return unpack_from(f"<{len(data) // 4}I", data)


def _joined(data: bytes, pieces: list[int]) -> bytes:
    return b"".join(data[at : at + _PIECE].ljust(_PIECE, b"\0") for at in pieces)


def _chain(table: Sequence[int], sector: int) -> list[int]:
    sectors: list[int] = []
    while sector <= _LAST_SECTOR:
        if len(sectors) > len(table):
            raise ValueError("its sectors form a loop")
        sectors.append(sector)
        sector = table[sector]
    return sectors
