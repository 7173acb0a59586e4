"""`experience`."""

import datetime
from typing import TYPE_CHECKING

from valuation.errors import UsageError
from valuation.studies import values
from valuation.studies.command import BY, BookCommand, choice, option

if TYPE_CHECKING:
    from valuation.basis.model import Basis


class Experience(BookCommand):
    """Compare actual deaths or lapses with those expected.

    The portfolio has a row for each policy that was ever in force, with its issue_date, and for
    those that have ended the reason and the exit_date. The report ends with assumptions to paste
    into the basis.

    Examples:
      valuate experience history.csv --from 2015-12-31 --date 2025-12-31
      valuate experience history.csv --date 2025-12-31 --decrement lapse --by channel
    """

    decrement: str = choice(("death", "lapse"), "The exits to study.", "death")
    date: datetime.date | None = option("YYYY-MM-DD", "The study's last day.", values.day)
    from_: datetime.date | None = option(
        "YYYY-MM-DD",
        "The study begins as this day ends. Without it, each policy is observed from issue.",
        values.day,
        flags=["--from"],
    )
    exposure: str = choice(
        ("annual", "central"),
        "Whether a studied exit is exposed to the end of its policy year, or only until it leaves.",
        "annual",
    )
    by: str | None = BY

    def as_read(self, basis: "Basis") -> "Basis":
        from valuation.studies.experience.history import reading_history

        return reading_history(basis)

    def check(self) -> None:
        if not self.date:
            raise UsageError("Give the study's last day, like --date 2025-12-31.")
        values.check_period(self.from_, self.date)
