import pytest
from table_files import by_attained, lines, q, survivors, table

from valuation import InputError


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lines("age,0,1,ultimate", by_attained), "select_rows"),
        (lines("age,rate", lambda a: f"{a},{min(100 * q(a), 60):.4f}"), "values: q, per_mille"),
        (lines("age,qx", lambda a: f"{a},{1.5 if a == 30 else q(a)}"), "line 12.*above 1"),
        (lines("age,qx", lambda a: f"{a},{-0.1 if a == 30 else q(a)}"), "line 12.*negative"),
        (lines("age,qx", lambda a: f"{a},{'x' if a == 30 else q(a)}"), "line 12, column qx"),
        (lines("age,qx", lambda a: f"{min(a, 98)},{q(a)}"), "age 98 stands on line"),
        (lines("age,qx", lambda a: f"{a},{q(a)}".replace(".", ",")), "more values"),
        (lines("age,qx", lambda a: f"{a},{chr(34) * (a == 30)}{q(a)}"), "line 12.*quote"),
        (lines("age,qx", lambda a: f"{a},{q(a)}", range(20, 101, 5)), "step by 5"),
        (lines("age,lapse rate", lambda a: f"{a},0.05"), "not mortality"),
        (lines("policy_year,rate", lambda a: f"{a},0.05", range(1, 9)), "not mortality"),
        (lines("age,rate", lambda a: f"{a},{0.03 - a / 4000}"), "fall with age"),
        (lines("age,value", lambda a: f"{a},{1 - q(a)}"), "near 1"),
        (lines("age,qx (%)", lambda a: f"{a},{q(a)}"), "unit is in doubt"),
        (
            lines("Mortality in %\nage,qx", lambda a: f"{a},{50 * q(a)}", range(20, 61)),
            "unit is in doubt",
        ),
        (lines(",Vek,qx", lambda a: f"{a - 20},{a},{q(a)}"), "Set down"),
        (lines("sex,age,qx", lambda a: f"M,{a},{q(a)}\nF,{a},{q(a)}"), "where.*'sex' has 'M', 'F'"),
        (lines("age,1,2", lambda a: f"{a},{q(a)},{q(a)}"), "Set column"),
        (lines("age,force of mortality", lambda a: f"{a},{q(a)}"), "not mortality q"),
        (lines("age,mx", lambda a: f"{a},{q(a)}"), "not mortality q"),
        (lines("Lapses 2020\nage,rate", lambda a: f"{a},0.05"), "not mortality"),
        (lines("x,lx", lambda a: f"{a},{survivors(a) + 900 * (a == 30)}"), "line 12.*rise"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><XTbML>&b;</XTbML>', "entities"),
        ("<XTbML><Table>", "line 1.*well-formed"),
        ("age,qx\n" + "1,2,3,4,5,6,7,8,9,10\n" * 100_001, "limit of 1,000,000 cells"),
        ("x" * (17 << 20), "limit of 16 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_refused_tables(desk, text, words):
    with pytest.raises(InputError, match=words):
        table(table=desk.write("rates.csv", text))
