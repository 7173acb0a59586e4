"""What --policies and --rejects would write, kept for a caller in Python."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from valuation.engine.batch import Outcome, Reject
from valuation.output.streams import as_table, policy_schema


class PoliciesInMemory:
    encode = staticmethod(as_table)

    def restart(self, measures: Sequence[str]) -> None:
        self._tables = [policy_schema(measures).empty_table()]

    def add(self, outcome: Outcome) -> None:
        if outcome.policies is not None:
            self._tables.append(outcome.policies)

    def table(self) -> Any:
        """As one Arrow table."""
        return pa.concat_tables(self._tables)


class RejectsInMemory:
    def restart(self, measures: Sequence[str]) -> None:
        self.rows: list[Reject] = []

    def add(self, outcome: Outcome) -> None:
        self.rows += outcome.rejects
