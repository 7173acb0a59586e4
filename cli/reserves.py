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
    """Individual and group reserves side by side.

    PORTFOLIO is CSV, gzip, Parquet, Prophet or workbook files (xlsx, xls, xlsb, ods), folders of
    them, or - for standard input. The default is the basis's portfolio.file, else ./portfolio.csv,
    else a bundled sample.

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
    """The group methods against the individual reserves.

    With --group, that grouping's methods group by group; without it, one row per method.

    PORTFOLIO is CSV, gzip, Parquet, Prophet or workbook files (xlsx, xls, xlsb, ods), folders of
    them, or - for standard input. The default is the basis's portfolio.file, else ./portfolio.csv,
    else a bundled sample.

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
        Option(metavar="KEY", help="Lay out this group instead, like 12; for dickmann like 35,12."),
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
    """One policy year by year, or one group sum by sum.

    POLICY_ID is the policy's id, or its line if the file has no ids. With --group-key, leave
    it out.

    PORTFOLIO is CSV, gzip, Parquet, Prophet or workbook files (xlsx, xls, xlsb, ods), folders of
    them, or - for standard input. The default is the basis's portfolio.file, else ./portfolio.csv,
    else a bundled sample.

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
            metavar="KIND:K",
            help="mortality:+15%, interest:-50bp, lapse:-50%, expenses:+10%, add:0.001 (q + K), "
            "scale:1.15 (q × K), survival:0.001 (p × (1+K)) or power:0.8 (p^K). Repeatable. With "
            "no shock or basis, a standard set.",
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
    strict: o.Strict = False,
    scheduler: o.Scheduler = None,
    threads: o.Threads = None,
) -> None:
    """The reserves under changed mortality or interest.

    PORTFOLIO is CSV, gzip, Parquet, Prophet or workbook files (xlsx, xls, xlsb, ods), folders of
    them, or - for standard input. The default is the basis's portfolio.file, else ./portfolio.csv,
    else a bundled sample.

    \b
    Examples:
      valuate sensitivity portfolio.csv
      valuate sensitivity --shock mortality:+15% --shock interest:-50bp --policy E0003
      valuate sensitivity --against next-year.yaml --out change.html
    """
    from valuation.basis.reader import read_basis
    from valuation.commands.sensitivity import sensitivity
    from valuation.scenarios.shocks import Shock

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
