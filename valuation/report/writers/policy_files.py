"""The outputs with one row per policy, written block by block so that memory stays flat."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.policy_values import ArrowTable, PolicyRows
from valuation.engine.collectors.rejects import REJECT_COLUMNS, rejects_of
from valuation.engine.job import Batch, Job
from valuation.files import arrow
from valuation.files.arrow import Array, Bytes
from valuation.files.phrases import Phrase, chain, either
from valuation.report.writers.plain import FORMULA_START, csv_bytes
from valuation.report.writers.staging import StagedFile

if TYPE_CHECKING:
    from valuation.report.writers.policy_workbook import PoliciesXlsx

_QUOTED_FOR = ',"\r\n'
_STARTS_A_FORMULA = np.isin(np.arange(256), list(FORMULA_START.encode()))
_ROWS_AT_ONCE = 1 << 15  # so that the texts on the way to a line stay small


class _CsvFile(Collector[list[Bytes]]):
    def __init__(self, file: StagedFile) -> None:
        self._file = file

    def _begin(self, header: Sequence[str]) -> None:
        self._file.clear()
        self._file.write(csv_bytes([header]))

    def add(self, part: list[Bytes]) -> None:
        stream = self._file.stream
        with self._file.writing():
            stream.writelines(lines.data for lines in part)
        if part and hasattr(os, "posix_fadvise"):
            # The disk starts now and not at the end, and a gigabyte does not pile up in the cache.
            with suppress(OSError):
                os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _lines(table_of: Callable[[Batch], ArrowTable | None], batch: Batch) -> list[Bytes]:
    return _as_lines(table_of(batch))


def _as_lines(table: ArrowTable | None) -> list[Bytes]:
    return [csv_lines(rows.columns) for rows in table.to_batches(_ROWS_AT_ONCE)] if table else []


class RejectsCsv(_CsvFile):
    def extractor(self) -> Callable[[Batch], list[Bytes]]:
        return partial(_lines, rejects_of)

    def start(self, job: Job) -> None:
        self._begin(REJECT_COLUMNS)

    def add_table(self, table: ArrowTable) -> None:
        self.add(_as_lines(table))


class PoliciesCsv(_CsvFile):
    by_policy = True

    def __init__(self, file: StagedFile, columns: PolicyRows) -> None:
        super().__init__(file)
        self._columns = columns

    def extractor(self) -> Callable[[Batch], list[Bytes]]:
        return partial(_lines, self._columns.table)

    def start(self, job: Job) -> None:
        self._begin(self._columns.schema(job).names)

    def close(self) -> None:
        """Nothing is held back."""


class PoliciesParquet(Collector[ArrowTable]):
    by_policy = True

    def __init__(self, file: StagedFile, columns: PolicyRows) -> None:
        self._file, self._columns = file, columns
        self._writer: Any = None

    def extractor(self) -> Callable[[Batch], ArrowTable]:
        return self._columns.table

    def start(self, job: Job) -> None:
        from pyarrow.parquet import ParquetWriter

        self.close()
        self._file.clear()
        schema = self._columns.schema(job)
        with self._file.writing():
            self._writer = ParquetWriter(
                self._file.stream, schema, use_dictionary=["tariff", "product"]
            )

    def add(self, part: ArrowTable) -> None:
        if len(part):
            with self._file.writing():
                self._writer.write_table(part)

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            with self._file.writing():
                writer.close()


def policies_file(
    file: StagedFile, columns: PolicyRows
) -> "PoliciesCsv | PoliciesParquet | PoliciesXlsx":
    if (suffix := Path(file.name).suffix.lower()) == ".xlsx":
        from valuation.report.writers.policy_workbook import PoliciesXlsx

        return PoliciesXlsx(file, columns)
    return (PoliciesCsv if suffix == ".csv" else PoliciesParquet)(file, columns)


def csv_lines(columns: Sequence[Array]) -> Bytes:
    """Many rows at once, with text as `csv_bytes` writes it. A null is an empty cell, and a number
    has the fewest digits that read back as the same."""
    parts: list[Phrase] = []
    for kind, run in groupby(columns, lambda column: column.type):
        if pa.types.is_floating(kind):
            parts.append(_numbers(list(run)))
            continue
        for column in run:
            cells = arrow.as_text(column) if pa.types.is_integer(kind) else _texts(column)
            parts += [","] if cells is None else [cells, ","]
    offsets, data = arrow.text_buffers(chain(*parts))
    data[offsets[1:] - 1] = ord("\n")  # in place of each line's last comma
    return data


def _texts(column: Array) -> Array | None:
    """None if all are empty."""
    offsets, data = arrow.text_buffers(column)
    if not (content := data.tobytes()):
        return None
    if not any(mark in content for mark in (FORMULA_START + _QUOTED_FOR).encode()):
        return column
    is_formula = _STARTS_A_FORMULA.take(data.take(offsets[:-1], mode="clip"))
    is_formula &= offsets[1:] > offsets[:-1]
    needs_quotes = arrow.count_in(column, _QUOTED_FOR) > 0
    if not (is_formula.any() or needs_quotes.any()):
        return column
    if b'"' in content:
        column = arrow.swapped(column, '"', '""')
    quote = either(needs_quotes, '"', "")
    return chain(quote, either(is_formula, "'", ""), column, quote)


def _numbers(columns: Sequence[Array]) -> Array:
    """Each row's cells of these columns, with a comma after each; a null holds NaN. JSON writes
    a list of numbers as CSV does, and orjson does so three times as fast as Arrow."""
    import orjson

    values = np.column_stack([arrow.values_of(column, np.float64) for column in columns]).ravel()
    low, high = values.min(), values.max()
    if low >= 0 and high < 1e15 and (np.rint(values) == values).all():
        values = values.astype(np.int64)  # as sums mostly are
    text = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)  # [1.5,2.0,3.0,null]
    if not (np.isfinite(low) and np.isfinite(high)):
        text = text.replace(b"null", b"")
    data = np.frombuffer(text, np.uint8)[1:].copy()
    data[-1] = ord(",")
    last_commas = np.flatnonzero(data == ord(","))[len(columns) - 1 :: len(columns)]
    return arrow.from_buffers(np.append(0, last_commas + 1), data)
