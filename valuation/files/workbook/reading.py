"""A workbook's values from calamine, put together with the survey of its format."""

import io
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

from valuation.errors import InputError, one_of, quoted, refusal
from valuation.files import limits
from valuation.files.workbook import OLD_SIGNATURE
from valuation.files.workbook.ods import survey_ods
from valuation.files.workbook.survey import Area, SheetSurvey, Survey
from valuation.files.workbook.xls import ProtectedError, survey_xls
from valuation.files.workbook.xlsb import survey_xlsb
from valuation.files.workbook.xlsx import survey_xlsx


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


@dataclass
class Workbook:
    format: str
    day_shift: int
    sheets: dict[str, Worksheet]


def read_workbook(data: bytes, name: str, wanted: str | None, cells: int) -> Workbook:
    """The wanted sheet, or all of them. An error, or a formula that was never calculated, comes
    as a text that starts with #, to be named as a fault if its column is used."""
    try:
        survey, book = _opened(data, name, wanted, cells)
        if wanted is not None and wanted not in book.sheet_names:
            raise refusal(name, f"it has no sheet {quoted(wanted)}", one_of(book.sheet_names))
        sheets = {
            sheet.name: _worksheet(
                book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False),
                survey.sheets.get(sheet.name, SheetSurvey()),
                is_hidden=sheet.visible != SheetVisibleEnum.Visible,
            )
            for sheet in book.sheets_metadata
            if wanted in (None, sheet.name)
        }
        return Workbook(survey.format, survey.day_shift, sheets)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except (ProtectedError, PasswordError):
        mend = "Save it without its password, or as CSV"
        raise refusal(name, "it is a protected workbook", mend) from None
    except BaseException as error:  # a panic in calamine is not an Exception
        problem = f"it is not a readable workbook ({quoted(error)})"
        if data.startswith(OLD_SIGNATURE):
            problem += ", but a damaged or a protected one"
        raise refusal(name, problem, "Save it again as a plain .xlsx") from None


def _opened(
    data: bytes, name: str, wanted: str | None, cells: int
) -> tuple[Survey, CalamineWorkbook]:
    """Calamine gets a workbook only when it is known to be within the limits."""
    if data.startswith(OLD_SIGNATURE):
        survey, sheets = survey_xls(data)
        for number, sheet in enumerate(sheets, 1):
            _check_span(sheet, name, f"number {number}", limits.WORKBOOK_CELLS)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        survey.sheets = dict(zip(book.sheet_names, sheets, strict=True))
        return survey, book
    survey = _survey_archive(data, name, wanted)
    for title, sheet in survey.sheets.items():
        _check_span(sheet, name, title, cells if wanted in (None, title) else limits.WORKBOOK_CELLS)
    return survey, CalamineWorkbook.from_filelike(io.BytesIO(survey.data))


def _survey_archive(data: bytes, name: str, wanted: str | None) -> Survey:
    with ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            problem = f"it unpacks to more than the limit of {limits.WORKBOOK_BYTES >> 20} MB"
            raise refusal(name, problem, "Save it as CSV")
        members = archive.namelist()
        if "META-INF/manifest.xml" in members and "xl/workbook.xml" not in members:
            if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise ProtectedError
            return survey_ods(archive, data)
        if "xl/workbook.bin" in members:
            return survey_xlsb(archive, data)
        return survey_xlsx(archive, data, wanted)


def _check_span(sheet: SheetSurvey, name: str, title: str, cells: int) -> None:
    if sheet.kept is None:
        sheet.extent.check(name, title, min(cells, sheet.extent.fair_span))
    elif len(sheet.kept[0]) * len(sheet.kept[1]) > cells:
        sheet.extent.check(name, title, cells)


def _worksheet(rows: list[list[Any]], survey: SheetSurvey, is_hidden: bool) -> Worksheet:
    lines, columns = survey.kept or (
        range(1, max(len(rows), survey.extent.height) + 1),
        range(max(len(rows[0]) if rows else 0, survey.extent.width)),
    )
    # Calamine leaves out the last rows and columns if it takes their cells for empty.
    rows += [[] for _ in lines[len(rows) :]]
    for row in rows:
        row.extend([""] * (len(columns) - len(row)))
    sheet = Worksheet(rows, lines, columns, survey, is_hidden)
    for area, text in survey.faults:
        indices, places = sheet.within(area)
        for index in indices:
            rows[index][places.start : places.stop] = [text] * len(places)
    return sheet
