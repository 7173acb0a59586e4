"""The streams of a compound file, the container of xls and of protected workbooks ([MS-CFB])."""

import struct
from collections.abc import Sequence

_LAST_SECTOR = 0xFFFFFFFA  # higher numbers end a chain
_ENTRY_BYTES = 128
_SMALL_SECTOR_BYTES = 64
_SMALL_STREAM_BYTES = 4096
_STREAM = 2


def read_streams(data: bytes, names: Sequence[str]) -> dict[str, bytes]:
    """Those of the named streams that the file has."""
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
