"""Jecklin–Borch beyond a law: fitted tables, lapses, and Börlin's two variants."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import reference
from books import DEMO, EXAMPLE, LAWS
from pytest import approx
from scipy.optimize import least_squares

import valuation
from valuation.methods.jecklin_borch import Borch
from valuation.tables.load import load_mortality
from valuation.tables.options import TableOptions

BOOK = pd.read_csv(io.StringIO(EXAMPLE))
LAPSES = {"lapse": {"rates": [0.08, 0.03]}}


def borch(basis, book=BOOK):
    return valuation.run(book, DEMO | basis, method="jecklin-borch").document["methods"][0]


@pytest.mark.parametrize("law", LAWS)
def test_a_table_of_a_law_s_own_rates_gives_that_law_s_result(law):
    by_law = borch({"mortality": law})
    by_rates = borch({"mortality": {"blend": [{"table": law, "weight": 1}]}})
    assert by_rates["grouped"] == approx(by_law["grouped"], rel=1e-9)
    (fit,), own = by_rates["fitted_laws"], load_mortality(law, Path(), TableOptions()).law
    assert (fit["A"], fit["B"], fit["c"]) == approx((own.constant, own.slope, own.growth))
    assert (by_law["fitted_laws"], fit["residual"]) == ([], approx(0, abs=1e-9))


@pytest.mark.parametrize("name", ["soa:2360", "soa:258", "soa:34068", "soa:33003"])
def test_the_fit_is_that_of_a_general_optimiser(name):
    table, ages = load_mortality(name, Path(), TableOptions()), np.arange(25, 71)
    hazard = -np.log(1 - table.ultimate[ages])

    def misfit(p):
        return (p[0] + np.exp(p[1]) * (p[2] - 1) / np.log(p[2]) * p[2] ** ages) / hazard - 1

    best = least_squares(misfit, [1e-3, -10, 1.1], x_scale="jac", xtol=1e-14, ftol=1e-14)
    result = borch({"mortality": name})
    (fit,) = result["fitted_laws"]
    assert (fit["A"], np.log(fit["B"]), fit["c"]) == approx(best.x, rel=1e-5)
    assert fit["residual"] == approx(np.sqrt(np.mean(best.fun**2)))
    assert abs(result["relative_error"]["net"]) < 1e-2
    ratios = [
        sum(np.log((1 - table.ultimate[x + k]) / (1 - q)) for k, q in enumerate(table.select[x]))
        for x in range(20, 56)
    ]
    line = np.polyfit(fit["c"] ** np.arange(20, 56), ratios, 1)
    assert (-fit["eta"], np.log(fit["kappa"])) == approx(line, abs=1e-12)


def test_with_lapses_the_dividend_reserve_is_jecklin_s():
    result = borch(LAPSES)
    jecklin = valuation.run(BOOK, DEMO | LAPSES).document["methods"][0]
    assert jecklin["method"] == "jecklin"
    assert result["grouped"]["net"] == borch({})["grouped"]["net"]
    assert result["grouped"]["dividend"] == jecklin["grouped"]["dividend"]
    assert result["borrowed"] == {"dividend": "jecklin"}


def test_a_tolerance_covers_the_fitted_method_only_where_it_is_named(desk):
    desk.basis(mortality="soa:2360")
    desk.write("book.csv", EXAMPLE)
    compared = desk("compare", "book.csv", "--group=t", "--tolerance=0", "--format=json").json
    assert [m["method"] for m in compared["methods"]] == ["jecklin", "moments", "jecklin-borch"]
    assert not any("borch" in failure for failure in compared["failed_checks"])
    named = desk("compare", "book.csv", "--method=jecklin-borch", "--tolerance=0")
    assert (named.code, "fits a law to soa:2360: A = " in named.out) == (4, True)


def test_a_table_without_the_ages_for_a_fit(desk):
    desk.write("old.csv", "age,qx\n" + "".join(f"{x},{(x - 60) / 100}\n" for x in range(68, 100)))
    desk.basis(mortality="old.csv", dividend=None)
    book = "entry_age,term,elapsed,sum_insured\n70,10,3,1000\n"
    desk.run(book, "--method=jecklin-borch").refused("no law can be fitted", "25 to 70")


def test_the_cubic_is_the_last_column_of_borlins_table_1():
    printed = [1.000, 0.729, 0.512, 0.343, 0.216, 0.125, 0.064, 0.027, 0.008, 0.001, 0]
    table = load_mortality("norway-1918-female", Path(), TableOptions())
    assert Borch(table, 1 / 1.04, 35, is_cubic=True).phi[:11] == approx(printed, abs=5e-4)
    usual, cubic = (borch({"grouping": {"phi": phi}})["grouped"] for phi in ("table", "cubic"))
    assert cubic != usual
    assert cubic == approx(usual, rel=1e-3)


def test_with_separate_central_ages_the_group_is_the_sum_of_its_policies():
    """Borch's functions are linear in c^x, so each weight's own central age loses nothing."""
    book = BOOK[BOOK.elapsed == 5]
    alone = sum(borch({}, book[n : n + 1])["grouped"]["total"] for n in range(len(book)))
    assert borch({"grouping": {"central_ages": "separate"}}, book)["grouped"]["total"] == approx(
        alone
    )
    assert borch({}, book)["grouped"]["total"] != approx(alone)
    assert alone == approx(reference.total(book, DEMO), rel=0.01)
