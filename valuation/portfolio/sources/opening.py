"""From the names that a user gives to opened sources. Content decides the kind, not the suffix."""

import os
import select
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, nullcontext
from pathlib import Path

from valuation.basis.model import PortfolioSettings
from valuation.errors import WarningNotice, quoted, refusal
from valuation.files.inputs import unreadable
from valuation.files.typed import is_parquet
from valuation.files.workbook import is_workbook
from valuation.portfolio.columns.headers import read_header
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.units import multiple_in_title
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.delimited import DelimitedSource
from valuation.portfolio.sources.partitions import (
    PartitionedSource,
    partitions_of,
    without_partitions,
)
from valuation.portfolio.sources.typed_blocks import note_long_ids
from valuation.portfolio.sources.zones import in_time_zone

STANDARD_INPUT = "-"
SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".gz", ".rpt", ".pro"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".pq"),
)
# Columns in which an empty cell has a meaning, so that no fault would show a lost value.
_MAY_BE_EMPTY = ("policy_id", "premium", "premium_term", "product", "frequency")


def expand(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The files, with a folder's in the order of their names; and notices."""
    files: list[str] = []
    notices = []
    for name in names:
        if name == STANDARD_INPUT or not os.path.isdir(name):  # noqa: PTH112 - never raises
            files.append(name)
            continue
        try:
            inside = list(_contents(Path(name)))
        except OSError as error:
            raise unreadable(name, error) from None
        wanted = [p for p in inside if p.suffix.lower() in SUFFIXES and not p.is_dir()]
        if not wanted:
            raise refusal(name, "the folder holds no portfolio", f"Use {', '.join(SUFFIXES)} files")
        if others := [path.name for path in inside if path not in wanted]:
            notices.append(f"{name}: not read, as no portfolio files: {', '.join(others)}.")
        files += map(str, wanted)
    seen: set[str] = set()
    for name in files:
        if (real := os.path.realpath(name)) in seen:
            raise refusal(name, "the file is given twice", "Name each file once")
        seen.add(real)
    return files, notices


def _contents(folder: Path) -> Iterator[Path]:
    """With what is in partitions like product=term. Hidden files, Spark's markers and Excel's
    locks are not data."""
    for path in sorted(folder.iterdir()):
        if "=" in path.name and path.is_dir():
            yield from _contents(path)
        elif path.name[0] not in "._~":
            yield path


def open_source(name: str, settings: PortfolioSettings, cleanup: ExitStack) -> Source:
    if partitions := partitions_of(name, settings):
        file = _open_file(name, without_partitions(settings, partitions), cleanup)
        return prepared(PartitionedSource(file, partitions, settings), settings)
    return prepared(_open_file(name, settings, cleanup), settings)


def prepared(source: Source, settings: PortfolioSettings) -> Source:
    """The source, with what depends on the meaning of its columns."""
    layout = read_header(source.name, source.header, source.header_line, settings)
    for name in _MAY_BE_EMPTY:
        if layout.columns.get(name) in getattr(source, "nested", ()):
            problem, mend = "it holds lists or records", "Export it with one plain value a row"
            raise refusal(source.name, problem, mend, column=layout.heading(name))
    _warn_of_units_in_titles(source, layout, settings)
    note_long_ids(source, layout)
    return in_time_zone(source, layout, settings.time_zone)


def _warn_of_units_in_titles(source: Source, layout: Layout, settings: PortfolioSettings) -> None:
    """A title does not say which columns it means, so nothing is converted."""
    if "sum_insured" in settings.units or "sum_insured" in layout.conversions:
        return
    for title in filter(None, source.titles):
        if multiple := multiple_in_title(title):
            source.notices.append(
                WarningNotice(
                    f"the title {quoted(title)} speaks of {multiple}, but amounts are read as "
                    f"they stand; set sum_insured and premium under portfolio.units to {multiple} "
                    "or units"
                )
            )
            return


def _open_file(name: str, settings: PortfolioSettings, cleanup: ExitStack) -> Source:
    try:
        path = Path(name)
        if name == STANDARD_INPUT or not path.is_file():
            path = _copy_of_stream(name, cleanup)
        name = "<stdin>" if name == STANDARD_INPUT else name
        with path.open("rb") as file:
            start = file.read(8)
        if is_parquet(start):
            from valuation.portfolio.sources.parquet import ParquetSource

            return ParquetSource(name, path)
        if is_workbook(start):
            from valuation.portfolio.sources.workbook import WorkbookSource

            return WorkbookSource(name, path, settings)
        return DelimitedSource(name, path, settings)
    except OSError as error:
        raise unreadable(name, error) from None


def _copy_of_stream(name: str, cleanup: ExitStack) -> Path:
    """A pipe can be read only once, and a portfolio may need a second look."""
    copy = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="valuate-"))) / "input"
    is_piped = name == STANDARD_INPUT
    if is_piped and sys.stdin is None:
        raise refusal("<stdin>", "standard input is closed", "Pipe a portfolio in, or name a file")
    with (
        nullcontext(sys.stdin.buffer) if is_piped else Path(name).open("rb") as stream,
        copy.open("wb") as file,
    ):
        # A pipe that does not block gives None while it is empty, which is not its end.
        while (chunk := stream.read(1 << 20)) != b"":
            if chunk is None:
                select.select([stream], [], [])
            else:
                file.write(chunk)
    return copy
