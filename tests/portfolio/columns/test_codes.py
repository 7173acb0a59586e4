import reference
from books import DEMO
from portfolio_files import FRAME
from pytest import approx


def test_product_and_sex_codes(desk):
    by_sex = {"male": "british-offices-om", "female": "norway-1918-female"}
    desk.basis(mortality=by_sex, portfolio={"products": {"X9": "term"}, "sexes": {"2": "female"}})
    coded = FRAME.assign(product=["ENDW", "X9", "Pure Endowment"], sex=["W", "2", "Femme"])
    named = FRAME.assign(product=["endowment", "term", "pure_endowment"])
    found = desk.run(coded.assign(prem_freq=[1, 12, 4]).to_csv(index=False)).json
    assert found["individual"]["total"] == approx(reference.total(named, DEMO))
    (warning,) = [each for each in found["warnings"] if "valued as annual" in each]
    assert "(2 policies)" in warning
    desk.run(coded.assign(sex="1").to_csv(index=False)).refused("column sex", "sexes")
    desk.run(coded.assign(product="").to_csv(index=False)).refused("column product", "products")
