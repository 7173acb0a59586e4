import io

import pandas as pd
import pytest
from books import DEMO, EXAMPLE, SMALL
from portfolio_files import FRAME, TOTAL
from pytest import approx

import valuation


def test_the_control_total_counts_rejected_rows_too(desk):
    text = SMALL + "D,300,20,5,1000,50\nSumme,,,,1318000.5,\n"
    assert len(desk.run(text, "--rejects", "bad.csv").json["failed_checks"]) == 1
    wrong = desk.run(SMALL + "Summe,,,,9,\n", "--rejects", "bad.csv")
    assert (wrong.code, "control total" in wrong.err) == (4, True)


def test_a_totals_row_by_the_index_of_a_frame(desk):
    frame = FRAME.drop(columns="policy_id").set_axis(list("abc"))
    frame.loc["Total"] = [35, 22, 11, frame.sum_insured.sum(), frame.premium.sum()]
    frame.to_excel("book.xlsx")
    frame.to_parquet("book.parquet")
    for portfolio in (frame, "book.xlsx", "book.parquet"):
        assert valuation.run(portfolio, DEMO).individual["total"] == approx(TOTAL)


def test_an_unlabelled_total_with_plausible_ages_gets_a_notice(desk):
    assert "equals all the others" in desk.run(EXAMPLE + "X,35,20,5,9256000,1\n").err


NAMED = "policy_id,entry_age,term,elapsed,sum_insured,premium,note\n"
NAMED += "A,35,20,10,1000,45,x\nB,35,20,10,2000,90,x\n"
NAMELESS = "note,entry_age,term,elapsed,sum_insured,premium\n"


def nameless(*rows):
    return NAMELESS + "".join(f"{note},35,20,10,{amount},{amount / 20}\n" for note, amount in rows)


@pytest.mark.parametrize("note", ['"Amiens, Somme"', "Total", "Total Protect", "Subtotal", "All"])
def test_a_word_makes_no_total_of_a_policy(desk, note):
    result = desk.run(f"{NAMED}C,40,25,12,3000,135,{note}\n", "--strict")
    assert (result.code, result.json["policies"]) == (0, 3)
    result = desk.run(f"{NAMED}C,,25,12,,,{note}\n", "--rejects", "bad.csv")
    assert (result.json["rejected"], ",C," in desk.read("bad.csv")) == (1, True)


@pytest.mark.parametrize(
    "label", ["Total book", "North Total", "2024 Total", "Summe Tarif T1", "Nord Ergebnis"]
)
def test_a_phrase_in_place_of_the_id(desk, label):
    text = f"{NAMED}{label},35,20,10,3000,135,\n"
    assert desk.run(text).json["policies"] == 2
    desk.run(text + "D,35,20,10,1000,45,x\n").refused("line 4", "totals_rows: none")
    desk.basis(portfolio={"totals_rows": "none"})
    assert desk.run(text).json["policies"] == 3


@pytest.mark.parametrize("label", ["Subtotal", "Total", "Total North", "Zwischensumme"])
@pytest.mark.parametrize("place", [0, 2])
def test_a_subtotal_labelled_in_an_unused_column(desk, label, place):
    rows = [("N", 1000), ("N", 2000)]
    rows.insert(place, (label, 3000))
    text = nameless(*rows, *([("S", 500)] if place else []))
    desk.run(text).refused(f"line {place + 2}", "'note'")
    assert desk.run(text, "--rejects", "bad.csv").json["rejected"] == 1


def test_the_control_total_leaves_subtotals_out(desk):
    text = nameless(("N", 1000), ("N", 2000), ("Subtotal", 3000), ("Grand total", 3000))
    assert len(desk.run(text, "--rejects", "bad.csv").json["failed_checks"]) == 1


def test_a_kind_of_cover_in_a_file_with_no_ids(desk):
    text = nameless(("None", 5000), ("Total", 1000), ("None", 4000), ("Total", 2000))
    result = desk.run(text, "--strict")
    assert (result.code, result.json["policies"]) == (0, 4)


@pytest.mark.parametrize(
    "text",
    [EXAMPLE + "X,35,20,5,9256000,420000\n", nameless(("N", 100), ("N", 200), ("Total", 900))],
)
def test_a_doubtful_total_warns_until_it_is_settled(desk, text):
    result = desk.run(text, "--strict")
    assert (result.code != 0, "totals_rows: none" in result.err) == (True, True)
    desk.basis(portfolio={"totals_rows": "none"})
    assert desk.run(text, "--strict").code == 0


@pytest.mark.parametrize("with_ids", [False, True])
@pytest.mark.parametrize("in_index", [False, True])
def test_a_subtotal_in_typed_files(desk, with_ids, in_index):
    rows = [(f"{n} High Street", 1000) for n in range(40)]
    frame = pd.read_csv(io.StringIO(nameless(*rows, ("Subtotal", 40_000), ("S", 500))))
    if with_ids:
        frame["policy_id"] = [*(f"P{n}" for n in range(40)), None, "P40"]
    if in_index:
        frame = frame.set_index("note").rename_axis(None)
    frame.to_excel("book.xlsx", index=in_index)
    frame.to_parquet("book.parquet")
    for portfolio in (frame, "book.xlsx", "book.parquet"):
        with pytest.raises(valuation.InputError, match="'40000' is a total among the policies"):
            valuation.run(portfolio, DEMO)


def with_subtotal(row):
    header = "policy_id,entry_age,term,elapsed,sum_insured,premium"
    return f"{header}\nA,35,20,10,1000,90\nB,40,25,5,500,40\n{row}\nC,30,30,12,800,50\n"


def test_a_subtotal_with_nothing_but_amounts_is_not_to_be_filled_in(desk):
    ran = desk.run(with_subtotal(",,,,1500,130"))
    ran.refused("line 4", "looks like a subtotal")
    assert "Fill it in" not in ran.err


def test_a_subtotal_with_mean_ages_and_no_label(desk):
    warning = "has the amounts of the rows above it together"
    assert warning in desk.run(with_subtotal(",38,22,7,1500,130")).err
    assert warning not in desk.run(with_subtotal(",38,22,7,1500,120")).err
    desk.basis(portfolio={"totals_rows": "none"})
    assert warning not in desk.run(with_subtotal(",38,22,7,1500,130")).err
