"""Results that release 1.1.0 pickled hold a report whose classes are gone. These stand in."""

import sys
from types import ModuleType
from typing import Any

from valuation.report.frame import Column, Frame, Priority
from valuation.report.model import Report, Series, Table


class Record:
    """Takes the fields of any dataclass."""


def report_from(old: Any) -> Report:
    """With what a result still shows of it: its heading, its checks and the terminal's tables."""
    tables = [_table_from(table) for table in old.tables if "terminal" in table.media]
    said = {key: getattr(old, key) for key in ("facts", "headline", "notices", "failed_checks")}
    return Report(old.title, old.document, Frame([]), tables, **said)


def _table_from(old: Any) -> Table:
    columns = [Column(str(place), *column) for place, column in enumerate(old.columns)]
    cells = [*old.rows, old.total] if old.total else old.rows
    frame = Frame(({str(place): cell for place, cell in enumerate(row)} for row in cells), columns)
    looks = {key: getattr(old, key) for key in ("remarks", "marked", "outside", "row_kinds")}
    return Table(old.title, frame, has_total=bool(old.total), **looks)


class _OldColumn(tuple[Any, ...]):
    def __new__(cls, *fields: Any) -> "_OldColumn":
        return super().__new__(cls, fields)


_OLD = sys.modules["valuation.reports.model"] = ModuleType("valuation.reports.model")
vars(_OLD).update(Report=Record, Table=Record, Chart=Record, Column=_OldColumn)
vars(_OLD).update(Series=Series, Priority=Priority)
