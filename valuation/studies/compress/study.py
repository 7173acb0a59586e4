"""A few of the book's own policies, with counts that make them stand for all."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import pairwise

import numpy as np

from valuation.basis.model import BEST_ESTIMATE
from valuation.basis.shocks import Shock
from valuation.engine.book import Book, Request, read_book
from valuation.engine.stages import Stage
from valuation.errors import UsageError, quoted, refusal
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.excerpt import excerpts
from valuation.portfolio.sources.opening import open_source
from valuation.projection.outlook import Outlook
from valuation.report.model import Report
from valuation.studies.compress import figures
from valuation.studies.compress.figures import Totals, added, fitted_and_tried
from valuation.studies.compress.fitting import Fitting, Points, fit_segments
from valuation.studies.compress.frames import Compressed, SegmentFit
from valuation.studies.compress.options import Compress
from valuation.studies.compress.segments import Segment, Segments, WrittenSegments
from valuation.studies.compress.tables import compression_report
from valuation.studies.compress.targets import Targets, of_whole_book, sharing
from valuation.studies.compress.writing.destinations import Destination, PointsFile
from valuation.studies.compress.writing.rows import CountColumn, PointRows, check_headers, in_unit
from valuation.studies.inputs import Inputs

_ROUNDING = 1e-7  # by which the error may differ once the points are written
_STAGES = (0, 0.1, 0.55, 0.95, 1)  # of the progress: reading, totalling, choosing and checking


def compress(asked: Compress, inputs: Inputs) -> Report:
    """With `by`, the points are shared among the segments, and the tolerance holds in each
    and in their sum."""
    most, allowed, by = asked.points, asked.allowed_error, asked.by
    settings, destination = inputs.basis.portfolio, _destination(asked, inputs)
    with ExitStack() as cleanup:  # the sources stay open, as the chosen rows are read again
        inputs.portfolio = sources = [
            open_source(each, settings, cleanup) if isinstance(each, str) else each
            for each in inputs.portfolio
        ]
        if not inputs.basis.carried:  # then no long reading need come first
            _check_sources(sources, destination)
        reading, totalling, choosing, checking = (
            Stage(inputs.progress, *ends) for ends in pairwise(_STAGES)
        )
        collector = Segments(by)
        book, notices = inputs.read(by=collector, progress=reading, also_on=[BEST_ESTIMATE])
        _check_segments(collector.found, most, by, sources[0].name)
        segments = list(collector.found.values())
        files = [n for n, valued in enumerate(book.valued_by_file) if valued]
        _check_sources([sources[n] for n in files], destination)
        layout = book.layouts[files[0]]
        column = CountColumn.of(sources[files[0]], layout, settings)
        base = Outlook.of(book.bases)
        fitted, tried = fitted_and_tried(base, asked.shocks)

        def totals_of(books: Sequence[Book], stage: Stage) -> list[Totals]:
            return [
                figures.of_book(own, base, fitted | tried, asked.threads, stage.part(n, len(books)))
                for n, own in enumerate(books)
            ]

        totals = totals_of([segment.of(book) for segment in segments], totalling)
        whole, targets = of_whole_book(totals, fitted), [Targets(each, fitted) for each in totals]
        aims = sharing(whole, targets)
        fitting = Fitting(book, base, fitted, allowed, asked.threads)
        chosen = fit_segments(fitting, [each.sample for each in segments], aims, most, choosing)
        written = destination.write(_rows(chosen, sources, book, column, layout), settings, cleanup)
        again = totals_of(_read_back(written, inputs, chosen), checking)
    found = [
        SegmentFit(value, old, new, len(own.places), *target.largest_miss(new))
        for value, old, new, own, target in zip(
            collector.found, totals, again, chosen, targets, strict=True
        )
    ]
    model, size = added(again), sum(each.points for each in found)
    together = SegmentFit(None, added(totals), model, size, *whole.largest_miss(model))
    in_fit, not_in_fit = ([Shock.parse(name) for name in each] for each in (fitted, tried))
    result = Compressed(book, found, together, in_fit, not_in_fit, allowed, by, destination.name)
    report = compression_report(result, [*notices, *destination.notices], most)
    report.for_python["model_points"] = destination.frame
    if any(
        aim.largest_miss(new)[0] > own.error + _ROUNDING
        for aim, new, own in zip(aims, again, chosen, strict=True)
    ):
        report.failed_checks.append(
            "the points are not read as their rows were in the portfolio. Set portfolio.decimal "
            "and portfolio.date_order in the basis."
        )
    return report


def _destination(asked: Compress, inputs: Inputs) -> Destination:
    if asked.model_points is True:
        from valuation.studies.compress.writing.frame import PointsFrame

        return PointsFrame(inputs.as_frame)
    if asked.model_points:
        return PointsFile(inputs.staging.add(asked.model_points))
    inputs.notices.append("The points are not kept; give --model-points FILE.")
    return PointsFile(None)


def _read_back(written: Source, inputs: Inputs, chosen: Sequence[Points]) -> list[Book]:
    """The points of each segment."""
    places = np.concatenate([each.places for each in chosen])
    numbers = np.repeat(np.arange(len(chosen)), [len(each.places) for each in chosen])
    segments = WrittenSegments(numbers[places.argsort()])
    request = Request(
        [written], [inputs.basis], inputs.asked.date, collectors=[segments], also_on=[BEST_ESTIMATE]
    )
    model = read_book(request)
    return [replace(model, ledger=segments.ledgers[number]) for number in range(len(chosen))]


def _check_sources(sources: Sequence[Source], destination: Destination) -> None:
    """Those from which points may come, as none does from a file of carried rows."""
    check_headers(sources)
    destination.check(sources[0])


def _check_segments(
    segments: dict[str, Segment], most: int | None, by: str | None, file: str
) -> None:
    if not segments:
        problem = "it has no policy in force with a count above 0"
        raise refusal(
            file, problem, "Check its statuses and counts, and any rejected or carried rows"
        )
    if most is not None and most < len(segments):
        raise UsageError(
            f"--points {most} is for all segments together, and {quoted(by)} has "
            f"{len(segments)}. Allow some dozens of points for each."
        )


def _rows(
    chosen: Sequence[Points],
    sources: Sequence[Source],
    book: Book,
    column: CountColumn,
    layout: Layout,
) -> PointRows:
    """In the order of the portfolio."""
    places = np.concatenate([each.places for each in chosen])
    counts = np.concatenate([each.counts for each in chosen])[places.argsort()]
    rows = excerpts(sources, book.layouts, np.sort(places))
    return PointRows(rows, column, in_unit(counts, layout))
