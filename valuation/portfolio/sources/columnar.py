"""Portfolios whose cells have types: Parquet, xlsx and pandas DataFrames."""

import hashlib
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from valuation.arrays import Ints
from valuation.basis.model import PortfolioSettings
from valuation.errors import InputError, one_of, quoted, refusal
from valuation.files import arrow, limits, workbook
from valuation.portfolio.columns.headers import find_header, read_header
from valuation.portfolio.sources.blocks import Rows, Source

if TYPE_CHECKING:
    import pandas as pd

BLOCK_ROWS = 1 << 17


@dataclass(frozen=True)
class ColumnBlock:
    columns: dict[int, arrow.Column]
    lines: Ints
    is_last: bool
    last_cells: Sequence[str] = ()

    def rows(self, places: Sequence[int]) -> Rows:
        def text(row: int) -> str:
            cells = (arrow.as_text(self.columns[place][row : row + 1]) for place in sorted(places))
            return ",".join(workbook.as_typed(cell[0].as_py()) for cell in cells)

        return Rows(
            {place: self.columns[place] for place in places},
            self.lines,
            text,
            last_cells=self.last_cells,
        )


class ParquetSource(Source):
    """Its rows are numbered from 1, as it has no lines."""

    def __init__(self, name: str, path: Path) -> None:
        import pyarrow.parquet as parquet

        super().__init__(name, path)
        self.read_as = {"format": "parquet"}
        with path.open("rb") as file:
            self.sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        try:
            self._file = parquet.ParquetFile(path, pre_buffer=False)
            self.header = self._file.schema_arrow.names
        except (pa.ArrowException, OSError, ValueError) as error:
            raise self._damaged(error) from None

    def blocks(self, places: Sequence[int]) -> Iterator[ColumnBlock]:
        names, total, done = [self.header[p] for p in places], self._file.metadata.num_rows, 0
        try:
            for batch in self._file.iter_batches(BLOCK_ROWS, columns=names):
                batch.validate(full=True)
                lines = np.arange(done, done + len(batch)) + 1
                done += len(batch)
                self.position = self.size * done // max(total, 1)
                columns = {place: _readable(batch[self.header[place]]) for place in places}
                last = self._last_cells() if done == total else []
                yield ColumnBlock(columns, lines, done == total, last)
        except (pa.ArrowException, OSError, ValueError, KeyError) as error:
            raise self._damaged(error) from None
        if done != total:
            raise self._damaged(f"{done} of {total} rows")

    def _last_cells(self) -> list[str]:
        groups = self._file.metadata.num_row_groups
        last: list[str] = []
        for batch in self._file.iter_batches(1 << 14, row_groups=[groups - 1]):
            last = [str(column[-1]) for column in batch.columns if len(column)]
        return last

    def _damaged(self, error: object) -> InputError:
        problem = f"it is not readable Parquet ({quoted(error, 100)})"
        return refusal(self.name, problem, "Export it again, with plain numbers, text and dates")


class _MemorySource(Source):
    _lines: Ints
    _last_cells: list[str]

    @abstractmethod
    def _column(self, place: int) -> arrow.Column: ...

    def blocks(self, places: Sequence[int]) -> Iterator[ColumnBlock]:
        columns, total = {place: self._column(place) for place in places}, len(self._lines)
        for start in range(0, total, BLOCK_ROWS):
            rows = slice(start, start + BLOCK_ROWS)
            self.position = self.size * start // total
            # Taken, not sliced: a slice would travel to a cluster with its whole buffer.
            part = {p: arrow.take(column, np.arange(total)[rows]) for p, column in columns.items()}
            yield ColumnBlock(part, self._lines[rows], rows.stop >= total, self._last_cells)


class WorkbookSource(_MemorySource):
    def __init__(self, name: str, path: Path, settings: PortfolioSettings) -> None:
        super().__init__(name, path)
        data = path.read_bytes()
        self.sha256 = hashlib.sha256(data).hexdigest()
        sheets = workbook.read_sheets(data, name, settings.sheet, limits.WORKBOOK_CELLS)
        headers: dict[str, tuple[int, list[str]]] = {}
        refusals: list[tuple[int, InputError]] = []
        for title, sheet in sheets.items():
            top = [list(map(workbook.cell_text, row)) for row in sheet[: limits.TITLE_ROWS]]
            try:
                row = find_header(top, name, settings)
                read_header(name, top[row], row + 1, settings)
                headers[title] = row + 1, top[row]
            except InputError as error:
                refusals.append((len(sheet), error))
        if len(headers) > 1:
            mend = f"Set portfolio.sheet in the basis. {one_of(headers)}"
            raise refusal(name, "several sheets hold policies", mend)
        if not headers:
            empty = refusal(name, "it has no sheets", "Check the file")
            raise max(refusals, key=lambda pair: pair[0], default=(0, empty))[1]
        ((title, (self.header_line, self.header)),) = headers.items()
        filled = {
            line: row
            for line, row in enumerate(sheets[title], 1)
            if line > self.header_line and any(str(cell).strip() for cell in row)
        }
        self._lines, self._rows = np.array(list(filled)), list(filled.values())
        self._last_cells = [str(cell) for row in self._rows[-1:] for cell in row]
        self.read_as = {"format": "xlsx", "sheet": title}
        if others := [other for other in sheets if other != title and sheets[other]]:
            self.read_as["sheets_ignored"] = others

    def _column(self, place: int) -> arrow.Column:
        return _from_cells([row[place] for row in self._rows])


class FrameSource(_MemorySource):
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
            return _readable(column.combine_chunks() if hasattr(column, "chunks") else column)
        except (pa.ArrowException, OverflowError):
            return _from_cells(series.astype(object).where(series.notna(), "").tolist())


def _from_cells(cells: list[Any]) -> arrow.Column:
    if all(type(cell) in (float, int) and abs(cell) < 2**53 for cell in cells):
        return arrow.from_numbers(np.array(cells, float))
    return arrow.from_texts(list(map(workbook.cell_text, cells)))


def _readable(column: arrow.Column) -> arrow.Column:
    """As numbers, times or plain text. Raises an Arrow error for a type that is none of them."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = column.type
    if pa.types.is_decimal(kind) or pa.types.is_float32(kind):
        return column.cast(pa.string()).cast(pa.float64())  # the digits as they were written
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_timestamp(kind):
        return column
    return arrow.as_text(column)
