"""The chosen rows, and the column that takes their weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from valuation.arrays import Floats
from valuation.basis.model import PortfolioSettings
from valuation.errors import refusal
from valuation.portfolio.columns.headers import read_header
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.excerpt import Excerpt

_HEADINGS = ("count", "policy_count", "number_of_policies")
_IN_PROPHET = "INIT_POLS_IF"


@dataclass(frozen=True)
class CountColumn:
    heading: str
    place: int  # in the header, or just past its last name
    is_new: bool

    @classmethod
    def of(cls, source: Source, layout: Layout, settings: PortfolioSettings) -> "CountColumn":
        """A new one gets a heading that the basis does not ignore or use for something else."""
        if "count" in layout.columns:
            return cls(layout.heading("count"), layout.columns["count"], is_new=False)
        place = max(place for place, heading in enumerate(source.header) if heading) + 1
        is_prophet = source.text_form is not None and source.text_form.prophet is not None
        for heading in (_IN_PROPHET, *_HEADINGS) if is_prophet else _HEADINGS:
            header = [*source.header[:place], heading]
            if (
                heading not in source.header
                and read_header(source.name, header, 1, settings).columns.get("count") == place
            ):
                return cls(heading, place, is_new=True)
        mend = "Take count or policy_count out of portfolio.ignore"
        raise refusal(source.name, "the basis leaves no heading for the points' count", mend)


def in_unit(counts: Floats, layout: Layout) -> list[float]:
    """To twelve digits, in the unit of the file's own column."""
    conversion = layout.conversion("count") if "count" in layout.columns else None
    factor = float(conversion.factor) if conversion else 1.0
    return [float(f"{count / factor:.12g}") for count in counts]


def count_text(count: float, decimal: str) -> str:
    """With a fraction that shows the decimal mark beyond doubt, as a few rows might not."""
    whole, fraction = np.format_float_positional(count, trim="0").split(".")
    return f"{whole}{decimal}{fraction}{'0' if len(fraction) == 3 else ''}"


@dataclass(frozen=True)
class PointRows:
    excerpts: Sequence[Excerpt]  # of files with one header
    column: CountColumn
    counts: list[float]

    @property
    def source(self) -> Source:
        return self.excerpts[0].source

    def columns(self) -> dict[int, tuple[str, list[Any]]]:
        """By place, each heading and its cells."""
        found = {
            place: (
                self.source.header[place],
                [
                    c
                    for each in self.excerpts
                    for c in each.cells.get(place, [None] * len(each.lines))
                ],
            )
            for place in sorted({place for each in self.excerpts for place in each.cells})
        }
        return found | {self.column.place: (self.column.heading, self.counts)}


def check_headers(sources: Sequence[Source]) -> None:
    for source in sources[1:]:
        if source.header != sources[0].header:
            problem = (
                f"its columns are not those of {sources[0].name}, and model points have one header"
            )
            mend = "Compress each file on its own; run and project take several files of points"
            raise refusal(source.name, problem, mend, source.header_line)
