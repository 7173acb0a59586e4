import pytest
from portfolio_files import FRAME, TOTAL
from pytest import approx

DATE = ("--date", "2025-12-31")
DATED = FRAME.assign(elapsed=[f"{2026 - t}-01-01" for t in FRAME.elapsed]).rename(
    columns={"elapsed": "issue_date"}
)


def run(desk, frame, *options):
    return desk.run(frame.to_csv(index=False), *options)


def total(ran):
    return ran.json["individual"]["total"]


def test_duration_beside_an_issue_date(desk):
    as_term = DATED.rename(columns={"term": "duration"})
    assert total(run(desk, as_term, *DATE)) == approx(TOTAL)
    as_policy_year = as_term.assign(duration=FRAME.elapsed + 1)
    run(desk, as_policy_year, *DATE).refused("policy year", "maturity_age")
    with_age = as_policy_year.assign(maturity_age=FRAME.entry_age + FRAME.term)
    assert total(run(desk, with_age, *DATE)) == approx(TOTAL)


def test_duration_as_a_term_of_one_year(desk):
    book = FRAME.assign(term=1, elapsed=[0, 1, 0], premium=FRAME.sum_insured)
    expected, book = total(run(desk, book)), book.rename(columns={"term": "duration"})
    ran = run(desk, book)
    assert (total(ran), "portfolio.columns.term" in ran.err) == (expected, True)
    desk.basis(portfolio={"columns": {"term": "duration"}})
    assert run(desk, book, "--strict").code == 0


@pytest.mark.parametrize("name", ["term_months", "maturity_age"])
def test_the_term_wins_and_a_disagreement_is_a_warning(desk, name):
    right = {"term_months": FRAME.term * 12, "maturity_age": FRAME.entry_age + FRAME.term}[name]
    assert "warning" not in run(desk, FRAME.assign(**{name: right})).err
    assert total(run(desk, FRAME.assign(**{name: "n/a"}))) == approx(TOTAL)
    ran = run(desk, FRAME.assign(**{name: right + 1}))
    assert total(ran) == approx(TOTAL)
    assert f"warning: book.csv: '{name}' does not agree" in ran.err
    desk.basis(portfolio={"ignore": [name]})
    assert name not in run(desk, FRAME.assign(**{name: right + 1})).err


def test_a_term_that_looks_like_months(desk):
    text = "id,entry_age,term,duration_mth,sum_insured,premium\nA,30,60,24,1000,200\n"
    assert "looks like months" in desk.run(text).err
    desk.basis(portfolio={"units": {"term": "years"}})
    assert "looks like months" not in desk.run(text).err


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1970-05-05,2005-12-31,2025-12-31", "mature on 2025-12-31"),
        ("1970-05-05,2005-12-30,2025-12-30", "mature before 2025-12-31"),
        ("1849-12-31,2015-12-31,2035-12-31", "is outside the years 1850 to 2250"),
        ("1970-05-05,2015-12-31,31.12.9999", "is outside the years 1850 to 2250"),
        ("1970-05-05,2015-12-31,", "whole life"),
    ],
)
def test_a_fault_names_its_cause(desk, row, words):
    header = "birth_date,issue_date,maturity_date,sum_insured,premium"
    desk.run(f"{header}\n{row},1000,45\n", *DATE).refused(words)


def test_a_fault_from_an_instant_in_utc_names_the_time_zone(desk):
    book = DATED[:1].assign(issue_date="2015-04-01T22:00Z", term=20, maturity_date="2035-04-02")
    run(desk, book, *DATE).refused("maturity_date", "portfolio.time_zone")
    desk.basis(portfolio={"time_zone": "Europe/Zurich"})
    assert total(run(desk, book, *DATE)) == total(
        run(desk, book.assign(issue_date="2015-04-02"), *DATE)
    )
