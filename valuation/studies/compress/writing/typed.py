"""Model points as Parquet or a workbook."""

import io
import math
import re
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import pyarrow as pa

from valuation.files.workbook import cell_text
from valuation.studies.compress.writing.rows import PointRows


def as_table(rows: PointRows) -> Any:
    """The columns of a Parquet file keep their types."""
    stored = [each.source.stored_columns(each.lines) for each in rows.excerpts]
    arrays, names = [], []
    for place, (heading, cells) in rows.columns().items():
        parts = [each[place] for each in stored if place in each and place != rows.column.place]
        if len(parts) == len(stored) and len({part.type for part in parts}) == 1:
            arrays.append(pa.chunked_array([chunk for part in parts for chunk in part.chunks]))
        else:
            arrays.append(_array(cells))
        names.append(heading)
    return pa.Table.from_arrays(arrays, names)


def _array(cells: list[Any]) -> Any:
    kinds = {float if type(cell) is int else type(cell) for cell in cells if cell is not None}
    if len(kinds) == 1:
        with suppress(pa.ArrowException, OverflowError):
            return pa.array(cells)
    return pa.array([None if cell is None else cell_text(cell) for cell in cells], pa.string())


def as_parquet(rows: PointRows) -> bytes:
    from pyarrow.parquet import write_table

    write_table(as_table(rows), stream := io.BytesIO())
    return stream.getvalue()


def sheet_title(wanted: str) -> str:
    """The nearest name that xlsx allows: 31 characters, none of []:*?/\\ and no ' at an end."""
    title = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", wanted)
    title = title.encode("utf-16-le")[:62].decode("utf-16-le", "ignore")
    return title.strip("'") or "Model points"


def as_workbook(rows: PointRows, sheet_name: str | None) -> bytes:
    """`sheet_name` is the one that the basis asks for."""
    import xlsxwriter

    book = xlsxwriter.Workbook(stream := io.BytesIO(), {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})  # the same input gives the same bytes
    sheet = book.add_worksheet(sheet_title(sheet_name or str(rows.source.read_as.get("sheet", ""))))
    bold, day = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
    for place, (heading, cells) in enumerate(rows.columns().values()):
        sheet.write_string(0, place, heading, bold)
        for row, cell in enumerate(cells, 1):
            if type(cell) in (int, float) and math.isfinite(cell) and abs(cell) < 1e15:
                sheet.write_number(row, place, cell)
            elif isinstance(cell, date) and cell.year > 1900 and not getattr(cell, "tzinfo", None):
                sheet.write_datetime(row, place, cell, day)
            elif cell is not None:
                sheet.write_string(row, place, cell_text(cell))
    sheet.freeze_panes(1, 0)
    sheet.autofit()
    book.close()
    return stream.getvalue()
