"""Where a report goes: files first, then standard output, notices and the exit code."""

import io
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import typer

from valuation.errors import UsageError, check_choice
from valuation.files.inputs import InputFile
from valuation.output.formats import REPORT_SUFFIXES, encode
from valuation.output.staging import Staging
from valuation.reports.model import Report

from .console import complain
from .options import FORMATS
from .streams import ReaderGoneError

CHECK_FAILED = 4


def check_suffix(name: str, option: str, suffixes: Collection[str]) -> str:
    if (suffix := Path(name).suffix.lower()) not in suffixes:
        raise UsageError(f"{option} {name}: the name must end in {' or '.join(suffixes)}.")
    return suffix


@contextmanager
def staging_files() -> Iterator[Staging]:
    """A file that changes hands is named even under --quiet, as no later run could tell."""
    with Staging() as staging:
        yield staging
    for notice in staging.notices:
        complain("notice", notice)


@dataclass
class Delivery:
    staging: Staging
    quiet: bool
    writes_files: bool
    report: Report | None = None

    def protect(self, files: Iterable[InputFile]) -> None:
        self.staging.protect(file.path for file in files if file.path)


@contextmanager
def delivering(
    shown: str, out: list[str] | None, quiet: bool, strict: bool = False
) -> Iterator[Delivery]:
    """The block sets `report`. Files are opened before it, so a bad path fails before the work."""
    check_choice("--format", shown, FORMATS)
    suffixes = [check_suffix(path, "--out", REPORT_SUFFIXES) for path in out or []]
    with staging_files() as staging:
        files = list(zip(suffixes, map(staging.add, out or []), strict=True))
        yield (delivery := Delivery(staging, quiet, writes_files=bool(files)))
        report = delivery.report
        assert report is not None
        if strict:
            report.fail_on_warnings()
        for suffix, file in files:
            file.write(encode(report, suffix))
    if shown != "table" or not quiet:
        _print(report, shown)
    if not quiet:
        for notice in report.plain_notices:
            complain("notice", notice)
    if strict or not quiet:
        for warning in report.warnings:
            complain("warning", warning)
    for failure in report.failed_checks:
        complain("check failed", failure)
    if report.failed_checks:
        raise typer.Exit(CHECK_FAILED)


def _print(report: Report, shown: str) -> None:
    with standard_output():
        if shown == "table":
            from valuation.output.terminal import print_report

            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(errors="replace")  # cron's locale may lack ε
            print_report(report, sys.stdout)
        else:
            sys.stdout.buffer.write(encode(report, f".{shown}"))


@contextmanager
def standard_output() -> Iterator[None]:
    """A reader that leaves early does not stop the notices or change the exit code."""
    with suppress(ReaderGoneError):
        yield
        sys.stdout.flush()
