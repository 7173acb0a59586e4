"""What holds in every kind of workbook."""

from datetime import date, datetime, time
from pathlib import Path

import pytest
from pytest import approx
from workbook_files import KINDS, Error, Shown, Uncalculated, save

import valuation
from valuation.files.limits import Expansion
from valuation.files.workbook import Percent, read_sheets
from valuation.files.workbook.reading import Workbook

BASIS = {"mortality": "standard-select", "interest": "3%"}
HEAD = ["policy_id", "entry_age", "term", "elapsed", "sum_insured"]
ROW = ["A", 40, 20, 5, 100_000]
each_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture(autouse=True)
def net_basis(desk):
    desk.basis(dividend=None)


def total(rows_or_file, **keys):
    if not isinstance(rows_or_file, str):
        rows_or_file = csv("plain.csv", rows_or_file)
    return valuation.run(rows_or_file, BASIS | keys).individual["total"]


def csv(name, rows):
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return name


@each_kind
@pytest.mark.parametrize(
    "cell",
    [Shown(1.5), Shown(1.5, "0%;[Red]-0%"), Shown(150, '0"%"'), Shown(150, "0\\%"), 150],
    ids=str,
)
def test_per_cent_in_a_portfolio(kind, cell):
    book = save(f"book.{kind}", S=[[*HEAD, "extra_mortality (%)"], [*ROW, cell]])
    assert total(book) == approx(total([[*HEAD, "extra_mortality"], [*ROW, "150%"]]), rel=1e-13)


@pytest.mark.parametrize("unit", ["per_cent", "per_mille"])
def test_per_cent_of_the_sum_insured(unit):
    book = save("book.xlsx", S=[[*HEAD, "premium"], [*ROW, Shown(0.045)]])
    result = valuation.run(book, BASIS | {"portfolio": {"units": {"premium": unit}}})
    assert result.policies.premium[0] == approx(4500)


def with_table(use, table):
    book = csv("book.csv", [HEAD, ROW])
    if use == "mortality":
        return total(book, mortality=table)
    if use == "scale":
        scale = table | {"base_year": 2012, "formula": "yearly"}
        basis = BASIS | {"mortality": {"table": "standard-select", "improvement": scale}}
        return valuation.run(book, basis, date="2025-12-31").individual["total"]
    if use == "interest":
        table["curve"], table["kind"] = table.pop("table"), "spot"
    return valuation.project(book, BASIS | {"projection": {use: table}}).present_values[
        "best_estimate"
    ]


TABLES = {
    "mortality": (["age", "q (%)"], {age: round(1.09**age / 20_000, 5) for age in range(20, 100)}),
    "scale": (["age", "improvement (%)"], dict.fromkeys(range(20, 121), 0.015)),
    "lapse": (["policy_year", "rate (%)"], {1: 0.08, 2: 0.06, 3: 0.004}),
    "interest": (["maturity", "spot (%)"], {1: 0.0245, 10: 0.0275, 30: 0.031}),
}


@pytest.mark.parametrize("use", TABLES)
@pytest.mark.parametrize(
    ("kind", "keys"), [*((kind, {"values": "percent"}) for kind in KINDS), ("xlsx", {})]
)
def test_per_cent_in_a_table(use, kind, keys):
    head, rates = TABLES[use]
    plain = csv("plain.csv", [head, *rates.items()])
    fractions = {"table": plain, "values": "fraction" if use == "interest" else "q"}
    book = save(f"table.{kind}", S=[head, *([key, Shown(rate)] for key, rate in rates.items())])
    assert with_table(use, {"table": book} | keys) == approx(with_table(use, fractions), rel=1e-12)


@pytest.mark.parametrize("use", TABLES)
def test_values_gives_the_unit_of_the_cells_without_a_format(use):
    head, rates = TABLES[use]
    rows = [[key, Shown(rate) if key % 2 else 100 * rate] for key, rate in rates.items()]
    mixed = {"table": save("mixed.xlsx", S=[head, *rows])}
    with pytest.raises(valuation.InputError, match="sign, though others have"):
        with_table(use, dict(mixed))
    plain = csv("plain.csv", [head, *([key, f"{100 * rate:.4f}%"] for key, rate in rates.items())])
    expected = with_table(use, {"table": plain})
    assert with_table(use, mixed | {"values": "percent"}) == approx(expected, rel=1e-12)


@each_kind
@pytest.mark.parametrize("column", ["policy_id", "status", "premium_term"])
@pytest.mark.parametrize(
    ("cell", "words"),
    [(Error, "'#N/A' is a spreadsheet's error"), (Uncalculated, "the cell is a formula without")],
)
def test_a_cell_without_a_value(desk, kind, column, cell, words):
    row = dict(zip(HEAD, ROW, strict=True)) | {column: cell}
    book = save(f"book.{kind}", S=[list(row), list(row.values())])
    desk("run", book).refused(f"line 2, column {column}: {words}")


def test_an_empty_text_that_a_spreadsheet_calculated_in_xls(desk):
    """A style's record makes way for that of the writer's name."""
    data = Path(save("book.xls", S=[[*HEAD, "premium_term"], [*ROW, Uncalculated]])).read_bytes()
    desk.write("book.xls", data.replace(b"\xe0\0\x14\0\0\0\0\0", b"\x5c\0\x14\0\1\0\0A"))
    assert total("book.xls") == total([HEAD, ROW])


def test_the_values_of_ods():
    cells = {
        'office:value-type="date" office:date-value="2016-01-31">': date(2016, 1, 31),
        'office:date-value="2016-01-31T12:30:00">': datetime(2016, 1, 31, 12, 30),
        'office:value-type="time" office:time-value="PT03H04M05S">': time(3, 4, 5),
        'office:value-type="boolean" office:boolean-value="true">': True,
        '><text:p>a<text:s text:c="2"/><text:span>b</text:span>c</text:p><text:p/>': "a  bc\n",
        'table:formula="=A1"><text:p/>': "",
        'table:formula="=A1" office:string-value="#12"><text:p>#12</text:p>': "#12",
        'table:formula="=A1" office:value="7"><text:p>###</text:p>': 7.0,
        'table:formula="=A1" office:value="0"><text:p>#NV</text:p>': "#NV",
        'table:formula="=A1" office:value="0"><text:p>Err:502</text:p>': "Err:502",
        'office:value-type="float" office:value="0.025"><text:p>2,5 %</text:p>': Percent(0.025),
        'office:value-type="float" office:value="2.5"><text:p>2.5%</text:p>': 2.5,
    }
    row = "".join(f"<table:table-cell {cell}</table:table-cell>" for cell in cells)
    save("book.ods", S=f'<table:table-row table:number-rows-repeated="2">{row}</table:table-row>')
    rows = read_sheets(Path("book.ods").read_bytes(), "", None, 100)["S"].rows
    assert rows == [list(cells.values())] * 2
    assert list(map(type, rows[0])) == list(map(type, cells.values()))


@each_kind
def test_only_the_sheet_with_the_policies_is_built(desk, monkeypatch, kind):
    monkeypatch.setattr("valuation.files.limits.WORKBOOK_CELLS", Expansion(0, 2000, 2000))
    policies = [HEAD, *([f"P{n}", *ROW[1:]] for n in range(150))]
    book = save(f"book.{kind}", Notes=[["text", 1, 2]] * 1000, Book=policies)
    assert total(book) == approx(total(policies))
    desk("run", save(book, Book=policies * 3)).refused("limit of 2,000 cells")


@each_kind
def test_the_limit_holds_for_all_sheets_together(monkeypatch, kind):
    monkeypatch.setattr("valuation.files.limits.WORKBOOK_CELLS", Expansion(0, 500, 500))
    data = Path(save(f"book.{kind}", **dict.fromkeys("ABC", ([1, 2],) * 100))).read_bytes()
    with pytest.raises(valuation.InputError, match=r"the workbook spans more.*the key sheet"):
        read_sheets(data, "", None, 1000)
    assert read_sheets(data, "", "B", 1000)["B"].rows == [[1, 2]] * 100


def test_repeated_cells_in_ods(desk):
    cell = '<table:table-cell office:value="1" table:number-columns-repeated="1000"/>'
    many = f'<table:table-row table:number-rows-repeated="49000">{cell}</table:table-row>'
    assert total(save("book.ods", Book=[HEAD, ROW], Other=many)) == total([HEAD, ROW])
    desk("run", save("book.ods", Other=many)).refused("ALL49000", "limit of 2,000,000 cells")


@pytest.mark.parametrize("kind", ["xlsx", "xls", "xlsb"])
def test_a_long_note_is_held_once(desk, monkeypatch, kind):
    note = "x" * 2000
    policies = [[*HEAD, "note"], *([f"P{n}", *ROW[1:], note] for n in range(50))]
    book = save(f"book.{kind}", S=policies)
    rows = Workbook(Path(book).read_bytes(), book, None).read(["S"])["S"].rows
    assert rows == policies
    assert len({id(row[-1]) for row in rows[1:]}) == 1
    monkeypatch.setattr("valuation.files.limits.WORKBOOK_TEXT", Expansion(0, 9000, 9000))
    assert total(book) == approx(total(policies))
    assert "first 100 characters of each cell are read in column F" in desk("run", book).err
    desk.basis(dividend=None, portfolio={"columns": {"policy_id": "note"}})
    desk("run", book).refused("limit of 9,000 characters")
    monkeypatch.setattr("valuation.files.limits.TABLE_BYTES", 50_000)
    with pytest.raises(valuation.InputError, match="MB of text"):
        read_sheets(Path(book).read_bytes(), book, None, 1000)
