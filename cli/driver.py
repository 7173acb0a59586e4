"""From a command's declaration to Typer, and from its report to files, streams and an exit code."""

import inspect
import io
import re
import sys
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from valuation.errors import quoted
from valuation.studies.command import BookCommand, Command, Option

from .console import complain, progress_bar, staging_files
from .streams import standard_output

if TYPE_CHECKING:
    from valuation.report.model import Report

CHECK_FAILED = 4


class LastOneHolds(TyperCommand):
    """Typer keeps the last value of an option that takes one, and drops the others in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, as_given = self.make_parser(ctx).parse_args(list(args))
        ctx.obj = [
            f"{option.opts[0]} is given {times} times, and the last one holds: "
            f"{quoted(values[option.name or ''])}."
            for option, times in Counter(as_given).items()
            if times > 1 and not option.multiple and not getattr(option, "is_flag", False)
        ]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> None:
        """A command with a report takes the notices into it. For the others they are printed."""
        super().invoke(ctx)
        for notice in ctx.obj:
            complain("notice", notice)


def for_typer(command: type[Command]) -> Callable[..., None]:
    """Typer takes each value as text, and the command reads it as it would from Python."""

    def call(context: typer.Context, **given: Any) -> None:
        asked = command.typed(given)
        asked.notices += context.obj
        context.obj.clear()
        carry_out(asked)

    options = command.options()
    parameters = [inspect.signature(call).parameters["context"]]
    parameters += [_parameter(name, option) for name, option in options.items()]
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    # Typer's own list of arguments shows Python's types, so they are described in the text.
    arguments = "".join(f"{option.help}\n\n" for option in options.values() if option.is_argument)
    about, *examples = re.split("(?m)^(?=Examples?:)", inspect.getdoc(command) or "")
    call.__doc__ = "\b\n".join([about + arguments, *examples])
    return call


def _parameter(name: str, option: Option) -> inspect.Parameter:
    def complete(incomplete: str) -> list[str]:
        return [choice for choice in option.offered if choice.startswith(incomplete)]

    if option.is_argument:
        shown = typer.Argument(metavar=option.metavar, hidden=True)
    else:
        shown = typer.Option(
            *option.flags_for(name),
            metavar=option.metavar or None,
            help=option.help,
            autocompletion=complete if option.offered else None,  # or else file names
        )
    kind: Any = list[str] | None if option.is_repeatable else str | None
    kind, default = (kind, option.default) if option.metavar else (bool, False)
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=default, annotation=Annotated[kind, shown])


def carry_out(asked: Command) -> None:
    """The files are opened first, so that a bad path fails before the work."""
    with staging_files() as staging:
        files = list(map(staging.add, asked.out))
        if isinstance(asked, BookCommand):
            from .lookup import find_inputs

            inputs = find_inputs(asked, staging)
            with progress_bar(asked.quiet) as inputs.progress:
                report = asked.report(inputs)
        else:
            report = asked.report()
        staging.protect(file.path for file in report.files)
        if asked.strict:
            report.fail_on_warnings()
        for file in files:
            file.write(_encoded(report, file.name.rpartition(".")[2].lower()))
    if asked.shown != "table" or not asked.quiet:
        _print(report, asked.shown)
    if not asked.quiet:
        for notice in report.plain_notices:
            complain("notice", notice)
    if asked.strict or not asked.quiet:
        for warning in report.warnings:
            complain("warning", warning)
    for failure in report.failed_checks:
        complain("check failed", failure)
    if report.failed_checks:
        raise typer.Exit(CHECK_FAILED)


def _encoded(report: "Report", form: str) -> bytes:
    """The heavy libraries load only for the format that is asked for."""
    if form == "xlsx":
        from valuation.report.writers.workbook import as_xlsx

        return as_xlsx(report)
    if form == "html":
        from valuation.report.writers.page import as_html

        return as_html(report)
    from valuation.report.writers.plain import as_csv, as_json

    return as_json(report) if form == "json" else as_csv(report)


def _print(report: "Report", shown: str) -> None:
    with standard_output():
        if shown == "table":
            from valuation.report.writers.terminal import print_report

            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(errors="replace")  # cron's locale may lack ε
            print_report(report, sys.stdout)
        else:
            sys.stdout.buffer.write(_encoded(report, shown))
