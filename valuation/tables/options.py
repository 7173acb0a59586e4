"""What a user may say about how to read a table file."""

from dataclasses import dataclass

VALUE_KINDS = ("q", "per_mille", "percent", "l")
ROW_KINDS = ("issue", "attained")
YEAR_KINDS = ("birth", "calendar")
PERIODS = ("year", "month")
HOLDS = ("from", "until")
MATURITY_UNITS = {"years": 1, "months": 12, "days": 365}
COMPOUNDINGS = {"yearly": 1, "half_yearly": 2, "quarterly": 4, "monthly": 12, "continuous": 0}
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
    down: str | None = None  # the column of the ages, policy years or maturities
    across: str | None = None  # or their row
    blocks: int | None = None
    durations: str | None = None
    per: str | None = None
    holds: str | None = None
    maturities: str | None = None
    compounding: str | None = None

    def given(self) -> dict[str, object]:
        """The options that are set, as a basis writes them."""
        options = vars(self) | {"where": dict(self.where) if self.where else None}
        return {key: value for key, value in options.items() if value is not None}
