"""The same cells as a workbook of each kind. A cell is a text, a number, None, or one of these."""

import struct
import zipfile
from pathlib import Path
from typing import NamedTuple

import xlsxwriter

KINDS = ("xlsx", "xls", "xlsb", "ods")


class Shown(NamedTuple):
    value: float
    code: str = "0.00%"


class Error:
    """#N/A"""


class Uncalculated:
    """A formula as a library writes it."""


def save(name, **sheets):
    {"xlsx": _xlsx, "xls": _xls, "xlsb": _xlsb, "ods": _ods}[name.split(".")[-1]](name, sheets)
    return name


def _cells(rows):
    return [(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None]


def _shared(sheets):
    """The numbers of the texts, and of the formats from 1."""
    values = [value for rows in sheets.values() for _, _, value in _cells(rows)]
    texts = dict.fromkeys(value for value in values if isinstance(value, str))
    codes = dict.fromkeys(value.code for value in values if isinstance(value, Shown))
    return {t: n for n, t in enumerate(texts)}, {c: n for n, c in enumerate(codes, 1)}


def pack(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)


def _xlsx(name, sheets):
    with xlsxwriter.Workbook(name) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for row, column, value in _cells(rows):
                if isinstance(value, Shown):
                    sheet.write(row, column, value[0], book.add_format({"num_format": value.code}))
                elif value in (Error, Uncalculated):
                    sheet.write_formula(row, column, "=B1", None, "#N/A" if value is Error else 0)
                else:
                    sheet.write(row, column, value)


def _xls(name, sheets):
    def record(kind, content=b""):
        return struct.pack("<HH", kind, len(content)) + content

    def text(value, length="H"):
        return struct.pack(f"<{length}B", len(value), 0) + value.encode("latin-1")

    def begin(part):
        return record(0x809, struct.pack("<HH12x", 0x600, part))

    def cell(row, column, value):
        place = struct.pack("<HHH", row, column, codes[value.code] if type(value) is Shown else 0)
        if value is Error:
            return record(0x205, place + b"\x2a\1")
        if value is Uncalculated:
            return record(6, place + b"\3\0\0\0\0\0\xff\xff" + bytes(6) + b"\3\0\x1e\1\0")
        if isinstance(value, str):
            return record(0xFD, place + struct.pack("<I", texts[value]))
        return record(0x203, place + struct.pack("<d", value[0] if type(value) is Shown else value))

    def sheet_at(start, title):
        return record(0x85, struct.pack("<IH", start, 0) + text(title, "B"))

    texts, codes = _shared(sheets)
    head = begin(5) + record(0xE0, bytes(20))
    for code, number in codes.items():
        head += record(0x41E, struct.pack("<H", 170 + number) + text(code))
        head += record(0xE0, struct.pack("<HH16x", 0, 170 + number))
    head += record(0xFC, struct.pack("<II", len(texts), len(texts)) + b"".join(map(text, texts)))
    start, body = len(head) + sum(len(sheet_at(0, title)) for title in sheets) + 4, b""
    for title, rows in sheets.items():
        head += sheet_at(start + len(body), title)
        body += begin(16) + b"".join(cell(*each) for each in _cells(rows)) + record(10)
    Path(name).write_bytes(_compound_file(head + record(10) + body))


def _compound_file(stream):
    """With the stream, then the directory, then the table of sectors."""

    def entry(name, kind, child, start, size):
        links = struct.pack("<HBBiii36xiQ", 2 * len(name) + 2, kind, 1, -1, -1, child, start, size)
        return name.encode("utf-16-le").ljust(64, b"\0") + links

    def numbers(values, count):
        return struct.pack(f"<{count}i", *values, *[-1] * (count - len(values)))

    used = max(8, len(stream) // 512 + 1)
    tables = used // 120 + 1
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H6x", 62, 3, 0xFFFE, 9, 6)
    header += numbers([0, tables, used, 0, 4096, -2, 0, -2, 0], 9)
    header += numbers(range(used + 1, used + 1 + tables), 109)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 0, 512 * used)
    table = numbers([*range(1, used), -2, -2, *[-3] * tables], 128 * tables)
    return header + stream.ljust(512 * used, b"\0") + directory.ljust(512, b"\0") + table


def _xlsb(name, sheets):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + number(value // 128)

    def record(kind, content=b""):
        return number(kind) + number(len(content)) + content

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, codes[value.code] if type(value) is Shown else 0)
        if value is Error:
            return record(3, place + b"\x2a")
        if value is Uncalculated:
            return record(9, place + bytes(18))
        if isinstance(value, str):
            return record(7, place + struct.pack("<I", texts[value]))
        return record(5, place + struct.pack("<d", value[0] if type(value) is Shown else value))

    texts, codes = _shared(sheets)
    styles = record(615, struct.pack("<I", len(codes)))
    styles += b"".join(record(44, struct.pack("<H", 170 + n) + text(c)) for c, n in codes.items())
    styles += record(626, b"\1\0\0\0") + record(47, struct.pack("<HH12x", 0, 9))
    styles += record(617, struct.pack("<I", len(codes) + 1)) + record(47, bytes(16))
    styles += b"".join(record(47, struct.pack("<HH12x", 0, 170 + n)) for n in codes.values())
    shared = record(159, struct.pack("<II", len(texts), len(texts)))
    shared += b"".join(record(19, b"\0" + text(each)) for each in texts)
    members, book, links = {"xl/styles.bin": styles, "xl/sharedStrings.bin": shared}, b"", ""
    for title, rows in sheets.items():
        parts = [record(129), record(148, bytes(16)), record(145)]
        for index, row in enumerate(rows):
            parts.append(record(0, struct.pack("<I13x", index)))
            parts += [cell(column, value) for _, column, value in _cells([row])]
        members[f"xl/worksheets/{title}.bin"] = b"".join([*parts, record(146), record(130)])
        book += record(156, bytes(8) + text(title) + text(title))
        links += f'<Relationship Id="{title}" Type="a/worksheet" Target="worksheets/{title}.bin"/>'
    calculate_on_load = record(157, bytes(24) + b"\1\0")
    members["xl/workbook.bin"] = book + record(144) + calculate_on_load + record(132)
    members["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    pack(name, members)


def _ods(name, sheets):
    """Each cell has a comment."""

    def cell(value):
        about, shown = f'office:value-type="float" office:value="{value}"', ""
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, Shown):
            kind = "float" if '"%"' in value.code or "\\%" in value.code else "percentage"
            about = f'office:value-type="{kind}" office:value="{value.value}"'
        elif value is Error:
            about = 'table:formula="of:=NA()" office:value-type="float" office:value="0"'
            shown = "<text:p>#N/A</text:p>"
        elif value is Uncalculated:
            about = 'table:formula="of:=1"'
        elif isinstance(value, str):
            about, shown = 'office:value-type="string"', f"<text:p>{value}</text:p>"
        comment = "<office:annotation><text:p>to check</text:p></office:annotation>"
        return f"<table:table-cell {about}>{comment}{shown}</table:table-cell>"

    def rows_of(rows):
        if isinstance(rows, str):
            return rows
        return "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)

    spaces = " ".join(
        f'xmlns:{space}="urn:oasis:names:tc:opendocument:xmlns:{space}:1.0"'
        for space in ("office", "table", "text")
    )
    tables = "".join(
        f'<table:table table:name="{title}">{rows_of(rows)}</table:table>'
        for title, rows in sheets.items()
    )
    content = f"<office:document-content {spaces}>{tables}</office:document-content>"
    pack(name, {"META-INF/manifest.xml": "<m/>", "content.xml": content})
