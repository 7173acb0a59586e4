import math

import numpy as np
import pytest
from pytest import approx
from table_files import table

from valuation.errors import InputError, WarningNotice

G2 = {"table": "soa:2583", "base_year": 2012, "formula": "yearly"}
DAV = {  # aggregate and selection rates of 1999, and the trend
    60: (0.005299, 0.007226, 0.02479571),
    61: (0.005777, 0.007922, 0.02480715),
    65: (0.008886, 0.010714, 0.02591357),
    80: (0.046239, 0.048081, 0.0242325),
}


def lines(heading, rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)]) + "\n"


def projected(desk, scale, base="standard-select", **keys):
    keys = {"base_year": 2012, "formula": "yearly"} | keys
    return table(table=base, improvement={"table": desk.write("scale.csv", scale), **keys})


def test_2012_iar_is_rounded_once():
    """Minnesota Rules 2752.0025: per 1,000 men of 30, 0.734 in 2013 and 0.726 in 2014."""
    iar = table(table="soa:2585", improvement=G2 | {"decimals": 6})
    assert [iar.born_in(year - 30).ultimate[30] for year in (2013, 2014)] == [0.000734, 0.000726]
    assert iar.born_in(1960).ultimate[120] == 1
    assert [file.name for file in iar.files] == ["soa:2585", "soa:2583"]
    assert iar.settings["improvement"] == G2 | {"decimals": 6}


@pytest.mark.parametrize("form", ["grid", "long", "years down"])
def test_the_example_of_26_cfr_1_430_h_3(desk, form):
    """26 CFR 1.430(h)(3)-1(b)(3): a man of 68 in 2024 has the factor 0.9827 and q = 0.01393."""
    rates = dict(enumerate([0.0071, 0.0047, 0.0029, 0.0017, 0.0009, 1e-4, -1e-4, 1e-4, 0], 2013))
    ages = (66, 67, 68)
    scale = {
        "grid": lines("age," + ",".join(map(str, rates)), [(a, *rates.values()) for a in ages]),
        "long": lines("year,age,rate", [(y, a, r) for y, r in rates.items() for a in ages]),
        "years down": lines("year,66,67,68", [(y, r, r, r) for y, r in rates.items()]),
    }[form]
    base = desk.write("base.csv", "age,qx\n67,0.013\n68,0.01418\n69,0.015\n")
    found = projected(desk, scale, base).born_in(2024 - 68).ultimate[68]
    assert (round(found / 0.01418, 4), round(found, 5)) == (0.9827, 0.01393)


def test_dav_2004_r(desk):
    """Men, first order, aged 60 in 2005: the cell values of Germany_Annuities_DAV_2004R.xlsx,
    sheet q_x_t_, in the repository kainhofer/MortalityTables. Other ages here are filler."""
    rows = [(age, *DAV[max(known for known in DAV if known <= age)]) for age in range(60, 81)]
    file = desk.write("dav.csv", lines("Alter,Aggregat,Selektion,Trend", rows))
    trend = {"table": file, "column": "Trend", "base_year": 1999, "formula": "exponential"}
    aggregate = table(table=file, column="Aggregat", improvement=trend).born_in(1945)
    assert aggregate.ultimate[[60, 80]] == approx([0.00456648546193578, 0.024625404118639], 1e-13)
    factors = [0.670538, *[0.876209] * 4]
    select = table(table=file, column="Selektion", improvement=trend, select_factors=factors)
    published = [0.00417550984321742, 0.00583481766746386, 0.00805668375819001]
    assert select.born_in(1945).rates[60, [0, 1, 5]] == approx(published, 1e-13)


def test_avoe_2005_r_damps_its_trend():
    trend = {"table": "soa:2963", "base_year": 2001, "formula": "exponential"}
    base, undamped = table(table="soa:2959"), table(table="soa:2959", improvement=trend)
    assert any(isinstance(note, WarningNotice) for note in undamped.notes)
    damped = table(table="soa:2959", close=True, improvement=trend | {"damping_years": 100})
    assert not any(isinstance(note, WarningNotice) for note in damped.notes)
    for year in (1980, 2001, 2060):  # the trend at age 0 is 0.05
        factor = math.exp(-0.05 * 100 * math.atan((year - 2001) / 100))
        assert damped.born_in(year).ultimate[0] == approx(base.ultimate[0] * factor)
    assert damped.born_in(1965).closed[60]


def test_a_scale_by_year_runs_back_and_its_last_year_and_age_continue(desk):
    scale = "age,2011,2012,2013\n40,1%,2%,−3%\n41,4%,5%,−6%\n"
    found, base = projected(desk, scale), table(table="standard-select")
    factors = {2010: 1 / 0.96 / 0.95, 2011: 1 / 0.95, 2012: 1, 2013: 1.06, 2016: 1.06**4}
    for year, factor in factors.items():
        assert found.born_in(year - 70).ultimate[70] == approx(base.ultimate[70] * factor)
        assert found.born_in(year - 41).select[40, 1] == approx(base.select[40, 1] * factor)
    assert np.isnan([found.born_in(2009 - 70).ultimate[70], found.born_in(2000).ultimate[39]]).all()
    assert found.law is None


def test_the_scale_is_read_at_the_true_age_and_comes_before_the_factor(desk):
    scale = desk.write("scale.csv", lines("age,r", [(a, 0.02 - a / 1e4) for a in range(100)]))
    keys = {"select": False, "age_shift": -2, "scale": "90%", "improvement": G2 | {"table": scale}}
    found = table(table="standard-select", **keys).born_in(1960).rates[70, 0]
    assert found == approx(0.9 * table(table="standard-select").ultimate[68] * 0.987**18)


def test_improvement_written_as_a_negative_change(desk):
    scale = "age,change\n0,-0.02\n1,-0.02\n"
    assert isinstance(projected(desk, scale).notes[0], WarningNotice)
    assert projected(desk, scale, sign="usual").notes == ()
    found = projected(desk, scale, sign="reversed").born_in(1964).ultimate[50]
    assert found == approx(table(table="standard-select").ultimate[50] * 0.98**2)


@pytest.mark.parametrize(
    ("scale", "keys", "words"),
    [
        ("age,r\n0,1.5\n1,1.5\n", {}, "line 2.*values: percent"),
        ("age,r\n0,0.01\n1,\n2,0.01\n", {}, "no rate for age 1"),
        ("age,r\n0,0.01\n1,0.01\n1,0.02\n", {}, "line 4.*stands on line 3"),
        ("age,2013,2014\n0,0.01,(0.01)\n1,0.01,(0.01)\n", {}, "column 2014.*not a number"),
        ("age,2013,2014\n0,0.01,\n1,0.01,0.01\n", {}, "line 2, column 2014"),
        ("age,r\n0,0.01\n1,x\n", {}, "line 3.*not a number"),
        ("age,2013,2015\n0,0.01,0.01\n1,0.01,0.01\n", {}, "no rates for 2014"),
        ("age,2014,2015\n0,0.01,0.01\n1,0.01,0.01\n", {}, "rates from 2013 on"),
        ("age,2013,2014\n0,0.01,0.01\n1,0.01,0.01\n", {"damping_years": 9}, "Remove damping"),
        ("age,sex,r\n0,M,0.01\n1,M,0.01\n0,F,0.02\n1,F,0.02\n", {}, "where"),
        (lines("age,q", [(a, 1e-4 * 1.1**a) for a in range(60)]), {}, "like mortality"),
        ("age,r\n0,0.01\n1,0.01\n", {"base": "soa:1578"}, "twice"),
    ],
)
def test_faults(desk, scale, keys, words):
    with pytest.raises(InputError, match=words):
        projected(desk, scale, **keys)


@pytest.mark.parametrize("key", G2)
def test_no_key_of_the_formula_has_a_default(key):
    with pytest.raises(InputError, match=f"{key} is missing"):
        table(table="soa:2585", improvement={k: v for k, v in G2.items() if k != key})
