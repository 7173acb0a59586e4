"""The Python functions give what the commands give."""

import dataclasses
import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from books import DEMO, EXAMPLE
from pytest import approx

import valuation
from valuation.report.writers.plain import finite

FUND = {"survival": 0.966}
CALLS = {
    "run book.csv": lambda: valuation.run("book.csv", "basis.yaml"),
    "compare book.csv": lambda: valuation.compare("book.csv", "basis.yaml"),
    "explain E003 book.csv": lambda: valuation.explain("E003", "book.csv", "basis.yaml"),
    "sensitivity book.csv": lambda: valuation.sensitivity("book.csv", "basis.yaml"),
    "sensitivity book.csv --shock add:0.001 --against basis.yaml --policy E003": lambda: (
        valuation.sensitivity(
            "book.csv", "basis.yaml", shocks={"add": 0.001}, against="basis.yaml", policy="E003"
        )
    ),
    "widows --survival 0.966 --lambda 0.5 --lambda 1 --interest 0 --times 0,5": lambda: (
        valuation.widows(**FUND, lambda_=np.array([0.5, 1]), interest=0, times=range(0, 6, 5))
    ),
    "widows --table standard-select --age 35 --interest 0.02 --members 10": lambda: (
        valuation.widows(table="standard-select", age=35.0, interest="2%", members=10)
    ),
}


@pytest.fixture
def book():
    return pd.read_csv(io.StringIO(EXAMPLE))


@pytest.mark.parametrize("command", CALLS)
def test_python_and_the_command_line_agree(desk, command):
    desk.write("book.csv", EXAMPLE)
    result = CALLS[command]()
    printed = desk(*command.split(), "--format", "json").json
    assert json.loads(json.dumps(finite(result.document))) == printed
    assert result.notices == printed["notices"]
    assert "<table>" in pickle.loads(pickle.dumps(result))._repr_html_()
    assert len(repr(result)) < 120


def test_explain_meets_the_policys_row_of_a_run(book):
    explained = valuation.explain("E003", book, DEMO)
    years = explained.years.set_index("t")
    row = valuation.run(book, DEMO).policies.set_index("policy_id").loc["E003"]
    assert years.net[explained.policy["elapsed"]] == approx(row.net)
    assert years.net.iloc[-1] == approx(explained.policy["sum_insured"])
    assert valuation.explain(3, book.drop(columns="policy_id"), DEMO).years.equals(explained.years)


def test_the_parts_of_a_sensitivity_add_up(book):
    other = DEMO | {"interest": "1%"}
    result = valuation.sensitivity(book, DEMO, shocks="scale:1.15", against=other, policy="E003")
    repriced = result.scenarios.query("case == 'repriced'")
    assert repriced.total.iloc[1] == approx(valuation.run(book, other).individual["total"])
    for parts in (result.by_product, result.by_elapsed):
        sums = parts.groupby("scenario", sort=False).repriced.sum()
        assert sums.tolist() == approx(repriced.change.tolist())
    by_year = result.policy_years.groupby("scenario", sort=False).change.sum().to_numpy()
    assert (by_year + result.policy.interest).tolist() == approx(result.policy.change.tolist())


def test_widows_under_dormoys_law():
    """With λ = 1 the widows are s^t·(1 − s^t), which is at most a quarter."""
    result = valuation.widows(**FUND, lambda_=1, times="0,10")
    assert result.times.closed_widows.tolist() == approx([0, 0.966**10 * (1 - 0.966**10)])
    assert result.funds.peak_widows.tolist() == approx([0.25])


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (FUND | {"interest": 3.5}, valuation.InputError, "350%"),
        (FUND | {"lambda_": -1}, valuation.InputError, "above 1"),
        (FUND | {"lambda_": np.nan}, ValueError, "not a number"),
        (FUND | {"times": []}, ValueError, "empty"),
        ({"table": "standard-select", "age": 35.5}, ValueError, "whole number"),
        ({"table": "standard-select", "age": 35, "values": "permille"}, ValueError, "per_mille"),
        ({}, ValueError, "survival"),
    ],
)
def test_wrong_arguments_of_widows(arguments, error, words):
    with pytest.raises(error, match=words):
        valuation.widows(**arguments)


def test_a_notebook_shows_users_text_as_text_and_failed_checks(book):
    book.loc[0, "policy_id"] = name = "<script>alert(1)</script>"
    book.loc[1, "elapsed"] = 99
    book["<img src=x>"] = 1
    for result in (
        valuation.run(book, DEMO, rejects=True),
        valuation.explain(name, book, DEMO, rejects=True),
        valuation.sensitivity(book, DEMO, policy=name, rejects=True),
    ):
        page = result._repr_html_()
        assert "<script" not in page
        assert "<img" not in page
        assert "&lt;img" in page
        assert "Failed check" in page
        assert "1 failed check" in repr(result)
        assert "1 row is rejected" in result.notices[-1]
        assert result.rejects.policy_id.tolist() == ["E002"]


def test_a_result_keeps_its_fields_and_constructor(book):
    result = valuation.run(book, DEMO, policies=False)
    names = [field.name for field in dataclasses.fields(result)]
    assert " ".join(names) == "individual methods groups policies rejects notices document"
    assert result.policies is None
    assert repr(valuation.Result(*(getattr(result, name) for name in names))) == repr(result)


def test_the_public_names():
    public = " ".join(name for name in dir(valuation) if not name.startswith("_"))
    commands = (
        "compare compress experience explain movement project run sensitivity solvency widows"
    )
    assert public == f"InputError Result {commands}"
    assert all(getattr(valuation, name) for name in valuation.__all__)
