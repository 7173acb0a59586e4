"""The `valuate` program: its commands, and how errors become exit codes.

The commands import their work only when they run, so that --help answers at once.
"""

import gc
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from valuation import studies
from valuation.errors import InputError, OutputError, UsageError
from valuation.studies.command import Command
from valuation.version import VERSION

from .console import complain
from .driver import LastOneHolds, for_typer
from .starters import init, sample
from .streams import ReaderGoneError, guard_streams
from .tuning import tune_process

WRONG_USAGE, BAD_INPUT, UNWRITABLE = 2, 3, 5
_JOBS = {
    "Start": ("init", "sample", "tables"),
    "Close the year": ("run", "explain", "movement", "experience"),
    "Look ahead": ("sensitivity", "project", "solvency", "compress"),
    "The papers' methods": ("compare", "widows"),
}


class _ByJob(TyperGroup):
    """The help lists the commands under their jobs, each with the first line of its own help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        left, width = dict(self.commands), max(map(len, self.commands))
        for job, names in (*_JOBS.items(), ("More", left)):
            if commands := {name: left.pop(name) for name in list(names)}:
                lines = [(n.ljust(width), c.get_short_help_str(200)) for n, c in commands.items()]
                with formatter.section(job):
                    formatter.write_dl(lines)


app = typer.Typer(
    name="valuate",
    cls=_ByJob,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)


def declared_commands() -> Iterator[type[Command]]:
    """The classes in every study's options.py, but for those that only others build on."""
    files = (file for place in studies.__path__ for file in Path(place).glob("*/options.py"))
    for folder in sorted({file.parent.name for file in files}):
        module = import_module(f"valuation.studies.{folder}.options")
        for name, found in vars(module).items():
            is_own = isinstance(found, type) and found.__module__ == module.__name__
            if is_own and issubclass(found, Command) and not name.endswith("Command"):
                yield found


def _add_commands() -> None:
    """A command of two words, like `tables show`, is described by its module's docstring."""
    groups = {"": app}
    for command in declared_commands():
        group, _, name = " ".join(command.words()).rpartition(" ")
        if group not in groups:
            about = sys.modules[command.__module__].__doc__
            groups[group] = typer.Typer(help=about, no_args_is_help=True, rich_markup_mode=None)
            app.add_typer(groups[group], name=group)
        groups[group].command(name, cls=LastOneHolds)(for_typer(command))
    app.command(cls=LastOneHolds)(init)
    app.command(cls=LastOneHolds)(sample)


_add_commands()


def _show_version(asked: bool) -> None:
    if asked:
        print(f"valuate {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Value a book of life insurance policies, close its year and look ahead.

    The commands read a basis (the assumptions, in YAML) and a portfolio (a file of policies).

    \b
    Examples:
      valuate init
      valuate run portfolio.csv
      valuate init my-book --from extract.csv
      valuate compare --group t

    \b
    Exit codes: 0 done, 1 a bug, 2 wrong usage, 3 bad input,
    4 results written but a check failed, 5 an output could not be written.
    """


def execute(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit code."""
    try:
        code = _dispatch(arguments)
        sys.stdout.flush()
    except ReaderGoneError:
        return 0
    except (UsageError, InputError, OutputError) as error:
        for line in error.lines() if isinstance(error, InputError) else [str(error)]:
            complain("error", line)
        kinds = {UsageError: WRONG_USAGE, InputError: BAD_INPUT, OutputError: UNWRITABLE}
        return kinds[type(error)]
    return code


def _dispatch(arguments: Sequence[str]) -> int:
    is_completion = bool({"--install-completion", "--show-completion"} & set(arguments))
    try:
        app(list(arguments), prog_name="valuate")
    except SystemExit as done:
        if is_completion and done.code == 1:  # Typer's code for a shell that it does not know
            return WRONG_USAGE
        return int(done.code or 0)
    except OSError as error:
        if not is_completion:
            raise
        raise OutputError(f"{error.filename}: it cannot be written ({error.strerror}).") from None
    return 0


def main() -> None:
    guard_streams()
    os.environ["MATPLOTLIBRC"] = os.devnull  # the charts use none of the user's settings
    tune_process()
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    code = execute(sys.argv[1:])
    gc.freeze()  # spares the exit a walk through every module
    sys.exit(code)
