"""A year's surplus, against a textbook and an exam."""

import pandas as pd
import pytest
from contracts_reference import Policy
from pytest import approx

import valuation

YEAR = {"from_": "2024-12-31", "date": "2025-12-31"}
DIED = {"status": "ended", "exit_reason": "died", "exit_date": "2025-12-31"}

# Dickson, Hardy and Waters, tables 13.2 and 13.3, as another project's tests quote them. The
# assumptions below were not checked against the book; they give all of these figures.
RESERVES = [0, 410.05, 740.88, 988.90, 1150.10, 1219.94, 1193.37, 1064.74, 827.76, 475.45, 0]
PROFITS = [121.16, 126.99, 131.70, 135.26, 137.61, 138.68, 138.41, 136.72, 133.52, 128.71]


@pytest.mark.parametrize("t", range(10))
def test_the_profits_of_a_term_insurance(tmp_path, t):
    """Reserved at 4 % and q = 0.011 + 0.001·t. It earns 5.5 %, deaths are lower by 0.001, and
    expenses take 3.5 % of each premium. The costs before the first year are left out."""
    table = tmp_path / "table.csv"
    rates = "".join(f"{60 + k},{0.011 + 0.001 * k:.3f}\n" for k in range(10))
    table.write_text(f"age,q\n{rates}70,1\n")
    row = {"product": "term", "entry_age": 60, "term": 10, "sum_insured": 100_000, "premium": 1500}
    q, expenses = 0.010 + 0.001 * t, 0.035 * 1500
    opening = pd.DataFrame(
        {"policy_id": ["lives", "dies"], "count": [1 - q, q], "elapsed": t} | row
    )
    found = valuation.movement(
        opening,
        opening[:1].assign(elapsed=t + 1),
        {"mortality": {"table": str(table)}, "interest": 0.04},
        exits=pd.DataFrame([{"policy_id": "dies"} | DIED]).drop(columns="status"),
        income=0.055 * (RESERVES[t] + 1500 - expenses),
        expenses=expenses,
        **YEAR,
    )
    assert found.reserve["opening"] == approx(RESERVES[t], abs=0.005)
    assert found.reserve["net_premiums"] == approx(1447.63, abs=0.005)
    assert found.surplus["total"] == approx(PROFITS[t], abs=0.01)
    assert found.surplus["risk"] == approx(0.001 * (100_000 - RESERVES[t + 1]), abs=0.001)


def test_the_gain_of_10000_new_whole_life_policies():
    """The Society of Actuaries' ALTAM sample question 26, as transcribed in the Actuarial Notes
    Wiki: 30,790 from interest, −53,500 from expenses and 0 from mortality. It puts the interest
    on the extra expenses with them, and its reserve holds all expenses, so only the total compares.

    That gross premium reserve is a net one, for the sum with 200 of claim costs and the premium
    less its renewal costs of 10 % and 20."""
    basis = {"mortality": {"table": "standard-select", "select": False}, "interest": 0.05}
    row = {"product": "whole_life", "entry_age": 45, "sum_insured": 100_200}
    policy = Policy(row, basis)
    annuity, q = policy.premium_annuity(policy.at_issue), policy.q1[0]
    premium = ((policy.net_premium + 20) * annuity + 80) / (0.9 * annuity - 0.65)
    assert premium == approx(1015.80, abs=0.02)
    row |= {"issue_date": "2025-01-01", "premium": premium, "given": 0.9 * premium - 20}
    living = row | {"policy_id": "lives", "count": 10_000 * (1 - q), "status": "in_force"}
    dying = row | DIED | {"policy_id": "dies", "count": 10_000 * q, "exit_amount": 100_000}
    closing = pd.DataFrame([living, dying])
    found = valuation.movement(
        pd.DataFrame([row | {"policy_id": "old", "status": "ended"}]),
        closing,
        basis | {"portfolio": {"columns": {"net_premium": "given"}}},
        income=10_000 * 0.07 * (0.25 * premium - 105),
        expenses=10_000 * (0.75 * premium + 105 + 200 * q),
        **YEAR,
    )
    assert found.surplus["total"] == approx(30_790 - 53_500, abs=0.5)
