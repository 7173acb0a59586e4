"""What a user may say about how to read a table file."""

from dataclasses import dataclass

VALUE_KINDS = ("q", "per_mille", "percent", "l")
ROW_KINDS = ("issue", "attained")
YEAR_KINDS = ("birth", "calendar")
Where = tuple[tuple[str, str], ...]  # a heading and the value wanted under it


@dataclass(frozen=True)
class TableOptions:
    """Each is None where the file itself is to settle it."""

    column: str | None = None
    sheet: str | None = None
    values: str | None = None
    select_rows: str | None = None
    decimal: str | None = None
    where: Where | None = None
    years: str | None = None

    def given(self) -> dict[str, object]:
        """The options that are set, as a basis writes them."""
        options = vars(self) | {"where": dict(self.where) if self.where else None}
        return {key: value for key, value in options.items() if value is not None}
