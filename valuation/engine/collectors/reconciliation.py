"""Each policy's reserve against the one that the administration system reports."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats, total_by
from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.files import arrow
from valuation.portfolio.columns.reported import read_reported

LARGEST_KEPT = 100
BY_TARIFF = ("reported", "computed", "agree", "differ")


class Difference(NamedTuple):
    policy_id: str
    reported: float
    computed: float
    difference: float  # computed − reported
    file: str
    line: int


@dataclass
class Reconciliation:
    """Of a block, or of all files."""

    reported: float = 0.0
    computed: float = 0.0  # of the policies that have a reported reserve
    agree: int = 0
    differ: int = 0
    above: float = 0.0  # the positive differences of the policies that differ
    below: float = 0.0  # and the negative ones
    agree_uncounted: int = 0  # differ, but would agree if the reserve were that of the whole row
    missing: int = 0  # policies with no reported reserve
    unreadable: int = 0  # those of them whose cell is not empty
    computed_for_missing: float = 0.0
    not_valued: int = 0  # rows that are ended or rejected, and yet report a reserve
    reported_for_not_valued: float = 0.0
    ended: int = 0  # those of them that are ended, and report more than the tolerance
    reported_for_ended: float = 0.0
    # A row for each of BY_TARIFF, and a column for each tariff once a policy has been compared.
    by_tariff: Floats = field(default_factory=lambda: np.zeros((len(BY_TARIFF), 1)))
    first_unreadable: list[tuple[str, int]] = field(default_factory=list)  # file and line
    largest: list[Difference] = field(default_factory=list)

    def __add__(self, other: "Reconciliation") -> "Reconciliation":
        both = Reconciliation(
            *(getattr(self, each.name) + getattr(other, each.name) for each in fields(self))
        )
        both.largest.sort(key=lambda policy: -abs(policy.difference))
        del both.largest[LARGEST_KEPT:], both.first_unreadable[1:]
        return both


class Reconciler(Collector[Reconciliation]):
    by_policy = True

    def extractor(self) -> Callable[[Batch], Reconciliation]:
        return _reconcile

    def start(self, job: Job) -> None:
        self.found = Reconciliation()

    def add(self, part: Reconciliation) -> None:
        self.found += part


def _reconcile(batch: Batch) -> Reconciliation:
    found, rows = Reconciliation(), batch.rows
    if not batch.fields.size:
        return found
    column = read_reported(batch.fields)
    others = np.nan_to_num(column.amount)
    others[rows] = others[batch.carried.rows] = 0
    if batch.subtotals is not None:
        others[batch.subtotals] = 0
    found.not_valued = int(np.count_nonzero(others))
    found.reported_for_not_valued = float(others.sum())
    # The system has rounded one policy's reserve, so a row of many may be further off.
    within = batch.job.bases.first.portfolio.reconcile_within * np.fmax(column.policies, 1)
    exits = batch.fields.ended
    ended = others[exits][np.abs(others[exits]) > within[exits]]
    found.ended, found.reported_for_ended = len(ended), float(ended.sum())
    if not len(rows):
        return found

    reported, count = column.amount[rows], column.policies[rows]
    unreadable = column.unreadable[rows]
    computed = batch.valuation[batch.job.reconciled]
    difference, missing = computed - reported, np.isnan(reported)
    allowed = within[rows] + 1e-12 * np.abs(computed)
    differs = np.abs(difference) > allowed

    found.reported = float(reported[~missing].sum())
    found.computed = float(computed[~missing].sum())
    found.missing, found.computed_for_missing = int(missing.sum()), float(computed[missing].sum())
    found.differ, found.unreadable = int(differs.sum()), int(unreadable.sum())
    found.agree = len(rows) - found.differ - found.missing
    found.above = float(difference[differs & (difference > 0)].sum())
    found.below = float(difference[differs & (difference < 0)].sum())
    found.agree_uncounted = int((differs & (np.abs(computed * count - reported) <= allowed)).sum())
    tariff, tariffs = batch.cells.tariff[~missing], len(batch.job.bases.tariff_names)
    sides = (reported, computed, 1.0 - differs, 1.0 * differs)
    found.by_tariff = np.array([total_by(tariff, each[~missing], tariffs) for each in sides])

    file, lines = batch.fields.layout.file, batch.fields.rows.lines[rows]
    found.first_unreadable = [(file, int(line)) for line in lines[unreadable][:1]]
    worst = np.flatnonzero(differs)
    worst = worst[np.argsort(-np.abs(difference[worst]), kind="stable")[:LARGEST_KEPT]]
    found.largest = [
        Difference(
            name, float(reported[n]), float(computed[n]), float(difference[n]), file, int(lines[n])
        )
        for name, n in zip(arrow.take(batch.ids(), worst).to_pylist(), worst, strict=True)
    ]
    return found
