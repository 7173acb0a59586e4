"""The outputs with one row per policy, written block by block so that memory stays flat."""

from collections.abc import Callable
from functools import partial
from typing import Any

from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.policy_values import ArrowTable, PolicyColumns
from valuation.engine.collectors.rejects import REJECT_COLUMNS, rejects_of
from valuation.engine.job import Batch, Job
from valuation.files import arrow
from valuation.output.csv_columns import csv_lines
from valuation.output.plain import FORMULA_START, csv_bytes
from valuation.output.staging import StagedFile

POLICY_SUFFIXES = (".csv", ".parquet")


class RejectsCsv(Collector[bytes]):
    def __init__(self, file: StagedFile) -> None:
        self._file = file

    def extractor(self) -> Callable[[Batch], bytes]:
        return _reject_lines

    def start(self, job: Job) -> None:
        self._file.clear()
        self._file.write(csv_bytes([REJECT_COLUMNS]))

    def add(self, part: bytes) -> None:
        self._file.write(part)


def _reject_lines(batch: Batch) -> bytes:
    table = rejects_of(batch)
    return b"" if table is None else csv_lines([column.chunk(0) for column in table.columns])


class PoliciesCsv(Collector[bytes]):
    by_policy = True

    def __init__(self, file: StagedFile, columns: PolicyColumns) -> None:
        self._file, self._columns = file, columns

    def extractor(self) -> Callable[[Batch], bytes]:
        return partial(_policy_lines, self._columns)

    def start(self, job: Job) -> None:
        self._file.clear()
        self._file.write(csv_bytes([self._columns.schema(job).names]))

    def add(self, part: bytes) -> None:
        self._file.write(part)

    def close(self) -> None:
        """Nothing is held back."""


def _policy_lines(columns: PolicyColumns, batch: Batch) -> bytes:
    if not len(batch.cells):
        return b""
    ids, *numbers = (column.chunk(0) for column in columns.table(batch).columns)
    start = "^([" + FORMULA_START.replace("-", r"\-") + "])"
    if arrow.matches(ids, start).any():
        ids = arrow.replaced(ids, start, r"'\1")
    plain = not arrow.matches(ids, '[",\r\n]').any()
    return arrow.csv_lines([ids, *numbers], "none" if plain else "needed")


class PoliciesParquet(Collector[ArrowTable]):
    by_policy = True

    def __init__(self, file: StagedFile, columns: PolicyColumns) -> None:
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
            self._writer = ParquetWriter(self._file.stream, schema, use_dictionary=False)

    def add(self, part: ArrowTable) -> None:
        if len(part):
            with self._file.writing():
                self._writer.write_table(part)

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            with self._file.writing():
                writer.close()
