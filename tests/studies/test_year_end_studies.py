"""The year-end reserve in scenarios, in model points and on a cluster."""

from collections import Counter

import contracts_reference as reference
import pandas as pd
import pytest
import yaml
from distributed import LocalCluster
from mixed_books import DATE, year_end_basis, year_end_book
from pytest import approx

import valuation

STRENGTHENING = ["strengthening", "strengthening_mortality", "strengthening_interest"]
MEASURES = ["net", "zillmer", "total", "booked", *STRENGTHENING, "balance_sheet"]
SHOCKS = {
    "mortality:-20%": {"scale": 0.8},
    "interest:-50bp": {"interest": -0.005, "strengthened_interest": -0.005},
    "reference:-25bp": {"strengthened_interest": -0.0025},
}


def scaled(mortality, scale):
    if "table" in mortality:
        return mortality | {"scale": mortality.get("scale", 1) * scale}
    return {sex: scaled(table, scale) for sex, table in mortality.items()}


def shocked(basis, scale=1, interest=0, strengthened_interest=0):
    """The basis of one tariff after a shock."""
    keys = dict(basis.get("strengthening", {}))
    if "mortality" in keys:
        keys["mortality"] = scaled(keys["mortality"], scale)
    if isinstance(rate := keys.get("interest"), dict):
        keys["interest"] = rate | {"reference": rate["reference"] + strengthened_interest}
    elif rate is not None:
        keys["interest"] = rate + strengthened_interest
    return basis | {
        "mortality": scaled(basis["mortality"], scale),
        "interest": basis["interest"] + interest,
        "strengthening": keys,
    }


@pytest.mark.parametrize(("seed", "clock"), [(70, "elapsed"), (72, "issue_date")])
def test_scenarios_with_premiums_recomputed_and_held(seed, clock):
    book, basis = year_end_book(seed, 30, clock), year_end_basis(seed)
    result = valuation.sensitivity(book, basis, shocks=list(SHOCKS), date=DATE)
    policies = reference.policies(book, basis, DATE).values()
    for scenario, shock in zip(result.document["scenarios"], SHOCKS.values(), strict=True):
        totals = {"repriced": Counter(), "premium_held": Counter()}
        for sold in policies:
            other = shocked(sold.basis, **shock)
            repriced = reference.Policy(sold.row, other, DATE)
            repriced.premium = sold.premium
            for case, policy in {"repriced": repriced, "premium_held": sold.held_on(other)}.items():
                figures = policy.reserves()
                totals[case].update({m: figures[m] * sold.row["count"] for m in MEASURES})
        for case, expected in totals.items():
            found = {m: scenario[case][m] for m in MEASURES}
            assert found == approx(dict(expected), rel=1e-9, abs=1e-5), (scenario["name"], case)


def test_a_scenario_decides_the_cap_anew():
    """The net premium at 3 % is 3,664, and each shock takes one of two twins across the cap."""
    row = {"entry_age": 40, "term": 20, "elapsed": 8, "sum_insured": 100_000}
    book = pd.DataFrame(row | {"policy_id": list("ABCD"), "premium": [3000, 3600, 3700, 5000]})
    basis = {"mortality": {"table": "standard-select", "select": False}, "net_premium_cap": 1.0}
    rates = {"interest:-1%": 0.02, "interest:+1%": 0.04}
    result = valuation.sensitivity(book, basis | {"interest": 0.03}, shocks=list(rates))
    for scenario, rate in zip(result.document["scenarios"], rates.values(), strict=True):
        expected = reference.reserves(book, basis | {"interest": rate}).net.sum()
        assert scenario["repriced"]["net"] == approx(expected, rel=1e-10)


def test_held_premiums_keep_the_cap_that_they_were_sold_with():
    row = {"policy_id": ["A"], "entry_age": 40, "term": 20, "elapsed": 8, "sum_insured": 100_000}
    basis = {"mortality": {"table": "standard-select"}, "interest": 0.03, "net_premium_cap": 1.0}
    book, other = pd.DataFrame(row | {"premium": 3000}), basis | {"net_premium_cap": 0.9}
    (scenario,) = valuation.sensitivity(book, basis, against=other).document["scenarios"]
    for case, priced_on in {"repriced": other, "premium_held": basis}.items():
        assert scenario[case]["net"] == approx(reference.reserves(book, priced_on).net.sum())


def test_explain_shows_each_anniversary_with_its_own_years_of_the_reference_rate():
    book = year_end_book(75, 6, "elapsed", ["endowment", "whole_life", "savings", "joint"])
    basis = year_end_basis(75, tariffs=None, interest=0.04, surrender={"of": "zillmer"})
    book = book.drop(columns="tariff")
    for name, today in reference.policies(book, basis, DATE).items():
        years = valuation.explain(name, book, basis, date=DATE).years.set_index("t")
        for t in range(today.t, min(today.t + 20, today.n), 4):
            then = f"{2025 + t - today.t}-12-31"
            figures = reference.Policy(today.row | {"elapsed": t}, basis, then).reserves()
            for m in ("strengthening", "balance_sheet", "surrender_value"):
                assert years[m][t] == approx(figures[m] * today.row["count"], abs=1e-5), (name, t)


def test_model_points_reproduce_the_strengthening():
    book = year_end_book(80, 250, "elapsed_months", ["endowment", "terme_fixe", "annuity"])
    basis = year_end_basis(80)
    result = valuation.compress(book, basis, tolerance="0.5%", date=DATE)
    assert result.points < 200
    whole, few = (
        reference.reserves(rows, basis, DATE).sum() for rows in (book, result.model_points)
    )
    measures = [*STRENGTHENING, "balance_sheet"]
    assert list(few[measures]) == approx(list(whole[measures]), rel=0.005)
    assert set(measures) <= result.document["model"]["individual"].keys()


@pytest.mark.usefixtures("small_blocks")
def test_a_cluster_gives_the_same_bytes(desk):
    desk.write("basis.yaml", yaml.safe_dump(year_end_basis(90)))
    desk.write(
        "book.csv",
        year_end_book(90, 25, "issue_date", ["endowment", "annuity"]).to_csv(index=False),
    )

    def everything(*options):
        job = ("book.csv", "--date", DATE, "--format=json", *options)
        reports = [
            desk("run", *job, "--method=none", "--policies=p.csv"),
            desk("sensitivity", *job, "--shock=reference:-25bp"),
            desk("project", *job),
        ]
        assert reports[0].json["individual"]["strengthening"] > 0
        assert {ran.code for ran in reports} == {0}
        return reports, desk.read("p.csv")

    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=True, **place) as cluster:
        assert everything("--scheduler", cluster.scheduler_address) == everything()
