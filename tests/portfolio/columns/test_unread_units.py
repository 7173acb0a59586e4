import pandas as pd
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


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("title", "warns"),
    [
        ("Amounts in EUR thousands", True),
        ("Bestand 2025 (TCHF)", True),
        ("Policies above EUR 1000", False),
        ("In force in 2000", False),
    ],
)
def test_a_title_that_speaks_of_thousands(desk, kind, title, warns):
    book = FRAME.assign(sum_insured=FRAME.sum_insured / 1000, premium=FRAME.premium / 1000)
    desk.write("book.csv", f"{title},,\n{book.to_csv(index=False)}")
    rows = [[title] + [None] * (book.shape[1] - 1), list(book.columns), *book.to_numpy().tolist()]
    pd.DataFrame(rows).to_excel("book.xlsx", header=False, index=False)
    assert ("speaks of thousands" in desk("run", f"book.{kind}").err) == warns
    units = dict.fromkeys(("sum_insured", "premium"), "thousands")
    desk.basis(portfolio={"units": units, "decimal": "point"})
    ran = desk("run", f"book.{kind}", "--format", "json")
    assert (ran.json["individual"]["total"], "speaks of" in ran.err) == (approx(TOTAL), False)


@pytest.mark.parametrize(
    ("heading", "value", "warns"),
    [
        ("premium_type", "Single", True),
        ("premium_type", "Regular", False),
        ("payment_type", "direct debit", False),
        ("Anzahl Verträge", 25, True),
        ("number_of_lives", 25, True),
        ("number_of_lives", 1, False),
    ],
)
def test_an_unread_kind_of_premium_or_count(desk, heading, value, warns):
    ran = desk.run(FRAME.assign(**{heading: value}).to_csv(index=False))
    assert (f"column '{heading}' is not used" in ran.err) == warns
