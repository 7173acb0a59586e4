"""Where model points go. Each place hands them back as a portfolio, to be valued as written."""

import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Protocol

from valuation.basis.model import PortfolioSettings
from valuation.errors import UsageError
from valuation.files.numbers import DECIMAL_MARKS
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.opening import open_source
from valuation.report.writers.staging import StagedFile
from valuation.studies.compress.options import PROPHET_SUFFIXES
from valuation.studies.compress.writing import text, typed
from valuation.studies.compress.writing.rows import PointRows


class Destination(Protocol):
    name: str | None  # of the file
    notices: Sequence[str]  # once written
    frame: Any  # the points as a DataFrame, for Python

    def check(self, source: Source) -> None:
        """Refuse a portfolio whose rows it cannot take, before the work."""

    def write(self, rows: PointRows, settings: PortfolioSettings, cleanup: ExitStack) -> Source: ...


class PointsFile:
    """With no file, the points are only tried."""

    frame = None

    def __init__(self, file: StagedFile | None) -> None:
        self._file, self.name = file, file.name if file else None
        self.notices: Sequence[str] = ()
        self._suffix = Path(self.name or "").suffix.lower()

    def check(self, source: Source) -> None:
        is_prophet = source.text_form is not None and source.text_form.prophet is not None
        if self._suffix in PROPHET_SUFFIXES and not is_prophet:
            raise UsageError(
                f"--model-points {self.name} would be a Prophet file, and {source.name} is none. "
                "End the name in .csv, .parquet or .xlsx."
            )

    def write(self, rows: PointRows, settings: PortfolioSettings, cleanup: ExitStack) -> Source:
        data = self._encoded(rows, settings)
        if self._file:
            self._file.write(data)
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="valuate-"))
        (copy := Path(folder, "points")).write_bytes(data)
        source = open_source(str(copy), settings, cleanup)
        source.name = self.name or "the model points"
        return source

    def _encoded(self, rows: PointRows, settings: PortfolioSettings) -> bytes:
        form = text.shared_form(rows)
        if self._suffix == ".parquet" or not (self._suffix or form):
            return typed.as_parquet(rows)
        if self._suffix == ".xlsx":
            return typed.as_workbook(rows, settings.sheet)
        if form and (self._suffix != ".tsv" or form.delimiter == "\t"):
            is_doubtful = not settings.date_order and text.has_doubtful_dates(rows, form)
            if is_doubtful and self.name:
                self.notices = [
                    f"{self.name}: dates are written as YYYY-MM-DD, as none of its rows shows "
                    "whether the day comes first. To keep their form, set portfolio.date_order."
                ]
            return text.in_own_form(rows, form, with_iso_dates=is_doubtful)
        return text.as_new_text(rows, self._suffix, DECIMAL_MARKS[settings.decimal or "point"])
