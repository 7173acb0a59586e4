"""A book's cells and a sample of its policies, for each value of the column of --by."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from valuation.arrays import Ints, rows_by
from valuation.engine.book import Book
from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.by_column import natural_order, values_in
from valuation.engine.job import Batch, Job
from valuation.errors import quoted, refusal
from valuation.portfolio.sources.excerpt import places_of
from valuation.reserves.cells import Cells
from valuation.reserves.ledger import Entries, Ledger, collapse
from valuation.studies.compress.sample import Drawn, Sample

MOST_SEGMENTS = 500
_SAMPLE, _ALL_SAMPLES = 12_000, 250_000  # the most policies kept of one segment, and of all


class _Part(NamedTuple):
    value: str
    drawn: Drawn
    entries: Entries | None


@dataclass
class Segment:
    sample: Sample = field(default_factory=Sample)
    ledger: Ledger | None = None  # None for the whole book, which has its own

    def of(self, book: Book) -> Book:
        return book if self.ledger is None else replace(book, ledger=self.ledger)


class Segments(Collector[list[_Part]]):
    """With no column, there is one. The request must carry the column."""

    def __init__(self, column: str | None) -> None:
        self.column = column

    def extractor(self) -> Callable[[Batch], list[_Part]]:
        return partial(_parts, self.column)

    def start(self, job: Job) -> None:
        self._files = job.files
        self._found: dict[str, Segment] = {}

    def add(self, part: list[_Part]) -> None:
        for value, drawn, entries in part:
            segment = self._found.setdefault(value, Segment())
            _check_count(len(self._found), self.column, self._files)
            segment.sample.add(drawn, min(_SAMPLE, _ALL_SAMPLES // len(self._found)))
            if entries is not None:
                segment.ledger = segment.ledger or Ledger()
                segment.ledger.add(entries)

    @property
    def found(self) -> dict[str, Segment]:
        """Those with a policy whose count is above 0."""
        ordered = sorted(self._found, key=natural_order)
        return {value: self._found[value] for value in ordered if self._found[value].sample.rows}


class WrittenSegments(Collector[Cells]):
    """Of model points, whose segments are known. Their column may be spelt anew, or replaced."""

    def __init__(self, segment: Ints) -> None:
        """The number of each row's segment."""
        self._segment = segment

    def extractor(self) -> Callable[[Batch], Cells]:
        return Batch.with_policy_sums

    def start(self, job: Job) -> None:
        self._left = self._segment
        self.ledgers: dict[int, Ledger] = defaultdict(Ledger)

    def add(self, part: Cells) -> None:
        own, self._left = self._left[: len(part)], self._left[len(part) :]
        for number, rows in rows_by(own):
            self.ledgers[number].add(collapse(part[rows], None))


def _check_count(values: int, column: str | None, files: tuple[str, ...]) -> None:
    if values > MOST_SEGMENTS:
        problem = f"column {quoted(column)} has more than {MOST_SEGMENTS} different values"
        raise refusal(", ".join(files), problem, "Give --by a column with fewer")


def _parts(column: str | None, batch: Batch) -> list[_Part]:
    if not len(batch.cells):
        return []
    places = places_of(batch.file, batch.fields.rows.lines[batch.rows])
    if column is None:
        return [_Part("", Drawn.of(batch.cells, places), None)]
    values, which = values_in(column, batch, batch.rows)
    _check_count(len(values), column, batch.job.files)
    summed = batch.with_policy_sums()
    return [
        _Part(values[n], Drawn.of(batch.cells[rows], places[rows]), collapse(summed[rows], None))
        for n, rows in rows_by(which)
    ]
