"""`solvency`."""

from valuation.studies.command import BY, POLICIES, BookCommand


class Solvency(BookCommand):
    """Give Solvency II's life underwriting charges and risk margin.

    It shocks the model of project, and counts only the policies that lose. Market, health, default
    and operational risk are outside it, so this is no company's whole capital requirement.

    Examples:
      valuate solvency book.csv --date 2025-12-31
      valuate solvency book.csv --date 2025-12-31 --by channel --out capital.html
    """

    by: str | None = BY
    policies: str | bool | None = POLICIES
