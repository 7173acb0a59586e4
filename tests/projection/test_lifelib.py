"""The term models of lifelib 0.17.2, from a basis and a portfolio alone."""

import runpy

import pandas as pd
import pytest
import yaml
from books import ROOT
from pytest import approx

NAMES = ["premiums", "deaths", "expenses", "commissions", "best_estimate"]
POINTS = """\
policy_id,age_at_entry,policy_term,policy_count,sum_assured,duration_mth,annual_premium
new,47,10,86,622000,0,1138.08
old,29,20,56,752000,210,733.68
last month of commission,51,15,3,799000,11,2398.32
last month,35,10,7,100000,119,95.16
expiring,40,10,5,50000,120,60.96
"""
# BasicTerm_ME's result_pv() for these points, with the table and spot rates of the test below.
# The last figure is its net cash flow with the sign turned.
FROM_LIFELIB = [
    [687597.66905835, 840549.15679188, 63717.01969023, 92848.66657441, 309517.17399817],
    [98707.05296775, 191687.28879849, 8168.62592867, 0.0, 101148.86175941],
    [68234.14127146, 94272.48127808, 1816.10331391, 599.58, 28454.02332053],
    [55.51, 86.34931037, 35.0, 0.0, 65.83931037],
    [0.0, 0.0, 0.0, 0.0, 0.0],
]


def basis_in_the_manual():
    page = (ROOT / "docs" / "lifelib.md").read_text(encoding="utf-8")
    return page.split("```yaml\n")[1].split("```")[0]


def test_model_points_have_lifelibs_present_values(desk):
    rates = {
        age: [round(0.0002 * 1.08 ** (age - 18) * (0.5 + 0.1 * year), 8) for year in range(6)]
        for age in range(18, 101)
    }
    pd.DataFrame.from_dict(rates, orient="index").to_excel("mort_table.xlsx", index_label="Age")
    factors = {m / 12: (1.01 + 0.001 * (m // 12)) ** (-m / 12) for m in range(1, 241)}
    pd.Series(factors, name="discount").to_csv("discount.csv", index_label="maturity")
    desk.write("basis.yaml", basis_in_the_manual())

    ran = desk("project", desk.write("points.csv", POINTS), "--policies=values.csv", "--strict")
    assert ran.code == 0, ran.err
    found = pd.read_csv("values.csv")[NAMES].to_numpy().tolist()
    assert found == [approx(row, rel=1e-9) for row in FROM_LIFELIB]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("model", ["BasicTerm_M", "BasicTerm_ME"])
def test_the_totals_of_the_installed_lifelib(desk, model):
    pytest.importorskip("lifelib", reason="it comes with the extra `benchmark`")
    script = runpy.run_path(ROOT / "benchmarks" / "lifelib_inputs.py")
    expected = script["present_values"](script["write"](desk.folder, model))
    assert yaml.safe_load(desk.read("basis.yaml")) == yaml.safe_load(basis_in_the_manual())

    desk("--version")  # drops what the script printed
    found = desk("project", "points.csv", "--format=json").json["present_values"]
    assert {name: found[name] for name in NAMES} == approx(expected, rel=1e-9)
