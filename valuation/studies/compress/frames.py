"""A book and its model points side by side."""

from collections.abc import Iterator
from dataclasses import dataclass

from valuation.basis.shocks import Shock
from valuation.engine.book import Book
from valuation.projection.cash_flows import FLOWS
from valuation.report.frame import Frame
from valuation.report.model import Document
from valuation.studies.compress.figures import Figure, Totals

_AMOUNTS = ("policies", "sum_insured", "annuity", "maturity_sum", "bonus_sum", "premium")
_ALWAYS = ("policies", "sum_insured", "premium")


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

    @property
    def shocks(self) -> list[Shock]:
        return [*self.tried, *self.fitted]

    @property
    def tariffs(self) -> list[int]:
        return sorted({figure.tariff for figure in self.whole.book if figure.tariff is not None})

    def figures(self, tariff: int | None = None) -> Frame:
        """A row for each figure of the book, or for those of today and the base of one tariff."""
        book, model = self.whole.book, self.whole.model
        not_fitted = {shock.name for shock in self.tried} - {shock.name for shock in self.fitted}
        rows = (
            {
                "kind": "present_value" if figure.kind == "value" else figure.kind,
                "name": figure.name,
                "scenario": figure.stress or None,
                "year": figure.year or None,
                "fitted": "no" if figure.stress in not_fitted else "yes",
                "book": book.get(figure, 0.0),
                "model": model.get(figure, 0.0),
                "difference": model.get(figure, 0.0) - book.get(figure, 0.0),
            }
            for figure in self._listed(tariff)
        )
        return Frame(rows)

    def _listed(self, tariff: int | None) -> Iterator[Figure]:
        """The book says which figures there are."""
        book = self.whole.book
        amounts = (Figure("amount", name) for name in _AMOUNTS)
        today = [figure for figure in amounts if figure in book or figure.name in _ALWAYS]
        today += (Figure("reserve", name) for name in self.book.measures)
        values = [Figure("value", name) for name in (*FLOWS, "best_estimate")]
        yield from (figure._replace(tariff=tariff) for figure in today + values)
        if tariff is None:
            yield from (f._replace(stress=shock.name) for shock in self.shocks for f in values)
            last = max((figure.year for figure, amount in book.items() if amount), default=0)
            yield from (Figure("flow", n, year) for year in range(1, last + 1) for n in FLOWS)

    @property
    def by_segment(self) -> Frame:
        return Frame(
            {
                "value": each.value,
                "policies": each.book[Figure("amount", "policies")],
                "points": each.points,
                "error": each.error,
            }
            for each in self.segments
        )


def named(figures: Frame, side: str, kind: str, scenario: str | None = None) -> dict[str, float]:
    """Those of one kind, of the `book` or the `model`."""
    found = figures.where(kind=kind, scenario=scenario)
    return dict(zip(found["name"], found[side], strict=True))


def years(figures: Frame, side: str) -> Frame:
    flows = figures.where(kind="flow").split("year").items()
    return Frame(({"year": n} | named(each, side, "flow") for n, each in flows), ["year", *FLOWS])


def document(result: Compressed, figures: Frame) -> Document:
    by_tariff = {tariff: result.figures(tariff) for tariff in result.tariffs}

    def today(figures: Frame, side: str) -> Document:
        return named(figures, side, "amount") | {
            "individual": named(figures, side, "reserve"),
            "present_values": named(figures, side, "present_value"),
        }

    def whole(side: str) -> Document:
        scenarios = (
            {
                "name": shock.name,
                "description": shock.description,
                "fitted": shock in result.fitted,
                "present_values": named(figures, side, "present_value", shock.name),
            }
            for shock in result.shocks
        )
        subtotals = (
            {"tariff": result.book.bases.tariff_names[tariff] or None} | today(own, side)
            for tariff, own in by_tariff.items()
        )
        parts = {"scenarios": Frame(scenarios), "years": years(figures, side)}
        return today(figures, side) | parts | {"subtotals": Frame(subtotals)}

    return {
        "points": result.whole.points,
        "error": result.worst.error,
        "error_at": error_at(result),
        "tolerance": result.tolerance,
        "book": whole("book"),
        "model": whole("model"),
    } | ({} if result.by is None else {"by_column": result.by, "by": result.by_segment})


def error_at(result: Compressed) -> str:
    """The figure that is furthest off, in words."""
    segment = result.worst
    kind, name, year, stress, tariff = segment.worst
    name = name.replace("_", " ")
    words = {
        "amount": name,
        "reserve": f"reserve: {name}",
        "value": name if name == "best estimate" else f"present value of {name}",
        "flow": f"{name} in year {year}",
    }[kind]
    if stress:
        words += f" under {Shock.parse(stress).description.lower()}"
    if tariff is not None:
        words += f", tariff {result.book.bases.tariff_names[tariff]}"
    if result.by is not None and segment.value is not None:
        words += f", {result.by} {segment.value or 'empty'}"
    return words
