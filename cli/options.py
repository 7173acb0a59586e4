"""The options that several commands share."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

# Spelt out for shell completion, which must not wait for numpy. A test holds them to the catalogue.
GROUPS = ("t", "remaining", "n-t", "age", "entry")
METHODS = ("jecklin-borch", "jecklin", "moments", "lidstone", "karup", "dickmann")
STEPS = ("year", "month")
FORMATS = ("table", "json", "csv")


def argument(name: str) -> Any:
    """The command's own help describes it, as Typer's list of arguments shows Python types."""
    return Argument(metavar=name, hidden=True)


def completing(choices: Sequence[str]) -> Callable[[str], list[str]]:
    """Where an option offers no choices, the shell completes file names."""

    def complete(incomplete: str) -> list[str]:
        return [choice for choice in choices if choice.startswith(incomplete)]

    return complete


def choice(*choices: str, help: str) -> Any:
    return Option(metavar="|".join(choices), autocompletion=completing(choices), help=help)


def within(low: int, high: int | None = None) -> Callable[[int | None], int | None]:
    """Typer's own `min` and `max` would put an inequality in x into the help."""

    def check(value: int | None) -> int | None:
        if value is not None and value < low:
            raise BadParameter(f"it must be at least {low}.")
        if value is not None and high is not None and value > high:
            raise BadParameter(f"it must be at most {high}.")
        return value

    return check


Portfolio = Annotated[list[str] | None, argument("PORTFOLIO")]
BasisFile = Annotated[
    str | None,
    Option(
        "--basis",
        metavar="FILE",
        help="The assumptions, as a YAML file. The default is $VALUATE_BASIS, else ./basis.yaml, "
        "else a bundled example.",
    ),
]
Group = Annotated[
    str | None,
    Option(
        metavar="NAME",
        autocompletion=completing(GROUPS),
        help="Group by t (elapsed time), remaining or n-t (remaining term), age (attained age) or "
        "entry (entry age and elapsed time).",
    ),
]
Methods = Annotated[
    list[str] | None,
    Option(
        "--method",
        metavar="NAME",
        autocompletion=completing((*METHODS, "none")),
        help="The group method: jecklin-borch, jecklin or moments (by t), lidstone (by remaining), "
        "karup (by age) or dickmann (by entry). Repeatable. --method none gives the individual "
        "reserves alone.",
    ),
]
By = Annotated[
    str | None, Option(metavar="COLUMN", help="Add subtotals by any column of the portfolio.")
]
Date = Annotated[
    str | None, Option(metavar="YYYY-MM-DD", help="The valuation date. A file with dates needs it.")
]
Shown = Annotated[
    str,
    Option(
        "--format",
        metavar="|".join(FORMATS),
        autocompletion=completing(FORMATS),
        help="What goes to standard output.",
    ),
]
Out = Annotated[
    list[str] | None,
    Option(
        "--out",
        metavar="FILE",
        help="Write the report as .json, .csv, .xlsx or .html. Repeatable.",
    ),
]
Policies = Annotated[
    str | None,
    Option(metavar="FILE", help="Write one row per policy, as .csv, .parquet or .xlsx."),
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
Quiet = Annotated[
    bool, Option("--quiet", "-q", help="Hide the tables, progress, notices and warnings.")
]
Strict = Annotated[
    bool, Option("--strict", help="Exit 4 on any warning, and print it even with --quiet.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster, e.g. tcp://HOST:8786.")
]
Threads = Annotated[
    int | None,
    Option(
        metavar="N",
        callback=within(1, 256),
        help="How many threads to use. The default is one per core, up to 8.",
    ),
]
TableColumn = Annotated[
    str | None, Option(metavar="HEADING", help="Which of a table file's columns to use.")
]
TableWhere = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="Which rows of a table in long form to use. Repeatable."),
]
TableSheet = Annotated[str | None, Option(metavar="NAME", help="Which sheet of a workbook.")]
TableValues = Annotated[
    str | None, choice("q", "per_mille", "percent", "l", help="What a table's values are.")
]
SelectRows = Annotated[
    str | None, choice("issue", "attained", help="The age that a table's select rows go by.")
]
DecimalMark = Annotated[str | None, choice("point", "comma", help="A table's decimal mark.")]
