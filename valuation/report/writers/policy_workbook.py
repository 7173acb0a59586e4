"""One row per policy as an xlsx workbook, on as many sheets as the rows need.

XlsxWriter would take a call for each cell and round numbers to 16 digits, so the sheets' XML is
put together here, a column at a time. Every text is a string cell, and so never a formula.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pyarrow as pa

from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.policy_values import PolicyRows
from valuation.engine.job import Batch, Job
from valuation.errors import OutputError
from valuation.files import arrow
from valuation.files.arrow import Array
from valuation.files.phrases import Phrase, amended, chain, either, listed
from valuation.report.writers.staging import StagedFile

SHEET_ROWS = 1_048_576  # with the header
_SHEET_BYTES = 1 << 30  # very long ids must not take a sheet past the 2 GB of a plain zip entry
_CELL_LENGTH = 32_767
_UNFIT = "[\x00-\x08\x0b-\x1f\ufffe\uffff]"  # for XML; a workbook writes them like _x001F_
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SHEET_START = (
    f'{_DECLARATION}<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView>'
    '</sheetViews><sheetFormatPr defaultColWidth="18" defaultRowHeight="15"/><sheetData>'
)


class PoliciesXlsx(Collector[Array | None]):
    by_policy = True

    def __init__(self, file: StagedFile, columns: PolicyRows) -> None:
        self._file, self._columns = file, columns
        self._archive: ZipFile | None = None
        self._sheet: IO[bytes] | None = None

    def extractor(self) -> Callable[[Batch], Array | None]:
        return partial(_policy_rows, self._columns)

    def start(self, job: Job) -> None:
        self.close()
        self._file.clear()
        self._header = _rows([listed([name]) for name in self._columns.schema(job).names])
        self._archive = ZipFile(self._file.stream, "w", ZIP_DEFLATED, compresslevel=1)
        self._sheets = 0
        with self._file.writing():
            self._begin_sheet()

    def add(self, part: Array | None) -> None:
        with self._file.writing():
            while part:
                if self._rows == SHEET_ROWS or self._bytes > _SHEET_BYTES:
                    self._begin_sheet()
                room = SHEET_ROWS - self._rows
                self._write(part[:room])
                part = part[room:]

    def close(self) -> None:
        archive, self._archive = self._archive, None
        if archive:
            with self._file.writing(), archive:
                self._end_sheet()
                for name, xml in _index(self._sheets).items():
                    with archive.open(name, "w") as entry:  # which is not stamped with the time
                        entry.write((_DECLARATION + xml).encode())

    def _begin_sheet(self) -> None:
        assert self._archive is not None
        self._end_sheet()
        self._sheets, self._rows, self._bytes = self._sheets + 1, 0, 0
        self._sheet = self._archive.open(f"xl/worksheets/sheet{self._sheets}.xml", "w")
        self._sheet.write(_SHEET_START.encode())
        self._write(self._header)

    def _write(self, rows: Array) -> None:
        assert self._sheet is not None
        self._rows += len(rows)
        self._bytes += self._sheet.write(arrow.text_buffers(rows)[1].data)

    def _end_sheet(self) -> None:
        sheet, self._sheet = self._sheet, None
        if sheet:
            with sheet:
                sheet.write(b"</sheetData></worksheet>")


def _policy_rows(columns: PolicyRows, batch: Batch) -> Array | None:
    table = columns.table(batch)
    return _rows([column.chunk(0) for column in table.columns]) if table else None


def _rows(columns: Sequence[Array]) -> Array:
    return chain("<row>", *map(_cells, columns), "</row>")


def _cells(column: Array) -> Phrase:
    if not arrow.is_text(column):
        numbers = arrow.cast(column, pa.string())
        is_known = np.isfinite(arrow.values_of(column, np.float64))  # a null holds NaN
        return either(is_known, chain("<c><v>", numbers, "</v></c>"), "<c/>")
    texts = amended(column, arrow.matches(column, f"[&<>]|_x|{_UNFIT}"), column, _escaped)
    if (lengths := arrow.lengths(column)).max() > _CELL_LENGTH:
        raise OutputError(
            "An id is too long for a workbook's cell. Write --policies as .csv or .parquet."
        )
    return either(lengths > 0, chain('<c t="inlineStr"><is><t>', texts, "</t></is></c>"), "<c/>")


def _escaped(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(f"_(?=x[0-9A-Fa-f]{{4}})|{_UNFIT}", lambda found: f"_x{ord(found[0]):04X}_", text)


def _index(sheets: int) -> dict[str, str]:
    """The parts that make a workbook of the sheets, by their names in the archive."""
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml"
    types, names, links = "", "", ""
    for n in range(1, sheets + 1):
        path, title = f"worksheets/sheet{n}.xml", "Policies" if n == 1 else f"Policies {n}"
        types += f'<Override PartName="/xl/{path}" ContentType="{kind}.worksheet+xml"/>'
        names += f'<sheet name="{title}" sheetId="{n}" r:id="rId{n}"/>'
        links += f'<Relationship Id="rId{n}" Type="{_RELATIONS}/worksheet" Target="{path}"/>'
    root = f'<Relationship Id="rId1" Type="{_RELATIONS}/officeDocument" Target="xl/workbook.xml"/>'
    linking = f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{{}}</Relationships>'
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{kind}.sheet.main+xml"/>'
        f"{types}</Types>",
        "_rels/.rels": linking.format(root),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{names}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": linking.format(links),
    }
