"""`project`: the expected cash flows of the book, and their present values."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from valuation.arrays import Floats
from valuation.basis.model import BEST_ESTIMATE
from valuation.basis.shocks import Shock
from valuation.commands.inputs import Inputs, read_portfolio
from valuation.commands.reserves import policy_amounts
from valuation.engine.collectors.by_column import ByColumn
from valuation.engine.collectors.policy_values import PolicyColumns
from valuation.engine.job import Batch, Job
from valuation.engine.stages import Stage
from valuation.errors import UsageError, one_of, quoted
from valuation.methods.comparison import compare
from valuation.projection import totals
from valuation.projection.outlook import Outlook
from valuation.projection.policies import policy_present_values
from valuation.reports.cash_flows import PRESENT_VALUES, STEPS
from valuation.reports.model import Report
from valuation.reports.projection import projection_report
from valuation.reports.projection_assumptions import assumption_notices, shock_notices, tariffs_in
from valuation.reserves.cells import Cells

# --by and --policies ask for the same values, which last as long as the block's cells do.
_OF_BLOCK: WeakKeyDictionary[Cells, dict[str, Floats]] = WeakKeyDictionary()


def project(
    inputs: Inputs, step: str = "year", shocks: Sequence[str] = (), by: str | None = None
) -> Report:
    """`inputs.policies` must have the columns `POLICY_COLUMNS`."""
    check_step(step)
    parsed = [Shock.parse(text) for text in shocks]
    sums = None if by is None else ByColumn(by, _amounts_by_column)
    reading, projecting = Stage(inputs.progress, end=0.5), Stage(inputs.progress, start=0.5)
    book, notices = read_portfolio(
        replace(inputs, progress=reading), by=sums, also_on=[BEST_ESTIMATE]
    )
    outlook = Outlook.of(book.bases)
    outlooks = [outlook.shocked(shock) for shock in parsed]
    base, shocked = totals.project(book, outlook, outlooks, inputs.threads, projecting)
    notices += assumption_notices(book, tariffs_in(base))
    scenarios = list(zip(parsed, shocked, strict=True))
    for shock, scenario in scenarios:
        notices += shock_notices(book, shock, base, scenario)
    return projection_report(
        compare(book, [], inputs.threads), base, scenarios, step, notices, sums
    )


def check_step(step: str) -> None:
    if step not in STEPS:
        raise UsageError(f"--step {quoted(step)} is not known. {one_of(STEPS)}.")


def _present_values(batch: Batch) -> dict[str, Floats]:
    if batch.cells not in _OF_BLOCK:
        _OF_BLOCK[batch.cells] = policy_present_values(Outlook.of(batch.job.bases), batch.cells)
    return _OF_BLOCK[batch.cells]


def _amounts_by_column(batch: Batch) -> dict[str, Floats]:
    return policy_amounts(batch) | _present_values(batch)


def _column_names(job: Job) -> Sequence[str]:
    return PRESENT_VALUES


POLICY_COLUMNS = PolicyColumns(_column_names, _present_values)
