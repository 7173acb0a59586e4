"""The policy that was asked for by its id, or the parts of the contract that was."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from valuation.arrays import Ints
from valuation.columns import DATE_COLUMNS
from valuation.engine.collectors.base import Collector
from valuation.engine.job import Batch, Job
from valuation.errors import InputError, quoted, refusal
from valuation.files import arrow
from valuation.files.dates import parse_dates
from valuation.portfolio.columns.fields import Fields, joined
from valuation.portfolio.columns.layout import JOINT
from valuation.portfolio.columns.reported import read_reported
from valuation.reserves.cells import Cells

_MOST_PARTS = 200
State = Literal["valued", "carried", "ended", "rejected"]


class Found(NamedTuple):
    file: str
    line: int
    cell: Cells
    fraction: float
    has_premium: bool
    reported_reserve: float | None = None  # times `count`, like the cell's amounts
    dates: tuple[tuple[str, date], ...] = ()  # those that were read, by our name of their column


class Match(NamedTuple):
    """A row whose id is the one sought, or begins with it, in whole columns."""

    policy_id: str
    cells: tuple[str, ...]  # those of its id that make the one sought
    file: str
    line: int
    state: State
    found: Found | None = None  # if it is valued
    tariff: str | None = None  # as the file writes it
    reported_reserve: float | None = None


class Sought(NamedTuple):
    policy_id: str
    files: str
    matches: list[Match]

    @property
    def parts(self) -> list[Match]:
        """The rows of the contract with this id."""
        return [each for each in self.matches if each.policy_id != self.policy_id]

    def rows(self) -> list[Match]:
        """The one row in force that has the id; or else the contract's parts."""
        name = quoted(self.policy_id)
        in_force = [each for each in self.matches if each.state in ("valued", "carried")]
        own = [each for each in in_force if each.policy_id == self.policy_id]
        if len(own) > 1:
            problem = f"the id {name} stands on lines {own[0].line} and {own[1].line}"
            raise refusal(self.files, problem, "Give each its own id")
        if len(self.matches) > _MOST_PARTS:
            raise self._ask_for_one(f"more than {_MOST_PARTS} rows have the id {name} or begin so")
        if not in_force:
            mend = "Give the id exactly as it stands in the file, or the line if it has no ids"
            mend += ". A row that has ended is not valued"
            raise refusal(self.files, f"no valued policy has the id {name}", mend)
        if not own and len({each.cells for each in self.parts}) > 1:
            raise self._ask_for_one(f"several contracts read {name}, as a cell holds a {JOINT}")
        return own or self.parts

    def the_one(self) -> Found:
        """For a command that follows one valued row."""
        first, name = self.rows()[0], quoted(self.policy_id)
        if first.policy_id != self.policy_id:
            raise self._ask_for_one(f"{name} is a contract, and each of its parts a policy")
        if first.found is None:
            raise refusal(self.files, f"{name} is carried, and not valued", "Choose another policy")
        return first.found

    def _ask_for_one(self, problem: str) -> InputError:
        ids = [quoted(each.policy_id) for each in self.matches if each.found]
        like = f", like {' or '.join(ids[:3])}" if ids else ""
        return refusal(self.files, problem, f"Give the whole id of one valued row{like}")


class Search(Collector[list[Match]]):
    def __init__(self, policy_id: str) -> None:
        self._id = policy_id

    def extractor(self) -> Callable[[Batch], list[Match]]:
        return partial(_search, self._id)

    def start(self, job: Job) -> None:
        self.sought = Sought(self._id, ", ".join(job.files), [])

    def add(self, part: list[Match]) -> None:
        self.sought.matches.extend(part[: _MOST_PARTS + 1 - len(self.sought.matches)])


def _search(policy_id: str, batch: Batch) -> list[Match]:
    fields = batch.fields
    places = fields.layout.places_of("policy_id")
    ids = batch.ids(np.arange(fields.size))
    columns = [fields.rows.columns[at] for at in places] if len(places) > 1 else [ids]
    widths = _widths(policy_id, columns)
    in_force = fields.to_value.copy()
    in_force[batch.carried.rows] = True
    # Rows that are not in force may share an id, and matter only as parts of a contract.
    rows = np.flatnonzero((widths > 0) & (in_force | (widths < len(columns))))[: _MOST_PARTS + 1]
    matches = _broken_parts(policy_id, fields)
    if not len(rows):
        return matches
    reported = read_reported(fields).amount
    reported[batch.carried.rows] = batch.carried.reserve
    for row in rows.tolist():
        amount = None if np.isnan(reported[row]) else float(reported[row])
        match = Match(
            ids[row].as_py(),
            _cells(columns[: widths[row]], row),
            fields.layout.file,
            int(fields.rows.lines[row]),
            _state(fields, row),
            _found(batch, row, amount) if fields.to_value[row] else None,
            fields.texts("tariff", np.array([row]))[0].as_py() or None,
            amount,
        )
        matches.append(match)
    return sorted(matches, key=lambda match: match.line)


def _widths(policy_id: str, columns: Sequence[arrow.Array]) -> Ints:
    """In each row, how many of the id's first columns make the one sought, or 0. So 12 is not
    the contract of a row whose first column is 12/345."""
    widths = np.zeros(len(columns[0]), int)
    for width in range(1, min(len(columns), policy_id.count(JOINT) + 1) + 1):
        widths[arrow.equals(arrow.joined(columns[:width], JOINT), policy_id)] = width
    return widths


def _cells(columns: Sequence[arrow.Array], row: int) -> tuple[str, ...]:
    return tuple(arrow.as_text(column[row : row + 1])[0].as_py() for column in columns)


def _broken_parts(policy_id: str, fields: Fields) -> list[Match]:
    """Among the rows that have too few or too many cells."""
    broken, file = fields.rows.broken, fields.layout.file
    if not broken or "policy_id" not in fields.layout.joined:
        return []
    columns = list(map(broken.column, fields.layout.joined["policy_id"]))
    ids, widths = joined("policy_id", columns), _widths(policy_id, columns[:-1])
    lines = broken.lines.tolist()
    return [
        Match(ids[row].as_py(), _cells(columns[: widths[row]], row), file, lines[row], "rejected")
        for row in np.flatnonzero(widths)[: _MOST_PARTS + 1].tolist()
    ]


def _state(fields: Fields, row: int) -> State:
    if fields.to_value[row]:
        return "valued"
    if fields.faulty[row]:
        return "rejected"
    return "carried" if row in fields.carried else "ended"


def _found(batch: Batch, row: int, reported: float | None) -> Found:
    fields, policies = batch.fields, batch.policies
    return Found(
        fields.layout.file,
        int(fields.rows.lines[row]),
        policies.cells[np.array([row])],
        float(policies.fraction[row]),
        not policies.lacks_premium[row],
        reported,
        _dates(fields, row),
    )


def _dates(fields: Fields, row: int) -> tuple[tuple[str, date], ...]:
    numbers = {
        name: int(parse_dates(fields.column(name)[row : row + 1], fields.layout.day_first)[0][0])
        for name in DATE_COLUMNS
        if name in fields
    }
    return tuple((name, date.fromisoformat(str(n))) for name, n in numbers.items() if n)
