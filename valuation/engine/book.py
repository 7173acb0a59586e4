"""A portfolio that has been read: its cells, and the record of how they came about."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

from valuation.basis.model import Basis, Tariff
from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.carried import CarriedReserves, CarriedSums
from valuation.engine.collectors.cells import CellSums, NegativeReserves
from valuation.engine.collectors.ids import Ids
from valuation.engine.collectors.low_premiums import LowPremiums
from valuation.engine.collectors.reconciliation import Reconciler, Reconciliation
from valuation.engine.collectors.search import Search, Sought
from valuation.engine.collectors.tally import Tallies, Tally
from valuation.engine.file_record import FileRecord
from valuation.engine.job import Job, Reading, reconciled
from valuation.engine.scan import Scanner
from valuation.engine.workers import Workers, threads
from valuation.errors import InputError, counted, refusal
from valuation.files.inputs import InputFile
from valuation.files.numbers import distinct_currencies
from valuation.portfolio.bases import Bases
from valuation.portfolio.checks.extract_date import find_date_columns
from valuation.portfolio.checks.plausibility import check_layout
from valuation.portfolio.checks.unused_columns import check_other_columns, choose_watched
from valuation.portfolio.columns.headers import read_header
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.reported import set_reported_apart
from valuation.portfolio.columns.required import fit_to_basis
from valuation.portfolio.exits import Observed
from valuation.portfolio.sources.blocks import Source, naming_doubts
from valuation.portfolio.sources.opening import open_source
from valuation.reserves.cells import Cells
from valuation.reserves.ledger import Ledger
from valuation.reserves.measures import Scope, measures_of
from valuation.reserves.negative import Negatives, signs_vary_in_cells

_CELLS_AT_ONCE = 40_000


@dataclass
class Request:
    """What to read, on which bases, and what to keep on the way."""

    portfolio: Sequence[str | Source]
    bases: Sequence[Basis]  # the valuation's own comes first
    date: datetime.date | None = None
    keep_rejects: bool = False
    sought_id: str | None = None
    collectors: list[Collector[Any]] = field(default_factory=list)
    workers: Workers | None = None
    progress: Callable[[int, int], None] | None = None
    extra: Sequence[str] = ()  # columns that the collectors need, by header or by our name
    also_on: Sequence[str] = ()  # further named bases: BEST_ESTIMATE, for a projection
    reconcile: bool = False  # if a file has a reported reserve
    period: Observed | None = None  # for which exits are read
    reading: Reading | None = None  # in place of a valuation's
    adds_cells: bool = True  # false for a command that has no use for the ledger


@dataclass
class Book:
    bases: Bases
    date: datetime.date | None
    scope: Scope
    measures: tuple[str, ...]
    ledger: Ledger
    files: list[InputFile]
    layouts: list[Layout]
    tally: Tally
    valued_by_file: list[int]
    carried: CarriedSums
    notices: list[str]
    failed_checks: list[str]
    negatives: Negatives | None  # None where the cells are enough to count them
    sought: Sought | None
    reconciliation: Reconciliation | None
    job: Job

    @property
    def basis(self) -> Basis:
        return self.bases.first

    @property
    def reconciled(self) -> str:
        return reconciled(self.basis, self.measures)

    def parts(self) -> Iterator[Cells]:
        """The cells, some whole risk classes at a time."""
        return self.ledger.by_risk_class(_CELLS_AT_ONCE)

    @property
    def tariffs_in_use(self) -> list[Tariff]:
        return [self.bases.assumptions.tariff(each) for each in self.ledger.risk_classes]


def read_book(request: Request) -> Book:
    bases, settings = Bases(request.bases, request.also_on), request.bases[0].portfolio
    ids, tallies, cells, low = Ids(), Tallies(), CellSums(), LowPremiums()
    carried = CarriedReserves()
    search = None if request.sought_id is None else Search(request.sought_id)
    with ExitStack() as cleanup:
        sources = [
            open_source(item, settings, cleanup) if isinstance(item, str) else item
            for item in request.portfolio
        ]
        cleanup.enter_context(naming_doubts(sources))
        layouts = _layouts(sources, bases, request)
        to_value = [layout for layout in layouts if not layout.lacks]
        dated = any(layout.is_dated for layout in to_value)
        given = {name for layout in to_value for name in (*layout.columns, *layout.defaults)}
        scope = Scope(bases.first.all_tariffs, dated, given, carries=bool(bases.first.carried))
        negatives = None
        several_sums = bool(given & {"annuity", "maturity_sum"})
        if request.adds_cells and signs_vary_in_cells(bases.first, dated, several_sums):
            negatives = NegativeReserves()
        has_reported = any(layout.reported is not None for layout in to_value)
        reconciler = Reconciler() if request.reconcile and has_reported else None
        asked = [each for each in (*request.collectors, reconciler) if each is not None]
        by_policy = any(collector.by_policy for collector in asked)
        # The tally comes last, as the others may add to a block's notes.
        wanted = (
            ids,
            cells if request.adds_cells else None,
            carried,
            search,
            negatives,
            None if request.reading else low,
            *asked,
            tallies,
        )
        collectors: list[Collector[Any]] = [each for each in wanted if each is not None]
        job = Job(
            bases=bases,
            date=request.date,
            files=tuple(source.name for source in sources),
            scope=scope,
            measures=measures_of(scope),
            extractors=tuple(collector.extractor() for collector in collectors),
            by_policy=by_policy,
            has_reported=has_reported,
            given=frozenset(given),
            period=request.period,
            reading=request.reading,
        )
        workers = request.workers or threads()
        Scanner(job, sources, layouts, workers, collectors, request.progress).scan(ids)
    files = list(map(FileRecord, sources, layouts, tallies.by_file, low.by_file or repeat(0)))
    with naming_doubts(sources):
        failed_checks = _check(files, tallies.total, request.keep_rejects)
    notices = [note for basis in request.bases for note in (*basis.notices, *basis.table_notes)]
    notices += bases.notices
    notices += [notice for file in files for notice in file.notices(bases)]
    return Book(
        bases,
        request.date,
        scope,
        job.measures,
        cells.ledger,
        [file.as_input() for file in files],
        layouts,
        tallies.total,
        [tally.valued for tally in tallies.by_file],
        carried.found,
        list(dict.fromkeys(notices)),
        failed_checks,
        negatives.found if negatives else None,
        search.sought if search else None,
        reconciler.found if reconciler else None,
        job,
    )


def _layouts(sources: Sequence[Source], bases: Bases, request: Request) -> list[Layout]:
    """Which column of each file means what, judged by its header."""
    settings = bases.first.portfolio
    layouts = [read_header(s.name, s.header, s.header_line, settings) for s in sources]
    for source, layout in zip(sources, layouts, strict=True):
        if request.reading:
            for wanted in request.extra:
                layout.add_extra(wanted)
            request.reading.fit(layout, bases)
            choose_watched(source, layout, request.reading.subjects)
            check_other_columns(source, layout, settings.other_columns)
            continue
        if request.period and "policy_id" not in layout:
            problem = "the column is missing, and the extracts are matched by it"
            mend = "Add it, or name it in the basis with portfolio.columns.policy_id"
            raise refusal(layout.file, problem, mend, layout.header_line, "policy_id")
        fit_to_basis(layout, bases, request.date, request.extra)
        if not layout.lacks:
            check_layout(layout, bases)
        find_date_columns(layout, request.date)
        choose_watched(source, layout)
        set_reported_apart(layout, bool(bases.first.carried))
        check_other_columns(source, layout, settings.other_columns)
    return layouts


def _check(files: Sequence[FileRecord], tally: Tally, keep_rejects: bool) -> list[str]:
    """Refuse the portfolio; or, if bad rows are being set aside, say which checks failed."""
    names = [file.source.name for file in files]
    if tally.fault_count and not keep_rejects:
        raise InputError(tally.faults, tally.fault_count)
    if not tally.rows:
        raise refusal(names[0], "it holds no policies", "Add a row for each policy")
    if len(currencies := distinct_currencies(tally.currencies)) > 1:
        problem = f"its amounts carry several currencies: {', '.join(currencies)}"
        raise refusal(", ".join(names), problem, "Convert them, or value each apart")
    mismatches = [fault for file in files for fault in file.mismatches()]
    if mismatches and not keep_rejects:
        raise InputError(mismatches)
    failed = [str(fault) for fault in mismatches]
    if tally.rejected:
        rows_are = counted(tally.rejected, "row is", "rows are")
        failed.insert(0, f"{rows_are} rejected, and in no total.")
    return failed
