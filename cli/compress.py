"""The `compress` command."""

from typing import Annotated

from typer import Option

from . import options as o


def compress(
    portfolio: o.Portfolio = None,
    basis: o.BasisFile = None,
    points: Annotated[
        int | None,
        Option(metavar="N", callback=o.within(1), help="Use at most this many model points."),
    ] = None,
    tolerance: Annotated[
        str | None,
        Option(
            metavar="RATE",
            help="Use as few points as keep every fitted figure this close, or exit 4. The "
            "default is 0.1%, unless --points is given.",
        ),
    ] = None,
    model_points: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Write the points as .csv, .tsv, .txt, .parquet or .xlsx; or as .rpt or .pro "
            "from a Prophet file.",
        ),
    ] = None,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="Fit each value of this column on its own.")
    ] = None,
    shock: Annotated[
        list[str] | None,
        Option(metavar="KIND:SIZE", help="Also try the points under this shock. Repeatable."),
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
    """Choose model points that stand for the whole book.

    They are rows of the portfolio, each with a count, which together give its reserves, present
    values and yearly cash flows. The commands run and project read them with the same basis.

    PORTFOLIO is as for run. Several files must have the same columns.

    \b
    Examples:
      valuate compress book.csv --points 250 --model-points points.csv
      valuate compress book.csv --tolerance 0.01% --by tariff --out fit.html
    """
    from valuation.basis.shocks import Shock
    from valuation.commands.compress import compress, limits
    from valuation.output.model_points.destinations import POINT_SUFFIXES, PointsFile

    from .delivery import check_suffix, delivering
    from .lookup import looking_up

    limits(points, tolerance)  # wrong usage is named before any input is opened
    for text in shock or []:
        Shock.parse(text)
    with delivering(shown, out, quiet, strict) as delivery:
        file, destination = None, PointsFile(model_points)
        if model_points is not None:
            check_suffix(model_points, "--model-points", POINT_SUFFIXES)
            file, delivery.writes_files = delivery.staging.add(model_points), True
        with looking_up(
            delivery, portfolio, basis, date, rejects, scheduler=scheduler, threads=threads
        ) as inputs:
            if file is None:
                inputs.notices.append("The points are not kept; give --model-points FILE.")
            delivery.report = compress(inputs, destination, points, tolerance, by, shock or [])
        if file is not None:
            file.write(destination.data)
