import csv
import io
import random

import pytest

from valuation.basis.model import PortfolioSettings
from valuation.portfolio.sources.delimited import DelimitedSource

HEADER = "policy_id,entry_age,term,elapsed,sum_insured,premium,note\n"
PIECES = ["a", "Main St", ",", ", ", '"', "\n", "\r\n", " ", ";", "é", "\n\n"]


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("between", ["", "X,1,1,1,1,1,5'10\"\n"])
def test_cells_come_back_as_the_csv_module_wrote_them(tmp_path, seed, between):
    draw = random.Random(seed)
    text, expected = io.StringIO(HEADER, newline=""), []
    text.seek(len(HEADER))
    for number in range(300):
        first, note = ("".join(draw.choices(PIECES, k=draw.randrange(12))) for _ in range(2))
        expected.append((text.getvalue().count("\n") + 1, f"{first}P", note))
        csv.writer(text).writerow([f"{first}P", 35, 20, 10, 1000, 45, note])
        text.write(between if number % 40 == 0 else "")
    (path := tmp_path / "book.csv").write_bytes(text.getvalue().encode())
    found = []
    for block in DelimitedSource("book.csv", path, PortfolioSettings()).blocks([0, 6]):
        rows = block.rows([0, 6])
        assert not rows.broken
        found += zip(rows.lines, *(rows.columns[p].to_pylist() for p in (0, 6)), strict=True)
    assert [row for row in found if row[1] != "X"] == expected


def test_an_address_with_many_delimiters(desk):
    row = 'A,30,20,5,1000,45,"Smith, John, Flat 2, 1 High St,\nLeeds, West, Yorks, UK"\n'
    assert desk.run(HEADER + row).json["policies"] == 1


@pytest.mark.parametrize("cell", ['"1000"00', '""1000', '"1000" 00'])
def test_text_after_a_closing_quote(desk, cell):
    desk.run(f"{HEADER}A,30,20,5,{cell},45,x\n").refused("line 2", "after its closing quote")


@pytest.mark.parametrize("between", [0, 1, 300])
def test_two_stray_quotes_swallow_no_rows(desk, between):
    rows = "".join(f"P{number},30,20,5,1000,45,x\n" for number in range(between))
    text = f'{HEADER}A,30,20,5,1000,45,"x\n{rows}B,30,20,5,1000,45,y"\n'
    result = desk.run(text, "--rejects", "bad.csv").json
    assert (result["policies"], result["rejected"]) == (between + 1, 1)


def test_a_cell_past_the_limit_is_one_fault(desk):
    def text(lines):
        return HEADER + 'A,30,20,5,1000,45,"' + "\n".join(["text"] * lines) + '"\n'

    assert desk.run(text(200)).json["policies"] == 1
    ran = desk.run(text(201))
    ran.refused("line 2", "201 lines", "limit of 200")
    assert len(ran.err.splitlines()) == 1


def test_a_row_of_units(desk):
    row = "A,30,20,5,1000,45,x\n"
    ran = desk.run(f"{HEADER},years,years,years,CHF,CHF,\n{row}")
    assert ran.json["individual"] == desk.run(HEADER + row).json["individual"]
    assert "line 2 is read as the columns' units" in ran.err
