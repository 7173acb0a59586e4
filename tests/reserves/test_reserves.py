import math

import numpy as np
import pandas as pd
import pytest
import reference
from books import DEMO, bases, expenses, plain_bases, random_book, seeds
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import valuation

COSTS = {"alpha": 0.03, "beta": 0.04, "gamma": 0.002, "gamma_paid_up": 0.001}
COSTS |= {"zillmer": 0.03, "base": "premium_sum"}


@given(bases, seeds, st.booleans())
def test_each_policy_agrees_with_plain_sums(basis, seed, months):
    book = random_book(seed, size=15, months=months)
    found = valuation.run(book, basis, method="dickmann").policies
    for policy, row in zip(reference.policies(book, basis), found.to_dict("records"), strict=True):
        expected = policy.reserves()
        expected |= {"net_premium": policy.net_premium, "dividend_premium": policy.dividend_premium}
        for name, amount in expected.items():
            assert row[name] == approx(amount, rel=1e-9, abs=1e-9 * policy.sum), name


@given(bases.filter(lambda basis: basis["interest"] > -0.1), seeds)
def test_prospective_equals_retrospective(basis, seed):
    book = random_book(seed, size=15, oldest=90).query("entry_age + elapsed <= 90")
    found = valuation.run(book, basis).policies
    for policy, row in zip(reference.policies(book, basis), found.itertuples(), strict=True):
        assert (row.net, row.dividend) == approx(policy.retrospective(), abs=1e-7 * policy.sum)


@given(bases, seeds)
def test_one_year_recursion_for_all_products_and_ages(basis, seed):
    book = random_book(seed).query("elapsed < term")
    now = valuation.run(book, basis).policies
    later = valuation.run(book.assign(elapsed=book.elapsed + 1), basis).policies
    for i, policy in enumerate(reference.policies(book, basis)):
        t, q, due = policy.t, policy.q[policy.t], policy.t < policy.h
        share = {"pure_endowment": 0, "terme_fixe": policy.v ** (policy.n - t - 1)}
        outgo = q * policy.sum * share.get(policy.product, 1) + (1 - q) * later.net[i]
        close = {"rel": 1e-9, "abs": 1e-9 * policy.sum}
        assert now.net[i] + due * now.net_premium[i] == approx(policy.v * outgo, **close)
        kept = now.dividend[i] + due * now.dividend_premium[i] - policy.premium * policy.delta(t)
        assert kept == approx(policy.v * policy.stays(t, True) * later.dividend[i], **close)


@given(plain_bases.filter(lambda b: b["interest"] >= 0), expenses, seeds, st.booleans())
def test_piccard_meets_borlin_on_one_basis(basis, costs, seed, months):
    basis = basis | {"expenses": costs, "second_order": {"interest": basis["interest"]}}
    basis["dividend"] = basis["dividend"] | {"cap": 0.3}
    book = random_book(seed, months=months).drop(columns="premium")
    found = valuation.run(book, basis, rejects=True).policies
    expected = (1 - costs["beta"]) * found.dividend + found.administration
    assert len(found) > 20
    assert found.piccard_dividend.tolist() == approx(expected.tolist(), abs=1e-5)


def test_necessary_reserve_on_a_second_order_basis():
    first = DEMO | {"expenses": COSTS}
    second = {"mortality": {"table": "standard-select"}, "interest": 0.045}
    book = random_book(5)
    found = valuation.run(book, first | {"second_order": second}).policies
    for i, p in enumerate(reference.policies(book, first | second)):
        income = (0.96 * p.premium - 0.03 * p.base / p.annuity(0)) * p.annuity(p.t)
        expected = p.benefits(p.t) + 0.96 * p.dividends(p.t) + p.costs(p.t) - income
        assert found.necessary[i] == approx(expected, abs=1e-6)
        assert found.piccard_dividend[i] == approx(expected - found.net[i], abs=1e-6)


def necessary(first, second, t):
    """Piccard's reserve at an anniversary. S comes from the contract, so from the first order."""
    beta, alpha = second.expenses["beta"], second.expenses["alpha"]
    income = (1 - beta) * second.premium - alpha * first.base / second.annuity(0)
    outgo = second.benefits(t) + (1 - beta) * second.dividends(t) + second.costs(t)
    return outgo - income * second.annuity(t)


def test_necessary_reserve_between_anniversaries_takes_the_second_order_loading():
    first = DEMO | {"expenses": COSTS}
    second = {"mortality": {"table": "standard-select"}, "interest": 0.06}
    book = random_book(6, months=True).query("elapsed_months % 12 > 0")
    found = valuation.run(book, first | {"second_order": second}).policies.necessary
    orders = (reference.policies(book, basis) for basis in (first, first | second))
    for amount, one, two in zip(found, *orders, strict=True):
        behind = necessary(one, two, two.t)
        if two.t < two.h:
            behind += 0.96 * two.premium * (1 - two.delta(two.t))
            behind -= one.net_premium if one.h > 1 else 0
            behind -= (0.03 * one.base + two.costs(0)) / two.annuity(0)
        assert amount == approx((1 - two.f) * behind + two.f * necessary(one, two, two.t + 1))


@pytest.mark.parametrize("short_first", [True, False])
def test_whole_life_ends_with_each_order_s_own_table(desk, short_first):
    short, long = [0.1, 0.2, 0.3, 0.4, 1], [0.05, 0.1, 0.1, 0.2, 0.2, 0.3, 0.5, 1]
    rates = (short, long) if short_first else (long, short)
    for name, table in zip(("first.csv", "second.csv"), rates, strict=True):
        desk.write(name, "age,qx\n" + "".join(f"{90 + k},{q}\n" for k, q in enumerate(table)))
    basis = DEMO | {"mortality": "first.csv", "expenses": COSTS}
    row = {"product": "whole_life", "entry_age": 90, "elapsed": 2}
    row |= {"sum_insured": 1000, "premium": 300}
    found = valuation.run(
        pd.DataFrame([row]), basis | {"second_order": {"mortality": "second.csv"}}
    )
    one, two = (reference.Policy(row, basis, table) for table in rates)
    assert found.individual["necessary"] == approx(necessary(one, two, 2))


@given(expenses, seeds)
def test_tariff_premium_meets_its_equation(costs, seed):
    basis = DEMO | {"expenses": costs, "lapse": {"rates": [0.08, 0.02]}}
    book = random_book(seed, size=10, oldest=90).query("premium_term < 30").drop(columns="premium")
    book["premium"] = valuation.run(book, basis).policies.premium.to_numpy()
    for p in reference.policies(book, basis):
        income = (1 - costs["beta"]) * (p.premium - p.dividend_premium) * p.annuity(0)
        assert income == approx(p.benefits(0) + costs["alpha"] * p.base + p.costs(0))


@given(bases, seeds, st.booleans())
def test_totals_and_negative_reserves_are_those_of_the_policies(basis, seed, months):
    book = pd.concat([random_book(seed, months=months)] * 3).drop(columns="policy_id")
    book["premium"] *= np.random.default_rng(seed).uniform(0.1, 3, len(book))
    book["count"] = np.arange(len(book)) % 4
    result = valuation.run(book, basis)
    for name, total in result.individual.items():
        column = result.policies[name]
        assert total == approx(math.fsum(column), abs=1e-12 * math.fsum(column.abs()))
    for name, found in result.document["negative"].items():
        negative = result.policies[name][result.policies[name] < -1e-5]
        assert found == {"policies": len(negative), "sum": approx(negative.sum(), abs=1e-4)}


def test_count_multiplies_the_row():
    book = random_book(1)
    once, often = (valuation.run(book.assign(count=count), DEMO) for count in (1, 2.5))
    assert often.individual == approx({name: 2.5 * v for name, v in once.individual.items()})
    assert often.document["policies"] == len(book)


def test_reserve_is_exactly_nothing_at_issue_and_the_maturity_payment_at_the_end():
    book = random_book(2, products=["endowment", "term", "pure_endowment", "terme_fixe"])
    assert not valuation.run(book.assign(elapsed=0), DEMO).policies.total.any()
    at_end = valuation.run(book.assign(elapsed=book.term), DEMO).policies.total
    assert at_end.tolist() == (book.sum_insured * (book["product"] != "term")).tolist()


def test_lapses_of_the_second_kind(desk):
    def lapse(age, term):
        return [0.1 - age / 1000, 0.01 + term / 1000]

    book = random_book(3, products=["endowment", "term"])
    rows = {
        f"{year},{rate},{age},{term}\n"
        for age, term in zip(book.entry_age, book.term, strict=True)
        for year, rate in enumerate(lapse(age, term), 1)
    }
    desk.write("lapses.csv", "policy_year,rate,entry_age,term\n" + "".join(sorted(rows)))
    basis = DEMO | {"lapse": {"table": "lapses.csv"}}
    result = valuation.compare(book, basis)
    for row, found in zip(book.to_dict("records"), result.policies.total, strict=True):
        own = DEMO | {"lapse": {"rates": lapse(row["entry_age"], row["term"])}}
        assert found == approx(reference.Policy(row, own).reserves()["total"], abs=1e-6)
    methods = result.methods.set_index("method")
    assert list(methods.index) == [
        "jecklin",
        "moments",
        "lidstone",
        "karup",
        "dickmann",
        "jecklin-borch",
    ]
    assert methods.relative_error[["moments", "karup", "dickmann"]].abs().max() < 1e-6
    desk.basis(**basis)
    desk.run("entry_age,term,elapsed,sum_insured,premium\n99,7,1,1000,10\n").refused(
        "line 2", "no lapse rates"
    )


def test_an_soa_lapse_table():
    """Linton's table A starts 10 %, 6 %, 5 %, 4.4 %, 4 %."""
    book = random_book(4, products=["endowment"]).assign(term=5, premium_term=5, elapsed=3)
    found = valuation.run(book, DEMO | {"lapse": {"table": "soa:750"}}).individual["total"]
    listed = DEMO | {"lapse": {"rates": [0.1, 0.06, 0.05, 0.044, 0.04]}}
    assert found == approx(reference.total(book, listed))


def test_negative_net_reserves_where_mortality_falls():
    book = random_book(1, size=400, products=["term"], months=True).assign(premium=0)
    book["entry_age"] = book.entry_age % 30
    result = valuation.run(book, {"mortality": "soa:258", "interest": 0.02})
    negative = result.policies.net[result.policies.net < -1e-5]
    assert len(negative) > 10
    assert result.document["negative"]["net"] == {
        "policies": len(negative),
        "sum": approx(negative.sum()),
    }


def test_the_closing_year_ends_on_the_death_benefit():
    """Half a year into AM92's last year, where q = 1, the term no longer matters."""
    products = ["whole_life", "endowment", "endowment", "term", "pure_endowment", "terme_fixe"]
    book = pd.DataFrame({"product": products, "term": [1, 41, 45, 45, 41, 45]})
    book = book.assign(entry_age=80, elapsed_months=486, sum_insured=1000, premium=90)
    result = valuation.compare(book, DEMO | {"mortality": "soa:2360"})
    found, v = result.policies, 1 / 1.04
    expected = [500 * (v + 1)] * 4 + [0, 500 * (v**5 + v**4)]
    assert (found.net + found.unearned_premium).tolist() == approx(expected)
    assert found.dividend.tolist() == approx([0] * 6, abs=1e-9)
    assert result.methods.difference.tolist() == approx([0] * 6, abs=1e-9)


@pytest.mark.parametrize("single", [{"premium_term": 1}, {"frequency": "Einmalig"}])
def test_a_single_premium_is_earned_at_once(single):
    """Twelve days after issue: from K·A = 78,965.04 toward V(1), by prospective sums."""
    row = {"entry_age": 45, "issue_date": "2025-12-20", "term": 12, "sum_insured": 100_000}
    basis = {"mortality": "standard-select", "interest": 0.02, "expenses": COSTS}
    book = pd.DataFrame([row | single | {"premium": 86_000}])
    result = valuation.compare(book, basis, date="2025-12-31")
    for name in ("net", "zillmer", "total"):
        assert result.individual[name] == approx(79_016.54, abs=0.005)
    assert result.methods.set_index("method").grouped_net["dickmann"] == approx(
        79_016.54, abs=0.005
    )
    assert result.document["negative"]["zillmer"]["policies"] == 0
