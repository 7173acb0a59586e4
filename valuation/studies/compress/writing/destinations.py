"""Where model points go. Each place hands them back as a portfolio, to be valued as written."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from valuation.basis.model import PortfolioSettings
from valuation.errors import UsageError, quoted
from valuation.files.numbers import DECIMAL_MARKS
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.opening import open_source, temporary_copy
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
        if self._suffix == ".xlsx" and settings.sheet:
            settings = replace(settings, sheet=self._allowed_sheet(settings.sheet))
        data, name = self._encoded(rows, settings), self.name or "the model points"
        if self._file:
            self._file.write(data)
            self._file.flush()  # a full disk is to be reported of this file, not of its copy
        source = open_source(str(temporary_copy(name, [data], cleanup)), settings, cleanup)
        source.name = name
        return source

    def _allowed_sheet(self, wanted: str) -> str:
        if (allowed := typed.sheet_title(wanted)) != wanted:
            self.notices = [
                f"{self.name}: its sheet is named {quoted(allowed)}, as xlsx does not allow "
                f"{quoted(wanted)}. To read it, set portfolio.sheet to the new name."
            ]
        return allowed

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
            return text.in_own_form(rows, form, is_doubtful, self._suffix not in PROPHET_SUFFIXES)
        return text.as_new_text(rows, self._suffix, DECIMAL_MARKS[settings.decimal or "point"])
