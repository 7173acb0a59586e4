from pathlib import Path

import pytest
from pytest import approx

from valuation import InputError
from valuation.tables.load import load_lapses
from valuation.tables.options import TableOptions


@pytest.mark.parametrize(
    ("text", "rates"),
    [
        ("policy_year,rate (%)\n1,1.0\n2,0.5\n", [0.01, 0.005]),
        ("duration,Lapse rate in percent\n1,8\n2+,6\nSource: made up\n", [0.08, 0.06]),
        ("Jahr;Stornoquote (%);Note\n1;0,8%;checked\n2;0,5%;\n", [0.008, 0.005]),
        ("policy_year,rate (%)\n1,0.08\n2,0.06\n", "plain fractions"),
        ("policy_year,rate\n1,8\n", "Write 5%"),
        ("policy_year,rate\n1,0.1\n3,0.1\n", "year 2 has no rate"),
    ],
)
def test_lapse_files(desk, text, rates):
    desk.write("lapses.csv", text)
    if isinstance(rates, str):
        with pytest.raises(InputError, match=rates):
            load_lapses("lapses.csv", Path(), TableOptions())
    else:
        assert load_lapses("lapses.csv", Path(), TableOptions()).rates(None)[30, :2] == approx(
            rates
        )


def test_one_tariff_of_a_long_file_from_year_0(desk):
    desk.write("l.csv", "age,tarif,sx,exposure\n0,A,0.05,9\n1,A,0.04,8\n0,B,0.09,7\n1,B,0.07,6\n")
    with pytest.raises(InputError, match="'tarif' has 'A', 'B'"):
        load_lapses("l.csv", Path(), TableOptions())
    found = load_lapses("l.csv", Path(), TableOptions(where=(("tarif", "B"),)))
    assert found.schedules == {(None, None): [0.09, 0.07]}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("year,agents,bank\n1,0.1,0.2\n2,0.05,0.1\n", {"column": "bank"}, [0.2, 0.1]),
        ("year,rate\n1,8\n2 and over,0.5\nAverage,4\n", {"values": "percent"}, [0.08, 0.005]),
        ("year,agents,bank\n1,0.1,0.2\n", {}, "Set column"),
        ("year,persistency\n1,0.9\n", {"column": "persistency"}, "not yearly lapse"),
        ("year,rate\n0,0\n1,0.1\n", {}, "day of issue"),
        ("year,rate\n1,0.1\nthereafter,0.02\n", {}, "not a valid policy_year"),
        ("age,rate\n30,0.1\n31,0.1\n", {}, "by age"),
    ],
)
def test_other_headings(desk, text, options, expected):
    desk.write("l.csv", text)
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            load_lapses("l.csv", Path(), TableOptions(**options))
    else:
        found = load_lapses("l.csv", Path(), TableOptions(**options))
        assert found.schedules[None, None] == approx(expected)
