import re

import pytest
from pytest import approx
from table_files import by_attained, by_issue, lines, q, select, survivors, table

from valuation.tables.catalogue import soa_path


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (lines("issue age,0,1,ultimate", by_issue), {}),
        (lines("issue_age,1,2,ult", by_issue), {}),
        (
            lines(
                "issue age,0,1,,age,ultimate",
                lambda a: f"{a},{select(a, 0)},{select(a, 1)},,{a},{q(a)}",
            ),
            {},
        ),
        (
            lines(
                ",Men,,,Women,,\nissue age,0,1,ult,0,1,ult", lambda a: f"{by_issue(a)},0.1,0.2,0.3"
            ),
            {"column": "Men"},
        ),
        (lines("ult,2,1,issue_age", lambda a: ",".join(by_issue(a).split(",")[::-1])), {}),
        (lines("x,q[x],q[x]+1,qx+2,x+2", lambda a: f"{by_issue(a)},{a + 2}"), {}),
        (lines("values of q[x-t]+t\nAge x,Duration 0,Duration 1,Durations 2+", by_attained), {}),
        (lines("attained age,0,1,2+", by_attained), {}),
        (lines("age,0,1,ultimate", by_attained), {"select_rows": "attained"}),
        (lines("age,0,1,ultimate", by_issue), {"select_rows": "issue"}),
    ],
    ids=lambda value: str(value)[:14],
)
def test_select_grids(desk, text, keys):
    found = table(table=desk.write("select.csv", text), **keys)
    assert found.rates[40, :4].tolist() == [select(40, 0), select(40, 1), q(42), q(43)]


def test_a_select_grid_of_survivors(desk):
    def row(age):
        second = survivors(age + 2) / (1 - select(age, 1))
        return f"{age},{second / (1 - select(age, 0))},{second},{survivors(age + 2)}"

    found = table(table=desk.write("l.csv", lines("x,l[x],l[x]+1,lx+2", row, range(20, 90))))
    assert found.rates[40, :3] == approx([select(40, 0), select(40, 1), q(42)])


def rates_in_file(number, part):
    text = soa_path(f"soa:{number}").read_text(encoding="utf-8").split("<Values>")[part + 1]
    if '<Axis t="' not in text:
        return {int(at): float(v) for at, v in re.findall(r'<Y t="(\d+)">([^<]+)', text)}
    rows = re.findall(r'(?s)<Axis t="(\d+)">(.*?)</Axis>', text)
    return {int(age): re.findall(r'<Y t="\d+">([^<]*)', row) for age, row in rows}


def test_the_axes_of_awkward_soa_tables():
    for number in (258, 1447, 3601):  # by issue age, whether durations count from 0 or 1
        expected = list(map(float, rates_in_file(number, 0)[40]))
        assert table(table=f"soa:{number}").select[40].tolist() == expected
    for number in (2360, 2361):  # by attained age
        rows = rates_in_file(number, 0)
        assert table(table=f"soa:{number}").select[40].tolist() == [
            float(rows[40][0]),
            float(rows[41][1]),
        ]
    assert (
        table(table="soa:3601").rates[40, 15] == rates_in_file(3601, 1)[40]
    )  # ultimate by issue age
    one_year = table(table="soa:811")
    assert one_year.rates[60, :2].tolist() == [rates_in_file(811, 0)[60], rates_in_file(811, 1)[61]]
