"""All the work on one block of a portfolio. The same function runs on threads and clusters."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.errors import FAULTS_SHOWN, Fault
from valuation.files import arrow
from valuation.portfolio.checks import totals
from valuation.portfolio.checks.duplicates import BlockIds, Repeats, digest
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.headers import Layout
from valuation.portfolio.lives import Lives
from valuation.portfolio.policies import Policies, read_policies
from valuation.portfolio.sources.blocks import Block
from valuation.reserves.cells import Cells
from valuation.reserves.individual import Reserves, Valuation
from valuation.reserves.ledger import Sums, collapse
from valuation.reserves.negative import SIGNED_MEASURES, Negatives

PREMIUMS = ("net_premium", "premium", "dividend_premium")


@dataclass(frozen=True)
class Job:
    """What is the same for every block."""

    lives: Lives
    date: date | None
    files: tuple[str, ...]
    measures: tuple[str, ...]
    keep_rejects: bool = False
    # Turns each block's reserves by policy into what is stored; None if none are wanted.
    encode_policies: Callable[[dict[str, arrow.Column]], Any] | None = None
    sought_id: str | None = None

    @property
    def signs_vary_in_cells(self) -> bool:
        """Whether two policies of one cell can have reserves of opposite signs."""
        tariffs = self.lives.basis.all_tariffs
        on_premiums = any(t.expenses and t.expenses.on_premium_sum for t in tariffs)
        return on_premiums or "unearned_premium" in self.measures


class Task(NamedTuple):
    file: int
    layout: Layout
    block: Block
    repeats: Repeats | None


class Reject(NamedTuple):
    file: str
    line: int
    policy_id: str
    column: str
    reason: str
    row: str


class Found(NamedTuple):
    """A policy that was asked for by its id."""

    file: str
    line: int
    cell: Cells
    fraction: float
    has_premium: bool


@dataclass
class Outcome:
    file: int
    cells: dict[int, Sums] = field(default_factory=dict)
    valued: int = 0
    rejected: int = 0
    faults: list[Fault] = field(default_factory=list)  # the first few
    fault_count: int = 0
    rejects: list[Reject] = field(default_factory=list)
    ids: BlockIds | None = None
    column_sums: dict[str, float] = field(default_factory=dict)
    largest_sum: float = 0.0
    control: totals.Control | None = None
    tallies: Counter[str] = field(default_factory=Counter)
    currencies: set[str] = field(default_factory=set)
    encoding: str | None = None
    negatives: Negatives = field(default_factory=Negatives)
    policies: Any = None
    found: list[Found] = field(default_factory=list)


def value_block(job: Job, task: Task) -> Outcome:
    layout = task.layout
    rows = task.block.rows(layout.places)
    outcome = Outcome(task.file, encoding=rows.encoding)
    if task.block.is_last:
        outcome.control = totals.take_control(rows, layout)
    fields = Fields(rows, layout)
    if fields.size:
        if "policy_id" in fields:
            totals.flag_subtotals(fields)
        if task.repeats:
            _flag_repeats(fields, task.repeats, job.files)
        policies = read_policies(fields, job.lives, job.date)
        if "policy_id" in fields and not job.lives.basis.portfolio.allow_duplicates:
            outcome.ids = digest(fields.ids)
            if unnamed := fields.size - len(outcome.ids.hashes):
                fields.tallies["the id is empty, so repeats cannot be found"] += unnamed
        outcome.column_sums = totals.column_sums(fields)
        outcome.largest_sum = float(np.fmax.reduce(fields.numbers("sum_insured").values))
        _value(job, fields, policies, outcome)
    outcome.tallies, outcome.currencies = fields.tallies, fields.currencies
    _report_faults(job, fields, outcome)
    return outcome


def _flag_repeats(fields: Fields, repeats: Repeats, files: tuple[str, ...]) -> None:
    places = np.searchsorted(repeats.lines, fields.rows.lines)

    def problem(row: int) -> str:
        file = files[repeats.first_file[places[row]]]
        where = "" if file == fields.layout.file else f" of {file}"
        return f"is a duplicate of the id on line {repeats.first_line[places[row]]}{where}"

    mend = "Give each policy its own id, or set portfolio.allow_duplicates: true in the basis"
    fields.flag(
        repeats.lines.take(places, mode="clip") == fields.rows.lines, "policy_id", problem, mend
    )


def _value(job: Job, fields: Fields, policies: Policies, outcome: Outcome) -> None:
    sound = ~fields.bad
    cells = policies.cells[sound]
    outcome.valued = len(cells)
    if not len(cells):
        return
    outcome.cells = collapse(cells)
    if job.signs_vary_in_cells and job.lives.can_be_negative.any():
        doubtful = cells[job.lives.can_be_negative[cells.life, cells.entry_age]]
        signed = tuple(name for name in SIGNED_MEASURES if name in job.measures)
        outcome.negatives.count(doubtful, _by_policy(job.lives, doubtful, signed))
    if job.encode_policies:
        reserves = _by_policy(job.lives, cells, (*PREMIUMS, *job.measures))
        reserves["premium"][policies.lacks_premium[sound]] = np.nan
        columns = {name: arrow.from_numbers(values + 0.0) for name, values in reserves.items()}
        ids = _ids(job, fields, np.flatnonzero(sound))
        outcome.policies = job.encode_policies({"policy_id": ids, **columns})
    if job.sought_id is not None:
        rows = np.flatnonzero(sound)
        for row in rows[arrow.equals(_ids(job, fields, rows), job.sought_id)][:2]:
            outcome.found.append(
                Found(
                    fields.layout.file,
                    int(fields.rows.lines[row]),
                    policies.cells[np.array([row])],
                    float(policies.fraction[row]),
                    not policies.lacks_premium[row],
                )
            )


def _by_policy(lives: Lives, cells: Cells, wanted: tuple[str, ...]) -> Reserves:
    columns: dict[str, Floats] = {name: np.empty(len(cells)) for name in wanted}
    for life, rows in cells.by_life():
        own = cells[rows]
        valuation = Valuation(lives.tariff(life), own)
        values = valuation.reserves([name for name in wanted if name not in PREMIUMS])
        if "premium" in wanted:
            values["net_premium"] = own.sum_insured * valuation.net_rate
            values["premium"] = own.premium
            values["dividend_premium"] = own.premium * valuation.dividend_rate
        for name in wanted:
            columns[name][rows] = values[name]
    return columns


def _ids(job: Job, fields: Fields, rows: Ints) -> arrow.Column:
    """With no column of ids, a policy goes by its line: 17, or FILE:17 among several files."""
    if "policy_id" in fields:
        return arrow.take(fields.ids, rows)
    lines = arrow.as_text(arrow.from_numbers(fields.rows.lines[rows]))
    return arrow.prefixed(lines, f"{fields.layout.file}:" * (len(job.files) > 1))


def _report_faults(job: Job, fields: Fields, outcome: Outcome) -> None:
    rows, layout = fields.rows, fields.layout
    outcome.rejected = int(np.count_nonzero(fields.bad)) + len(rows.broken)
    outcome.fault_count = fields.fault_count + len(rows.broken)
    limit = None if job.keep_rejects else FAULTS_SHOWN
    by_line: dict[int, tuple[str, str, list[Fault]]] = {}
    for line, text, problem, mend, cells in rows.broken[:limit]:
        column = layout.header[len(cells)] if 0 < len(cells) < len(layout.header) else None
        named = layout.columns.get("policy_id", len(cells))
        policy_id = cells[named] if named < len(cells) else ""
        by_line[line] = (policy_id, text, [Fault(layout.file, problem, mend, line, column)])
    for row, fault in fields.faults(limit):
        line = int(rows.lines[row])
        if line not in by_line:
            by_line[line] = (fields.text("policy_id", row), rows.text(row), [])
        by_line[line][2].append(fault)
    for line, (policy_id, text, faults) in sorted(by_line.items()):
        if len(outcome.faults) < FAULTS_SHOWN:
            outcome.faults += faults
        if job.keep_rejects:
            columns = "; ".join(fault.column or "" for fault in faults)
            reason = " ".join(f"{fault.problem}. {fault.mend}." for fault in faults)
            outcome.rejects.append(Reject(layout.file, line, policy_id, columns, reason, text))
