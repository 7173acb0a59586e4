"""A Parquet file, read batch by batch."""

import base64
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from valuation.arrays import Ints
from valuation.errors import InputError, quoted, refusal
from valuation.files import arrow, instants
from valuation.files.typed import empty_texts, has_plain_reading, range_index, readable_column
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.typed_blocks import BLOCK_ROWS, ColumnBlock, printable


class ParquetSource(Source):
    """Its rows are numbered from 1, as it has no lines."""

    def __init__(self, name: str, path: Path, cleanup: ExitStack) -> None:
        import pyarrow.parquet as parquet

        super().__init__(name, path)
        self.read_as = {"format": "parquet"}
        with path.open("rb") as file:
            self.sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        try:
            self._file = parquet.ParquetFile(
                cleanup.enter_context(pa.OSFile(str(path))),  # Windows removes no open file
                pre_buffer=False,
                page_checksum_verification=True,
                coerce_int96_timestamp_unit="us",  # in nanoseconds, 9999 would wrap round to 1816
            )
            self._schema = self._file.schema_arrow
            self._names: list[str] = self._schema.names
            self._int96 = {
                each.path: self._zone_of_int96(each.path)
                for each in self._file.schema
                if each.physical_type == "INT96" and each.path in self._names
            }
        except (pa.ArrowException, OSError, ValueError) as error:
            raise self._damaged(error) from None
        self.header = list(self._names)
        self.row_labels = {p for p, n in enumerate(self._names) if n.startswith("__index_level_")}
        self.nested = [p for p, each in enumerate(self._schema) if not has_plain_reading(each.type)]
        self._index = self._range_index()

    def blocks(self, places: Sequence[int]) -> Iterator[ColumnBlock]:
        total, done = self._file.metadata.num_rows, 0
        try:
            for batch in self._file.iter_batches(BLOCK_ROWS, columns=self._stored(places)):
                columns = {place: self._column(batch, place, done) for place in places}
                lines = np.arange(done, done + len(batch)) + 1
                done += len(batch)
                self.position = self.size * done // max(total, 1)
                last = self._last_cells() if done == total else []
                yield ColumnBlock(columns, lines, done == total, last)
        except (pa.ArrowException, OSError, ValueError, KeyError, IndexError) as error:
            raise self._damaged(error) from None
        if done != total:
            raise self._damaged(f"{done} of {total} rows")

    def stored_columns(self, lines: Ints) -> dict[int, arrow.Array]:
        """Not those of INT96, which would lose their zone."""
        places = [place for place, name in enumerate(self._names) if name not in self._int96]
        parts: dict[int, list[arrow.Array]] = {place: [] for place in places}
        done = 0
        for batch in self._file.iter_batches(1 << 14):
            rows = lines[(lines > done) & (lines <= done + len(batch))] - done - 1
            for place in places:
                parts[place].append(_taken(batch.column(place), rows))
            done += len(batch)
        return {place: pa.chunked_array(chunks) for place, chunks in parts.items()}

    def _range_index(self) -> range | None:
        name, values = range_index(self._schema)
        if name is None or name in self._names:
            return None
        if len(values) != self._file.metadata.num_rows:
            self.notices.append(
                f"the index {quoted(name)} is not read, as it does not fit the rows"
            )
            return None
        self.header.append(str(name))
        return values

    def _stored(self, places: Sequence[int]) -> list[str]:
        wanted = (
            name for p, name in enumerate(self._names) if p in places and p not in self.nested
        )
        return list(dict.fromkeys(wanted))

    def _column(self, batch: Any, place: int, first_row: int) -> arrow.Array:
        if self._index is not None and place == len(self._names):
            part = self._index[first_row : first_row + len(batch)]
            return arrow.from_numbers(np.arange(part.start, part.stop, part.step))
        if place in self.nested:
            return empty_texts(len(batch))
        name = self._names[place]
        namesakes = batch.schema.get_all_field_indices(name)
        column = batch.column(namesakes[self._names[:place].count(name)])
        if name in self._int96 and pa.types.is_timestamp(column.type):
            column = column.view(pa.timestamp(column.type.unit, self._int96[name]))
        return printable(readable_column(column, self._schema.field(place).metadata))

    def _zone_of_int96(self, name: str) -> str | None:
        """INT96 has no zone, so its writer decides. None stands for the time on the clock."""
        about, writer = self._file.metadata.metadata or {}, self._file.metadata.created_by or ""
        with suppress(KeyError, AttributeError, ValueError):
            written = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(about[b"ARROW:schema"])))
            zone: str | None = written.field(name).type.tz
            return zone
        if writer.startswith("parquet-mr"):  # Spark and Hive
            return "UTC"
        if writer.startswith("impala"):
            return None
        columns = (batch.column(0) for batch in self._file.iter_batches(BLOCK_ROWS, columns=[name]))
        has_times = any((instants.seconds_of(each) % instants.DAY).any() for each in columns)
        return "UTC" if has_times else None

    def _last_cells(self) -> list[str]:
        metadata, places = self._file.metadata, range(len(self.header))
        groups = [n for n in range(metadata.num_row_groups) if metadata.row_group(n).num_rows]
        last: list[arrow.Array] = []
        for batch in self._file.iter_batches(1 << 14, groups[-1:], self._stored(places)):
            last = [self._column(batch[-1:], place, metadata.num_rows - 1) for place in places]
        return [arrow.as_text(column)[0].as_py() for column in last]

    def _damaged(self, error: object) -> InputError:
        problem = f"it is not readable Parquet ({quoted(error, 100)})"
        return refusal(self.name, problem, "Export it again, with plain numbers, text and dates")


def _taken(column: arrow.Array, rows: Ints) -> arrow.Array:
    try:
        return column.take(rows)
    except pa.ArrowNotImplementedError:  # for string_view, and any type that holds one
        return pa.concat_arrays([column[:0], *(column[row : row + 1] for row in rows.tolist())])
