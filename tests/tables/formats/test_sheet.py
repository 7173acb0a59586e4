import openpyxl
import pytest
from pytest import approx
from table_files import AGES, by_issue, lines, q, survivors, table

from valuation import InputError


@pytest.mark.parametrize(
    "text",
    [
        lines("age,qx", lambda a: f"{a},{q(a)}"),
        lines("", lambda a: f"{a}\t{q(a)}"),
        lines("My table\nSource: made up\n\nAlter;qx", lambda a: f"{a};{q(a)}".replace(".", ",")),
        lines("age,1000 qx", lambda a: f"{a},{1000 * q(a):.3f}"),
        lines("age,rate", lambda a: f"{a},{1000 * q(a):.3f}"),
        lines("age,qx", lambda a: f"{a}.0,{100 * q(a):.4f}%") + "Source: made up\n",
        lines("x,lx", lambda a: f"{a},{survivors(a)}", range(20, 102)),
        lines("x,lx,dx,qx", lambda a: f"{a},{survivors(a)},1,{q(a)}"),
        lines("sep=;\nage;q", lambda a: f"{a};{q(a)}"),
        lines(",age,qx", lambda a: f"{a - 20},{a},{q(a)}"),
        lines("age,qx (%)", lambda a: f"{a},{100 * q(a):.4f}%"),
        lines("Alter;qx in Prozent", lambda a: f"{a};{100 * q(a):.4f}"),
        lines('age,"qx per 100,000"', lambda a: f"{a},{1e5 * q(a):.1f}"),
        lines("No,Insured age,qx", lambda a: f"{a - 19},{a},{q(a)}"),
        lines("male,age,remarks", lambda a: f"{q(a)},{a},checked"),
    ],
    ids=lambda text: text[:14],
)
def test_users_tables_by_age(desk, text):
    found = table(table=desk.write("rates.csv", text))
    assert found.ultimate[20:101] == approx([q(age) for age in AGES], rel=1e-9)
    assert found.entry_ages == (20, 100)


def test_one_column_of_a_select_grid_is_no_table(desk):
    with pytest.raises(InputError, match="select: false"):
        table(table=desk.write("select.csv", lines("issue age,0,1,ult", by_issue)), column="ult")


def test_one_column_among_many_under_merged_headings(desk):
    header = "Men,,,Women,,\nAge,First order,,Age,First order,\n,All,Smokers,,All,Smokers"
    desk.write("many.csv", lines(header, lambda a: f"{a},{q(a) / 2},0.5,{a},{q(a)},0.5"))
    for column in ("Women All", "3"):
        assert table(table="many.csv", column=column).ultimate[50] == q(50)
    with pytest.raises(InputError, match=r"2 of its tables match 'All'.*Men / First order / All"):
        table(table="many.csv", column="All")


def test_a_workbook(desk):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Rates")
    for row in (["A title"], [], ["age", "2000/02", "2010/12"], *([a, 0.5, q(a)] for a in AGES)):
        sheet.append(row)
    book.save("rates.xlsx")
    assert table(table="rates.xlsx", column="2010/12").ultimate[20:101].tolist() == list(
        map(q, AGES)
    )
