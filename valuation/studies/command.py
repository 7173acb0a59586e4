"""How a command and its options are declared, for the command line and Python alike.

Every `options.py` is loaded for --help and the shell's completion, so none may load numpy.
"""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from valuation.errors import check_choice
from valuation.studies import values

if TYPE_CHECKING:
    from valuation.basis.model import Basis
    from valuation.report.model import Report
    from valuation.studies.inputs import Inputs


class Option(NamedTuple):
    metavar: str  # what stands for its value in the help; a switch has none
    help: str
    read: values.Reader[Any] = values.text  # from what was given, and the flag for messages
    default: str | None = None
    flags: Sequence[str] = ()  # if the option's name does not give its flag
    is_repeatable: bool = False  # then it is read as a list, which may be empty
    is_argument: bool = False
    offered: Sequence[str] = ()  # by the shell's completion

    def flags_for(self, name: str) -> Sequence[str]:
        return self.flags or [f"--{name.replace('_', '-')}"]

    def value(self, name: str, given: object) -> Any:
        given = self.default if given is None or given is False else given
        if self.is_repeatable:
            given = values.listed(given)
        return None if given is None else self.read(given, self.flags_for(name)[0])


def option(
    metavar: str,
    help: str,
    read: values.Reader[Any] = values.text,
    default: str | None = None,
    **more: Any,
) -> Any:
    """An Option, as the attribute of a command whose type is that of the value once read."""
    return Option(metavar, help, read, default, **more)


def switch(help: str, *flags: str) -> Any:
    return Option("", help, lambda given, _: bool(given), default="", flags=flags)


def choice(choices: Sequence[str], help: str, default: str | None = None, *flags: str) -> Any:
    def read(given: object, flag: str) -> str:
        check_choice(flag, str(given), choices)
        return str(given)

    return Option("|".join(choices), help, read, default, flags, offered=choices)


def shocks_option(help: str) -> Any:
    return Option("KIND:SIZE", help, values.shocks, flags=["--shock"], is_repeatable=True)


BY = option("COLUMN", "Add subtotals by any column of the portfolio.")
OUT = option(
    "FILE",
    "Write the report as .json, .csv, .xlsx or .html. Repeatable.",
    values.each(values.output(".json", ".csv", ".xlsx", ".html")),
    is_repeatable=True,
)
POLICIES = option(
    "FILE",
    "Write one row per policy, as .csv, .parquet or .xlsx.",
    values.output(".csv", ".parquet", ".xlsx"),
)
QUIET = switch("Hide the tables, progress, notices and warnings.", "--quiet", "-q")


class Command:
    """A command as it was asked for, with every option read and checked before any file is opened.

    The class `TablesShow` is the command `tables show`, and its docstring is the help. It is
    carried out by the function `tables_show` in the `study.py` beside it.
    """

    shown: str = choice(
        ("table", "json", "csv"), "What goes to standard output.", "table", "--format"
    )
    out: Sequence[str] = ()
    quiet = strict = False

    def __init__(self, **given: object) -> None:
        self.notices: list[str] = []
        for name, declared in self.options().items():
            setattr(self, name, value := declared.value(name, written := given.pop(name, None)))
            texts = written if isinstance(written, list) else [written]
            has_empty = any(isinstance(text, str) and not text for text in texts)
            if has_empty and len(values.listed(value or None)) < len(texts):
                self.notices.append(f"{declared.flags_for(name)[0]} is empty, and is left out.")
        assert not given, f"not declared: {', '.join(given)}"
        self.check()

    @classmethod
    def typed(cls, given: Mapping[str, Any]) -> "Command":
        """From the command line."""
        return cls(**given)

    def check(self) -> None:
        """Refuse options that contradict each other."""

    @classmethod
    def words(cls) -> list[str]:
        return [word.lower() for word in re.findall("[A-Z][a-z]*", cls.__name__)]

    @classmethod
    def options(cls) -> dict[str, Option]:
        """The declared options, the command's own before the inherited."""
        names: Iterable[str] = (name for each in cls.__mro__ for name in vars(each))
        return {name: found for name in names if isinstance(found := getattr(cls, name, 0), Option)}

    def report(self, *inputs: "Inputs") -> "Report":
        """A command that values a book needs its inputs."""
        study = import_module(type(self).__module__.removesuffix("options") + "study")
        report: Report = getattr(study, "_".join(self.words()))(self, *inputs)
        report.notices[:0] = self.notices
        return report


class BookCommand(Command):
    """One that reads a portfolio. Python asks with True for what the command line writes to a
    file, and gives the portfolio and the basis in forms of its own."""

    portfolio: list[str] = option(
        "PORTFOLIO",
        "PORTFOLIO is one or more policy files (CSV, gzip, Parquet, Prophet, xlsx, xls, xlsb or "
        "ods), folders of them, or - for standard input. The default is the basis's "
        "portfolio.file, else ./portfolio.csv, else a bundled sample.",
        values.each(values.text),
        is_repeatable=True,
        is_argument=True,
    )
    basis: str | None = option(
        "FILE",
        "The assumptions, as a YAML file. The default is $VALUATE_BASIS, else ./basis.yaml, else a "
        "bundled example.",
    )
    date: datetime.date | None = option(
        "YYYY-MM-DD", "The valuation date. A file with dates needs it.", values.day
    )
    out: Sequence[str] = OUT
    policies: str | bool | None = None
    rejects: str | bool | None = option(
        "FILE",
        "Value the good rows, write the bad ones to this CSV, and exit 4 if there are any.",
        values.output(".csv", ".txt"),
    )
    quiet: bool = QUIET
    strict: bool = switch("Exit 4 on any warning, and print it even with --quiet.")
    scheduler: str | None = option("ADDRESS", "Run on a Dask cluster, e.g. tcp://HOST:8786.")
    threads: int | None = option(
        "N", "How many threads to use. The default is one per core, up to 8.", values.within(1, 256)
    )

    def as_read(self, basis: "Basis") -> "Basis":
        """The basis, with what this command asks of a portfolio's columns."""
        return basis

    @property
    def is_unattended(self) -> bool:
        """Whether its result may go unseen, so that no bundled sample may stand in."""
        return bool(self.quiet or self.out or self.policies)
