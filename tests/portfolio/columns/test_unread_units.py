import pytest
from portfolio_files import FRAME, TOTAL
from pytest import approx


@pytest.mark.parametrize("heading", ["modal_premium", "premium_term (days)", "Ratenbeitrag"])
def test_a_header_in_an_unreadable_unit_gives_a_warning(desk, heading):
    text = FRAME.drop(columns="premium").assign(**{heading: 365}).to_csv(index=False)
    desk.basis(dividend=None)
    ran = desk.run(text, "--strict")
    assert (ran.code, f"column '{heading}' is not used" in ran.err) == (4, True)
    desk.basis(dividend=None, portfolio={"ignore": [heading]})
    assert desk.run(text, "--strict").code == 0


def test_an_instalment_beside_the_annual_premium_gives_none(desk):
    assert "warning" not in desk.run(FRAME.assign(modal_premium=5).to_csv(index=False)).err


@pytest.mark.parametrize("dash", ["-", "[-]", "–", "------"])
def test_a_row_of_dashes_under_the_header(desk, dash):
    header, rest = FRAME.to_csv(index=False).split("\n", 1)
    text = "\n".join([header, ",".join([dash] * len(FRAME.columns)), rest])
    assert desk.run(text).json["individual"]["total"] == approx(TOTAL)
