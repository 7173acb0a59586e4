"""Exposure, exits and expected exits, added up as a history passes.

Each policy year that overlaps the study is one *piece*. The pieces are never laid out together:
the first piece of every policy is worked out and added up, then the second, and so on.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, bounds, total_by
from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.by_column import Numbering, values_in
from valuation.engine.job import Batch, Job
from valuation.files.dates import split
from valuation.portfolio.columns.words import ExitReason
from valuation.reserves.cells import Cells
from valuation.studies.experience.history import NO_AGE
from valuation.studies.experience.observation import Observation, Piece, Study
from valuation.tables.mortality import YEARS

MONTHS = 12 * 2300  # since the year 0
# The sums of each way to divide the study: these by count, and then the same by amount.
EXPOSURE, ACTUAL, EXPECTED = range(3)
BY_AMOUNT = 3


class Sums(NamedTuple):
    """Each array has a row for each of the six figures, and a column for each number."""

    tables: dict[str, Floats]
    by_values: list[str]  # that the numbers of the table `by` stand for
    counts: Counter[str]
    starts: Floats  # by month: the policies that come under observation, less those that leave it
    exits: Floats  # by month, for any reason


class Experience(Collector[Sums]):
    def __init__(self, study: Study) -> None:
        self._study = study

    def extractor(self) -> Callable[[Batch], Sums]:
        return partial(_of_block, self._study)

    def start(self, job: Job) -> None:
        self.tables: dict[str, Floats] = defaultdict(lambda: np.zeros((6, 0)))
        self.by_values = Numbering(self._study.by or "", ", ".join(job.files))
        self.counts: Counter[str] = Counter()
        self.starts, self.exits = np.zeros((2, MONTHS))

    def add(self, part: Sums) -> None:
        for name, sums in part.tables.items():
            numbers = (
                self.by_values.numbers(part.by_values) if name == "by" else range(sums.shape[1])
            )
            lacking = max(max(numbers, default=-1) + 1 - self.tables[name].shape[1], 0)
            self.tables[name] = np.pad(self.tables[name], ((0, 0), (0, lacking)))
            np.add.at(self.tables[name].T, list(numbers), sums.T)
        self.counts += part.counts
        self.starts += part.starts
        self.exits += part.exits


def _of_block(study: Study, batch: Batch) -> Sums:
    counts, bases = Counter(carried=len(batch.fields.carried)), batch.job.bases
    if not len(batch.cells):
        return Sums({}, [], counts, *np.zeros((2, MONTHS)))
    observed = Observation(study, bases.expected, batch.cells)
    tables = _Tables(study, observed.cells, len(bases.tariff_names))
    for piece in observed.pieces():
        tables.add_piece(piece)
    cells, values = observed.cells, list[str]()
    products, classes = len(bases.product_names), len(bases.expected.risk_classes)
    part = cells.tariff.astype(np.intp) * products + cells.product
    tables.add_policies("subtotals", part, len(bases.tariff_names) * products)
    tables.add_policies("risk_class", cells.risk_class, classes)
    if study.by is not None:
        values, which = values_in(study.by, batch, batch.rows)
        tables.add_policies("by", which.take(observed.rows), len(values))
    given = batch.cells.given
    is_studied = (given["reason"] == study.reason) & ~observed.is_left_out
    is_studied &= (given["exit"] > study.start) & (given["exit"] <= study.end)
    counts["observed"] = int(np.count_nonzero(tables.by_policy[EXPOSURE]))
    counts["two_lives"] = int(np.count_nonzero(observed.is_left_out))
    counts["uncounted"] = int(np.count_nonzero(is_studied)) - tables.exits
    return Sums(tables.found, values, counts, *_by_month(observed))


class _Tables:
    """A block's sums."""

    def __init__(self, study: Study, cells: Cells, tariffs: int) -> None:
        self._study, self._cells, self._tariffs = study, cells, tariffs
        self.found: dict[str, Floats] = {}
        self.by_policy, self.exits = np.zeros((3, len(cells))), 0

    def add_piece(self, piece: Piece) -> None:
        rows, count = slice(len(piece.year)), self._cells.count
        figures = {EXPOSURE: piece.exposure * count[rows]}
        if self._study.has_expected:
            figures[EXPECTED] = figures[EXPOSURE] * piece.rate
        self._add_pieces(piece, rows, figures, piece.in_next_calendar_year)
        self._add_pieces(piece, piece.exits, {ACTUAL: count[piece.exits]}, piece.exit_is_later)
        self.exits += len(piece.exits)

    def _add_pieces(
        self, piece: Piece, rows: slice | Ints, figures: dict[int, Floats], later: Floats | Bools
    ) -> None:
        """`later` is the share that falls in the next calendar year."""
        cells, year = self._cells, piece.year[rows].astype(np.intp)
        for row, amounts in figures.items():
            self.by_policy[row, rows] += amounts
        if self._study.decrement == "lapse":
            whole = {row: each * piece.is_whole[rows] for row, each in figures.items()}
            place = cells.tariff[rows].astype(np.intp) * YEARS + year
            self._add("whole_years", place, self._tariffs * YEARS, whole)
        figures, age = self._with_amounts(figures, rows), cells.given["age"][rows]
        self._add("policy_year", year, YEARS, figures)
        if bounds(age)[1] != NO_AGE:
            self._add("age", np.where(age == NO_AGE, 0, 1 + age + year), 2 * YEARS, figures)
        first = piece.calendar_year[rows].astype(np.intp)
        in_next = {row: each * later for row, each in figures.items()}
        in_first = {row: each - in_next[row] for row, each in figures.items()}
        self._add("calendar_year", first, MONTHS // 12, in_first)
        self._add("calendar_year", first + 1, MONTHS // 12, in_next)

    def add_policies(self, name: str, number: Ints, size: int) -> None:
        figures = self._with_amounts(dict(enumerate(self.by_policy)), slice(None))
        self._add(name, number, size, figures)

    def _with_amounts(self, figures: dict[int, Floats], rows: slice | Ints) -> dict[int, Floats]:
        if (weight := self._cells.given.get("weight")) is None:
            return figures
        return figures | {BY_AMOUNT + row: each * weight[rows] for row, each in figures.items()}

    def _add(self, name: str, number: Ints, size: int, figures: Mapping[int, Floats]) -> None:
        table = self.found.setdefault(name, np.zeros((6, size)))
        for row, amounts in figures.items():
            table[row] += total_by(number, amounts, size)


def _by_month(observed: Observation) -> tuple[Floats, Floats]:
    """`Sums.starts` and `Sums.exits`. A policy counts here from its first anniversary, as one with
    yearly premiums may have no way to lapse before."""
    issue, stop = observed.cells.given["issue"], split(observed.stop)[0]
    stop = stop - (observed.stop % 100 == 1)  # the month of the last day of cover
    start = np.minimum(split(np.maximum(observed.start, issue + 10_000))[0], stop)
    starts = np.bincount(start, minlength=MONTHS) - np.bincount(stop, minlength=MONTHS)
    has_left = observed.leaves & (observed.cells.given["reason"] != ExitReason.MATURED)
    return 1.0 * starts, 1.0 * np.bincount(stop[has_left], minlength=MONTHS)
