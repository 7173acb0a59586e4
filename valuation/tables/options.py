"""What a user may say about how to read a table file."""

from dataclasses import dataclass

VALUE_KINDS = ("q", "per_mille", "percent", "l")
ROW_KINDS = ("issue", "attained")


@dataclass(frozen=True)
class TableOptions:
    """Each is None where the file itself is to settle it."""

    column: str | None = None
    sheet: str | None = None
    values: str | None = None
    select_rows: str | None = None
    decimal: str | None = None
