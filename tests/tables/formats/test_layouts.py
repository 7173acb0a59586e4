"""Tables as statistical offices, spreadsheets and data frames leave them."""

import pandas as pd
import pytest
from pytest import approx
from table_files import AGES, by_attained, lines, q, select, survivors, table

from valuation import InputError
from valuation.errors import WarningNotice
from valuation.tables.formats.ages import age_in

PLAIN = lines("age,qx", lambda a: f"{a},{q(a)}")


def warnings_of(found):
    return [note for note in found.notes if isinstance(note, WarningNotice)]


@pytest.mark.parametrize(
    ("age", "texts"),
    [
        (0, ["unter 1", "Y_LT1", "<1", "Under 1 year", "0-1", "0 Jahre"]),
        (40, ["40 Jahre", "Y40", "40 years", "Age 40", "40 ans", "40–41", "40.0"]),
        (80, ["80 and over", "80+", "Y_GE80", "80 Jahre und mehr", "80 years or over"]),
        (None, ["1-4", "E16", "40.5", "Total", "under 5", "40 months", ""]),
    ],
)
def test_ages_with_words(age, texts):
    assert [age_in(text) for text in texts] == [age] * len(texts)


@pytest.mark.parametrize(
    "text",
    [
        lines("Alter;qx", lambda a: f"{a} Jahre;{q(a)}".replace(".", ",")),
        lines("Land, men\n\n Year  Age  mx  qx", lambda a: f" 2020 {a:4} 0.5 {q(a):9.6f}"),
        lines("Insured age  1000 qx", lambda a: f"{a:<11}  {1000 * q(a):.3f}"),
        lines("Alter qx", lambda a: f"{a} {q(a):.6f}".replace(".", ",")),
        lines("Alter  qx", lambda a: f"{a} Jahre  {q(a):.6f}"),
        lines('"age" "qx"', lambda a: f'"{a - 19}" {a} {q(a)}'),
        lines("age  other     qx", lambda a: f"{a:3}  {'0.5' if a < 60 else '':5}  {q(a):.6f}"),
        lines("age,1000 qx\nnewborn,0.004", lambda a: f"{a},{1000 * q(a):.3f}"),
        lines("age,qx,", lambda a: f"{a},{q(a)},{a}"),
        lines("age ,qx", lambda a: f"{a} ,{q(a)}"),
        PLAIN + ",0\n,0\n",
        PLAIN + "\ne20,58.2\n",
    ],
    ids=lambda text: text[:14],
)
def test_layouts(desk, text):
    found = table(table=desk.write("rates.txt", text))
    assert found.ultimate[20:101] == approx([q(age) for age in AGES], rel=1e-9)
    assert not warnings_of(found)


@pytest.mark.parametrize("below", [",0.5\n,0.6\n", "101-105,0.5\n", "x,0.5\n101,1\n"])
def test_rates_without_an_age_are_not_dropped(desk, below):
    with pytest.raises(InputError, match="not a whole age"):
        table(table=desk.write("rates.csv", PLAIN + below))


@pytest.mark.parametrize("index", [pd.RangeIndex(20, 101), pd.Index(list(AGES), dtype=float)])
def test_parquet(desk, index):
    rates = [q(age) for age in AGES]
    pd.DataFrame({"qx": rates}, index.rename("age"), dtype="float32").to_parquet("rates.parquet")
    assert table(table="rates.parquet").ultimate[20:101].tolist() == rates


def test_an_early_open_group_warns_until_the_table_is_closed(desk):
    text = lines("age,qx", lambda a: f"{a},{q(a)}", range(20, 80)) + "80 and over,1\n"
    assert "close: true" in warnings_of(table(table=desk.write("rates.csv", text)))[0]
    assert not warnings_of(table(table="rates.csv", close=True))


def test_the_last_duration_by_attained_age_continues(desk):
    found = table(
        table=desk.write("s.csv", lines("Age,0,1,2", by_attained)), select_rows="attained"
    )
    assert found.rates[40, :5] == approx([select(40, 0), select(40, 1), q(42), q(43), q(44)])


def test_a_grid_of_survivors_from_negative_ages(desk):
    def row(age):
        ultimate = 1000 * 0.99 ** (age + 2)
        if age < 0:
            return f"{age},,,{ultimate}"
        return f"{age},{ultimate / 0.995 / 0.998},{ultimate / 0.995},{ultimate}"

    found = table(table=desk.write("s.csv", lines("x,l[x],l([x]+1),l(x+2)", row, range(-2, 60))))
    assert found.rates[0, :4] == approx([0.002, 0.005, 0.01, 0.01])
    assert found.ultimate[:3] == approx([0.01] * 3)


@pytest.mark.parametrize("heading", ["Tx", "T(x)", "Dx 3%", "N_x male", "Sx", "Person-years"])
def test_other_functions_are_not_survivors(desk, heading):
    text = lines(f"age,{heading}", lambda a: f"{a},{survivors(a) * 0.97**a}")
    with pytest.raises(InputError, match="not mortality q or survivors"):
        table(table=desk.write("rates.csv", text))


def test_person_years(desk):
    def lived(age):
        return (survivors(age) + survivors(age + 1)) / 2

    desk.write("both.csv", lines("age,lx,Lx", lambda a: f"{a},{survivors(a)},{lived(a)}"))
    assert table(table="both.csv", column="lx").ultimate[50] == approx(q(50))
    desk.write("birth.csv", lines("age,Lx", lambda a: f"{a - 20},{lived(a)}"))
    for file in ("both.csv", "birth.csv"):
        with pytest.raises(InputError, match="not mortality q or survivors"):
            table(table=file, column="Lx")
    desk.write("cut.csv", lines("age,Lx", lambda a: f"{a},{survivors(a)}", range(30, 100)))
    assert warnings_of(table(table="cut.csv"))
    assert not warnings_of(table(table="cut.csv", values="l"))
