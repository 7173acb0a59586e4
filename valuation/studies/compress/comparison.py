"""A book and its model points side by side."""

from dataclasses import dataclass

from valuation.basis.shocks import Shock
from valuation.engine.book import Book
from valuation.studies.compress.figures import Figure, Totals


@dataclass(frozen=True)
class SegmentFit:
    value: str | None  # None for all segments together
    book: Totals
    model: Totals  # from the points as they were written
    points: int
    error: float
    worst: Figure

    @property
    def tariffs(self) -> int:
        return len({figure.tariff for figure in self.book} - {None})


@dataclass(frozen=True)
class Compressed:
    book: Book
    segments: list[SegmentFit]
    whole: SegmentFit
    fitted: list[Shock]
    tried: list[Shock]
    tolerance: float | None
    by: str | None
    file: str | None

    @property
    def worst(self) -> SegmentFit:
        return max([*self.segments, self.whole], key=lambda each: each.error)
