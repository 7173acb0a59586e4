"""A workbook: the one sheet that holds policies, and its rows."""

import hashlib
from pathlib import Path

import numpy as np

from valuation.basis.model import PortfolioSettings
from valuation.errors import InputError, one_of, refusal
from valuation.files import arrow, limits, workbook
from valuation.portfolio.columns.headers import find_header, read_header
from valuation.portfolio.sources.typed_blocks import (
    MemorySource,
    column_from_values,
)


class WorkbookSource(MemorySource):
    def __init__(self, name: str, path: Path, settings: PortfolioSettings) -> None:
        super().__init__(name, path)
        data = path.read_bytes()
        self.sha256 = hashlib.sha256(data).hexdigest()
        sheets = workbook.read_sheets(data, name, settings.sheet, limits.WORKBOOK_CELLS)
        headers: dict[str, tuple[int, list[str]]] = {}
        refusals: list[tuple[int, InputError]] = []
        for title, sheet in sheets.items():
            top = [list(map(workbook.cell_text, row)) for row in sheet[: limits.TITLE_ROWS]]
            try:
                row = find_header(top, name, settings)
                read_header(name, top[row], row + 1, settings)
                headers[title] = row + 1, top[row]
            except InputError as error:
                refusals.append((len(sheet), error))
        if len(headers) > 1:
            mend = f"Set portfolio.sheet in the basis. {one_of(headers)}"
            raise refusal(name, "several sheets hold policies", mend)
        if not headers:
            empty = refusal(name, "it has no sheets", "Check the file")
            raise max(refusals, key=lambda pair: pair[0], default=(0, empty))[1]
        ((title, (self.header_line, self.header)),) = headers.items()
        filled = {
            line: row
            for line, row in enumerate(sheets[title], 1)
            if line > self.header_line and any(str(cell).strip() for cell in row)
        }
        self._lines, self._rows = np.array(list(filled)), list(filled.values())
        self._last_cells = [str(cell) for row in self._rows[-1:] for cell in row]
        self.read_as = {"format": "xlsx", "sheet": title}
        if others := [other for other in sheets if other != title and sheets[other]]:
            self.read_as["sheets_ignored"] = others

    def _column(self, place: int) -> arrow.Column:
        return column_from_values([row[place] for row in self._rows])
