"""`compress`: a few of the book's own policies, with counts that make them stand for all."""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from valuation.commands.inputs import Inputs, read_portfolio
from valuation.commands.values import Number, tolerance_rate, whole_number
from valuation.compression import figures
from valuation.compression.comparison import Compressed, SegmentFit
from valuation.compression.figures import Totals
from valuation.compression.fitting import Fitting, Points
from valuation.compression.segments import Segment, Segments
from valuation.compression.stresses import fitted_and_tried
from valuation.compression.targets import Targets
from valuation.engine.book import Book
from valuation.errors import UsageError, quoted, refusal
from valuation.output.model_points.destinations import Destination
from valuation.output.model_points.rows import CountColumn, PointRows, check_headers, in_unit
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.excerpt import excerpts
from valuation.portfolio.sources.opening import open_source
from valuation.projection.outlook import Outlook
from valuation.reports.compression import compression_report
from valuation.reports.model import Report
from valuation.scenarios.shocks import Shock

USUAL_TOLERANCE = 0.001
_ROUNDING = 1e-7  # by which the error may differ once the points are written


def limits(points: Number | None, tolerance: Number | None) -> tuple[int | None, float | None]:
    most = None if points is None else whole_number(points, "--points")
    if most is not None and most < 1:
        raise UsageError("--points must be at least 1.")
    if tolerance is None:
        return most, USUAL_TOLERANCE if most is None else None
    return most, tolerance_rate(tolerance)


def compress(
    inputs: Inputs,
    destination: Destination,
    points: int | None = None,
    tolerance: Number | None = None,
    by: str | None = None,
    shocks: Sequence[str] = (),
) -> Report:
    """With `by`, the points are shared among the segments, and the tolerance holds in each."""
    most, allowed = limits(points, tolerance)
    asked, settings = [Shock.parse(text) for text in shocks], inputs.basis.portfolio
    with ExitStack() as cleanup:  # the sources stay open, as the chosen rows are read again
        sources = [
            open_source(each, settings, cleanup) if isinstance(each, str) else each
            for each in inputs.portfolio
        ]
        check_headers(sources)
        destination.check(sources[0])
        book, notices, segments = _read(replace(inputs, portfolio=sources), by)
        _check_segments(segments, most, by, sources[0].name)
        column = CountColumn.of(sources[0], book.layouts[0], settings)
        base = Outlook.of(book.bases)
        fitted, tried = fitted_and_tried(base, asked)

        def totals_of(book: Book, segment: Segment) -> Totals:
            own = segment.of(book)
            return figures.of_book(own, base, fitted | tried, inputs.threads, inputs.progress)

        totals = {value: totals_of(book, segment) for value, segment in segments.items()}
        targets = {value: Targets(each, fitted) for value, each in totals.items()}
        fitting = Fitting(book, base, fitted, allowed, inputs.threads)
        chosen = _fit(fitting, segments, targets, most, inputs.progress)
        written = destination.write(_rows(chosen, sources, book, column), settings, cleanup)
        model, _, written_segments = _read(Inputs([written], inputs.basis, inputs.date), by)
    found = []
    for value, own in chosen.items():
        again = totals_of(model, written_segments[value]) if value in written_segments else {}
        error, worst = targets[value].largest_miss(again)
        found.append(SegmentFit(value, totals[value], again, len(own.places), error, worst))
    in_fit, not_in_fit = ([Shock.parse(name) for name in each] for each in (fitted, tried))
    result = Compressed(book, found, in_fit, not_in_fit, allowed, by, destination.name)
    report = compression_report(result, notices, most)
    if any(each.error > chosen[each.value].error + _ROUNDING for each in found):
        report.failed_checks.append(
            "the points are not read as their rows were in the portfolio. Set portfolio.decimal "
            "and portfolio.date_order in the basis."
        )
    return report


def _read(inputs: Inputs, by: str | None) -> tuple[Book, list[str], dict[str, Segment]]:
    segments = Segments(by)
    book, notices = read_portfolio(inputs, by=segments, projecting=True)
    return book, notices, segments.found


def _check_segments(
    segments: dict[str, Segment], most: int | None, by: str | None, file: str
) -> None:
    if not segments:
        problem = "it has no policy in force with a count above 0"
        raise refusal(file, problem, "Check its statuses and counts, and any rejected rows")
    if most is not None and most < len(segments):
        raise UsageError(
            f"--points {most} is for all segments together, and {quoted(by)} has "
            f"{len(segments)}. Allow some dozens of points for each."
        )


def _fit(
    fitting: Fitting,
    segments: dict[str, Segment],
    targets: dict[str, Targets],
    most: int | None,
    progress: Callable[[int, int], None] | None,
) -> dict[str, Points]:
    """Points are shared by the square root of the rows. The small segments go first, and pass on
    what they do not need."""
    waiting = sorted(segments, key=lambda value: -segments[value].sample.rows)
    found: dict[str, Points] = {}

    def advance(share: float) -> None:
        if progress:
            progress(int(1000 * (len(found) + share)), 1000 * len(segments))

    while waiting:
        shares = [math.sqrt(segments[value].sample.rows) for value in waiting]
        value, own = waiting.pop(), None
        if most is not None:
            left = most - sum(len(each.places) for each in found.values())
            own = max(int(left * (shares[-1] / sum(shares))), 1)
        found[value] = fitting.points(segments[value].sample, targets[value], own, advance)
    return {value: found[value] for value in segments}


def _rows(
    chosen: dict[str, Points], sources: Sequence[Source], book: Book, column: CountColumn
) -> PointRows:
    """In the order of the portfolio."""
    places = np.concatenate([each.places for each in chosen.values()])
    counts = np.concatenate([each.counts for each in chosen.values()])[places.argsort()]
    rows = excerpts(sources, book.layouts, np.sort(places))
    return PointRows(rows, column, in_unit(counts, book.layouts[0]))
