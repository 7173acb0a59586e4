"""A pandas DataFrame, as given to the Python functions."""

import hashlib
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from valuation.files import arrow
from valuation.portfolio.sources.typed_blocks import (
    MemorySource,
    column_from_values,
    readable_column,
)

if TYPE_CHECKING:
    import pandas as pd


class FrameSource(MemorySource):
    """Its rows are numbered from 1, whatever the index."""

    def __init__(self, frame: "pd.DataFrame") -> None:
        from pandas.util import hash_pandas_object

        super().__init__("<DataFrame>", None)
        filled = frame.notna().any(axis=1).to_numpy()
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        self._frame, self._lines = frame[filled], np.flatnonzero(filled) + 1
        self.header = [str(name) for name in frame.columns]
        self._last_cells = [str(cell) for row in self._frame[-1:].itertuples() for cell in row]
        self.read_as = {"format": "DataFrame"}
        try:
            hashes = hash_pandas_object(frame, index=False)
        except TypeError:  # a column of lists or the like
            hashes = hash_pandas_object(frame.astype(str), index=False)
        self.sha256 = hashlib.sha256(repr(self.header).encode() + np.array(hashes).data).hexdigest()

    def _column(self, place: int) -> arrow.Column:
        series = self._frame.iloc[:, place]
        try:
            column = pa.array(series, from_pandas=True)
            return readable_column(column.combine_chunks() if hasattr(column, "chunks") else column)
        except (pa.ArrowException, OverflowError):
            return column_from_values(series.astype(object).where(series.notna(), "").tolist())
