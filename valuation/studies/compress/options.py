"""`compress`."""

from typing import TYPE_CHECKING

from valuation.studies import values
from valuation.studies.command import BookCommand, option, shocks_option

if TYPE_CHECKING:
    from valuation.basis.shocks import Shock

PROPHET_SUFFIXES = (".rpt", ".pro")
_USUAL_TOLERANCE = 0.001


class Compress(BookCommand):
    """Choose a few policies (model points) to stand for the book.

    They are rows of the portfolio, each with a count, which together give its reserves, present
    values and yearly cash flows. The commands run and project read them with the same basis.
    Several policy files must have the same columns.

    Examples:
      valuate compress book.csv --points 250 --model-points points.csv
      valuate compress book.csv --tolerance 0.01% --by tariff --out fit.html
    """

    points: int | None = option("N", "Use at most this many model points.", values.within(1))
    tolerance: float | None = option(
        "RATE",
        "Use as few points as keep every fitted figure this close, or exit 4. The default is "
        "0.1%, unless --points is given.",
        values.tolerance,
    )
    model_points: str | bool | None = option(
        "FILE",
        "Write the points as .csv, .tsv, .txt, .parquet or .xlsx; or as .rpt or .pro from a "
        "Prophet file.",
        values.output(".csv", ".tsv", ".txt", ".parquet", ".xlsx", *PROPHET_SUFFIXES),
    )
    by: str | None = option("COLUMN", "Fit each value of this column on its own.")
    shocks: "list[Shock]" = shocks_option("Also try the points under this shock. Repeatable.")

    @property
    def allowed_error(self) -> float | None:
        is_open = self.tolerance is None and self.points is None
        return _USUAL_TOLERANCE if is_open else self.tolerance

    @property
    def is_unattended(self) -> bool:
        return super().is_unattended or bool(self.model_points)
