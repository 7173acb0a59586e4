"""A pandas DataFrame, as given to the Python functions."""

import hashlib
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.util import hash_pandas_object

from valuation.files import arrow
from valuation.files.typed import has_plain_reading, readable_column
from valuation.portfolio.sources.typed_blocks import MemorySource, column_from_values, printable

# Arrow gives other objects the type of the first, so that 44013 below a date would be in 1970.
_OF_ONE_TYPE = ("string", "bytes", "integer", "decimal", "empty")


class FrameSource(MemorySource):
    """Its rows are numbered from 1, whatever the index."""

    def __init__(self, frame: pd.DataFrame, name: str = "DataFrame") -> None:
        super().__init__(f"<{name}>", None)
        frame = _without_views(frame)
        filled = frame.notna().any(axis=1).to_numpy()
        names = enumerate(frame.index.names)
        if levels := [n for n, name in names if name is not None and name not in frame.columns]:
            frame = frame.reset_index(levels, allow_duplicates=True)
        self._frame, self._lines = frame[filled], np.flatnonzero(filled) + 1
        self.header = [str(name) for name in frame.columns]
        self._last_cells = [str(cell) for row in self._frame[-1:].itertuples() for cell in row]
        self.read_as = {"format": "DataFrame"}
        try:
            hashes = hash_pandas_object(frame, index=False)
        except (TypeError, ValueError, NotImplementedError):  # a column of lists or the like
            hashes = hash_pandas_object(frame.astype(object).map(ascii), index=False)
        self.sha256 = hashlib.sha256(repr(self.header).encode() + np.array(hashes).data).hexdigest()
        if frame.index.names == [None] and frame.index.dtype.kind == "O":  # it may label subtotals
            self._frame = self._frame.copy(deep=False)
            self._frame.insert(len(self.header), "", self._frame.index, allow_duplicates=True)
            self.row_labels.add(len(self.header))
            self.header.append("")

    def _column(self, place: int) -> arrow.Array:
        series = self._frame.iloc[:, place]
        if isinstance(series.dtype, pd.CategoricalDtype) and series.cat.categories.dtype == object:
            series = series.astype(object)
        if series.dtype != object or pd.api.types.infer_dtype(series) in _OF_ONE_TYPE:
            with suppress(pa.ArrowException, OverflowError, TypeError, ValueError):
                column = pa.array(series, from_pandas=True)
                if has_plain_reading(column.type):
                    is_chunked = isinstance(column, pa.ChunkedArray)
                    column = column.combine_chunks() if is_chunked else column
                    return printable(readable_column(column))
        cells = series.astype(object).where(series.notna(), "")
        return column_from_values(list(map(_plain, cells)))


def _without_views(frame: pd.DataFrame) -> pd.DataFrame:
    """pandas can do almost nothing with Arrow's string_view and its kind, which Polars writes."""

    def plain(values: pd.Series | pd.Index) -> Any:
        if isinstance(values.dtype, pd.ArrowDtype) and "_view" in str(values.dtype):
            return pd.Index(pa.array(values.array).to_pylist(), dtype=object, tupleize_cols=False)
        return values

    frame = frame.copy(deep=False)
    frame.index = plain(frame.index).set_names(frame.index.names)
    for place, (_, series) in enumerate(frame.items()):
        if (values := plain(series)) is not series:
            frame.isetitem(place, values)
    return frame


def _plain(cell: object) -> object:
    if isinstance(cell, np.datetime64 | np.timedelta64):
        return str(cell)
    if isinstance(cell, Decimal) and cell.is_finite() and cell == int(cell):
        return int(cell)
    if isinstance(cell, np.floating | Decimal):
        return float(str(cell))  # the digits as they were written
    return cell.item() if isinstance(cell, np.generic) else cell
