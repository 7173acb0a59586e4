"""The outputs with one row per policy, written block by block so that memory stays flat."""

from collections.abc import Callable
from typing import Any

from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.policy_values import ArrowTable, schema_of, values_of
from valuation.engine.collectors.rejects import Reject, rejects_of
from valuation.engine.job import Batch, Job
from valuation.files import arrow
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
        self._file.write(csv_bytes([Reject._fields]))

    def add(self, part: bytes) -> None:
        self._file.write(part)


def _reject_lines(batch: Batch) -> bytes:
    return csv_bytes(rejects_of(batch))


class PoliciesCsv(Collector[bytes]):
    by_policy = True

    def __init__(self, file: StagedFile) -> None:
        self._file = file

    def extractor(self) -> Callable[[Batch], bytes]:
        return _policy_lines

    def start(self, job: Job) -> None:
        self._file.clear()
        self._file.write(csv_bytes([schema_of(job).names]))

    def add(self, part: bytes) -> None:
        self._file.write(part)

    def close(self) -> None:
        """Nothing is held back."""


def _policy_lines(batch: Batch) -> bytes:
    if not len(batch.cells):
        return b""
    ids, *numbers = (column.chunk(0) for column in values_of(batch).columns)
    start = "^([" + FORMULA_START.replace("-", r"\-") + "])"
    if arrow.matches(ids, start).any():
        ids = arrow.replaced(ids, start, r"'\1")
    plain = not arrow.matches(ids, '[",\r\n]').any()
    return arrow.csv_lines([ids, *numbers], "none" if plain else "needed")


class PoliciesParquet(Collector[ArrowTable]):
    by_policy = True

    def __init__(self, file: StagedFile) -> None:
        self._file = file
        self._writer: Any = None

    def extractor(self) -> Callable[[Batch], ArrowTable]:
        return values_of

    def start(self, job: Job) -> None:
        from pyarrow.parquet import ParquetWriter

        self.close()
        self._file.clear()
        with self._file.writing():
            self._writer = ParquetWriter(self._file.stream, schema_of(job), use_dictionary=False)

    def add(self, part: ArrowTable) -> None:
        if len(part):
            with self._file.writing():
                self._writer.write_table(part)

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            with self._file.writing():
                writer.close()
