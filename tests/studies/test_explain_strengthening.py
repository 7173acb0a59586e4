"""An auditor can follow a strengthened reserve from the rows that `explain` shows."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import valuation

BASIS = {
    "mortality": {"law": {"A": 0.00022, "B": 2.7e-6, "c": 1.124}},
    "interest": "4%",
    "strengthening": {
        "interest": {"reference": "1.57%", "years": 15},
        "mortality": {"law": {"A": 0.0001, "B": 2e-6, "c": 1.124}},
    },
}
ROW = {"policy_id": "A", "entry_age": 40, "term": 30, "sum_insured": 100_000}
CONTRACTS = [{}, {"product": "annuity", "deferment": 10}, {"product": "whole_life", "term": None}]


@pytest.mark.parametrize("contract", CONTRACTS)
def test_each_run_off_follows_thieles_recursion_and_gives_todays_reserve(contract):
    book = pd.DataFrame([ROW | {"elapsed_months": 5 * 12 + 3} | contract])
    document = valuation.explain("A", book, BASIS).document
    starts = []
    for run_off, start in zip(document["strengthened"]["run_off"], (5, 6), strict=True):
        years = pd.DataFrame(run_off["years"]).astype(float)
        now, later = years[:-1], years.net[1:].to_numpy()
        assert now.interest.tolist() == [0.0157 if t < start + 15 else 0.04 for t in now.t]
        held = (now.net + now.net_premium - now.get("annuity_paid", 0)) * (1 + now.interest)
        needed = now.q * now.get("death_benefit", 0) + (1 - now.q) * later
        np.testing.assert_allclose(held, needed, rtol=1e-9, atol=1e-6)
        starts.append(years.net[0])
    stricter, own = document["strengthened"]["reserves"], document["individual"]
    assert stricter["net"] == approx(0.75 * starts[0] + 0.25 * starts[1])
    assert own["strengthening"] == approx(stricter["total"] - own["total"])


def test_each_anniversary_shows_what_run_gives_at_that_duration():
    basis = BASIS | {"expenses": {"alpha": "3%"}, "surrender": {"of": "zillmer", "spread_years": 5}}
    book = pd.DataFrame([ROW | {"policy_id": f"T{t}", "elapsed": t} for t in range(31)])
    policies = valuation.run(book, basis, policies=True).policies
    explained = valuation.explain("T3", book, basis)
    for key in ("strengthening", "strengthening_interest", "balance_sheet", "surrender_value"):
        np.testing.assert_allclose(explained.years[key], policies[key], atol=1e-6)
    assert explained.policy["surrender_value"] == approx(policies.surrender_value[3])


def test_a_stricter_table_needs_no_rates_for_the_past(tmp_path):
    ages = np.arange(60, 111)
    table = pd.DataFrame({"age": ages, "q": np.minimum(0.002 * 1.135 ** (ages - 60), 1)})
    table.to_csv(tmp_path / "late.csv", index=False)
    basis = BASIS | {"strengthening": {"mortality": str(tmp_path / "late.csv")}}
    book = pd.DataFrame([ROW | {"product": "pure_endowment", "elapsed": 25}])
    explained = valuation.explain("A", book, basis)
    premium, alive = explained.policy["net_premium"], np.cumprod([1, *(1 - table.q[5:10])])
    worth = alive / 1.04 ** np.arange(6)
    stricter = 100_000 * worth[-1] - premium * worth[:-1].sum()
    assert explained.individual["balance_sheet"] == approx(stricter)
    assert explained.years.strengthening.isna().tolist() == [t < 20 for t in range(31)]


def test_a_projection_refuses_a_shock_to_the_reference_rate():
    book = pd.DataFrame([ROW | {"elapsed": 5}])
    with pytest.raises(ValueError, match="sensitivity --shock reference:-25bp"):
        valuation.project(book, BASIS, shocks=["reference:-25bp"])


@pytest.mark.parametrize(
    ("given", "said"), [(1500, "given net premium 1,500.00"), (2500, "capped net premium 2,000.00")]
)
def test_the_heading_names_the_stricter_basis_and_a_premium_of_its_own(desk, given, said):
    tables = {"male": "norway-1918-female", "female": "standard-select"}
    desk.basis(
        tariffs={"K": {"strengthening": {"mortality": tables, "interest": "1%"}}},
        net_premium_cap="100%",
        portfolio={"columns": {"net_premium": "NETTO"}},
    )
    row = ROW | {"elapsed": 5, "tariff": "K", "sex": "F", "premium": 2000, "NETTO": given}
    book = desk.write("book.csv", pd.DataFrame([row]).to_csv(index=False))
    text = " ".join(desk("explain", "A", book).out.split())
    assert said in text
    assert "Strengthened standard-select; interest 1% for all years" in text
