"""A book and its model points side by side."""

from dataclasses import dataclass

from valuation.compression.figures import Figure, Totals, added
from valuation.engine.book import Book
from valuation.scenarios.shocks import Shock


@dataclass(frozen=True)
class SegmentFit:
    value: str
    book: Totals
    model: Totals  # from the points as they were written
    points: int
    error: float
    worst: Figure


@dataclass(frozen=True)
class Compressed:
    book: Book
    segments: list[SegmentFit]
    fitted: list[Shock]
    tried: list[Shock]
    tolerance: float | None
    by: str | None
    file: str | None

    @property
    def points(self) -> int:
        return sum(each.points for each in self.segments)

    @property
    def worst(self) -> SegmentFit:
        return max(self.segments, key=lambda each: each.error)

    def totals(self) -> tuple[Totals, Totals]:
        """Of the book, and of the points."""
        return added(s.book for s in self.segments), added(s.model for s in self.segments)
