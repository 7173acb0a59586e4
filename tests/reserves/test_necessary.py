"""Piccard's necessary reserve of every kind of contract, against a sum over expected payments."""

import contracts_reference as reference
import pytest
from mixed_books import CLOCKS, DATE, mixed_basis, mixed_book
from pytest import approx

import valuation

IMPROVEMENT = {"table": "soa:2583", "base_year": 2012, "formula": "yearly"}
SECOND_ORDERS = [
    {"mortality": {"table": "soa:2586"}, "interest": 0.03},
    {"mortality": {"table": "standard-select"}, "lapse": {"rates": [0.1, 0.03]}},
    {"mortality": {"table": "soa:2585", "improvement": IMPROVEMENT}, "interest": 0.01},
]


def necessary_at(policy, t, premium):
    """Benefits + (1−β)·dividends + Γ(t) − ((1−β)Π − α·S/ä(0))·ä(t), for a second-order policy."""
    outlook = reference.Outlook(policy, t, policy.alive)
    outgo = policy.benefits(outlook, premium) + policy.costs(outlook)
    if policy.paid_up:
        return outgo
    collected = (1 - policy.expense("beta")) * premium
    acquisition = policy.expense("alpha") * policy.cost_base(premium)
    income = collected - acquisition / policy.premium_annuity(policy.at_issue)
    dividends = collected * policy.with_lapses(outlook, policy.dividend_rate)
    return outgo + dividends - income * policy.premium_annuity(outlook)


@pytest.mark.parametrize("seed", range(3))
def test_on_an_anniversary_it_is_outgo_less_income_on_the_second_order(seed):
    dividend = {"epsilon1": 0.05, "epsilon2": 0.002, "waiting_years": 2}
    book, basis = mixed_book(seed), mixed_basis(seed, dividend=dividend)
    second_order = SECOND_ORDERS[seed]
    result = valuation.run(book, basis | {"second_order": second_order}, date=DATE)
    found = result.policies.set_index("policy_id")
    first = reference.policies(book, basis, DATE)
    for name, policy in reference.policies(book, basis | second_order, DATE).items():
        expected = necessary_at(policy, policy.t, first[name].premium) * policy.row["count"]
        assert found.necessary[name] == approx(expected, rel=1e-9, abs=1e-5), policy.row


@pytest.mark.parametrize(("seed", "clock"), list(enumerate(CLOCKS)))
def test_on_one_basis_with_the_tariff_premium_it_is_net_plus_administration(seed, clock):
    basis = mixed_basis(seed, dividend=None, lapse=None, booked=None)
    basis["second_order"] = {"interest": basis["interest"]}
    book = mixed_book(seed, size=200, clock=clock).drop(columns="premium")
    found = valuation.run(book, basis, date=DATE).policies
    expected = found.net + found.administration
    assert list(found.necessary) == approx(list(expected), rel=1e-9, abs=1e-5)
