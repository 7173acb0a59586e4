"""A declared measure reaches every result."""

import re

import numpy as np
from books import ROOT
from mixed_books import DATE, mixed_basis, mixed_book
from pytest import approx

import valuation
from valuation.reserves import measures
from valuation.reserves.measures import MEASURES, Measure

BOOK = mixed_book(3, clock="issue_date")
BASIS = mixed_basis(3, expenses={"alpha": 0.03, "gamma": 0.001})


def test_the_reserve_of_the_architecture_page_is_net_less_zillmer(monkeypatch):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    section = page.split("## Adding a reserve")[1]
    formula, declaration = re.findall(r"(?s)```py\n(.*?)```", section)[:2]
    names = vars(measures) | {"Valuation": None}
    exec(formula, names)
    measure = eval(declaration, names)
    monkeypatch.setitem(MEASURES, measure.key, measure)
    found = valuation.run(BOOK, BASIS, date=DATE).policies
    assert found.unrecovered_costs.max() > 0
    assert list(found.unrecovered_costs) == approx(list(found.net - found.zillmer), abs=1e-6)


def test_a_measure_that_does_not_add_up_is_summed_policy_by_policy(monkeypatch):
    def excess(v):
        return np.maximum(v["net"] - 5000, 0)

    monkeypatch.setitem(MEASURES, "excess", Measure("excess", "", excess, adds_up=lambda _: False))
    copies = BOOK.loc[BOOK.index.repeat(3)].assign(policy_id=range(3 * len(BOOK)))
    result = valuation.run(copies, BASIS, date=DATE)
    expected = (result.policies.net - 5000).clip(lower=0).sum()
    assert 0 < expected == approx(result.individual["excess"])


def test_a_changed_formula_holds_in_the_projection_too(monkeypatch):
    basis = BASIS | {"projection": {"lapse": {"rates": ["5%"]}}}
    book = BOOK.drop(columns="bonus_sum", errors="ignore")
    before = valuation.project(book, basis, date=DATE).present_values["surrenders"]
    old = MEASURES[measures.SURRENDERED_IN_PART]
    doubled = old._replace(formula=lambda v: old.formula(v) + old.formula(v))
    monkeypatch.setitem(MEASURES, old.key, doubled)
    after = valuation.project(book, basis, date=DATE).present_values["surrenders"]
    assert 0 < after == approx(2 * before)
