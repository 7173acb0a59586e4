"""The outputs with a row a policy, written block by block so that memory stays flat."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from valuation.engine.batch import PREMIUMS, Outcome, Reject
from valuation.files import arrow
from valuation.output.plain import FORMULA_START, csv_bytes
from valuation.output.staging import StagedFile

POLICY_SUFFIXES = (".csv", ".parquet")


def as_table(columns: dict[str, arrow.Column]) -> Any:
    return pa.Table.from_arrays(list(columns.values()), list(columns))


def policy_schema(measures: Sequence[str]) -> Any:
    numbers = [(name, pa.float64()) for name in (*PREMIUMS, *measures)]
    return pa.schema([("policy_id", pa.string()), *numbers])


def _as_csv_lines(columns: dict[str, arrow.Column]) -> bytes:
    ids, *numbers = columns.values()
    start = "^([" + FORMULA_START.replace("-", r"\-") + "])"
    if arrow.matches(ids, start).any():
        ids = arrow.replaced(ids, start, r"'\1")
    plain = not arrow.matches(ids, '[",\r\n]').any()
    return arrow.csv_lines([ids, *numbers], "none" if plain else "needed")


class RejectsCsv:
    def __init__(self, file: StagedFile) -> None:
        self._file = file

    def restart(self, measures: Sequence[str]) -> None:
        self._file.clear()
        self._file.write(csv_bytes([Reject._fields]))

    def add(self, outcome: Outcome) -> None:
        self._file.write(csv_bytes(outcome.rejects))


class PoliciesCsv:
    encode = staticmethod(_as_csv_lines)

    def __init__(self, file: StagedFile) -> None:
        self._file = file

    def restart(self, measures: Sequence[str]) -> None:
        self._file.clear()
        self._file.write(csv_bytes([policy_schema(measures).names]))

    def add(self, outcome: Outcome) -> None:
        self._file.write(outcome.policies or b"")

    def close(self) -> None:
        """Nothing is held back."""


class PoliciesParquet:
    encode = staticmethod(as_table)

    def __init__(self, file: StagedFile) -> None:
        self._file = file
        self._writer: Any = None

    def restart(self, measures: Sequence[str]) -> None:
        from pyarrow.parquet import ParquetWriter

        self.close()
        self._file.clear()
        with self._file.writing():
            schema = policy_schema(measures)
            self._writer = ParquetWriter(self._file.stream, schema, use_dictionary=False)

    def add(self, outcome: Outcome) -> None:
        if outcome.policies is not None:
            with self._file.writing():
                self._writer.write_table(outcome.policies)

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            with self._file.writing():
                writer.close()
