"""`run` and `compare`, which differ only in the methods that they pick."""

from collections.abc import Sequence

from valuation.commands.inputs import Inputs, read_portfolio
from valuation.commands.values import Number, tolerance_rate
from valuation.methods import comparison
from valuation.methods.catalogue import Choice
from valuation.reports.comparison import comparison_report, poor_methods
from valuation.reports.model import Report


def run(
    inputs: Inputs,
    group: str | None = None,
    methods: Sequence[str] = (),
    tolerance: Number | None = None,
) -> Report:
    """The methods named, or else the first of the grouping that applies."""
    report = _report(inputs, Choice.of(group, methods, compare=False), tolerance, by_group=True)
    report.notices += poor_methods(report.document, inputs.basis.grouping.warn_beyond)
    return report


def compare(
    inputs: Inputs,
    group: str | None = None,
    methods: Sequence[str] = (),
    tolerance: Number | None = None,
) -> Report:
    """The methods named, or else all that apply."""
    choice = Choice.of(group, methods, compare=True)
    return _report(inputs, choice, tolerance, by_group=bool(group or methods))


def _report(inputs: Inputs, choice: Choice, tolerance: Number | None, by_group: bool) -> Report:
    allowed = None if tolerance is None else tolerance_rate(tolerance)
    book, notices = read_portfolio(inputs)
    chosen = choice.applicable(book.tariffs_in_use, book.basis)
    compared = comparison.compare(book, chosen.methods)
    return comparison_report(compared, notices + chosen.notices, by_group, allowed, chosen.extras)


def check_options(group: str | None, methods: Sequence[str], tolerance: str | None) -> None:
    """So that wrong usage can be named before any input is opened."""
    Choice.of(group, methods, compare=False)
    if tolerance is not None:
        tolerance_rate(tolerance)
