"""From the name of a file to an opened source. Content decides the kind, not the suffix."""

import select
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, nullcontext
from pathlib import Path

from valuation.basis.model import PortfolioSettings
from valuation.errors import OutputError, WarningNotice, quoted, refusal
from valuation.files.inputs import unreadable
from valuation.files.typed import is_parquet
from valuation.files.workbook import is_workbook
from valuation.portfolio.columns.headers import read_header
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.units import multiple_in_title
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.delimited import DelimitedSource
from valuation.portfolio.sources.folders import STANDARD_INPUT, refuse_logged_table
from valuation.portfolio.sources.partitions import (
    PartitionedSource,
    partitions_of,
    without_partitions,
)
from valuation.portfolio.sources.typed_blocks import note_long_ids
from valuation.portfolio.sources.zones import in_time_zone

# Columns in which an empty cell has a meaning, so that no fault would show a lost value.
_MAY_BE_EMPTY = ("policy_id", "premium", "premium_term", "product", "frequency")


def open_source(name: str, settings: PortfolioSettings, cleanup: ExitStack) -> Source:
    if partitions := partitions_of(name, settings):
        file = _open_file(name, without_partitions(settings, partitions), cleanup)
        return prepared(PartitionedSource(file, partitions, settings), settings)
    return prepared(_open_file(name, settings, cleanup), settings)


def prepared(source: Source, settings: PortfolioSettings) -> Source:
    """The source, with what depends on the meaning of its columns."""
    layout = read_header(source.name, source.header, source.header_line, settings)
    for name in _MAY_BE_EMPTY:
        if set(layout.places_of(name)).intersection(getattr(source, "nested", ())):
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
            if name != STANDARD_INPUT:
                path.stat()  # a missing file is no fault of the temporary folder
            # A pipe can be read only once, and a portfolio may need a second look.
            chunks, name = _chunks(name), "<stdin>" if name == STANDARD_INPUT else name
            path = temporary_copy(name, chunks, cleanup)
        with path.open("rb") as file:
            start = file.read(8)
        if is_parquet(start):
            from valuation.portfolio.sources.parquet import ParquetSource

            if path == Path(name):
                refuse_logged_table(name)
            return ParquetSource(name, path, cleanup)
        if is_workbook(start):
            from valuation.portfolio.sources.workbook import WorkbookSource

            return WorkbookSource(name, path, settings)
        return DelimitedSource(name, path, settings)
    except OSError as error:
        raise unreadable(name, error) from None


def temporary_copy(name: str, chunks: Iterable[bytes], cleanup: ExitStack) -> Path:
    try:
        folder = tempfile.TemporaryDirectory(prefix="valuate-", ignore_cleanup_errors=True)
        copy = Path(cleanup.enter_context(folder), "copy")
        with copy.open("wb") as file:
            file.writelines(chunks)
    except OSError as error:
        folder_name = f"the temporary folder {tempfile.tempdir or ''}".strip()
        raise OutputError(
            f"{name}: its working copy cannot be written to {folder_name} "
            f"({error.strerror or error}). Make room there, or set TMPDIR to another folder."
        ) from None
    return copy


def _chunks(name: str) -> Iterator[bytes]:
    is_piped = name == STANDARD_INPUT
    if is_piped and sys.stdin is None:
        raise refusal("<stdin>", "standard input is closed", "Pipe a portfolio in, or name a file")
    try:
        with nullcontext(sys.stdin.buffer) if is_piped else Path(name).open("rb") as stream:
            # A pipe that does not block gives None while it is empty, which is not its end.
            while (chunk := stream.read(1 << 20)) != b"":
                if chunk is None:
                    select.select([stream], [], [])
                else:
                    yield chunk
    except OSError as error:
        raise unreadable(name, error) from None
