"""The commands that read a portfolio: run, compare, explain and sensitivity."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from . import options as o


def _comparing(name: str, help_text: str) -> Callable[..., None]:
    """`run` and `compare` take the same options, and differ in the methods that they pick."""

    def command(
        portfolio: o.Portfolio = None,
        basis: o.BasisFile = None,
        group: o.Group = None,
        method: o.Methods = None,
        by: o.By = None,
        date: o.Date = None,
        shown: o.Shown = "table",
        out: o.Out = None,
        policies: o.Policies = None,
        tolerance: o.Tolerance = None,
        rejects: o.Rejects = None,
        quiet: o.Quiet = False,
        strict: o.Strict = False,
        scheduler: o.Scheduler = None,
        threads: o.Threads = None,
    ) -> None:
        from valuation.commands import reserves

        from .delivery import delivering
        from .lookup import looking_up

        reserves.check_options(group, method or [], tolerance)
        value = reserves.compare if name == "compare" else reserves.run
        with (
            delivering(shown, out, quiet, strict) as delivery,
            looking_up(
                delivery,
                portfolio,
                basis,
                date,
                rejects,
                policies=policies,
                scheduler=scheduler,
                threads=threads,
            ) as inputs,
        ):
            delivery.report = value(inputs, group, method or [], tolerance, by)

    command.__name__, command.__doc__ = name, help_text
    return command


run = _comparing(
    "run",
    """Value every policy, with a group method beside the result.

    If the file has a column of reported reserves, each policy is also reconciled with it.

    PORTFOLIO is one or more policy files (CSV, gzip, Parquet, Prophet, xlsx, xls, xlsb or ods),
    folders of them, or - for standard input. The default is the basis's portfolio.file, else
    ./portfolio.csv, else a bundled sample.

    \b
    Examples:
      valuate run portfolio.csv
      valuate run portfolio.csv --method moments --out report.xlsx
      valuate run portfolio.csv --method none --by term
      valuate run book.csv --basis book.yaml --date 2025-12-31 --policies reserves.csv
    """,
)
compare = _comparing(
    "compare",
    """Compare the group methods with the individual reserves.

    It shows one row per method, or with --group or --method one row per group.

    PORTFOLIO is one or more policy files (CSV, gzip, Parquet, Prophet, xlsx, xls, xlsb or ods),
    folders of them, or - for standard input. The default is the basis's portfolio.file, else
    ./portfolio.csv, else a bundled sample.

    \b
    Examples:
      valuate compare
      valuate compare --group t
      valuate compare portfolio.csv --tolerance 0.5% --quiet --out report.html
    """,
)


def explain(
    policy_id: Annotated[str | None, o.argument("POLICY_ID")] = None,
    portfolio: o.Portfolio = None,
    basis: o.BasisFile = None,
    group_key: Annotated[
        str | None,
        Option(metavar="KEY", help="Show this group, such as 12, or 35,12 for dickmann."),
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            autocompletion=o.completing(o.METHODS),
            help="The group's method. The default is that of run.",
        ),
    ] = None,
    group: o.Group = None,
    project: Annotated[
        bool, Option("--project", help="Add the policy's expected cash flows and their value.")
    ] = False,
    step: Annotated[
        str | None, o.choice(*o.STEPS, help="With --project, the flows by year or by month.")
    ] = None,
    date: o.Date = None,
    shown: o.Shown = "table",
    out: o.Out = None,
    rejects: o.Rejects = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Show the working for one policy or one group.

    POLICY_ID is the policy's id, or its line number if the file has no ids. With --group-key,
    leave it out.

    PORTFOLIO is one or more policy files (CSV, gzip, Parquet, Prophet, xlsx, xls, xlsb or ods),
    folders of them, or - for standard input. The default is the basis's portfolio.file, else
    ./portfolio.csv, else a bundled sample.

    \b
    Examples:
      valuate explain E0003
      valuate explain 0041007 book.csv --date 2025-12-31 --out policy.html
      valuate explain E0003 --project --step month
      valuate explain --group-key 12 --method lidstone
    """
    from valuation.commands.explain import check_subject, explain, explain_group, projected_step

    from .delivery import delivering
    from .lookup import looking_up

    if group_key is not None and policy_id is not None:  # it is the first file
        portfolio = [policy_id, *(portfolio or [])]
        policy_id = None
    check_subject(policy_id, group_key, method or group)
    step = projected_step(project, step, group_key)
    with (
        delivering(shown, out, quiet, strict) as delivery,
        looking_up(delivery, portfolio, basis, date, rejects) as inputs,
    ):
        if policy_id is not None:
            delivery.report = explain(inputs, policy_id, step)
        elif group_key is not None:
            delivery.report = explain_group(inputs, group_key, method, group)


def sensitivity(
    portfolio: o.Portfolio = None,
    basis: o.BasisFile = None,
    shock: Annotated[
        list[str] | None,
        Option(
            metavar="KIND:SIZE",
            help="A change such as mortality:+15%, interest:-50bp, lapse:-50%, expenses:+10%, "
            "add:0.001 (q + 0.001), scale:1.15 (q × 1.15), survival:0.001 (p × 1.001) or power:0.8 "
            "(p^0.8). Repeatable. Without --shock or --against, five standard shocks are used.",
        ),
    ] = None,
    against: Annotated[
        str | None, Option(metavar="BASIS", help="Also value the book on this other basis.")
    ] = None,
    policy: Annotated[
        str | None, Option(metavar="ID", help="Also split one policy's change by policy year.")
    ] = None,
    date: o.Date = None,
    shown: o.Shown = "table",
    out: o.Out = None,
    rejects: o.Rejects = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
    scheduler: o.Scheduler = None,
    threads: o.Threads = None,
) -> None:
    """Value the reserves under changed assumptions.

    PORTFOLIO is one or more policy files (CSV, gzip, Parquet, Prophet, xlsx, xls, xlsb or ods),
    folders of them, or - for standard input. The default is the basis's portfolio.file, else
    ./portfolio.csv, else a bundled sample.

    \b
    Examples:
      valuate sensitivity portfolio.csv
      valuate sensitivity --shock mortality:+15% --shock interest:-50bp --policy E0003
      valuate sensitivity --against next-year.yaml --out change.html
    """
    from valuation.basis.reader import read_basis
    from valuation.basis.shocks import Shock
    from valuation.commands.sensitivity import sensitivity

    from .delivery import delivering
    from .lookup import looking_up

    for text in shock or []:
        Shock.parse(text)  # wrong usage is named before any input is opened
    with (
        delivering(shown, out, quiet, strict) as delivery,
        looking_up(
            delivery, portfolio, basis, date, rejects, scheduler=scheduler, threads=threads
        ) as inputs,
    ):
        other = None
        if against:
            other = read_basis(Path(against), against)
            delivery.protect(other.files)
        delivery.report = sensitivity(inputs, shock or [], other, policy)
