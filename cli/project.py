"""The `project` command."""

from typing import Annotated

from typer import Option

from . import options as o


def project(
    portfolio: o.Portfolio = None,
    basis: o.BasisFile = None,
    step: Annotated[str, o.choice(*o.STEPS, help="Show the flows by year or by month.")] = "year",
    shock: Annotated[
        list[str] | None,
        Option(
            metavar="KIND:SIZE",
            help="A stress such as mortality:+15%, lapse:-50%, expenses:+10%, interest:-50bp or "
            "mass_lapse:40%. Repeatable.",
        ),
    ] = None,
    by: o.By = None,
    date: o.Date = None,
    shown: o.Shown = "table",
    out: o.Out = None,
    policies: o.Policies = None,
    rejects: o.Rejects = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
    scheduler: o.Scheduler = None,
    threads: o.Threads = None,
) -> None:
    """Project the cash flows, and give the best estimate.

    The assumptions are those under the key projection in the basis. Mortality, lapses and interest
    default to those under second_order, or else to those of the reserves.

    PORTFOLIO is one or more policy files (CSV, gzip, Parquet, Prophet, xlsx, xls, xlsb or ods),
    folders of them, or - for standard input. The default is the basis's portfolio.file, else
    ./portfolio.csv, else a bundled sample.

    \b
    Examples:
      valuate project portfolio.csv
      valuate project --shock mortality:+15% --shock mass_lapse:40% --out flows.html
      valuate project book.csv --date 2025-12-31 --step month --out flows.xlsx
    """
    from valuation.basis.shocks import Shock
    from valuation.commands.project import POLICY_COLUMNS, check_step, project

    from .delivery import delivering
    from .lookup import looking_up

    check_step(step)  # wrong usage is named before any input is opened
    for text in shock or []:
        Shock.parse(text)
    with (
        delivering(shown, out, quiet, strict) as delivery,
        looking_up(
            delivery,
            portfolio,
            basis,
            date,
            rejects,
            policies=policies,
            policy_columns=POLICY_COLUMNS,
            scheduler=scheduler,
            threads=threads,
        ) as inputs,
    ):
        delivery.report = project(inputs, step, shock or [], by)
