"""The commands that read a portfolio: run, compare, explain and sensitivity."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options as o


def _comparing(name: str, help_text: str) -> Callable[..., None]:
    """`run` and `compare` take the same options, and differ in the methods that they pick."""

    def command(
        portfolio: o.Portfolio = None,
        basis: o.BasisFile = None,
        group: o.Group = None,
        method: o.Methods = None,
        date: o.Date = None,
        shown: o.Shown = "table",
        out: o.Out = None,
        policies: o.Policies = None,
        tolerance: o.Tolerance = None,
        rejects: o.Rejects = None,
        quiet: o.Quiet = False,
        scheduler: o.Scheduler = None,
        threads: o.Threads = None,
    ) -> None:
        from valuation.methods import comparison
        from valuation.methods.catalogue import Choice
        from valuation.reports.comparison import comparison_report

        from .delivery import delivering
        from .reading import Reading
        from .values import tolerance_rate

        choice = Choice.of(group, method or [], compare=name == "compare")
        allowed = None if tolerance is None else tolerance_rate(tolerance)
        with delivering(shown, out, quiet) as delivery:
            reading = Reading(
                delivery, portfolio, basis, date, rejects, policies, scheduler, threads
            )
            book = reading.read([reading.basis()])
            methods, left_out = choice.applicable(book.tariffs_in_use, book.basis.file.name)
            by_group = name == "run" or bool(group or method)
            delivery.report = comparison_report(
                comparison.compare(book, methods), reading.notices + left_out, by_group, allowed
            )

    command.__name__, command.__doc__ = name, help_text
    return command


run = _comparing(
    "run",
    """Individual and group reserves side by side.

    \b
    Examples:
      valuate run portfolio.csv
      valuate run portfolio.csv --method moments --out report.xlsx
      valuate run book.csv --basis book.yaml --date 2025-12-31 --policies reserves.csv
    """,
)
compare = _comparing(
    "compare",
    """The group methods against the individual reserves.

    With --group, that grouping's methods group by group; without it, a row a method.

    \b
    Examples:
      valuate compare
      valuate compare --group t
      valuate compare portfolio.csv --tolerance 0.5% --quiet --out report.html
    """,
)


def explain(
    policy_id: Annotated[
        str, Argument(metavar="POLICY_ID", help="Its id, or its line if the file has no ids.")
    ],
    portfolio: o.Portfolio = None,
    basis: o.BasisFile = None,
    date: o.Date = None,
    shown: o.Shown = "table",
    out: o.Out = None,
    rejects: o.Rejects = None,
    quiet: o.Quiet = False,
) -> None:
    """One policy year by year.

    \b
    Examples:
      valuate explain E0003
      valuate explain 0041007 book.csv --date 2025-12-31 --out policy.html
    """
    from valuation.reports.explain import explain_report

    from .delivery import delivering
    from .reading import Reading

    with delivering(shown, out, quiet) as delivery:
        reading = Reading(delivery, portfolio, basis, date, rejects)
        book = reading.read([reading.basis()], policy_id)
        delivery.report = explain_report(book, policy_id, reading.notices)


def sensitivity(
    portfolio: o.Portfolio = None,
    basis: o.BasisFile = None,
    shock: Annotated[
        list[str] | None,
        Option(
            metavar="KIND:K",
            help="add:0.001 (q + K), scale:1.15 (q × K), survival:0.001 (p × (1+K)), power:0.8 "
            "(p^K) or interest:-0.005. Repeatable. With no shock or basis, a standard set.",
        ),
    ] = None,
    against: Annotated[
        str | None, Option(metavar="BASIS", help="Compare with a whole other basis.")
    ] = None,
    policy: Annotated[
        str | None, Option(metavar="ID", help="Also split one policy's change by policy year.")
    ] = None,
    date: o.Date = None,
    shown: o.Shown = "table",
    out: o.Out = None,
    rejects: o.Rejects = None,
    quiet: o.Quiet = False,
    scheduler: o.Scheduler = None,
    threads: o.Threads = None,
) -> None:
    """The reserves under changed mortality or interest.

    \b
    Examples:
      valuate sensitivity portfolio.csv
      valuate sensitivity --shock add:0.001 --shock interest:-0.5% --policy E0003
      valuate sensitivity --against next-year.yaml --out change.html
    """
    from valuation.basis.reader import read_basis
    from valuation.reports.sensitivity import sensitivity_report
    from valuation.scenarios.revaluation import revalue
    from valuation.scenarios.shocks import STANDARD_SHOCKS, Shock

    from .delivery import delivering
    from .reading import Reading

    shocks = [Shock.parse(text) for text in shock or (() if against else STANDARD_SHOCKS)]
    with delivering(shown, out, quiet) as delivery:
        reading = Reading(delivery, portfolio, basis, date, rejects, None, scheduler, threads)
        own = reading.basis()
        others = [(each.name, each.applied_to(own)) for each in shocks]
        others += [(against, read_basis(Path(against), against))] if against else []
        book = reading.read([own, *(other for _, other in others)], policy)
        delivery.report = sensitivity_report(book, *revalue(book, others), policy, reading.notices)
