"""Figures from publications; tests/data/README.md has the sources."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from books import DATA, DEMO
from pytest import approx

import valuation
from valuation.basis.interest import FlatRate
from valuation.basis.model import Tariff
from valuation.methods.jecklin_borch import Borch
from valuation.reserves.decrement import by_death
from valuation.tables.load import load_mortality
from valuation.tables.options import TableOptions

NORWAY = load_mortality("norway-1918-female", Path(), TableOptions())
BORLIN = pd.read_csv(DATA / "borlin-1939.csv")
ANSWERS = pd.read_csv(DATA / "answers.csv", dtype={"published": str})
TABLES = {
    "SSSM": {"table": "standard-select"},
    "SULT": {"table": "standard-select"},
    "AM92": {"table": "soa:2360"},
    "ILT": {"law": {"A": 0.0007, "B": 0.00005, "log10_c": 0.04}},
}


def to_printed_digits(text):
    return approx(float(text), abs=0.51 * 10.0 ** -len(text.partition(".")[2]), rel=0)


def borch(reference_age):
    return Borch(NORWAY, 1 / 1.04, int(reference_age))


def test_all_of_borlins_cells_are_there():
    assert BORLIN.table.value_counts().to_dict() == {"I": 44, "II": 12, "III": 48}


def test_borlin_table_1_phi():
    for cell in BORLIN[BORLIN.table == "I"].itertuples():
        assert borch(cell.x).phi[cell.t] == approx(cell.printed, abs=0.002), cell


def test_borlin_table_2_error_of_one_lift_for_all_ages():
    for cell in BORLIN[BORLIN.table == "II"].itertuples():
        per_mille = 1000 * (borch(cell.x).lift[0] / borch(cell.x0).lift[0] - 1)
        assert per_mille == approx(cell.printed, abs=0.01), cell


def test_borlin_table_3_accumulated_annuities():
    exact = by_death(Tariff(NORWAY, FlatRate(0.04))).accumulated(1.0)
    first, second = borch(35).coefficients(1.0)
    for cell in BORLIN[BORLIN.table == "III"].itertuples():
        linear = first[cell.t] - second[cell.t] * NORWAY.law.growth**cell.x
        found = exact[cell.x, cell.t] if cell.quantity == "exact" else linear
        assert found == approx(cell.printed, abs=0.002), cell


@pytest.mark.parametrize("case", list(ANSWERS.itertuples()), ids=ANSWERS.case_id)
def test_textbook_answers(case):
    is_annuity = case.product == "annuity_due"
    policy = {
        "product": "whole_life" if is_annuity else case.product,
        "entry_age": case.entry_age,
        "term": "" if case.term == "life" else case.term,
        "premium_term": case.premium_term if str(case.premium_term).isdigit() else "",
        "elapsed": 0,
        "sum_insured": case.sum_insured,
    }
    mortality = TABLES[case.table] | {"select": case.select == "yes"}
    result = valuation.run(
        pd.DataFrame([policy]), {"mortality": mortality, "interest": case.interest}
    )
    found = result.policies.net_premium[0]
    if is_annuity:
        found = 1 / (found + case.interest / (1 + case.interest))  # ä = 1/(P + d)
    assert found == to_printed_digits(case.published)


def test_dav_1994_t_gross_premium_and_reserve():
    """github.com/bartlmac/portxlpy-seminar-2026-02-eaa-ex-is, excelcell.csv at 802f46f"""
    expenses = {"alpha": 0.025, "beta": 0.025, "gamma": 0.0008, "gamma_paid_up": 0.00125}
    basis = {"mortality": "soa:33003", "interest": 0.0175, "expenses": expenses}
    expenses["base"] = "premium_sum"
    policy = {"entry_age": 40, "term": 30, "premium_term": 20, "elapsed": 10, "sum_insured": 1e5}
    found = valuation.run(pd.DataFrame([policy]), basis).policies.iloc[0]
    assert found.premium == to_printed_digits("4226.001")
    assert found.zillmer + found.administration == to_printed_digits("38612.0327")


def test_example_results_by_method_and_group():
    result = valuation.compare(DATA / "example-portfolio.csv", DEMO)
    found = pd.concat([result.groups, result.methods.assign(key="all")])
    found = found.set_index(["method", found.key.astype(str)])
    expected = pd.read_csv(DATA / "example-results.csv")
    assert len(expected) == 110
    for row in expected.itertuples():
        if row.method == "individual":
            pair = [result.individual["net"], result.individual["dividend"]]
        else:
            pair = found.loc[(row.method, row.group), ["grouped_net", "grouped_dividend"]]
        assert np.array(pair, float) == approx([row.net, row.dividend], abs=0.01), row
