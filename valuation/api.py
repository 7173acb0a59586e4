"""The commands for Python, with DataFrames in and out."""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal, overload

import numpy as np
import pandas as pd

from valuation.basis.model import Basis
from valuation.basis.reader import basis_from_mapping, read_basis
from valuation.basis.shock_syntax import shock_text
from valuation.commands import explain as explain_command
from valuation.commands import project as project_command
from valuation.commands import reserves as reserves_commands
from valuation.commands import sensitivity as sensitivity_command
from valuation.commands import widows as widows_command
from valuation.commands.inputs import Inputs
from valuation.commands.values import Number, table_options, where_pairs, whole_number
from valuation.engine.collectors.policy_values import RESERVES, PolicyColumns, PolicyValues
from valuation.engine.collectors.rejects import REJECT_COLUMNS, Rejects
from valuation.errors import UsageError, quoted
from valuation.portfolio.sources.dataframe import FrameSource
from valuation.portfolio.sources.opening import expand, prepared
from valuation.results import (
    Compression,
    Explanation,
    GroupExplanation,
    Projection,
    Result,
    Sensitivity,
    WidowsFunds,
)

_PathLike = str | os.PathLike[str]
_Portfolio = pd.DataFrame | _PathLike | Sequence[_PathLike]
_Basis = _PathLike | Mapping[str, object]
_Shocks = str | Iterable[str] | Mapping[str, Number]
_Step = Literal["year", "month"]
_Date = datetime.date | np.datetime64 | str | None


def run(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    group: str | None = None,
    method: str | None = None,
    by: str | None = None,
    date: _Date = None,
    policies: bool = True,
    rejects: bool = False,
) -> Result:
    """Individual reserves beside those of one group method.

    `portfolio` is a DataFrame, a path or several paths; `basis` is a path or a dict of the same
    keys. `policies=False` saves the memory of one row per policy. With `rejects=True` bad rows are
    set aside; otherwise they raise InputError, as any other bad input does. `by` names a column
    to subtotal by, and `method="none"` gives the individual reserves alone.
    """
    inputs = _inputs(portfolio, basis, date, rejects, policies)
    report = reserves_commands.run(inputs, group, [method] if method else [], by=_text(by))
    return Result._of(report, _policies(inputs), _rejects(inputs))


def compare(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    group: str | None = None,
    by: str | None = None,
    date: _Date = None,
    policies: bool = True,
    rejects: bool = False,
) -> Result:
    """Like `run`, with every method that applies, or every one of `group`."""
    inputs = _inputs(portfolio, basis, date, rejects, policies)
    report = reserves_commands.compare(inputs, group, by=_text(by))
    return Result._of(report, _policies(inputs), _rejects(inputs))


@overload
def explain(
    policy_id: str | int,
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    project: bool = False,
    step: _Step | None = None,
    date: _Date = None,
    rejects: bool = False,
) -> Explanation: ...


@overload
def explain(
    policy_id: None,
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    group_key: str | int | tuple[int, int],
    method: str | None = None,
    date: _Date = None,
    rejects: bool = False,
) -> GroupExplanation: ...


def explain(
    policy_id: str | int | None,
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    group_key: str | int | tuple[int, int] | None = None,
    method: str | None = None,
    project: bool = False,
    step: _Step | None = None,
    date: _Date = None,
    rejects: bool = False,
) -> Explanation | GroupExplanation:
    """One policy year by year. If the portfolio has no ids, `policy_id` is its line.

    `project=True` adds its expected cash flows, by year unless `step` is "month".
    With None for the policy and a `group_key`, that group's sums and factors by `method`.
    """
    explain_command.check_subject(policy_id, group_key, method)
    projected_step = explain_command.projected_step(project, step, group_key)
    inputs = _inputs(portfolio, basis, date, rejects)
    if policy_id is None:
        key = ",".join(map(str, group_key)) if isinstance(group_key, tuple) else str(group_key)
        report = explain_command.explain_group(inputs, key, method)
        return GroupExplanation._of(report, _rejects(inputs))
    report = explain_command.explain(inputs, str(policy_id), projected_step)
    return Explanation._of(report, _rejects(inputs))


def sensitivity(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    shocks: _Shocks = (),
    against: _Basis | None = None,
    policy: str | int | None = None,
    date: _Date = None,
    rejects: bool = False,
) -> Sensitivity:
    """The reserves under changed assumptions.

    `shocks` is like `["mortality:+15%", "interest:-50bp"]` or `{"mortality": 0.15}`, and each is a
    scenario of its own. `against` is a whole other basis. With neither, a standard set of shocks
    is used. `policy` is the id of a policy whose change is also split by policy year.
    """
    inputs = _inputs(portfolio, basis, date, rejects)
    report = sensitivity_command.sensitivity(
        inputs,
        _shocks(shocks),
        None if against is None else _basis(against),
        _text(policy),
    )
    return Sensitivity._of(report, _rejects(inputs))


def project(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    step: _Step = "year",
    shocks: _Shocks = (),
    by: str | None = None,
    date: _Date = None,
    policies: bool = True,
    rejects: bool = False,
) -> Projection:
    """The expected cash flows from the valuation date on, and their present values.

    `step="month"` adds the flows by month. `shocks` is like `["lapse:-50%", "mass_lapse:40%"]` or
    `{"mortality": 0.15}`, and each is a scenario of its own. `by` names a column to subtotal by.
    `policies=False` saves the time and memory of each policy's present values.
    """
    inputs = _inputs(portfolio, basis, date, rejects, policies, project_command.POLICY_COLUMNS)
    report = project_command.project(inputs, step, _shocks(shocks), _text(by))
    return Projection._of(report, _policies(inputs), _rejects(inputs))


def compress(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    points: int | None = None,
    tolerance: Number | None = None,
    by: str | None = None,
    shocks: _Shocks = (),
    date: _Date = None,
    rejects: bool = False,
) -> Compression:
    """Model points: rows of the portfolio, with counts that make them stand for all of it.

    There are at most `points`, and as few as keep every fitted figure within `tolerance`, which
    is 0.1 % if neither is given. Each value of the column `by` is fitted on its own. `shocks` are
    further stresses to try the points under.
    """
    from valuation.commands import compress as command  # it loads scipy
    from valuation.output.model_points.frame import PointsFrame

    inputs, frame = _inputs(portfolio, basis, date, rejects), PointsFrame(portfolio)
    report = command.compress(inputs, frame, points, tolerance, _text(by), _shocks(shocks))
    return Compression._of(report, frame.frame, _rejects(inputs))


def widows(
    *,
    survival: Number | None = None,
    table: _PathLike | None = None,
    age: int | None = None,
    wife_age: int | None = None,
    wife_table: _PathLike | None = None,
    column: str | None = None,
    wife_column: str | None = None,
    where: Mapping[str, object] | None = None,
    wife_where: Mapping[str, object] | None = None,
    ultimate: bool = False,
    sheet: str | None = None,
    values: Literal["q", "per_mille", "percent", "l"] | None = None,
    select_rows: Literal["issue", "attained"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    lambda_: Number | Iterable[Number] = (),
    interest: Number | None = None,
    times: Number | Iterable[Number] | None = None,
    members: float = 1,
    pension: float = 1,
) -> WidowsFunds:
    """A widows' fund: closed, open and stationary.

    Give `survival` for Dormoy's law, or a mortality `table` and the husband's entry `age`. Wives
    survive with p^λ, and there is a fund for each value of `lambda_`. The arguments are the
    options of `valuate widows`, and a rate may be a number or a text like "3.5%".
    """
    if isinstance(times, str):
        times = times.split(",")
    report = widows_command.widows(
        survival=survival,
        table=None if table is None else os.fspath(table),
        options=table_options(column, sheet, values, select_rows, decimal, where),
        age=None if age is None else whole_number(age, "--age"),
        wife_age=None if wife_age is None else whole_number(wife_age, "--wife-age"),
        wife_table=None if wife_table is None else os.fspath(wife_table),
        wife_column=wife_column,
        wife_where=where_pairs(wife_where, "--wife-where"),
        ultimate=ultimate,
        lambdas=_listed(lambda_),
        interest=interest,
        times=None if times is None else _listed(times),
        members=float(members),
        pension=float(pension),
    )
    return WidowsFunds._of(report)


def _inputs(
    portfolio: _Portfolio,
    basis: _Basis,
    date: _Date,
    rejects: bool,
    policies: bool = False,
    columns: PolicyColumns = RESERVES,
) -> Inputs:
    parsed = _basis(basis)
    inputs = Inputs(
        [],
        parsed,
        _date(date),
        policies=PolicyValues(columns) if policies else None,
        rejects=Rejects() if rejects else None,
    )
    if isinstance(portfolio, pd.DataFrame):
        inputs.portfolio = [prepared(FrameSource(portfolio), parsed.portfolio)]
    else:
        paths = [portfolio] if isinstance(portfolio, str | os.PathLike) else portfolio
        inputs.portfolio, inputs.notices = expand([os.fspath(path) for path in paths])
    return inputs


def _date(given: object) -> datetime.date | None:
    """By way of its text, so that a month or NaT is refused, whatever its type."""
    if given is None:
        return None
    try:
        return datetime.datetime.fromisoformat(str(given)).date()
    except ValueError:
        raise UsageError(f"date is {quoted(given)}. Give a day like 2025-12-31.") from None


def _text(given: object) -> str | None:
    return None if given is None else str(given)


def _basis(basis: _Basis) -> Basis:
    return basis_from_mapping(basis) if isinstance(basis, Mapping) else read_basis(Path(basis))


def _listed(given: Number | Iterable[Number]) -> list[Number]:
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)


def _shocks(given: _Shocks) -> list[str]:
    if isinstance(given, Mapping):
        return [shock_text(kind, size) for kind, size in given.items()]
    return [str(shock) for shock in _listed(given)]


def _policies(inputs: Inputs) -> pd.DataFrame | None:
    kept = inputs.policies
    return kept.table.to_pandas() if isinstance(kept, PolicyValues) else None


def _rejects(inputs: Inputs) -> pd.DataFrame:
    table = inputs.rejects.table if isinstance(inputs.rejects, Rejects) else None
    return pd.DataFrame([], columns=list(REJECT_COLUMNS)) if table is None else table.to_pandas()
