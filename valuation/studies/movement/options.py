"""`movement`."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from valuation.errors import UsageError
from valuation.studies import values
from valuation.studies.command import BY, POLICIES, BookCommand, Command, option


class Movement(BookCommand):
    """Explain the year's change of the reserve, and the surplus.

    Examples:
      valuate movement 2024.csv 2025.csv --date 2025-12-31
      valuate movement 2024.csv 2025.csv --date 2025-12-31 --income 1250000 --expenses 310000
    """

    opening: Any = option(
        "OPENING",
        "OPENING is the extract at the start of the period.",
        values.as_given,
        is_argument=True,
    )
    portfolio: list[str] = option(
        "CLOSING",
        "CLOSING is the one at its end. Each is a policy file, or a folder of them. Rows are "
        "matched by policy_id.",
        values.each(values.text),
        is_repeatable=True,
        is_argument=True,
    )
    date: datetime.date | None = option(
        "YYYY-MM-DD", "The period's last day. Files with dates need it.", values.day
    )
    from_: datetime.date | None = option(
        "YYYY-MM-DD",
        "The day of the opening extract. The default is a year before --date.",
        values.day,
        flags=["--from"],
    )
    exits: Any = option(
        "FILE",
        "How policies left: policy_id, exit_reason, exit_date, exit_amount. It may be a folder.",
        values.as_given,
    )
    opening_basis: str | Path | Mapping[str, object] | None = option(
        "FILE", "The basis of the opening reserve, if it was another.", values.as_given
    )
    income: float | None = option("AMOUNT", "The ledger's investment income.", values.amount)
    expenses: float | None = option("AMOUNT", "The ledger's expenses.", values.amount)
    premiums: float | None = option("AMOUNT", "The ledger's premiums.", values.amount)
    by: str | None = BY
    policies: str | bool | None = POLICIES

    @classmethod
    def typed(cls, given: Mapping[str, Any]) -> Command:
        if len(given["portfolio"] or ()) != 1:
            raise UsageError(
                "Name two extracts, the earlier first: valuate movement 2024.csv 2025.csv. For "
                "one of several files, name their folder, or put a wildcard in quotes."
            )
        return cls(**given)

    def check(self) -> None:
        if self.from_ and not self.date:
            raise UsageError("--from needs --date, the period's last day.")
        values.check_period(self.from_, self.date)
        openings = [self.opening] * (2 if self.opening_basis else 1)
        read = [*openings, *(self.portfolio or ()), self.exits]
        if sum(isinstance(each, str) and each == "-" for each in read) > 1:
            raise UsageError(
                "Standard input can be read only once, and --opening-basis reads the opening "
                "extract twice. Name a file in place of -."
            )
        for name in ("expenses", "premiums"):
            if (getattr(self, name) or 0) < 0:
                raise UsageError(f"--{name} is given as a positive amount. Leave out its sign.")
