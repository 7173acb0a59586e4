"""`project`: the expected cash flows of the book, and their present values."""

from collections.abc import Sequence

from valuation.arrays import Floats
from valuation.commands.inputs import Inputs, read_portfolio
from valuation.commands.reserves import policy_amounts
from valuation.engine.collectors.by_column import ByColumn
from valuation.engine.collectors.policy_values import PolicyColumns
from valuation.engine.job import Batch, Job
from valuation.errors import UsageError, one_of, quoted
from valuation.methods.comparison import compare
from valuation.projection import totals
from valuation.projection.outlook import Outlook
from valuation.projection.policies import policy_present_values
from valuation.reports.cash_flows import PRESENT_VALUES, STEPS
from valuation.reports.model import Report
from valuation.reports.projection import projection_report
from valuation.reports.projection_assumptions import assumption_notices, shock_notices, tariffs_in
from valuation.scenarios.shocks import Shock


def project(
    inputs: Inputs, step: str = "year", shocks: Sequence[str] = (), by: str | None = None
) -> Report:
    """`inputs.policies` must have the columns `POLICY_COLUMNS`."""
    check_step(step)
    parsed = [Shock.parse(text) for text in shocks]
    sums = None if by is None else ByColumn(by, _amounts_by_column)
    book, notices = read_portfolio(inputs, by=sums, projecting=True)
    outlook = Outlook.of(book.bases)
    outlooks = [outlook.shocked(shock) for shock in parsed]
    base, shocked = totals.project(book, outlook, outlooks, inputs.threads, inputs.progress)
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
    return policy_present_values(Outlook.of(batch.job.bases), batch.cells)


def _amounts_by_column(batch: Batch) -> dict[str, Floats]:
    return policy_amounts(batch) | _present_values(batch)


def _column_names(job: Job) -> Sequence[str]:
    return PRESENT_VALUES


POLICY_COLUMNS = PolicyColumns(_column_names, _present_values)
