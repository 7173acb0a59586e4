"""A Parquet file, read batch by batch."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from valuation.errors import InputError, quoted, refusal
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.typed_blocks import (
    BLOCK_ROWS,
    ColumnBlock,
    readable_column,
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
                columns = {place: readable_column(batch[self.header[place]]) for place in places}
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
