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
