"""Published values of annuities, two lives, shaped sums, instalments and modified reserves.

FAM-L is the Society of Actuaries' sample questions of July 2022, as given in tests/faml.py of
github.com/terence-lim/actuarialmath at a696b8d. Their keys are rounded, hence the tolerances.
lifeActuary is info/lifeActuary.pdf of github.com/parcr/lifeactuary at 96beb75.
Finan is as quoted in tests/testthat of github.com/spedygiorgio/lifecontingencies at a10322b.
LifeInsureR is the vignette of version 1.0.1, github.com/cran/LifeInsureR at 21895d6.
The Austrian rates are from github.com/kainhofer/MortalityTables (MIT licence).
"""

import pandas as pd
import pytest
from pymort import MortXML
from pytest import approx

import valuation

ULTIMATE = {"mortality": {"table": "standard-select", "select": False}, "interest": "5%"}
ILLUSTRATIVE = {
    "mortality": {"law": {"A": 0.0007, "B": 0.00005, "log10_c": 0.04}},
    "interest": "6%",
}
TV_73_77 = {"mortality": "soa:32006", "interest": "2%"}
AUSTRIAN_COSTS = {"alpha": "4%", "base": "premium_sum", "beta": "5%", "gamma": "0.1%"}
AVOE_2005_R_UNISEX = """age,q,trend
55,0.00297545887198214,0.0286684864347558
56,0.00311426083881547,0.0286109325740845
57,0.00324782801404005,0.0285533794630607
58,0.00337954388560022,0.0284958557236907
59,0.0035193564051394,0.0284385200158951
60,0.0036803947185391,0.028381441805664
61,0.00397165260629723,0.0283181060013084
62,0.00431999517849268,0.0282543554897081
63,0.00473862324299239,0.0282231936267786
64,0.0052338536140489,0.0282314346099036
"""
AUSTRIAN_CENSUS_2011_FROM_50 = [
    *(0.00282302847808706, 0.00312529658819006, 0.00345514620728186, 0.00381425209154534),
    *(0.00420840355009718, 0.00464323200156918, 0.00512884939833235, 0.00566393531676988),
    *(0.00624613465878742, 0.00687485252758735, 0.0075428933731915, 0.00824263759342258),
    *(0.00895705559439652, 0.00969561966545482, 0.0104493267943841, 0.0112182453155241),
    *(0.0120090400185025, 0.012872053998614, 0.013839868955249, 0.0149171722697418),
]


def printed(text):
    return approx(float(text), abs=0.51 * 10.0 ** -len(text.partition(".")[2]), rel=0)


def valued(basis, product, date=None, **row):
    book = pd.DataFrame([{"product": "case", "elapsed": 0} | row])
    return valuation.run(book, basis | {"products": {"case": product}}, date=date).policies.iloc[0]


def single_premium(basis, product, **row):
    return valued(basis, product, premium_term=1, **row).net_premium


def table_file(path, rates, first_age):
    rows = "".join(f"{age},{rate}\n" for age, rate in enumerate(rates, first_age))
    path.write_text("age,q\n" + rows)
    return str(path)


def test_deferred_annuity_whose_single_premium_is_refunded():
    """FAM-L 6.18"""
    product = {"annuity": {}, "on_death": "premiums"}
    found = single_premium(ULTIMATE, product, entry_age=40, deferment=20, annuity=30_000)
    assert found == approx(166_400, abs=50)


@pytest.mark.parametrize(
    ("timing", "published"), [("arrears", 7.750622055449898), ("advance", 7.804175424552608)]
)
def test_deferred_temporary_quarterly_annuity_by_woolhouse(timing, published):
    """lifeActuary, t_nax and t_naax"""
    basis = TV_73_77 | {"timing": {"fractional": "woolhouse"}}
    product = {"annuity": {"frequency": 4, "timing": timing}}
    found = single_premium(basis, product, entry_age=50, deferment=5, term=15, annuity=1)
    assert found == approx(published, rel=1e-13)


@pytest.mark.parametrize(
    ("age", "incomes"),
    [(55, "4.23 4.19 4.05"), (65, "5.40 5.22 4.72"), (75, "7.66 6.82 5.29")],
)
def test_guaranteed_monthly_income_on_1983_table_a_with_scale_g(tmp_path, age, incomes):
    """lawinsider.com/clause/fixed-annuity-payment-options-table, for men, bought in 2000.

    That Scale G keeps its rate of age 97 at higher ages is inferred from the figures.
    """
    scale_g = MortXML.from_id(909).Tables[0].Values["vals"].loc[5:97]
    scale = table_file(tmp_path / "scale.csv", scale_g, first_age=5)
    improvement = {"table": scale, "base_year": 1983, "formula": "yearly"}
    basis = {"mortality": {"table": "soa:830", "improvement": improvement}, "interest": "3%"}
    for years, income in zip((0, 10, 20), incomes.split(), strict=True):
        product = {"annuity": {"frequency": 12, "guarantee_years": years}}
        price = single_premium(basis, product, date="2000-06-30", entry_age=age, annuity=12)
        assert 1000 / price == printed(income)


@pytest.mark.parametrize(("escalation", "published"), [("0%", "1277.47"), ("4%", "1382.86")])
def test_gross_premium_of_a_deferred_annuity_on_avoe_2005_r(tmp_path, escalation, published):
    """LifeInsureR 12.2, born in 1965"""
    path = tmp_path / "avoe.csv"
    path.write_text(AVOE_2005_R_UNISEX)
    trend = {"table": path, "column": "trend", "base_year": 2001}
    trend |= {"formula": "exponential", "damping_years": 100}
    mortality = {"table": path, "column": "q", "improvement": trend}
    basis = {"mortality": mortality, "interest": "0.5%", "expenses": AUSTRIAN_COSTS}
    product = {"annuity": {"escalation": escalation}}
    found = valued(basis, product, "2020-06-30", entry_age=55, deferment=5, term=10, annuity=1200)
    assert found.premium == printed(published)


def test_endowment_with_monthly_premiums_and_claims_at_death():
    """FAM-L 7.9"""
    basis = ULTIMATE | {"timing": {"premiums": "instalments", "claims": "immediate"}}
    row = {"entry_age": 45, "term": 20, "elapsed": 10, "sum_insured": 100_000, "frequency": 12}
    found = valued(basis, {"on_death": "100%", "at_maturity": "100%"}, **row)
    assert found.net_premium / 12 == printed("253")
    assert found.net == approx(38_100, abs=50)


def test_monthly_life_annuity_with_uniform_deaths():
    """Finan p. 437"""
    found = single_premium(ILLUSTRATIVE, {"annuity": {"frequency": 12}}, entry_age=60, annuity=1)
    assert found == printed("10.68036")


@pytest.mark.parametrize(
    ("claims", "published"), [("year_end", 35.344544850506836), ("mid_year", 35.69624052618538)]
)
def test_decreasing_term_insurance(claims, published):
    """lifeActuary, nIArx and nIArx_"""
    product = {"on_death": [f"{100 - 5 * year}%" for year in range(10)]}
    basis = TV_73_77 | {"timing": {"claims": claims}}
    found = single_premium(basis, product, entry_age=50, term=10, sum_insured=1000)
    assert found == approx(published, rel=1e-13)


def test_whole_life_whose_sum_doubles():
    """FAM-L 7.1"""
    product = {"on_death": 20 * ["50%"] + ["100%"], "for_life": True}
    found = valued(ULTIMATE, product, entry_age=40, premium_term=20, elapsed=10, sum_insured=1e5)
    assert found.net_premium == printed("875")
    assert found.net == approx(11_150, abs=25)


def test_pure_endowment_with_refund_of_gross_premiums(tmp_path):
    """LifeInsureR 4.2, on the Austrian unisex census table of 2010/12"""
    table = table_file(tmp_path / "census.csv", AUSTRIAN_CENSUS_2011_FROM_50, first_age=50)
    basis = {"mortality": table, "interest": "0.5%", "expenses": AUSTRIAN_COSTS}
    product = {"on_death": "premiums", "at_maturity": "100%"}
    found = valued(basis, product, entry_age=50, term=20, sum_insured=100_000)
    assert found.premium == printed("5394.4876")
    assert found.net_premium == printed("4786.7874")


def test_last_survivor_insurance_and_annuity():
    """Finan p. 617"""
    insurance = {"on_death": "100%", "for_life": True, "lives": "last_survivor"}
    found = single_premium(ILLUSTRATIVE, insurance, entry_age=60, second_age=70, sum_insured=1)
    assert found == printed("0.3118")
    annuity = {"annuity": {}, "lives": "last_survivor"}
    found = single_premium(ILLUSTRATIVE, annuity, entry_age=50, second_age=60, annuity=1)
    assert found == printed("14.2178")


def test_temporary_joint_life_annuity_in_arrears():
    """Finan p. 619"""
    product = {"annuity": {"timing": "arrears"}, "lives": "first_death"}
    found = single_premium(ILLUSTRATIVE, product, entry_age=30, second_age=40, term=10, annuity=1)
    assert found == printed("7.169")


def test_last_survivor_annuity_on_two_tables(tmp_path):
    """Dickson, Hardy and Waters, 2nd edition, 9.1(f), as quoted in test/joint_life.jl of
    github.com/JuliaActuary/LifeContingencies.jl at 43d6b27"""

    def table(name, age, survivors):
        rates = [1 - later / now for now, later in zip(survivors, [*survivors[1:], 0], strict=True)]
        return {"table": table_file(tmp_path / name, rates, age)}

    mortality = {
        "male": table("men.csv", 65, [43302, 42854, 42081, 41351, 40050]),
        "female": table("women.csv", 60, [47260, 47040, 46755, 46500, 46227]),
    }
    basis = {"mortality": mortality, "interest": "5%"}
    couple = {"entry_age": 65, "sex": "M", "second_age": 60, "second_sex": "F"}
    product = {"annuity": {}, "lives": "last_survivor"}
    assert single_premium(basis, product, term=5, annuity=1, **couple) == printed("4.5437")


@pytest.mark.parametrize(
    ("ages", "published"),
    [
        *([(40,), "59.2642"], [(60,), "36.1189"], [(65,), "30.4984"]),
        *([(70,), "24.9895"], [(80,), "14.7935"]),
        *([(50, 55), "51.2807"], [(60, 60), "41.8724"]),
        *([(60, 65), "39.4289"], [(65, 70), "33.5530"]),
    ],
)
def test_french_annuity_prices_on_tgf05(ages, published):
    """guide-de-la-taxe.fr/outils-pratiques/famille/rentes-viageres, 1 January 2025, tables 1 and 2.

    Quarterly payment and the loading are inferred from the figures.
    """
    basis = {"mortality": "soa:1577", "interest": 0, "timing": {"fractional": "woolhouse"}}
    terms = {"frequency": 4, "timing": "arrears", "reversion": "100%" if len(ages) == 2 else "0%"}
    lives = dict(zip(("entry_age", "second_age"), ages, strict=False))
    price = single_premium(basis, {"annuity": terms}, date="2025-01-01", annuity=1, **lives)
    assert price * 1.03 / 0.975 == printed(published)


def test_full_preliminary_term_reserve():
    """FAM-L 7.13"""
    basis = ULTIMATE | {"booked": {"reserve": ["fpt"]}}
    product = {"on_death": "100%", "at_maturity": "100%"}
    found = valued(basis, product, entry_age=40, term=30, elapsed=10, sum_insured=1000)
    assert found.fpt == printed("180")


def test_full_preliminary_term_keeps_the_selection_at_issue():
    """FAM-L 7.25 gives three present values that no table has, as they need a negative q.

    So its solution is checked on those values, and the product against that solution.
    """

    def solution(after_one_year, after_three):
        return 100_000 * (after_three - after_one_year) / (1 - after_one_year)

    assert solution(0.24, 0.27) == printed("3947.37")
    basis = {"mortality": "standard-select", "interest": "4%", "booked": {"reserve": ["fpt"]}}
    product = {"on_death": "100%", "for_life": True}
    insurances = [
        valued(basis, product, entry_age=55, premium_term=1, elapsed=t, sum_insured=1).net
        for t in (1, 3)
    ]
    found = valued(basis, product, entry_age=55, elapsed=3, sum_insured=100_000)
    assert found.fpt == approx(solution(*insurances), rel=1e-10)
