"""A workbook: the one sheet that holds policies, and its rows."""

import hashlib
import re
import sys
from bisect import bisect_right
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from valuation.arrays import Ints
from valuation.basis.model import PortfolioSettings
from valuation.columns import COLUMNS, DATE_COLUMNS, SHARES, Kind
from valuation.errors import InputError, WarningNotice, counted, first_few, one_of, quoted, refusal
from valuation.files import arrow, limits
from valuation.files.dates import LAST_SERIAL, LAST_YEAR
from valuation.files.workbook import MERGED, UNCALCULATED, Percent, as_typed, cell_text, text_size
from valuation.files.workbook.reading import Workbook, Worksheet
from valuation.files.workbook.survey import cell_name
from valuation.portfolio.columns.headers import find_header, read_header
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.units import header_with_units
from valuation.portfolio.sources.typed_blocks import (
    MemorySource,
    column_from_values,
    long_ids_notice,
)

RowsByLine = dict[int, list[Any]]
_SERIAL = re.compile(r"([0-9]{4,6})(?:[.,][0-9]+)?")
_LONG_ID = 10**15  # a spreadsheet keeps 15 digits


class _Heading(NamedTuple):
    layout: Layout
    units_line: int | None


class WorkbookSource(MemorySource):
    def __init__(self, name: str, path: Path, settings: PortfolioSettings) -> None:
        super().__init__(name, path)
        data = path.read_bytes()
        self.sha256 = hashlib.sha256(data).hexdigest()
        book = Workbook(data, name, settings.sheet)
        # Among several sheets, the top rows show which one to build.
        top = limits.TITLE_ROWS + 1 if len(book.titles) > 1 else None
        sheets = book.read(book.titles, top)
        title = self._choose_sheet(book, sheets, settings)
        sheet = book.read([title])[title] if top else sheets[title]
        layout, units_line = _heading(sheet, name, settings)
        self.header_line, self.header = layout.header_line, layout.header
        above = sheet.rows[: bisect_right(sheet.lines, self.header_line - 1)]
        self.titles = [cell for row in above for cell in row if isinstance(cell, str) and cell]
        if units_line:
            self.notices.append(f"line {units_line} is read as the units of the columns")
        self._limit_text(sheet, layout, limits.WORKBOOK_TEXT.of(len(data)))
        filled = _filled_rows(sheet, layout, after=units_line or self.header_line)
        self._spread_merged_cells(filled, sheet, layout)
        self._settle_hidden_rows(filled, sheet, settings.hidden_rows)
        self._settle_stray_cells(filled, sheet)
        self._lines, self._rows = np.array(list(filled)), list(filled.values())
        self._settle_percent_cells(layout)
        if book.day_shift:
            self._shift_serial_numbers(layout, book.day_shift)
        for at in layout.places_of("policy_id"):
            if any(isinstance(row[at], float | int) and row[at] >= _LONG_ID for row in self._rows):
                self.notices.append(long_ids_notice(layout, at))
        self._last_cells = [str(cell) for row in self._rows[-1:] for cell in row]
        self.read_as = {"format": book.format, "sheet": title}
        if others := [other for other in sheets if other != title and sheets[other].rows]:
            self.read_as["sheets_ignored"] = others

    def _column(self, place: int) -> arrow.Array:
        return column_from_values([row[place] for row in self._rows])

    def typed_cells(self, lines: Ints) -> dict[int, list[Any]]:
        rows = [self._rows[index] for index in np.searchsorted(self._lines, lines)]
        columns = [
            [None if cell == "" else cell for cell in cells] for cells in zip(*rows, strict=True)
        ]
        return {
            place: cells
            for place, cells in enumerate(columns[: len(self.header)])
            if self.header[place] or any(cells)
        }

    def _choose_sheet(
        self, book: Workbook, sheets: dict[str, Worksheet], settings: PortfolioSettings
    ) -> str:
        headings: dict[str, _Heading] = {}
        refusals: dict[str, InputError] = {}
        for title, sheet in sheets.items():
            try:
                headings[title] = _heading(sheet, self.name, settings)
            except InputError as error:
                refusals[title] = error
        if not headings:
            if not refusals:
                raise refusal(self.name, "it has no sheets", "Check the file")
            likeliest = max(refusals, key=lambda t: (not sheets[t].is_hidden, book.tabs[t].size))
            raise refusals[likeliest]
        headings = {t: each for t, each in headings.items() if not each.layout.lacks} or headings
        hidden = [quoted(title) for title in headings if sheets[title].is_hidden]
        if len(headings) > 1:
            problem = "several sheets hold policies"
            if hidden:
                problem += f" (hidden: {', '.join(hidden)})"
            mend = f"Set portfolio.sheet in the basis. {one_of(headings)}"
            raise refusal(self.name, problem, mend)
        if hidden and settings.sheet is None:
            self.notices.append(
                WarningNotice(
                    f"the policies are read from the hidden sheet {hidden[0]}, as no visible "
                    "sheet has a header of policies. Set portfolio.sheet to the one that you mean"
                )
            )
        return headings.popitem()[0]

    def _limit_text(self, sheet: Worksheet, layout: Layout, most: int) -> None:
        """A long note beside every policy takes no room in the file, but would in a column."""
        if text_size(sheet.rows) <= most:
            return
        used, kept = layout.names, limits.WORKBOOK_NOTE
        cut = set()
        for row in sheet.rows:
            for place, cell in enumerate(row):
                if isinstance(cell, str) and len(cell) > kept and place not in used:
                    row[place] = sys.intern(cell[:kept])
                    cut.add(place)
        if text_size(sheet.rows) > most:
            problem = f"its cells hold more than the limit of {most:,} characters"
            raise refusal(self.name, problem, "Delete the long texts, or save it as CSV")
        letters = [cell_name(1, sheet.columns[place])[:-1] for place in sorted(cut)]
        self.notices.append(
            f"only the first {kept} characters of each cell are read in column "
            f"{first_few(letters, 5)}, which the valuation does not use"
        )

    def _settle_percent_cells(self, layout: Layout) -> None:
        """They hold their fraction, whatever the column's unit. A rate says so by its sign, and
        an amount that is a share of the sum insured is put in the unit of its column."""
        names = {place: name for name, place in layout.columns.items() if name in COLUMNS}
        in_unit = cache(lambda cell, place: _in_unit(cell, names.get(place), layout))
        for row in self._rows:
            if Percent not in map(type, row):
                continue
            for place, cell in enumerate(row):
                if type(cell) is Percent:
                    row[place] = in_unit(cell, place)

    def _spread_merged_cells(self, filled: RowsByLine, sheet: Worksheet, layout: Layout) -> None:
        """A cell that is merged down holds for each of its rows. An amount might be meant for
        each or for all together, so it becomes a fault, as does a number across columns."""
        names = {place: name for place, name in layout.names.items() if name in COLUMNS}
        spread = []
        for area in sheet.survey.merged:
            if area.top <= self.header_line or (value := sheet.shown_in(area)) == "":
                continue
            indices, places = sheet.within(area)
            rows = [filled[line] for index in indices if (line := sheet.lines[index]) in filled]
            unclear = f"{MERGED}{area}"
            for place in names.keys() & places:
                if place == places[0] and COLUMNS[names[place]].kind is not Kind.NUMBER:
                    for row in rows[1:]:
                        row[place] = value if row[place] in ("", value) else unclear
                    if rows[1:]:
                        spread.append(str(area))
                elif place == places[0]:
                    for row in rows[1:]:
                        row[place] = unclear
                elif not isinstance(value, str):  # a text across columns is a label
                    for row in rows:
                        row[place] = unclear
        if spread:
            self.notices.append(f"merged cells hold for each of their rows: {first_few(spread, 5)}")

    def _settle_hidden_rows(self, filled: RowsByLine, sheet: Worksheet, choice: str | None) -> None:
        hidden = [
            line
            for lines in sheet.survey.hidden
            for line in range(lines.start, min(lines.stop, sheet.survey.extent.height + 1))
            if line in filled
        ]
        if not hidden:
            return
        rows = counted(len(hidden), "hidden or filtered row", "hidden or filtered rows")
        which = f"{rows} (line {first_few(list(map(str, hidden)), 5)})"
        if choice == "skip":
            for line in hidden:
                del filled[line]
            self.notices.append(f"skipped {which}")
        elif choice == "include":
            self.notices.append(f"included {which}")
        else:
            mend = "Set portfolio.hidden_rows to include or skip"
            self.notices.append(WarningNotice(f"included {which}. {mend}"))

    def _settle_stray_cells(self, filled: RowsByLine, sheet: Worksheet) -> None:
        """A cell alone in its row would be reported as a policy whose cells are empty."""
        previous, width, beside = self.header_line, len(_texts(self.header)), {}
        for line, row in filled.items():
            is_far, previous = line - previous > limits.WORKBOOK_GAP, line
            if not is_far and any(row[:width]):
                continue
            places = [place for place, cell in enumerate(row) if cell_text(cell)]
            if len(places) != 1:
                continue
            cell = cell_name(line, sheet.columns[places[0]])
            if is_far:
                problem = (
                    f"cell {cell} holds {quoted(row[places[0]])}, alone and far below the rest"
                )
                raise refusal(self.name, problem, "Delete that row", line)
            if places[0] >= width:
                beside[line] = cell
        for line in beside:
            del filled[line]
        if beside:
            cells = first_few(list(beside.values()), 5)
            self.notices.append(f"not read, as alone in a row and under no heading: cell {cells}")

    def _shift_serial_numbers(self, layout: Layout, days: int) -> None:
        """Calamine minds the date system only in cells that are formatted as dates."""
        shifted = 0
        for place in {layout.columns[name] for name in DATE_COLUMNS if name in layout.columns}:
            for row in self._rows:
                found = _SERIAL.fullmatch(str(row[place]).strip())
                if found and LAST_YEAR < int(found[1]) < LAST_SERIAL:
                    row[place] = int(found[1]) + days
                    shifted += 1
        if shifted:
            numbers = counted(shifted, "serial number is", "serial numbers are")
            start = np.datetime64("1899-12-30") + np.timedelta64(days, "D")
            self.notices.append(f"{numbers} read in the workbook's date system, from {start}")


def _heading(sheet: Worksheet, name: str, settings: PortfolioSettings) -> _Heading:
    top = [_texts(row) for row in sheet.rows[: limits.TITLE_ROWS + 1]]
    index = find_header(top[: limits.TITLE_ROWS], name, settings)
    header, units_line = top[index], None
    below = next((at for at in range(index + 1, len(top)) if top[at]), None)
    if below and (joined := header_with_units(header, top[below])):
        header, units_line = joined, sheet.lines[below]
    if settings.other_columns:  # those to the right of the last heading count too
        header += [""] * (len(sheet.columns) - len(header))
    return _Heading(read_header(name, header, sheet.lines[index], settings), units_line)


def _in_unit(cell: Percent, name: str | None, layout: Layout) -> float | str:
    if name and COLUMNS[name].kind is Kind.RATE and cell:  # a plain 0 may mean not applicable
        return as_typed(cell_text(cell))
    conversion = layout.conversions.get(name or "")
    share = (
        next((word for word in conversion.words if word in SHARES), None) if conversion else None
    )
    return float(cell / SHARES[share]) if share else float(cell)


def _texts(row: list[Any]) -> list[str]:
    """Up to the last filled cell."""
    texts = list(map(cell_text, row))
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _filled_rows(sheet: Worksheet, layout: Layout, after: int) -> RowsByLine:
    """An unused formula that was copied down past the last policy does not make a row."""
    start = bisect_right(sheet.lines, after)
    used = layout.names
    return {
        line: row
        for line, row in zip(sheet.lines[start:], sheet.rows[start:], strict=True)
        if row.count("") < len(row)
        and any(
            str(cell).strip() and (place in used or cell != UNCALCULATED)
            for place, cell in enumerate(row)
        )
    }
