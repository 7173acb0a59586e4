"""A portfolio that has been read: its cells, and the record of how they came about."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from valuation.basis.model import Basis, Tariff
from valuation.engine.batch import Found, Job
from valuation.engine.scan import FileTally, Scanner, Sink, Tally
from valuation.engine.workers import Workers, threads
from valuation.errors import Fault, InputError, counted, quoted, refusal
from valuation.files.arrow import Column
from valuation.files.inputs import InputFile
from valuation.portfolio.checks.totals import hidden_total
from valuation.portfolio.columns.headers import Layout, read_header
from valuation.portfolio.columns.required import fit_to_basis
from valuation.portfolio.lives import Lives
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.opening import open_source
from valuation.reserves.cells import Cells
from valuation.reserves.individual import measures_of
from valuation.reserves.ledger import Ledger
from valuation.reserves.negative import Negatives


@dataclass
class Request:
    """What to read, on which bases, and what to keep on the way."""

    portfolio: Sequence[str | Source]
    bases: Sequence[Basis]  # the valuation's own comes first
    date: datetime.date | None = None
    keep_rejects: bool = False
    encode_policies: Callable[[dict[str, Column]], Any] | None = None
    sought_id: str | None = None
    sinks: list[Sink] = field(default_factory=list)
    workers: Workers | None = None
    progress: Callable[[int, int], None] | None = None


@dataclass
class Book:
    lives: Lives
    date: datetime.date | None
    measures: tuple[str, ...]
    ledger: Ledger
    files: list[InputFile]
    policies: int
    rejected: int
    notices: list[str]
    failed_checks: list[str]
    negatives: Negatives | None  # None where the cells are enough to count them
    found: Found | None

    @property
    def basis(self) -> Basis:
        return self.lives.basis

    def parts(self) -> Iterator[tuple[int, Tariff, Cells]]:
        for life, cells in self.ledger.cells():
            yield life, self.lives.tariff(life), cells

    @property
    def tariffs_in_use(self) -> list[Tariff]:
        return [self.lives.tariff(life) for life in self.ledger.lives]


def read_book(request: Request) -> Book:
    lives, settings = Lives(request.bases), request.bases[0].portfolio
    with ExitStack() as cleanup:
        sources = [
            open_source(item, settings, cleanup) if isinstance(item, str) else item
            for item in request.portfolio
        ]
        layouts = [read_header(s.name, s.header, s.header_line, settings) for s in sources]
        for layout in layouts:
            fit_to_basis(layout, lives, request.date)
        job = Job(
            lives,
            request.date,
            tuple(source.name for source in sources),
            measures_of(request.bases[0], dated=any(each.is_dated for each in layouts)),
            request.keep_rejects,
            request.encode_policies,
            request.sought_id,
        )
        workers = request.workers or threads()
        tally = Scanner(job, sources, layouts, workers, request.sinks, request.progress).scan()
    failed_checks = _check(job, layouts, tally)
    each_file = list(zip(sources, layouts, tally.files, strict=True))
    notices = [note for basis in request.bases for note in (*basis.notices, *basis.table_notes)]
    notices += [note for file in each_file for note in _notices(*file)]
    return Book(
        lives,
        request.date,
        job.measures,
        tally.ledger,
        [_record(*file) for file in each_file],
        sum(file.valued for file in tally.files),
        sum(file.rejected for file in tally.files),
        list(dict.fromkeys(notices)),
        failed_checks,
        tally.negatives if job.signs_vary_in_cells else None,
        _the_one_found(job, tally),
    )


def _check(job: Job, layouts: Sequence[Layout], tally: Tally) -> list[str]:
    """Refuse the portfolio; or, if bad rows are being set aside, say which checks failed."""
    if tally.fault_count and not job.keep_rejects:
        raise InputError(tally.faults, tally.fault_count)
    if not any(file.valued + file.rejected for file in tally.files):
        raise refusal(job.files[0], "it holds no policies", "Add a row for each policy")
    if len(tally.currencies) > 1:
        problem = f"its amounts carry several currencies: {', '.join(sorted(tally.currencies))}"
        raise refusal(", ".join(job.files), problem, "Convert them, or value each apart")
    mismatches: list[Fault] = [
        fault
        for layout, file in zip(layouts, tally.files, strict=True)
        if file.control
        for fault in file.control.faults(layout, file.column_sums)
    ]
    if mismatches and not job.keep_rejects:
        raise InputError(mismatches)
    rejected = sum(file.rejected for file in tally.files)
    failed = [f"{counted(rejected, 'row is', 'rows are')} rejected, and in no total."]
    return failed * bool(rejected) + [str(fault) for fault in mismatches]


def _the_one_found(job: Job, tally: Tally) -> Found | None:
    if job.sought_id is None:
        return None
    files, name = ", ".join(job.files), quoted(job.sought_id)
    if not tally.found:
        mend = "Give the id exactly as it stands in the file, or the line if it has no ids"
        raise refusal(files, f"no valued policy has the id {name}", mend)
    if len(tally.found) > 1:
        lines = " and ".join(str(found.line) for found in tally.found)
        raise refusal(files, f"the id {name} stands on lines {lines}", "Give each its own id")
    return tally.found[0]


def _reading(source: Source, layout: Layout, file: FileTally) -> dict[str, object]:
    reading = dict(source.read_as)
    if "windows-1252" in file.encodings:
        reading["encoding"] = " and ".join(sorted(file.encodings))
    if layout.decimal:
        reading["decimal"] = "comma" if layout.decimal == "," else "point"
    if layout.day_first is not None:
        reading["date_order"] = "day_first" if layout.day_first else "month_first"
    return reading


def _record(source: Source, layout: Layout, file: FileTally) -> InputFile:
    reading = _reading(source, layout, file) | {
        "header_line": layout.header_line,
        "columns": {name: layout.heading(name) for name in layout.columns},
        "defaults": layout.defaults,
        "ignored_columns": layout.ignored,
        "rows": file.valued + file.rejected,
        "control_total": file.control.amounts if file.control else None,
    }
    return InputFile(source.name, "portfolio", source.sha256, source.path, source.bundled, reading)


def _notices(source: Source, layout: Layout, file: FileTally) -> list[str]:
    plain = {"format": "csv", "encoding": "utf-8", "delimiter": "comma", "decimal": "point"}
    usual = {*plain.items(), ("format", "DataFrame"), ("format", "parquet")}
    unusual = [
        f"{key.replace('_', ' ')} {value}"
        for key, value in _reading(source, layout, file).items()
        if (key, str(value)) not in usual
    ]
    unusual += [f"header on line {layout.header_line}"] * (layout.header_line > 1)
    renamed = {name: layout.heading(name) for name in layout.columns}
    unusual += [f"{heading} as {name}" for name, heading in renamed.items() if heading != name]
    notices = [f"read with {', '.join(unusual)}"] * bool(unusual) + layout.notices
    if layout.ignored:
        notices.append(f"columns ignored: {', '.join(layout.ignored)}")
        if "policy_id" not in layout:
            notices.append("no column is read as policy_id, so repeated policies cannot be found")
    notices += [f"{what} ({counted(count)})" for what, count in sorted(file.tallies.items())]
    if control := file.control:
        use = "is used as a control total" if control.amounts else "has no amounts to check"
        notices.append(f"line {control.line} is a totals row and no policy; it {use}")
    if hidden_total(file.valued, file.column_sums, file.largest_sum):
        notices.append(
            f"one sum insured, {file.largest_sum:,.2f}, equals all the others together and is "
            "valued as a policy; if that row is a total, label it Total"
        )
    if not file.valued + file.rejected:
        notices.append("it holds no policies")
    return [f"{layout.file}: {notice}." for notice in notices]
