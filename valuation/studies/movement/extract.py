"""What is kept of an extract's rows until they are matched with those of the other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from valuation.arrays import AnyArray, Bools, Ints, bounds, constant, is_constant
from valuation.columns import Kind
from valuation.engine.collectors.base import Collector
from valuation.engine.collectors.by_column import Numbering, values_in
from valuation.engine.job import Batch, Job
from valuation.errors import WarningNotice
from valuation.files import arrow
from valuation.files.dates import parse_dates
from valuation.portfolio.checks.bad_rows import bad_rows
from valuation.portfolio.exits import Exits
from valuation.reserves.cells import KEYS, Cells, Name
from valuation.reserves.individual import Valuation

VALUED, ENDED, CARRIED, REJECTED = range(4)  # a row's `state`
DATES = {"issue": "issue_date", "birth": "birth_date", "second_birth": "second_birth_date"}
_WHOLE = {key.name for key in KEYS if key.kind is not Kind.RATE}
LISTING = ("file", "line", "state", "reason", "date", "amount")  # the last three are an exit's


@dataclass
class Rows:
    """Rows of an extract. Beside any contract, their cells have the columns of LISTING."""

    ids: arrow.Array
    cells: Cells

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, name: str) -> AnyArray:
        return self.cells.given[name] if name in self.cells.given else constant(0, len(self))

    def at(self, rows: Ints | Bools) -> "Rows":
        places = np.flatnonzero(rows) if rows.dtype == bool else np.asarray(rows, np.intp)
        return Rows(arrow.take(self.ids, places), self.cells[places])

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        """The parts are used up, so that no more than one column is held twice."""
        parts, columns = [part for part in parts if len(part)], {}
        sizes = list(map(len, parts))
        for name in {name: None for part in parts for name in part.cells.given}:
            columns[name] = _joined([part.cells.given.pop(name, None) for part in parts], sizes)
        ids = pa.concat_arrays([arrow.from_texts([]), *(part.ids for part in parts)])
        return cls(ids, Cells(sum(sizes), columns))


def _joined(parts: list[AnyArray | None], sizes: list[int]) -> AnyArray:
    nothing = next(part.dtype for part in parts if part is not None).type(0)
    filled = [constant(nothing, n) if p is None else p for p, n in zip(parts, sizes, strict=True)]
    first = filled[0][:1].tobytes()
    if all(is_constant(part) and part[:1].tobytes() == first for part in filled):
        return constant(filled[0][0], sum(sizes))
    return np.concatenate(filled)


class Extract(NamedTuple):
    valued: Rows
    brief: Rows  # issued and ended within the period, with their contracts
    others: Rows  # all that are not valued, the brief ones too


class Keeping(NamedTuple):
    first_file: int  # the number of the extract's first among all the command's files
    by: str | None = None  # a column whose values are kept as numbers, under `by`
    with_reserve: bool = False  # under `reserve`
    is_premium_needed: bool = False


_Part = tuple[Extract, list[str]]  # with the values of `by` that its numbers stand for


class Extractor(Collector[_Part | None]):
    by_policy = True

    def __init__(self, keeping: Keeping, by_values: Numbering) -> None:
        self._keeping, self._by_values = keeping, by_values

    def extractor(self) -> Callable[[Batch], _Part | None]:
        return partial(_of_block, self._keeping)

    def start(self, job: Job) -> None:
        self._parts: list[Extract] = []

    def add(self, part: _Part | None) -> None:
        if part is None:
            return
        extract, values = part
        if values:
            numbers = np.array(self._by_values.numbers(values), np.int16)
            for rows in filter(None, (extract.valued, extract.brief)):
                rows.cells.given["by"] = numbers.take(rows["by"])
        self._parts.append(extract)

    def result(self) -> Extract:
        parts, self._parts = self._parts, []
        return Extract(*(Rows.joined([part[kind] for part in parts]) for kind in range(3)))


def _of_block(keeping: Keeping, batch: Batch) -> _Part | None:
    fields = batch.fields
    nothing = Rows(arrow.from_texts([]), Cells(0))
    valued, brief, others, values = nothing, nothing, list[Rows](), list[str]()
    if batch.exits is not None:
        is_brief = np.zeros(fields.size, bool)
        is_brief[fields.ended] = fields.ends_new[fields.ended]
        every = listed(keeping.first_file + batch.file, fields.rows.lines, fields.ids, batch.exits)
        others = [in_state(every.at(fields.ended), ENDED)]
        others.append(in_state(every.at(batch.carried.rows), CARRIED))
        if (is_brief | fields.to_value).any():
            contracts, values = _contracts(keeping, batch, is_brief | fields.to_value)
            every.cells = every.cells.with_sums(contracts.given)
            valued = every if fields.to_value.all() else every.at(fields.to_value)
            brief = every.at(is_brief)
    if keeping.with_reserve and len(valued):
        valued.cells = valued.cells.replace(reserve=batch.valuation["balance_sheet"])
    if bad := bad_rows(fields):
        others.append(
            in_state(listed(keeping.first_file + batch.file, bad.lines, bad.ids), REJECTED)
        )
    return Extract(valued, brief, Rows.joined(others)), values


def listed(file: int, lines: Ints, ids: arrow.Array, exits: Exits | None = None) -> Rows:
    size = len(lines)
    cells = Cells(size, file=constant(file, size), line=lines.astype(np.int32))
    if exits:
        cells = cells.replace(reason=_small(exits.reason), date=exits.date, amount=exits.amount)
    # A copy, as the parser's own column would keep its whole block in memory.
    return Rows(pa.concat_arrays([ids]), cells)


def in_state(rows: Rows, state: int) -> Rows:
    return Rows(rows.ids, rows.cells.replace(state=constant(state, len(rows))))


def _small(key: AnyArray) -> AnyArray:
    kind = key.dtype if key.itemsize <= 2 else np.dtype(np.int16)
    if len(set(bounds(key))) == 1:
        return constant(key[:1].astype(kind)[0], len(key))
    return key.astype(kind, copy=False)


def _contracts(keeping: Keeping, batch: Batch, wanted: Bools) -> tuple[Cells, list[str]]:
    """For all rows of the block, in few bytes. Where a policy stands is worked out again later."""
    fields, policies = batch.fields, batch.policies
    cells = policies.cells
    columns: dict[Name, AnyArray] = {
        name: _small(each) if name in _WHOLE else each
        for name, each in cells.given.items()
        if isinstance(name, str) and name != "between"
    }
    is_counted = "elapsed" in fields or "elapsed_months" in fields
    if "elapsed_months" in fields:
        columns["month"] = (fields.whole("elapsed_months") % 12).astype(np.int8)
    for key, name in DATES.items():
        if name in fields and not (is_counted and key == "issue"):
            columns[key] = parse_dates(fields.column(name), fields.layout.day_first)[0]
    is_derived = fields.empty("premium") if "premium" in fields else constant(True, fields.size)
    if is_derived.any():
        columns["premium_is_derived"] = is_derived
    if len(rows := np.flatnonzero(policies.lacks_premium & wanted)):
        own, columns["premium"] = cells[rows], cells.premium.copy()
        columns["premium"][rows] = Valuation(batch.job.bases.assumptions, own).net_premium(
            own.amounts
        )
        note = "with no premium given, the net premium is taken as the gross, and leaves no loading"
        if keeping.is_premium_needed:
            note = WarningNotice(f"{note}; give the column premium, or expenses in the basis")
        fields.note(policies.lacks_premium & (cells.elapsed <= cells.paying_term), note)
    values: list[str] = []
    if keeping.by is not None:
        values, which = values_in(keeping.by, batch, np.flatnonzero(wanted))
        columns["by"] = np.zeros(fields.size, np.int32)
        columns["by"][wanted] = which
    return Cells(fields.size, columns), values
