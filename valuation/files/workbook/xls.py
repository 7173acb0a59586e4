"""The survey of an xls workbook, from its records ([MS-XLS])."""

import struct
from collections.abc import Iterator, Sequence
from struct import unpack_from

from valuation.files.workbook.survey import (
    DAYS_1900_TO_1904,
    Area,
    SheetSurvey,
    Survey,
    error_text,
)

_BEGIN, _END, _PASSWORD, _DATE_1904 = 0x809, 0xA, 0x2F, 0x22
_SHEET, _ROW, _MERGED = 0x85, 0x208, 0xE5
_FORMULA, _BOOL_OR_ERROR, _NUMBERS = 0x6, 0x205, 0xBD
_CELLS = {_FORMULA, _BOOL_OR_ERROR, 0x203, 0x27E, 0xFD, 0x204, 0xD6}  # with numbers and texts
_HIDDEN = 0x20
_LAST_SECTOR = 0xFFFFFFFA  # higher numbers end a chain
_ENTRY_BYTES = 128
_SMALL_SECTOR_BYTES = 64
_SMALL_STREAM_BYTES = 4096
_STREAM = 2


class ProtectedError(Exception):
    """The workbook is encrypted."""


def survey_xls(data: bytes) -> tuple[Survey, list[SheetSurvey]]:
    """The sheets come in the workbook's order, without titles, whose code page calamine knows."""
    streams = _streams(data, ("workbook", "book", "encryptioninfo"))
    if "encryptioninfo" in streams:
        raise ProtectedError
    if not (stream := streams.get("workbook") or streams.get("book")):
        raise ValueError("it holds no sheets")
    survey, sheets = Survey("xls", data), []
    for kind, record in _records(stream, 0):
        if kind == _PASSWORD:
            raise ProtectedError
        if kind == _DATE_1904 and record[0]:
            survey.day_shift = DAYS_1900_TO_1904
        elif kind == _SHEET:
            sheets.append(_survey_sheet(stream, unpack_from("<I", record)[0]))
    return survey, sheets


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that begins at `at`, without the charts that lie within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = unpack_from("<HH", stream, at)
        at += 4 + length
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at - length : at]


def _survey_sheet(stream: bytes, start: int) -> SheetSurvey:
    sheet = SheetSurvey()
    for kind, record in _records(stream, start):
        if kind in _CELLS:
            row, column = unpack_from("<HH", record)
            sheet.extent.add(row + 1, column)
            if kind == _BOOL_OR_ERROR and record[7]:
                sheet.faults.append((Area.of_cell(row + 1, column), error_text(record[6])))
            elif kind == _FORMULA and record[12:14] == b"\xff\xff" and record[6] == 2:
                sheet.faults.append((Area.of_cell(row + 1, column), error_text(record[8])))
        elif kind == _NUMBERS:
            row, first = unpack_from("<HH", record)
            for column in range(first, first + len(record) // 6 - 1):
                sheet.extent.add(row + 1, column)
        elif kind == _ROW and record[12] & _HIDDEN:
            line = unpack_from("<H", record)[0] + 1
            sheet.hidden.append(range(line, line + 1))
        elif kind == _MERGED:
            for at in range(2, len(record) - 7, 8):
                top, bottom, left, right = unpack_from("<4H", record, at)
                sheet.merged.append(Area(top + 1, left, bottom + 1, right))
    return sheet


def _streams(data: bytes, names: Sequence[str]) -> dict[str, bytes]:
    """Those of the named streams that the file has. It is a compound file ([MS-CFB]), as is every
    protected workbook."""
    size = 1 << struct.unpack_from("<H", data, 30)[0]
    directory_start, _, _, small_table_start, _, more, more_count = _numbers(data[48:76])
    body = data[size:]
    table_sectors = list(_numbers(data[76:512]))
    for _ in range(min(more_count, len(body) // size)):
        *listed, more = _numbers(body[more * size : (more + 1) * size])
        table_sectors += listed
    used = [at for at in table_sectors if at <= _LAST_SECTOR][: len(data) // size]
    table = _numbers(b"".join(body[at * size : (at + 1) * size] for at in used))
    directory = _chain(body, size, table, directory_start)
    streams = {}
    for at in range(0, len(directory), _ENTRY_BYTES):
        name = directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].lower()
        start, length = _numbers(directory[at + 116 : at + 124])
        if name not in names or name in streams or directory[at + 66] != _STREAM:
            continue
        if length < _SMALL_STREAM_BYTES:
            small_body = _chain(body, size, table, _numbers(directory[116:120])[0])
            small_table = _numbers(_chain(body, size, table, small_table_start))
            streams[name] = _chain(small_body, _SMALL_SECTOR_BYTES, small_table, start)[:length]
        else:
            streams[name] = _chain(body, size, table, start)[:length]
    return streams


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(body: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    parts: dict[int, bytes] = {}
    while sector <= _LAST_SECTOR:
        if sector in parts:
            raise ValueError("its sectors form a loop")
        parts[sector] = body[sector * size : (sector + 1) * size]
        sector = table[sector]
    return b"".join(parts.values())
