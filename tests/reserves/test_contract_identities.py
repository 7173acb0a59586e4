"""Relations between contracts that hold on any table."""

import numpy as np
import pandas as pd
import pytest
from mixed_books import DATE, mixed_basis
from pytest import approx

import valuation

pytestmark = pytest.mark.parametrize("seed", range(4))


class Couples:
    """Random couples with single-premium contracts, some time after the first policy year."""

    def __init__(self, seed, anniversary=False, size=25):
        random = np.random.default_rng(seed)
        self.basis = mixed_basis(seed, expenses=None, dividend=None, lapse=None, booked=None)
        self.parts = [1, 2, 4, 12][seed]
        self.book = pd.DataFrame({"entry_age": random.integers(30, 70, size), "sex": "male"})
        self.book["second_age"] = random.integers(30, 70, size)
        self.book["second_sex"] = "female"
        self.book["elapsed_months"] = random.integers(1, 10, size) * 12
        if not anniversary:
            self.book["elapsed_months"] += random.integers(0, 12, size)

    def value(self, product, second=False, **columns):
        book = self.book.assign(product="case", premium_term=1, sum_insured=1000, **columns)
        if second:
            book = book.assign(entry_age=book.second_age, sex=book.second_sex)
        if "lives" not in product and "reversion" not in product.get("annuity", {}):
            book = book.drop(columns=["second_age", "second_sex"])
        basis = self.basis | {"products": {"case": product}}
        return valuation.run(book, basis, date=DATE).policies.net.to_numpy()

    def annuity(self, **terms):
        return {"annuity": {"frequency": self.parts} | terms}


def test_last_survivor_is_both_single_lives_less_the_joint_life(seed):
    couples = Couples(seed)
    for product, columns in [
        (couples.annuity(escalation="2%"), {"deferment": 5}),
        ({"on_death": "100%", "for_life": True}, {}),
        ({"on_death": "linear", "at_maturity": "50%"}, {"term": 20}),
    ]:
        first, second = (couples.value(product, second, **columns) for second in (False, True))
        joint = couples.value(product | {"lives": "first_death"}, **columns)
        last = couples.value(product | {"lives": "last_survivor"}, **columns)
        assert last == approx(first + second - joint, rel=1e-10)


def test_a_reversion_adds_its_share_of_the_second_life_less_the_joint_life(seed):
    couples = Couples(seed)
    plain = couples.annuity(timing="arrears")
    widowed = couples.value(plain, second=True) - couples.value(plain | {"lives": "first_death"})
    found = couples.value(couples.annuity(timing="arrears", reversion="60%"))
    assert found == approx(couples.value(plain) + 0.6 * widowed, rel=1e-10)


def test_a_widow_has_her_share_of_a_single_life_annuity(seed):
    couples = Couples(seed)
    found = couples.value(couples.annuity(reversion="60%"), alive="second")
    assert found == approx(0.6 * couples.value(couples.annuity(), second=True), rel=1e-10)


def test_a_temporary_and_a_deferred_annuity_make_a_whole_one(seed):
    couples = Couples(seed)
    for product in (couples.annuity(), couples.annuity(timing="arrears")):
        parts = couples.value(product, term=12) + couples.value(product, deferment=12)
        assert parts == approx(couples.value(product), rel=1e-10)


def test_advance_exceeds_arrears_by_one_instalment(seed):
    couples = Couples(seed, anniversary=True)
    advance, arrears = (couples.value(couples.annuity(timing=t)) for t in ("advance", "arrears"))
    assert advance - arrears == approx(1000 / couples.parts, rel=1e-10)


def test_a_guarantee_is_an_annuity_certain_and_a_deferred_annuity(seed):
    couples = Couples(seed, anniversary=True)
    v, parts = 1 / (1 + couples.basis["interest"]), couples.parts
    years_left = 15 - couples.book.elapsed_months // 12
    certain = [sum(1000 / parts * v ** (j / parts) for j in range(n * parts)) for n in years_left]
    expected = certain + couples.value(couples.annuity(), deferment=15)
    assert couples.value(couples.annuity(guarantee_years=15)) == approx(expected, rel=1e-10)


def test_a_paid_up_policy_is_worth_as_much_as_one_bought_by_a_single_premium(seed):
    couples, product = Couples(seed), {"on_death": "200%", "at_maturity": "100%"}
    expected = couples.value(product, term=20)
    book = couples.book[["entry_age", "sex", "elapsed_months"]]
    book = book.assign(product="case", term=20, sum_insured=1000, bonus_sum=100, status="paid_up")
    found = valuation.run(book, couples.basis | {"products": {"case": product}}, date=DATE).policies
    assert found.net.to_numpy() == approx(expected, rel=1e-10)
    assert found.total.to_numpy() == approx(1.1 * expected, rel=1e-10)
