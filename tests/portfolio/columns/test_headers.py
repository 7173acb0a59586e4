import reference
from books import DEMO
from portfolio_files import FRAME, TOTAL, headed
from pytest import approx


def test_mapped_columns_and_defaults(desk):
    columns = {"entry_age": "age", "term": "duration", "sum_insured": "premium", "premium": "P"}
    desk.basis(portfolio={"columns": columns})
    assert desk.run(headed("id,age,duration,elapsed,premium,P")).json["individual"][
        "total"
    ] == approx(TOTAL)
    desk.basis(portfolio={"defaults": {"elapsed": 3, "product": "TERM"}})
    found = desk.run(FRAME.drop(columns="elapsed").to_csv(index=False)).json["individual"]
    assert found["total"] == approx(reference.total(FRAME.assign(elapsed=3, product="term"), DEMO))


def test_attained_age(desk):
    today = FRAME.assign(entry_age=FRAME.entry_age + FRAME.elapsed)
    today = today.rename(columns={"entry_age": "attained_age"})
    assert desk.run(today.to_csv(index=False)).json["individual"]["total"] == approx(TOTAL)


def test_the_annual_premium_wins_over_an_instalment(desk):
    both = FRAME.assign(annual_premium=FRAME.premium, premium=FRAME.premium / 4)
    assert desk.run(both.to_csv(index=False)).json["individual"]["total"] == approx(TOTAL)


def test_prophet_variables(desk):
    points = FRAME.assign(elapsed=FRAME.elapsed * 12, count=3)
    names = "POL_NUMBER AGE_AT_ENTRY POL_TERM_Y DURATIONIF_M SUM_ASSURED ANNUAL_PREM INIT_POLS_IF"
    text = points.to_csv(index=False, header=names.split())
    assert desk.run(text).json["individual"]["total"] == approx(3 * TOTAL)


def test_an_ignored_header_is_never_read(desk):
    desk.basis(portfolio={"ignore": ["Count", "premium %"]})
    ran = desk.run(FRAME.assign(count=3).to_csv(index=False))
    assert ran.json["individual"]["total"] == approx(TOTAL)
    assert "count" not in ran.err


def test_a_missing_column_names_what_can_stand_in(desk):
    text = FRAME.drop(columns="elapsed").to_csv(index=False)
    desk.run(text).refused("elapsed_months", "issue_date", "portfolio.defaults.elapsed")
