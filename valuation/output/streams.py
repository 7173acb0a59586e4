"""The outputs with one row per policy, written block by block so that memory stays flat."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.policy_values import ArrowTable, PolicyColumns
from valuation.engine.collectors.rejects import REJECT_COLUMNS, rejects_of
from valuation.engine.job import Batch, Job
from valuation.files.arrow import Bytes
from valuation.output.csv_columns import csv_lines
from valuation.output.plain import csv_bytes
from valuation.output.staging import StagedFile

if TYPE_CHECKING:
    from valuation.output.policy_workbook import PoliciesXlsx

POLICY_SUFFIXES = (".csv", ".parquet", ".xlsx")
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
    table = table_of(batch)
    return [csv_lines(rows.columns) for rows in table.to_batches(_ROWS_AT_ONCE)] if table else []


class RejectsCsv(_CsvFile):
    def extractor(self) -> Callable[[Batch], list[Bytes]]:
        return partial(_lines, rejects_of)

    def start(self, job: Job) -> None:
        self._begin(REJECT_COLUMNS)


class PoliciesCsv(_CsvFile):
    by_policy = True

    def __init__(self, file: StagedFile, columns: PolicyColumns) -> None:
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
    suffix: str, file: StagedFile, columns: PolicyColumns
) -> "PoliciesCsv | PoliciesParquet | PoliciesXlsx":
    if suffix == ".xlsx":
        from valuation.output.policy_workbook import PoliciesXlsx

        return PoliciesXlsx(file, columns)
    return (PoliciesCsv if suffix == ".csv" else PoliciesParquet)(file, columns)
