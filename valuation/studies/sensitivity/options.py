"""`sensitivity`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from valuation.errors import UsageError
from valuation.studies.command import BookCommand, option, shocks_option

if TYPE_CHECKING:
    from valuation.basis.shocks import Shock


class Sensitivity(BookCommand):
    """Value the reserves under changed assumptions.

    Examples:
      valuate sensitivity portfolio.csv
      valuate sensitivity --shock mortality:+15% --shock interest:-50bp --policy E0003
      valuate sensitivity --against next-year.yaml --out change.html
    """

    shocks: "list[Shock]" = shocks_option(
        "A change such as mortality:+15%, interest:-50bp, reference:-25bp, lapse:-50%, "
        "expenses:+10%, add:0.001 (q + 0.001), scale:1.15 (q × 1.15), survival:0.001 (p × 1.001) "
        "or power:0.8 (p^0.8). Repeatable. Without --shock or --against, five standard shocks are "
        "used."
    )
    against: list[str | Path | Mapping[str, object]] = option(
        "BASIS",
        "Also value the book on this other basis. Repeatable.",
        lambda given, _: [basis for basis in given if basis != ""],
        is_repeatable=True,
    )
    policy: str | None = option("ID", "Also split one policy's change by policy year.")

    def check(self) -> None:
        from valuation.files.document import percent

        for shock in (part for each in self.shocks for part in each.parts):
            if shock.kind in ("commission", "inflation", "catastrophe"):
                raise UsageError(
                    f"{shock.name} is a shock to the cash flows, and no reserve has it. "
                    f"Value it with valuate project --shock {shock.name}."
                )
            if shock.kind == "mass_lapse":
                raise UsageError(
                    "A mass lapse changes the cash flows, not the reserve of a policy in force. "
                    f"Value it with valuate project --shock mass_lapse:{percent(shock.size)}."
                )
