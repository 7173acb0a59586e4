import pytest

from valuation.basis.model import PortfolioSettings
from valuation.portfolio.sources.delimited import DelimitedSource

NAMES = "policy_id,entry_age,term,elapsed,sum_insured,premium"
ROWS = [f'"P, {number}",{30 + number % 9},20,5,1000,45' for number in range(120)]


def prophet(names=f"!,{NAMES}", mark="*,", count=120, end=("##END##", 'a "note', "*,1,2")):
    above = ["Output_Format,MPF_FORMAT", f"NUMLINES,{count}", "VARIABLE_TYPES,T1,T9,I,I,I,N,N"]
    return "\r\n".join([*above, names, *(mark + row for row in ROWS), *end])


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    "text",
    [
        prophet(),
        prophet(end=()),
        prophet(end=("", "Made on Monday")),
        prophet(names=f"!{NAMES}"),
        prophet(names=f"!2,{NAMES}"),
        prophet(names=f"!,{NAMES}\r\n&,{NAMES}"),
        prophet(names=f"!,{NAMES}\r\nVARIABLE_TYPES,T1,T9,I,I,I,N,N"),
        prophet(mark='"*",'),
    ],
    ids=range(8),
)
def test_it_is_valued_like_the_same_rows_in_a_csv(desk, text):
    plain = desk.run("\n".join([NAMES, *ROWS])).json
    ran = desk.run(text, "--strict")
    assert (ran.code, ran.json["policies"]) == (0, 120)
    assert ran.json["individual"] == pytest.approx(plain["individual"])
    assert "format prophet" in ran.err


def test_numlines_is_checked(desk):
    desk.run(prophet(count=121)).refused("line 2", "NUMLINES is 121", "120 model points")
    assert "NUMLINES is 119" in desk.run(prophet(count=119)).err
    desk.basis(portfolio={"totals_rows": "none"})
    assert desk.run(prophet(count=121), "--strict").code == 0


def test_a_fault_has_the_line_of_the_file(desk):
    desk.run(prophet().replace('*,"P, 2",32', 'note\r\n*,"P, 2",x')).refused("line 8,")


@pytest.mark.usefixtures("small_blocks")
def test_the_lines_around_the_model_points_are_kept(tmp_path):
    (path := tmp_path / "BOOK.RPT").write_bytes(prophet().encode())
    source = DelimitedSource("BOOK.RPT", path, PortfolioSettings())
    list(source.blocks([1]))
    lines = prophet().splitlines()
    assert (source.prophet.header_lines, source.prophet.trailer_lines) == (lines[:4], lines[-3:])
