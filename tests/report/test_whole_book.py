"""Ended rows, annuities, bonus and the booked reserve in reports. With no interest and no deaths
before age 110, an endowment's reserve is K·t/n."""

import openpyxl
import pandas as pd
import pytest

BOOK = """\
policy_id,product,status,entry_age,term,elapsed,sum_insured,annuity,bonus_sum,reported_reserve
A,endowment,in_force,30,10,5,1000,,40,520
B,endowment,in_force,30,10,0,1000,,,0
C,endowment,ended,30,10,2,5000,,,77
D,annuity,in_force,60,10,4,,120,,720
"""
# Zillmer reserves: 500 − 40/2 for A, −40 for B, and six payments for D. A's bonus is worth 40.
BOOKED = 480 + 40 + 0 + 720


@pytest.fixture(autouse=True)
def savings(desk):
    desk.write("none.csv", "age,qx\n" + "".join(f"{x},{int(x == 110)}\n" for x in range(111)))
    desk.basis(
        mortality={"table": "none.csv"},
        interest=0,
        dividend=None,
        expenses={"alpha": "4%"},
        booked={"reserve": ["zillmer"], "floor": "zero", "plus": ["bonus"]},
    )
    desk.write("book.csv", BOOK)


def test_the_json_and_the_files(desk):
    files = ("--out", "r.csv", "--out", "r.xlsx", "--out", "r.html", "--policies", "p.csv")
    result = desk.run(BOOK, "--by", "product", *files).json
    assert [result[key] for key in ("policies", "ended", "rejected")] == [3, 1, 0]
    assert (result["sum_insured"], result["annuity"]) == (2000, 120)
    assert [(part["sum_insured"], part["annuity"]) for part in result["by"]] == [
        (0, 120),
        (2000, 0),
    ]
    assert (result["individual"]["booked"], result["floor_added"]) == pytest.approx((BOOKED, 40))
    found = result["reconciliation"]
    assert (found["measure"], found["agree"], found["differ"]) == ("booked", 3, 0)
    assert found["not_valued"] == {"rows": 1, "reported": 77}
    assert list(pd.read_csv("r.csv"))[-7:-3] == [
        "bound",
        "individual_bonus",
        "individual_booked",
        "annuity",
    ]
    assert ",bonus,booked,reported_reserve,difference,tariff," in desk.read("p.csv")
    summary = {row[0]: row[1] for row in openpyxl.load_workbook("r.xlsx")["Summary"].values}
    assert list(summary).index("Bonus") + 1 == list(summary).index("Total")
    assert summary["Booked"] == pytest.approx(BOOKED)
    assert "Make-up of the annuities" in desk.read("r.html")


def test_the_terminal(desk):
    shown = desk("compare", "book.csv").out
    assert "3 policies, 1 ended; 4 rows read" in shown
    assert "1,240.00 for the balance sheet" in shown
    assert "Booked is Zillmer, at least zero for each policy, plus bonus." in shown
    assert "Added by the floor 40.00" in " ".join(shown.split())


def test_sensitivity_leads_with_premiums_held_and_its_files_keep_their_order(desk):
    files = ("--out=s.xlsx", "--out=s.csv", "--out=s.html")
    text = desk("sensitivity", "book.csv", "--shock=interest:+1%", *files).out
    assert text.split("\n\n")[1].startswith("Booked reserve, premiums held\n")
    assert text.rindex("premiums held") < text.index("premiums recomputed")
    page = desk.read("s.html")
    assert page.index("reserve, premiums held") < page.index("reserve, premiums recomputed")
    assert list(pd.read_csv("s.csv").case[1:]) == ["repriced", "premium_held"]
    heading = next(openpyxl.load_workbook("s.xlsx")["Summary"].values)
    assert (heading[1], heading[4]) == ("Premiums recomputed", "Premiums held")


def test_sensitivity_shows_the_booked_reserve(desk):
    ran = desk("sensitivity", "book.csv", "--shock=interest:+1%", "--out=s.xlsx", "--out=s.csv")
    assert "Booked reserve" in ran.out
    assert openpyxl.load_workbook("s.xlsx")["Booked"]["B2"].value == pytest.approx(BOOKED)
    assert pd.read_csv("s.csv").booked[0] == pytest.approx(BOOKED)


def test_sensitivity_says_why_another_basis_has_no_booked_reserve(desk):
    desk.write("other.yaml", "mortality: none.csv\ninterest: 0\n")
    shown = desk("sensitivity", "book.csv", "--against=other.yaml").out
    assert "A basis without the key booked has no figure here." in shown
