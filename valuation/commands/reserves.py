"""`run` and `compare`, which differ only in the methods that they pick."""

from collections.abc import Sequence

from valuation.arrays import Floats
from valuation.commands.inputs import Inputs, read_portfolio
from valuation.commands.values import Number, tolerance_rate
from valuation.engine.collectors.by_column import ByColumn
from valuation.engine.job import Batch
from valuation.errors import UsageError
from valuation.methods import comparison
from valuation.methods.catalogue import Choice
from valuation.reports.comparison import comparison_report
from valuation.reports.comparison_methods import poor_methods
from valuation.reports.model import Report


def run(
    inputs: Inputs,
    group: str | None = None,
    methods: Sequence[str] = (),
    tolerance: Number | None = None,
    by: str | None = None,
) -> Report:
    """The methods named, or else the first of the grouping that applies."""
    choice = Choice.of(group, methods, compare=False, or_none=True)
    report = _report(inputs, choice, tolerance, by, by_group=True)
    report.notices += poor_methods(report.document, inputs.basis.grouping.warn_beyond)
    return report


def compare(
    inputs: Inputs,
    group: str | None = None,
    methods: Sequence[str] = (),
    tolerance: Number | None = None,
    by: str | None = None,
) -> Report:
    """The methods named, or else all that apply."""
    choice = Choice.of(group, methods, compare=True, or_none=True)
    return _report(inputs, choice, tolerance, by, by_group=bool(group or methods))


def _report(
    inputs: Inputs, choice: Choice, tolerance: Number | None, by: str | None, by_group: bool
) -> Report:
    allowed = _allowed(choice, tolerance)
    sums = None if by is None else ByColumn(by, policy_amounts)
    book, notices = read_portfolio(inputs, by=sums, reconcile=True)
    chosen = choice.applicable(book.tariffs_in_use, book.basis)
    compared = comparison.compare(book, chosen.methods, inputs.threads)
    notices += chosen.notices
    return comparison_report(compared, notices, by_group, allowed, chosen.extras, sums)


def policy_amounts(batch: Batch) -> dict[str, Floats]:
    return batch.cells.stated | batch.valuation.reserves(batch.job.measures)


def _allowed(choice: Choice, tolerance: Number | None) -> float | None:
    if tolerance is None:
        return None
    if not choice.candidates:
        raise UsageError("--tolerance checks a group method, and --method none has none.")
    return tolerance_rate(tolerance)


def check_options(group: str | None, methods: Sequence[str], tolerance: str | None) -> None:
    """So that wrong usage can be named before any input is opened."""
    _allowed(Choice.of(group, methods, compare=False, or_none=True), tolerance)
