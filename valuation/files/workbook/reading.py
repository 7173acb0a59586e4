"""A workbook's values, put together with the survey of its format."""

import io
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from zipfile import ZipFile

from python_calamine import PasswordError

from valuation.errors import InputError, one_of, quoted, refusal
from valuation.files import limits
from valuation.files.workbook import OLD_SIGNATURE, Percent
from valuation.files.workbook.ods import OdsReader
from valuation.files.workbook.survey import Area, Grid, ProtectedError, Reader, SheetSurvey
from valuation.files.workbook.xls import XlsReader
from valuation.files.workbook.xlsb import XlsbReader
from valuation.files.workbook.xlsx import XlsxReader


@dataclass
class Worksheet:
    """Rows of one width. A sheet with far-off cells comes without its empty rows and columns,
    so `lines` and `columns` say where each stands."""

    rows: list[list[Any]]
    lines: Sequence[int]
    columns: Sequence[int]
    survey: SheetSurvey
    is_hidden: bool

    def within(self, area: Area) -> tuple[range, range]:
        """The indices of the area's rows, and its places in a row."""
        return (
            range(bisect_left(self.lines, area.top), bisect_right(self.lines, area.bottom)),
            range(bisect_left(self.columns, area.left), bisect_right(self.columns, area.right)),
        )

    def shown_in(self, area: Area) -> Any:
        """The value of merged cells, which the first of them holds."""
        rows, places = self.within(Area.of_cell(area.top, area.left))
        return self.rows[rows[0]][places[0]] if rows and places else ""

    def as_grid(self) -> list[list[Any]]:
        """With the empty rows and columns. A cell that is merged down beside rates holds for each
        of them, while a merged heading stays single."""
        for area in self.survey.merged:
            rows, places = self.within(area)
            if (value := self.shown_in(area)) != "":
                for row in (self.rows[index] for index in rows[1:]):
                    if any(isinstance(cell, float) and cell % 1 for cell in row):
                        row[places[0]] = value
        if self.survey.kept is None:
            return self.rows
        extent = self.survey.extent
        grid: list[list[Any]] = [[""] * extent.width for _ in range(extent.height)]
        for line, row in zip(self.lines, self.rows, strict=True):
            for column, cell in zip(self.columns, row, strict=True):
                grid[line - 1][column] = cell
        return grid


class Workbook:
    """Its `titles` are the wanted sheet, or all of them. No sheet is built until it is read."""

    def __init__(self, data: bytes, name: str, wanted: str | None) -> None:
        self._name, self._size, self._is_old = name, len(data), data.startswith(OLD_SIGNATURE)
        with self._refusing_damage():
            self._reader = XlsReader(data) if self._is_old else self._archive_reader(data)
        self.format, self.day_shift = self._reader.format, self._reader.day_shift
        self.tabs = self._reader.tabs
        if wanted is not None and wanted not in self.tabs:
            raise refusal(name, f"it has no sheet {quoted(wanted)}", one_of(self.tabs))
        self.titles = list(self.tabs) if wanted is None else [wanted]

    def read(
        self, titles: Collection[str], top: int | None = None, grid_cells: int | None = None
    ) -> dict[str, Worksheet]:
        """These sheets, or their `top` rows. Sheets that are to become grids may span `grid_cells`
        each. An error, or a formula that was never calculated, comes as a text, to be named as a
        fault if its column is used."""
        with self._refusing_damage():
            surveys = self._reader.survey(titles, top)
            cells = {title: survey.cells for title, survey in surveys.items()}
            if grid_cells:
                cells = {title: s.extent.height * s.extent.width for title, s in surveys.items()}
                for title in cells:
                    self._check_span({title: cells[title]}, surveys, grid_cells)
            self._check_span(cells, surveys, limits.WORKBOOK_CELLS.of(self._size))
            return {
                title: _worksheet(rows, surveys[title], self.tabs[title].is_hidden)
                for title, rows in self._reader.rows(surveys).items()
            }

    def _check_span(
        self, cells: dict[str, int], surveys: dict[str, SheetSurvey], most: int
    ) -> None:
        if sum(cells.values()) > most:
            largest = max(cells, key=cells.__getitem__)
            problem = (
                f"sheet {quoted(largest)} reaches to {surveys[largest].extent.ends}, and so "
                f"{'the workbook ' * (cells[largest] <= most)}spans more than the limit of "
                f"{most:,} cells"
            )
            mend = "Delete stray cells far from the data, or use CSV"
            if len(surveys) > 1:
                mend += ", or name the sheet to read with the key sheet"
            raise refusal(self._name, problem, mend)

    def _archive_reader(self, data: bytes) -> Reader:
        archive, most = ZipFile(io.BytesIO(data)), limits.WORKBOOK_BYTES.of(self._size)
        if sum(member.file_size for member in archive.infolist()) > most:
            problem = f"it unpacks to more than the limit of {most >> 20} MB"
            raise refusal(self._name, problem, "Save it as CSV")
        members = archive.namelist()
        if "META-INF/manifest.xml" in members and "xl/workbook.xml" not in members:
            return OdsReader(archive)
        return (XlsbReader if "xl/workbook.bin" in members else XlsxReader)(archive, data)

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except (ProtectedError, PasswordError):
            mend = "Save it without its password, or as CSV"
            raise refusal(self._name, "it is a protected workbook", mend) from None
        except MemoryError:
            raise refusal(self._name, "it does not fit in memory", "Save it as CSV") from None
        except BaseException as error:  # a panic in calamine is not an Exception
            problem = f"it is not a readable workbook ({quoted(error)})"
            if self._is_old:
                problem += ", but a damaged or a protected one"
            raise refusal(self._name, problem, "Save it again as a plain .xlsx") from None


def _worksheet(rows: Grid, survey: SheetSurvey, is_hidden: bool) -> Worksheet:
    lines, columns = survey.kept or (
        range(1, max(len(rows), survey.extent.height) + 1),
        range(max(len(rows[0]) if rows else 0, survey.extent.width)),
    )
    # Calamine leaves out the last rows and columns if it takes their cells for empty.
    rows += [[] for _ in lines[len(rows) :]]
    for row in rows:
        row.extend([""] * (len(columns) - len(row)))
    if survey.sharing or survey.percents:
        row_at = dict(zip(lines, rows, strict=True))
        place_of = {column: place for place, column in enumerate(columns)}
        for (line, column), *others in survey.sharing.values():
            text = row_at[line][place_of[column]]
            for line, column in others:
                row_at[line][place_of[column]] = text
        for line, column in survey.percents:
            row, place = row_at[line], place_of[column]
            if type(row[place]) in (float, int):
                row[place] = Percent(row[place])
    sheet = Worksheet(rows, lines, columns, survey, is_hidden)
    for area, text in survey.faults:
        indices, places = sheet.within(area)
        for index in indices:
            rows[index][places.start : places.stop] = [text] * len(places)
    return sheet
