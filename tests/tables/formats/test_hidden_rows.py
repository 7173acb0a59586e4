import pytest
from openpyxl import Workbook

from valuation.errors import WarningNotice
from valuation.tables.load import load_lapses, load_mortality
from valuation.tables.options import TableOptions


@pytest.mark.parametrize(
    ("load", "header"), [(load_mortality, ["age", "q"]), (load_lapses, ["policy_year", "rate"])]
)
def test_hidden_rows_warn_until_the_sheet_is_named(tmp_path, load, header):
    book = Workbook()
    for row in (header, [1, 0.01], [2, 0.02], [3, 0.03]):
        book.active.append(row)
    book.active.row_dimensions[4].hidden = True
    book.save(tmp_path / "table.xlsx")

    def warnings(**options):
        notes = load("table.xlsx", tmp_path, TableOptions(**options)).notes
        return [note for note in notes if isinstance(note, WarningNotice)]

    (warning,) = warnings()
    assert "line 4" in warning
    assert warnings(sheet="Sheet") == []
