"""`run` and `compare`, which differ only in the methods that they pick."""

from typing import TYPE_CHECKING

from valuation.errors import UsageError
from valuation.studies import values
from valuation.studies.command import BY, POLICIES, BookCommand, option

if TYPE_CHECKING:
    from valuation.methods.catalogue import Choice

# Spelt out for the shell's completion. A test holds them to the catalogue.
GROUPS = ("t", "remaining", "n-t", "age", "entry")
METHODS = ("jecklin-borch", "jecklin", "moments", "lidstone", "karup", "dickmann")
GROUP = option(
    "NAME",
    "Group by t (elapsed time), remaining or n-t (remaining term), age (attained age) or entry "
    "(entry age and elapsed time).",
    offered=GROUPS,
)


class Run(BookCommand):
    """Value every policy, and give the reserve for the balance sheet.

    If the file has a column of reported reserves, each policy is also reconciled with it. A group
    method is shown beside the result if you ask for one, or if it groups half of the policies.

    Examples:
      valuate run portfolio.csv
      valuate run portfolio.csv --method moments --out report.xlsx
      valuate run portfolio.csv --method none --by term
      valuate run book.csv --basis book.yaml --date 2025-12-31 --policies reserves.csv
    """

    group: str | None = GROUP
    method: list[str] = option(
        "NAME",
        "The group method: jecklin-borch, jecklin or moments (by t), lidstone (by remaining), "
        "karup (by age) or dickmann (by entry). Repeatable. --method none gives the individual "
        "reserves alone.",
        lambda given, _: [str(name) for name in given if name],
        is_repeatable=True,
        offered=(*METHODS, "none"),
    )
    tolerance: float | None = option(
        "RATE", "Exit 4 if a method's total is further off than this, e.g. 0.5%.", values.tolerance
    )
    by: str | None = BY
    policies: str | bool | None = POLICIES

    @property
    def choice(self) -> "Choice":
        from valuation.methods.catalogue import Choice

        return Choice.of(self.group, self.method, isinstance(self, Compare), or_none=True)

    def check(self) -> None:
        if not self.choice.candidates and self.tolerance is not None:
            raise UsageError("--tolerance checks a group method, and --method none has none.")


class Compare(Run):
    """Set reserves of grouped policies against the exact ones.

    It shows one row per method, or with --group or --method one row per group.

    Examples:
      valuate compare
      valuate compare --group t
      valuate compare portfolio.csv --tolerance 0.5% --quiet --out report.html
    """
