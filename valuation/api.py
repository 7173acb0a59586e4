"""The commands for Python, with DataFrames in and out.

A function's arguments are its command's options, and `locals()` hands them on by name.
"""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeVar, overload

import numpy as np
import pandas as pd

from valuation.engine.collectors.rejects import REJECT_COLUMNS
from valuation.portfolio.sources.dataframe import FrameSource
from valuation.portfolio.sources.folders import expand
from valuation.portfolio.sources.opening import prepared
from valuation.results import (
    Answer,
    Compression,
    Experience,
    Explanation,
    GroupExplanation,
    Movement,
    Projection,
    Result,
    Sensitivity,
    Solvency,
    WidowsFunds,
)
from valuation.studies.command import BookCommand
from valuation.studies.compress.options import Compress
from valuation.studies.experience import options as experience_options
from valuation.studies.explain.options import Explain
from valuation.studies.inputs import Inputs, basis_of
from valuation.studies.movement import options as movement_options
from valuation.studies.project.options import Project
from valuation.studies.run.options import Compare, Run
from valuation.studies.sensitivity import options as sensitivity_options
from valuation.studies.solvency import options as solvency_options
from valuation.studies.widows.options import Widows

_Number = float | str  # like 0.035 or "3.5%"
_PathLike = str | os.PathLike[str]
_Portfolio = pd.DataFrame | _PathLike | Sequence[_PathLike]
_Basis = _PathLike | Mapping[str, object]
_Shocks = str | Iterable[str] | Mapping[str, _Number]
_Step = Literal["year", "month"]
_Date = datetime.date | np.datetime64 | str | None
_Answer = TypeVar("_Answer", bound=Answer)


def run(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    group: str | None = None,
    method: str | Iterable[str] | None = None,
    tolerance: _Number | None = None,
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
    return _answer(Result, Run, **locals())


def compare(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    group: str | None = None,
    method: str | Iterable[str] | None = None,
    tolerance: _Number | None = None,
    by: str | None = None,
    date: _Date = None,
    policies: bool = True,
    rejects: bool = False,
) -> Result:
    """Like `run`, with every method that applies, or every one of `group`."""
    return _answer(Result, Compare, **locals())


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
    group: str | None = None,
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
    group: str | None = None,
    project: bool = False,
    step: _Step | None = None,
    date: _Date = None,
    rejects: bool = False,
) -> Explanation | GroupExplanation:
    """One policy year by year. If the portfolio has no ids, `policy_id` is its line.

    `project=True` adds its expected cash flows, by year unless `step` is "month".
    With None for the policy and a `group_key`, that group's sums and factors by `method`.
    """
    if policy_id is None:
        return _answer(GroupExplanation, Explain, **locals())
    return _answer(Explanation, Explain, **locals())


def sensitivity(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    shocks: _Shocks = (),
    against: _Basis | Sequence[_Basis] | None = None,
    policy: str | int | None = None,
    date: _Date = None,
    rejects: bool = False,
) -> Sensitivity:
    """The reserves under changed assumptions.

    `shocks` is like `["mortality:+15%", "interest:-50bp"]` or `{"mortality": 0.15}`, and each is a
    scenario of its own. `against` is a whole other basis, or a list of them. With neither, a
    standard set of shocks is used. `policy` is the id of a policy whose change is also split by
    policy year.
    """
    if isinstance(against, str | os.PathLike | Mapping):
        against = [against]
    against = [_tidied(other) if other else other for other in against or ()]
    return _answer(Sensitivity, sensitivity_options.Sensitivity, **locals())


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
    return _answer(Projection, Project, **locals())


def movement(
    opening: _Portfolio,
    closing: _Portfolio,
    basis: _Basis,
    *,
    date: _Date = None,
    from_: _Date = None,
    exits: pd.DataFrame | _PathLike | None = None,
    opening_basis: _Basis | None = None,
    income: float | None = None,
    expenses: float | None = None,
    premiums: float | None = None,
    by: str | None = None,
    policies: bool = True,
    rejects: bool = False,
) -> Movement:
    """From one extract to the next: the business, the reserve, and the surplus by source.

    The period runs from the end of `from_`, by default a year before, to the end of `date`.
    `exits` says how policies left, where the closing extract does not. `income`, `expenses` and
    `premiums` are the ledger's.
    """
    options = dict(locals())
    return _answer(Movement, movement_options.Movement, options.pop("closing"), **options)


def experience(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    date: _Date,
    from_: _Date = None,
    decrement: Literal["death", "lapse"] = "death",
    exposure: Literal["annual", "central"] = "annual",
    by: str | None = None,
    rejects: bool = False,
) -> Experience:
    """Actual against expected deaths or lapses, from a history of policies.

    The study runs from the end of `from_`, or else from each policy's issue, to the end of `date`.
    The result's `assumptions` are keys for the basis, weighted by credibility.
    """
    return _answer(Experience, experience_options.Experience, **locals())


def solvency(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    by: str | None = None,
    date: _Date = None,
    policies: bool = True,
    rejects: bool = False,
) -> Solvency:
    """Solvency II's life underwriting charges, and the risk margin for that risk alone.

    Each charge counts only the policies that lose by its shock. Market, health, default and
    operational risk are outside it, so this is no company's whole capital requirement.
    """
    return _answer(Solvency, solvency_options.Solvency, **locals())


def compress(
    portfolio: _Portfolio,
    basis: _Basis,
    *,
    points: int | None = None,
    tolerance: _Number | None = None,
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
    return _answer(Compression, Compress, model_points=True, **locals())


def widows(
    *,
    survival: _Number | None = None,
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
    down: str | None = None,
    across: str | None = None,
    blocks: int | None = None,
    durations: str | None = None,
    per: Literal["year", "month"] | None = None,
    lambda_: _Number | Iterable[_Number] = (),
    interest: _Number | None = None,
    times: _Number | Iterable[_Number] | None = None,
    members: float = 1,
    pension: float = 1,
) -> WidowsFunds:
    """A widows' fund: closed, open and stationary.

    Give `survival` for Dormoy's law, or a mortality `table` and the husband's entry `age`. Wives
    survive with p^λ, and there is a fund for each value of `lambda_`. The arguments are the
    options of `valuate widows`, and a rate may be a number or a text like "3.5%".
    """
    return WidowsFunds._of(Widows(**locals()).report())


def _answer(
    kind: type[_Answer],
    command: type[BookCommand],
    portfolio: _Portfolio,
    basis: _Basis,
    **options: Any,
) -> _Answer:
    kept = {name: bool(options[name]) for name in ("policies", "rejects") if name in options}
    asked, parsed = command(**options | kept), basis_of(_tidied(basis))
    if isinstance(portfolio, pd.DataFrame):
        source = prepared(FrameSource(portfolio), asked.as_read(parsed).portfolio)
        inputs = Inputs(asked, parsed, [source], [], as_frame=portfolio)
    else:
        paths = [portfolio] if isinstance(portfolio, str | os.PathLike) else portfolio
        inputs = Inputs(asked, parsed, *expand([os.fspath(path) for path in paths]))
    report = asked.report(inputs)
    frames = {"policies": None, "rejects": pd.DataFrame([], columns=list(REJECT_COLUMNS))}
    for name, rows in inputs.kept.items():
        if (table := rows.table) is not None:
            frames[name] = table.to_pandas()
    return kind._of(report, **frames)


def _tidied(basis: _Basis) -> Path | Mapping[str, object]:
    return basis if isinstance(basis, Mapping) else Path(basis)
