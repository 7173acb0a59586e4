"""Reading the two extracts and the exits, and the opening extract again on its own basis."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from valuation.basis.model import Basis
from valuation.columns import COLUMNS
from valuation.engine.book import Book, Request, read_book
from valuation.engine.collectors.by_column import Numbering
from valuation.engine.collectors.policy_values import ArrowTable
from valuation.engine.collectors.rejects import Rejects
from valuation.engine.stages import Stage
from valuation.errors import InputError, UsageError, WarningNotice, about_file, refusal
from valuation.files.numbers import distinct_currencies
from valuation.portfolio.exits import Observed, reading_exits
from valuation.portfolio.sources.blocks import Source
from valuation.studies.inputs import Inputs
from valuation.studies.movement.exits_file import ExitsFile, read_exits_file
from valuation.studies.movement.extract import CARRIED, Extract, Extractor, Keeping, Rows, in_state
from valuation.studies.movement.join import find
from valuation.studies.movement.options import Movement
from valuation.studies.movement.period import Period


class Read(NamedTuple):
    book: Book
    extract: Extract
    rejects: ArrowTable | None


class Reader:
    def __init__(self, asked: Movement, inputs: Inputs, period: Period, stage: Stage) -> None:
        self._asked, self._inputs, self._period, self._stage = asked, inputs, period, stage
        self.files: list[str] = []  # by the number that their rows have
        self._reads = 0
        self.by_values = Numbering(asked.by or "", "the extracts")

    def opening(self, basis: Basis, with_reserve: bool = False) -> Read:
        try:
            observed = Observed(self._period.start)
            return self._read(self._asked.opening, "opening", basis, observed, with_reserve)
        except InputError as error:
            if not any("not yet in force" in fault.problem for fault in error.faults):
                raise
            problem = f"as the opening extract it is read as of {self._period.opening}"
            mend = "If the files are swapped, name the earlier first. For another day, give --from"
            hint = refusal(error.faults[0].file, problem, mend).faults
            raise InputError([*hint, *error.faults], error.total) from None

    def closing(self) -> Read:
        inputs, period = self._inputs, self._period
        given = inputs.portfolio if inputs.as_frame is None else inputs.as_frame
        read = self._read(given, "closing", inputs.basis, Observed(period.end, period.start))
        for name, heading in inputs.basis.portfolio.mapped:
            is_needed = COLUMNS[name].of_exits and self._asked.exits is None
            if is_needed and not any(name in layout.columns for layout in read.book.layouts):
                layout, problem = read.book.layouts[0], "the basis names a column that is missing"
                mend = f"Correct portfolio.columns.{name}, or remove it"
                raise refusal(layout.file, problem, mend, layout.header_line, heading)
        return read

    def exits(self) -> Iterator[ExitsFile]:
        asked, inputs = self._asked, self._inputs
        sources: Sequence[str | Source]
        if hasattr(asked.exits, "columns"):
            from valuation.portfolio.sources.dataframe import FrameSource

            sources = [FrameSource(asked.exits, "exits")]
        else:
            sources = inputs.files(asked.exits)
        for each in sources:
            number, since = len(self.files), self._period.start
            read = read_exits_file(each, inputs.basis.portfolio, number, since, bool(asked.rejects))
            self.files.append(read.file.name)
            yield read

    def _read(
        self, given: object, name: str, basis: Basis, observed: Observed, with_reserve: bool = False
    ) -> Read:
        asked, inputs, basis = self._asked, self._inputs, reading_exits(basis)
        inputs.staging.protect(file.path for file in basis.files)
        keeping = Keeping(len(self.files), asked.by, with_reserve, asked.expenses is not None)
        extractor, rejects = Extractor(keeping, self.by_values), Rejects()
        parts = 2 + (asked.opening_basis is not None)
        if not (sources := inputs.opened(given, name, basis)):
            raise UsageError(f"Name the {name} extract, as a file or a DataFrame.")
        request = Request(
            sources,
            [basis],
            self._period.closing if observed.since else self._period.opening,
            keep_rejects=bool(asked.rejects),
            collectors=[extractor, *[rejects] * bool(asked.rejects)],
            workers=inputs.workers(),
            progress=self._stage.part(self._reads, parts),
            extra=[] if asked.by is None else [asked.by],
            period=observed,
            adds_cells=False,
        )
        book = read_book(request)
        self._reads += 1
        self.files += [file.name for file in book.files]
        return Read(book, extractor.result(), rejects.table if asked.rejects else None)


def check_currencies(opening: Book, closing: Book) -> None:
    currencies = distinct_currencies(opening.tally.currencies | closing.tally.currencies)
    if len(currencies) > 1:
        files = f"{opening.files[0].name}, {closing.files[0].name}"
        problem = f"their amounts carry several currencies: {', '.join(currencies)}"
        raise refusal(files, problem, "Convert them to one")


def read_otherwise(before: Book, now: Book) -> Iterator[str]:
    """Where only the opening basis knows how its extract is written, the difference would pass
    for a change of basis."""
    old, new = before.basis.portfolio, now.basis.portfolio
    for was, layout in zip(before.layouts, now.layouts, strict=True):
        for name, place in was.columns.items():
            is_lost = name in old.columns and name not in new.columns and name not in layout
            is_other = name in layout.columns and (
                layout.columns[name] != place
                or layout.conversions.get(name) != was.conversions.get(name)
            )
            if (is_lost or is_other) and not COLUMNS[name].of_exits:
                warning = (
                    f"the two bases read {name} differently, which counts as a change of basis; "
                    "give both the same portfolio.columns and portfolio.units, and write both "
                    "extracts alike"
                )
                yield about_file(layout.file, WarningNotice(warning))


def with_opening_reserves(
    opening: Extract, before: Rows, threads: int | None
) -> tuple[Extract, Rows]:
    """`before` are the rows that the opening basis values. A policy that only one of the bases
    values is not compared; those of the opening basis alone are returned."""
    valued, others = opening.valued, opening.others
    place = find(valued.ids, before.ids, threads)
    is_apart = np.ones(len(before), bool)
    is_apart[place[place >= 0]] = False
    if (place < 0).any():
        listed = Rows(valued.ids, valued.cells.only(["file", "line"])).at(place < 0)
        valued, others = valued.at(place >= 0), Rows.joined([others, in_state(listed, CARRIED)])
    valued.cells = valued.cells.replace(reserve=before["reserve"][place[place >= 0]])
    return opening._replace(valued=valued, others=others), before.at(is_apart)
