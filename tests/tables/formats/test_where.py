import pytest
from pytest import approx
from table_files import AGES, lines, q, table

import valuation
from valuation import InputError

SHARES = {("M", 2019): 0.9, ("F", 2019): 0.5, ("M", 2020): 0.8, ("F", 2020): 0.4}


def rows_at(age):
    return "\n".join(
        f"{sex},{year},{age},{share * q(age)}" for (sex, year), share in SHARES.items()
    )


LONG = lines("A title\nsex,year,age,qx", rows_at)


@pytest.mark.parametrize(("sex", "year"), SHARES)
def test_where_picks_one_table(desk, sex, year):
    found = table(table=desk.write("long.csv", LONG), where={"Sex": sex.lower(), "year": year})
    assert found.ultimate[20:101] == approx([SHARES[sex, year] * q(age) for age in AGES])
    assert found.settings["where"] == {"Sex": sex.lower(), "year": str(year)}


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({}, "'sex' has 'M', 'F'; 'year' has '2019', '2020'"),
        ({"sex": "M"}, "VALUE. 'year' has '2019', '2020'"),
        ({"sex": "Male"}, "one of: 'M', 'F'"),
        ({"gender": "M"}, "'gender'.*one of: 'sex', 'year', 'age', 'qx'"),
    ],
)
def test_a_refusal_lists_what_is_on_offer(desk, where, words):
    with pytest.raises(InputError, match=words):
        table(table=desk.write("long.csv", LONG), where=where)


def test_a_label_in_the_first_row_of_its_block(desk):
    men = lines("sex,age,qx", lambda a: f"{'M' if a == 20 else ''},{a},{q(a)}")
    women = lines("", lambda a: f"{'F' if a == 20 else ''},{a},{q(a) / 2}")
    found = table(table=desk.write("pivot.csv", men + women), where={"sex": "F"})
    assert found.ultimate[20:101] == approx([q(age) / 2 for age in AGES])


def test_where_is_not_advised_for_durations(desk):
    text = lines("age,duration,qx", lambda a: f"{a},1,{q(a) / 2}\n{a},2,{q(a)}")
    with pytest.raises(InputError, match="set durations: 'duration'"):
        table(table=desk.write("select.csv", text))


def test_central_death_rates_picked_by_where_are_refused(desk):
    text = lines("measure,age,value", lambda a: f"DEATHRATE,Y{a},{q(a)}\nPROBDEATH,Y{a},{q(a)}")
    desk.write("long.csv", text)
    assert table(table="long.csv", where={"measure": "PROBDEATH"}).ultimate[50] == q(50)
    with pytest.raises(InputError, match="not mortality q"):
        table(table="long.csv", where={"measure": "DEATHRATE"})
    desk.write("only.csv", lines("measure,age,value", lambda a: f"DEATHRATE,Y{a},{q(a)}"))
    with pytest.raises(InputError, match="not mortality q"):
        table(table="only.csv")


def test_a_wife_keeps_the_choices_that_she_does_not_replace(desk):
    desk.write("long.csv", LONG)
    desk.write("wide.csv", lines("age,M,F", lambda a: f"{a},{0.8 * q(a)},{0.4 * q(a)}"))
    long = valuation.widows(
        table="long.csv", age=40, where={"sex": "M", "year": 2020}, wife_where={"sex": "F"}
    )
    wide = valuation.widows(table="wide.csv", age=40, column="M", wife_column="F")
    assert long.times.equals(wide.times)
