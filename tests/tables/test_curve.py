import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from books import DEMO
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from valuation.basis.reader import basis_from_mapping
from valuation.errors import InputError, WarningNotice
from valuation.tables.options import TableOptions
from valuation.tables.rates.curve_points import CurvePoints

YEARS, SPOTS = [0.5, 1, 2, 10], [-0.00125, 0.0125, 0.02125, 0.031]


def curve(desk, content, kind="spot", **keys):
    interest = {"curve": desk.write("curve.dat", content), "kind": kind, **keys}
    return basis_from_mapping(DEMO | {"projection": {"interest": interest}}).projection("").interest


def workbook(**sheets):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
    return stream.getvalue()


def assert_usual(found):
    assert found.maturities == approx(YEARS)
    assert found.spot_rates == approx(SPOTS, rel=1e-12)
    assert not any(isinstance(note, WarningNotice) for note in found.notes)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("maturity,spot\n0.5,-0.00125\n1,0.0125\n2,0.02125\n10,0.031\n", {}),
        ("0.5,-0.00125\n1,0.0125\n2,0.02125\n10,0.031\n", {}),
        ("year,zero_spot\n0,0\n.5,-0.00125\n1,0.0125\n2,0.02125\n10,0.031\n", {}),
        ("Tenor,Rate\n10Y,3.1%\n6M,−0.125%\n1 year,1.25 %\n24m,2.125%\n", {}),
        ("Tenor  Rate\n6M  -0.125%\n1Y  1.25%\n2Y  2.125%\n10Y  3.1%\n", {}),
        ("Laufzeit;Zins in %\n0,5;-0,125\n1;1,250\n2;2,125\n10;3,100\nQuelle: eigene\n", {}),
        ("Rates in per cent\n\nTerm (months),EUR\n6,-0.125\n12,1.25\n24,2.125\n120,3.1\n", {}),
        ("t\tspot (bp)\n0.5\t-12.5\n1\t125\n2\t212.5\n3\t\n10\t310\n", {}),
        ("t,r\n0.5,-0.125\n1,1.25\n2,2.125\n10,3.1\n", {"values": "percent"}),
        (",term,r\n0,0.5,-0.00125\n1,1,0.0125\n2,2,0.02125\n3,10,0.031\n", {}),
        (
            "year,term,a,b\n1,6M,0,-0.125%\n1,1Y,0,1.25%\n1,2Y,0,2.125%\n1,10Y,0,3.1%\n",
            {"column": "b"},
        ),
        (
            "ccy,term,r\nUSD,1,4%\nEUR,6M,-0.125%\nEUR,1,1.25%\nEUR,2,2.125%\nEUR,10,3.1%\n",
            {"where": {"ccy": "EUR"}},
        ),
    ],
)
def test_forms_of_text(desk, text, keys):
    assert_usual(curve(desk, text, **keys))


def test_workbook_and_parquet(desk):
    assert_usual(curve(desk, workbook(Curve=[("term", "spot"), *zip(YEARS, SPOTS, strict=True)])))
    assert_usual(curve(desk, pd.DataFrame({"term": YEARS, "spot": SPOTS}).to_parquet()))


def eiopa(*currencies):
    rates = {"Euro": [0.02, 0.025, 0.03], "Turkey": [0.4, 0.35, 0.3]}
    parameters = {"Coupon_freq": 1, "LLP": 20, "Convergence": 40, "UFR": 3.3, "alpha": 0.1}
    rows = [[], ["", "Main menu", *currencies], ["", "", *(f"{c}_SWP_LLP_20" for c in currencies)]]
    rows += [["", name, value, value] for name, value in parameters.items()]
    rows += [["", "CRA", 10, 10], ["", "VA", 23, 0]]
    rows += [["", year + 1, *(rates[c][year] for c in currencies)] for year in range(3)]
    return workbook(RFR_spot_with_VA=rows, Spot_WITH_VA_shock_UP=rows)


@pytest.mark.parametrize("order", [("Euro", "Turkey"), ("Turkey", "Euro")])
def test_eiopas_layout(desk, order):
    for column, rates in {"Euro": [0.02, 0.025, 0.03], "Turkey": [0.4, 0.35, 0.3]}.items():
        found = curve(desk, eiopa(*order), sheet="RFR_spot_with_VA", column=column)
        assert list(found.maturities) == [1, 2, 3]
        assert found.spot_rates == approx(rates)
        assert not found.notes


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"sheet": "Spot_WITH_VA_shock_UP"}, "Set sheet: RFR_spot_with_VA"),
        ({"column": "1"}, "by its heading"),
        ({"kind": "forward"}, "Set kind: spot"),
        ({"values": "percent"}, "Remove values"),
    ],
)
def test_eiopas_workbook_misread(desk, keys, advice):
    with pytest.raises(InputError, match=advice):
        curve(
            desk, eiopa("Euro", "Turkey"), **{"sheet": "RFR_spot_with_VA", "column": "Euro"} | keys
        )


def test_a_forward_rate_is_for_the_year_that_ends_at_its_maturity(desk):
    found = curve(desk, "term,rate\n0,\n0.5,1%\n1,2%\n1.5,3%\n5,4%\n", "forward")
    growth = [1.01**0.5, 1.02, 1.01**0.5 * 1.03, 1.01**0.5 * 1.03 * 1.04**5.5]
    assert 1 / found.discount(np.array([0.5, 1, 1.5, 7])) == approx(growth, rel=1e-13)


def test_discount_factors_are_interpolated_in_their_logarithm(desk):
    found = curve(desk, "term,discount factor\n0,1\n1,1.002\n3,0.950\n", "discount")
    expected = [1, 1.002**0.5, (1.002 * 0.95) ** 0.5, 0.95 * 0.95 / 1.002]
    assert found.discount(np.array([0, 0.5, 2, 5])) == approx(expected, rel=1e-13)


@given(st.lists(st.floats(-0.05, 0.3), min_size=1, max_size=40))
def test_the_three_kinds_agree(forwards):
    years = np.arange(1.0, len(forwards) + 1)
    factors = 1 / np.cumprod(1 + np.array(forwards))
    kinds = {"forward": forwards, "discount": factors, "spot": factors ** (-1 / years) - 1}
    for kind, values in kinds.items():
        points = CurvePoints(
            "curve.csv", ["value"], maturities=list(years), values=np.array(values)
        )
        points.lines, points.texts = list(range(len(years))), list(map(str, values))
        assert points.curve(kind, TableOptions(values="fraction")).discount(years) == approx(
            factors, rel=1e-12
        )


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("t,r\n1,0.15\n2,0.45\n", "spot", "line 3.*would mean 45%.*values: percent"),
        ("t,r (%)\n1,0.02\n2,0.03\n", "spot", "values: fraction"),
        ("t,r\n1,2%\n2,0.03\n", "spot", "line 3.*no percent sign"),
        ("t,r\n1,0.98\n2,0.95\n", "spot", "kind: discount"),
        ("t,r\n1,0.02\n2,0.03\n", "discount", "kind: spot or forward"),
        ("t,r\n0,0.98\n1,0.96\n", "discount", "1 at maturity 0"),
        ("t,r\n0,2%\n1,3%\n", "forward", "add 1 to every maturity"),
        ("t,forward\n1,2%\n2,3%\n", "spot", "Set kind: forward"),
        ("t,par yield\n1,2%\n2,3%\n", "spot", "Set kind: par"),
        ("t,r\n12M,2%\n1Y,3%\n", "spot", "stands on line 2 too"),
        ("year,r\n2026,2%\n2027,3%\n", "spot", "'2026' is not a maturity"),
        ("t,r\nO/N,2%\n1,3%\n2,3%\n", "spot", "'O/N' is not a maturity"),
        ("t,r\n1,2%\n2,3%\nlater,4%\n", "spot", "'later' is not a maturity"),
        ("t,r\n1,0,02\n2,0,03\n", "spot", "more values than"),
        ("t,r\n1,2%\n2,soon\n", "spot", "'soon' is not a number"),
        ("t,a,b\n1,2%,3%\n2,2%,3%\n", "spot", "Set column"),
        ("ccy,t,r\nEUR,1,2%\nUSD,1,3%\n", "spot", "where"),
        ("t,r\n0,0\n", "spot", "no value for a maturity above 0"),
        ("term,1,2\nrate,2%,3%\n", "spot", "or across"),
    ],
)
def test_refusals(desk, text, kind, words):
    with pytest.raises(InputError, match=words):
        curve(desk, text, kind)


def test_row_numbers_do_not_pass_for_maturities(desk):
    with pytest.raises(InputError, match="Set down"):
        curve(desk, "no,horizon,r\n1,1,2%\n2,5,3%\n3,10,3%\n", column="r")


def test_rates_that_may_be_in_per_cent_warn_until_values_is_set(desk):
    text = "t,r\n1,0.05\n2,0.15\n"
    assert isinstance(curve(desk, text).notes[0], WarningNotice)
    settled = curve(desk, text, values="percent")
    assert settled.spot_rates == approx([0.0005, 0.0015])
    assert not settled.notes


def warnings_of(found):
    return " ".join(note for note in found.notes if isinstance(note, WarningNotice))


TREASURY = (
    'Date,"1 Mo","1.5 Month","6 Mo","1 Yr","2 Yr","10 Yr"\n'
    "12/31/2025,3.7,,3.6,3.5,3.4,4.2\n12/30/2025,3.8,3.8,3.7,3.6,3.5,4.3\n"
)
YEAR_END = {"across": "Date", "where": {"Date": "12/31/2025"}, "values": "percent"}


def test_the_treasurys_par_yields_price_their_bonds_at_par(desk):
    found = curve(desk, TREASURY, "par", compounding="half_yearly", **YEAR_END)
    for years, coupon in ((1, 0.035), (2, 0.034), (6, 0.038), (10, 0.042)):
        factors = found.discount(np.arange(1, 2 * years + 1) / 2)
        assert coupon / 2 * factors.sum() + factors[-1] == approx(1, rel=1e-12)
    assert not warnings_of(found)


def test_the_treasurys_layout_as_spot_rates_warns(desk):
    found = curve(desk, TREASURY, **YEAR_END)
    assert found.spot_rates[-1] == approx(0.042)
    assert "par yields" in warnings_of(found)
    assert not warnings_of(curve(desk, TREASURY, compounding="yearly", **YEAR_END))


def bank_of_england(title):
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"default_date_format": "dd mmm yy"}) as book:
        sheet = book.add_worksheet("4. spot curve")
        rows = [["", title], [], ["Maturity"], ["years:", 0.5, 1, 1.5, 2], ["Refresh"]]
        rows += [[date(2025, 12, 26)], [date(2025, 12, 30), "", 3.1, 3.2, 3.3]]
        for line, row in enumerate([*rows, [date(2025, 12, 31), "", 3.5, 3.6, 3.75]]):
            sheet.write_row(line, 0, row)
    return stream.getvalue()


def test_the_bank_of_englands_workbook(desk):
    book = bank_of_england("UK nominal spot curve")
    with pytest.raises(InputError, match="Set across: 'years:'"):
        curve(desk, book)
    keys = {"across": "years:", "where": {"years:": "2025-12-31"}, "values": "percent"}
    assert "compounding: continuous" in warnings_of(curve(desk, book, **keys))
    found = curve(desk, book, compounding="continuous", **keys)
    assert found.discount(np.array([1, 2])) == approx(np.exp([-0.035, -0.075]))
    assert not warnings_of(found)
    with pytest.raises(InputError, match="instantaneous"):
        curve(desk, bank_of_england("UK instantaneous nominal forward curve"), "forward", **keys)


ECB = "KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,UNIT_MULT\n" + "".join(
    f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.{code},{code},{day},{rate + more},0\n"
    for code, rate in {"BETA0": 1.5, "IF_1Y": 4.5, "SR_10Y": 3, "SR_1Y6M": 2.5, "SR_3M": 2}.items()
    for day, more in (("2025-12-30", 0.25), ("2025-12-31", 0))
)
ECB_KEYS = {"down": "DATA_TYPE_FM", "column": "OBS_VALUE", "values": "percent"}
ECB_WIDE = (
    "DATE,TIME PERIOD,AAA 10-year spot rate (YC.B.SR_10Y),AAA (YC.B.SR_1Y6M),AAA (YC.B.SR_3M)\n"
    "2025-12-31,31 Dec 2025,3.0,2.5,2.0\n"
)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (ECB, ECB_KEYS | {"where": {"DATA_TYPE_FM": "SR", "TIME_PERIOD": "2025-12-31"}}),
        (ECB_WIDE, {"across": "DATE", "values": "percent"}),
    ],
    ids=["long", "wide"],
)
def test_the_ecbs_codes(desk, text, keys):
    assert "compounding: continuous" in warnings_of(curve(desk, text, **keys))
    found = curve(desk, text, compounding="continuous", **keys)
    assert found.maturities == approx([0.25, 1.5, 10])
    assert found.log_discounts == approx([-0.005, -0.0375, -0.3])


def test_eurostats_curve(desk):
    text = "freq,yld_curv,maturity,geo\\TIME_PERIOD\t2024 \t2025 \n"
    text += (
        "A,SPOT_RT,Y1,EA\t2.2 \t2.0 \nA,SPOT_RT,Y10,EA\t2.5 \t3.0 p\nA,SPOT_RT,Y2,EA\t2.3 \t: \n"
    )
    found = curve(desk, text, column=2025, values="percent", compounding="continuous")
    assert found.log_discounts == approx([-0.02, -0.3])


def test_forward_rates_per_month(desk):
    text = "month,f\n" + "".join(f"{m},{0.001 + m / 100_000}\n" for m in range(1, 25))
    assert "per: month" in warnings_of(curve(desk, text, "forward"))
    assert not warnings_of(curve(desk, text, "forward", per="year"))
    growth = np.cumprod(1.001 + np.arange(1, 25) / 100_000)
    for heading, keys in (("month", {}), ("mese", {"maturities": "months"})):
        found = curve(desk, text.replace("month", heading), "forward", per="month", **keys)
        assert 1 / found.discount(np.arange(1, 25) / 12) == approx(growth, rel=1e-12)


def test_half_yearly_compounding(desk):
    found = curve(desk, "t,r\n1,4%\n3,6%\n", compounding="half_yearly")
    assert found.discount(np.array([1, 3])) == approx([1.02**-2, 1.03**-6])


@pytest.mark.parametrize(
    ("text", "keys", "advice"),
    [
        (TREASURY, {"where": {"Date": "12/31/2025"}, "column": "10 Yr"}, "Set across: 'Date'"),
        (TREASURY, {"across": "Date"}, "2 curves. Pick one with where"),
        (TREASURY, YEAR_END | {"kind": "par"}, "half_yearly"),
        ("year,1Y,2Y\n2024,2%,3%\n2025,2%,3%\n", {}, "Set across: 'year'"),
        ("1,2,5\n2.1,2.2,2.3\n", {}, "Set across: 1"),
        ("Continuously compounded\nt,r\n1,2%\n2,3%\n", {}, "Set compounding: continuous"),
        (ECB, {}, "Set down"),
        (ECB, ECB_KEYS, "'BETA0', 'IF', 'SR'"),
        (ECB, ECB_KEYS | {"where": {"DATA_TYPE_FM": "SR"}}, "'TIME_PERIOD' has"),
        (ECB, ECB_KEYS | {"where": {"DATA_TYPE_FM": "IF", "TIME_PERIOD": "2025-12-31"}}, "instant"),
        ("t,continuous rate\n1,2%\n2,3%\n", {}, "Set compounding: continuous"),
        ("mese,r\n1,0.2%\n2,0.3%\n", {"per": "month"}, "Set maturities: months"),
    ],
    ids=range(12),
)
def test_a_refusal_names_the_key(desk, text, keys, advice):
    with pytest.raises(InputError, match=advice):
        curve(desk, text, **keys)
