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
