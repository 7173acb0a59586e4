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
