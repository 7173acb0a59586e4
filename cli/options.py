"""The options that several commands share."""

from typing import Annotated, Literal

from typer import Argument, Option

Portfolio = Annotated[
    list[str] | None,
    Argument(
        metavar="PORTFOLIO",
        help="CSV, gzip, xlsx or Parquet files, folders, or - for standard input. Else the "
        "basis's portfolio.file, else ./portfolio.csv, else a bundled sample.",
    ),
]
BasisFile = Annotated[
    str | None,
    Option(
        "--basis",
        metavar="FILE",
        help="The YAML basis. Else $VALUATE_BASIS, else ./basis.yaml, else a bundled one.",
    ),
]
Group = Annotated[
    str | None,
    Option(metavar="NAME", help="t (elapsed time), remaining (or n-t), age, or entry."),
]
Methods = Annotated[
    list[str] | None,
    Option(
        "--method",
        metavar="NAME",
        help="jecklin-borch, jecklin or moments (by t); lidstone (remaining); karup (age); "
        "dickmann (entry). Repeatable.",
    ),
]
Date = Annotated[
    str | None, Option(metavar="YYYY-MM-DD", help="The valuation date. Dated policies need it.")
]
Shown = Annotated[
    str, Option("--format", metavar="table|json|csv", help="What goes to standard output.")
]
Out = Annotated[
    list[str] | None,
    Option(
        "--out",
        metavar="FILE",
        help="Write a .json, .csv, .xlsx or .html. Repeatable.",
    ),
]
Policies = Annotated[
    str | None,
    Option(metavar="FILE", help="Write a row a policy, as .csv or .parquet."),
]
Tolerance = Annotated[
    str | None,
    Option(metavar="RATE", help="Exit 4 if a method's total is further off than this, e.g. 0.5%."),
]
Rejects = Annotated[
    str | None,
    Option(
        metavar="FILE",
        help="Value the good rows, write the bad ones to this CSV, and exit 4 if there are any.",
    ),
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="No table, progress or notices.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster, e.g. tcp://HOST:8786.")
]
Threads = Annotated[
    int | None,
    Option(metavar="N", min=1, max=256, help="Threads to use. Else one a core, up to 8."),
]
TableColumn = Annotated[
    str | None, Option(metavar="HEADING", help="Which of a table file's columns to use.")
]
TableSheet = Annotated[str | None, Option(metavar="NAME", help="Which sheet of a workbook.")]
TableValues = Annotated[
    Literal["q", "per_mille", "percent", "l"] | None, Option(help="What a table's values are.")
]
SelectRows = Annotated[
    Literal["issue", "attained"] | None, Option(help="The age that a table's select rows go by.")
]
DecimalMark = Annotated[Literal["point", "comma"] | None, Option(help="A table's decimal mark.")]
