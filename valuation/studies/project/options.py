"""`project`."""

from typing import TYPE_CHECKING

from valuation.studies.command import BY, POLICIES, BookCommand, choice, shocks_option

if TYPE_CHECKING:
    from valuation.basis.shocks import Shock

STEPS = ("year", "month")


class Project(BookCommand):
    """Project the cash flows, and give the best estimate.

    The assumptions are those under the key projection in the basis. Mortality, lapses and interest
    default to those under second_order, or else to those of the reserves.

    Examples:
      valuate project portfolio.csv
      valuate project --shock mortality:+15% --shock mass_lapse:40% --out flows.html
      valuate project book.csv --date 2025-12-31 --step month --out flows.xlsx
    """

    step: str = choice(STEPS, "Show the flows by year or by month.", "year")
    shocks: "list[Shock]" = shocks_option(
        "A stress such as mortality:+15%, lapse:-50%, expenses:+10%, commission:+10%, "
        "inflation:+1%, interest:-50bp, mass_lapse:40% or catastrophe:0.0015. Join several with a "
        "comma for one scenario. Repeatable."
    )
    by: str | None = BY
    policies: str | bool | None = POLICIES
