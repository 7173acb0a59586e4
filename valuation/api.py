"""`valuate run` and `valuate compare` for Python, with DataFrames in and out."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from valuation.basis.reader import basis_from_mapping, read_basis
from valuation.engine.batch import Outcome, Reject
from valuation.engine.book import Request, read_book
from valuation.methods import comparison
from valuation.methods.catalogue import Choice
from valuation.output.streams import as_table, policy_schema
from valuation.portfolio.sources.columnar import FrameSource
from valuation.portfolio.sources.opening import expand
from valuation.reports.comparison_document import document, records

_PathLike = str | os.PathLike[str]
_Portfolio = pd.DataFrame | _PathLike | Sequence[_PathLike]
_Basis = _PathLike | Mapping[str, object]


@dataclass(frozen=True, eq=False)
class Result:
    """A valuation. All amounts are unrounded."""

    individual: dict[str, float]  # net, dividend, total, and what else the basis calls for
    methods: pd.DataFrame  # a row a method, with its totals
    groups: pd.DataFrame  # a row a method and group
    policies: pd.DataFrame | None  # a row a policy, in input order
    rejects: pd.DataFrame  # a row a rejected row
    notices: list[str]  # what was inferred, left out or failed; read them
    document: dict[str, Any]  # what --format json prints, with NaN for null


def run(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    group: str | None = None,
    method: str | None = None,
    date: datetime.date | str | None = None,
    policies: bool = True,
    rejects: bool = False,
) -> Result:
    """Individual reserves beside those of one group method.

    `portfolio` is a DataFrame, a path or several paths; `basis` is a path or a dict of the same
    keys. `policies=False` saves the memory of a row a policy. With `rejects=True` bad rows are
    set aside; otherwise they raise InputError, as any other bad input does.
    """
    choice = Choice.of(group, [method] if method else [], compare=False)
    return _value(portfolio, basis, choice, date, policies, rejects)


def compare(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    group: str | None = None,
    date: datetime.date | str | None = None,
    policies: bool = True,
    rejects: bool = False,
) -> Result:
    """Like `run`, with every method that applies, or every one of `group`."""
    return _value(portfolio, basis, Choice.of(group, [], compare=True), date, policies, rejects)


class _Collector:
    def restart(self, measures: Sequence[str]) -> None:
        self.policies = [policy_schema(measures).empty_table()]
        self.rejects: list[Reject] = []

    def add(self, outcome: Outcome) -> None:
        self.policies += [] if outcome.policies is None else [outcome.policies]
        self.rejects += outcome.rejects


def _value(
    portfolio: _Portfolio,
    basis: _Basis,
    choice: Choice,
    date: datetime.date | str | None,
    policies: bool,
    rejects: bool,
) -> Result:
    assumptions = (
        basis_from_mapping(basis) if isinstance(basis, Mapping) else read_basis(Path(basis))
    )
    if isinstance(date, str):
        date = datetime.date.fromisoformat(date)
    elif isinstance(date, datetime.datetime):
        date = date.date()
    collector = _Collector()
    request = Request([], [assumptions], date, rejects, as_table if policies else None)
    request.sinks.append(collector)
    notices: list[str] = []
    if isinstance(portfolio, pd.DataFrame):
        request.portfolio = [FrameSource(portfolio)]
    else:
        paths = [portfolio] if isinstance(portfolio, str | os.PathLike) else portfolio
        request.portfolio, notices = expand([os.fspath(path) for path in paths])
    book = read_book(request)
    methods, left_out = choice.applicable(book.tariffs_in_use, assumptions.file.name)
    notices += book.notices + left_out + book.failed_checks
    result = document(comparison.compare(book, methods), notices)
    table = records(result)
    rows = pd.DataFrame(list(table.rows), columns=[column.heading for column in table.columns])
    is_total = rows["key"] == "all"
    totals = rows[is_total].drop(columns=["key", "central_age"]).reset_index(drop=True)
    totals["valued_individually"] = [each["valued_individually"] for each in result["methods"]]
    return Result(
        individual=result["individual"],
        methods=totals,
        groups=rows[~is_total].reset_index(drop=True).infer_objects(),
        policies=pa.concat_tables(collector.policies).to_pandas() if policies else None,
        rejects=pd.DataFrame(collector.rejects, columns=list(Reject._fields)),
        notices=notices,
        document=result,
    )
