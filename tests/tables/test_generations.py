import pickle

import numpy as np
import pytest
from pytest import approx
from table_files import table

from valuation.errors import InputError, WarningNotice
from valuation.tables.adjust import changed

MP = {"table": "soa:3610", "base_year": 2012, "formula": "yearly"}
AGES, BORN = range(60, 100), range(1950, 1962)


def q(age, born):
    return round(0.01 * 1.1 ** (age - 60) * 0.98 ** (born - 1950), 6)


def grid(corner, value=q):
    rows = [[corner, *BORN], *([age, *(value(age, born) for born in BORN)] for age in AGES)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def long(heading):
    return f"{heading},age,qx\n" + "".join(f"{b},{a},{q(a, b)}\n" for b in BORN for a in AGES)


@pytest.mark.parametrize(
    "keys",
    [
        {"table": "soa:1578"},
        {"table": "soa:1501", "years": "calendar"},
        {"table": "standard-select", "improvement": MP, "scale": "150%"},
        {"table": "soa:1577", "select_factors": [0.5, 0.8], "age_shift": 3},
    ],
)
def test_many_lives_get_what_each_generation_gives(keys):
    found = pickle.loads(pickle.dumps(table(**keys)))
    random = np.random.default_rng(1)
    years = [0, -5, 1700, 1890, 1900, 1935, 1960, 2005, 2006, 2250, 2251, 9999]
    born, age = random.choice(years, 3000), random.integers(0, 151, 3000)
    start = random.integers(0, 160, 3000) // random.integers(1, 30, 3000)
    rates, (reach, ends) = found.rates_of(age, born, 151), found.reach(age, born, start)
    for year in years:
        one, lives = found.born_in(year), born == year
        assert not one.is_generational
        np.testing.assert_array_equal(rates[:, lives], one.rates_of(age[lives], born[lives], 151))
        expected = one.reach(age[lives], born[lives], start[lives])
        np.testing.assert_array_equal((reach[lives], ends[lives]), expected)
        assert (found.end(age, born)[lives] == one.end(age[lives], born[lives])).all()
    outside = (born < 1700) | (born > 2250)
    assert np.isnan(rates[:, outside]).all()
    assert (reach[outside] == np.minimum(start[outside], 151)).all()


def test_tgh05_and_tgf05():
    """The survivors of 1950 at ages 46 to 48, as the SOA's files give them."""
    for name, (l47, l48) in {
        "soa:1578": (0.99851, 0.99687),
        "soa:1577": (0.99894, 0.99777),
    }.items():
        found = table(table=name)
        assert found.born_in(1950).ultimate[46:48] == approx([1 - l47, 1 - l48 / l47])
        assert np.isnan(found.born_in(1950).ultimate[45])
        assert found.birth_years == (1900, 2005)
        assert all(found.born_in(year).closed[100] for year in (1900, 1950, 2005))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (grid("age / birth year"), {}),
        ("Generationentafel\n" + grid("Alter"), {}),
        (grid("age"), {"years": "birth"}),
        (grid("age", lambda a, b: round(1000 * q(a, b), 3)), {"years": "birth"}),
        (long("Geburtsjahr"), {}),
        (long("year"), {"years": "birth"}),
    ],
)
def test_a_users_file(desk, text, keys):
    found = table(table=desk.write("rates.csv", text), **keys)
    assert found.born_in(1955).ultimate[60:100] == approx([q(age, 1955) for age in AGES])
    assert np.isnan(found.born_in(1962).ultimate).all()
    assert not any(isinstance(note, WarningNotice) for note in found.notes)


def test_survivors_with_zeros_around_them(desk):
    def alive(age, born):
        return 0 if age < born - 1890 else max(100_000 - 4000 * (age - 60), 0)

    found = table(table=desk.write("l.csv", grid("age / cohort", alive)), values="l").born_in(1955)
    assert found.ultimate_ages == (65, 84)
    assert found.ultimate[[65, 84]] == approx([4 / 80, 1])


def test_years_that_nothing_explains(desk):
    file = desk.write("grid.csv", grid("age"))
    assert any(isinstance(note, WarningNotice) for note in table(table=file).notes)
    assert not table(table=file, column="1955").is_generational
    diagonal = table(table=file, years="calendar").born_in(1885).ultimate
    assert diagonal[65:77] == approx([q(age, 1885 + age) for age in range(65, 77)])
    assert np.isnan(diagonal[[64, 77]]).all()
    for name in (desk.write("long.csv", long("year")), "soa:1501"):
        with pytest.raises(InputError, match="years: calendar"):
            table(table=name)


def test_adjustments_apply_to_each_generation(desk):
    file = desk.write("grid.csv", grid("age / birth year"))
    found = table(table=file, age_shift=-2, close=True, scale="50%")
    assert found.born_in(1951).ultimate[[70, 102]] == approx([q(68, 1951) / 2, 1])
    shocked = changed(found, lambda rates: rates + 0.001, "shocked")
    assert shocked.born_in(1960).ultimate[[70, 102]] == approx([q(68, 1960) / 2 + 0.001, 1])
    law = table(table="standard-select")
    parts = [{"table": file, "weight": "40%"}, {"table": "standard-select", "weight": "60%"}]
    mixed = [0.4 * q(60 + k, 1953) + 0.6 * law.rates[60, k] for k in range(5)]
    assert table(blend=parts).born_in(1953).rates[60, :5] == approx(mixed)
    ultimate = table(blend=parts, select=False).born_in(1953).rates[60, 0]
    assert ultimate == approx(0.4 * q(60, 1953) + 0.6 * law.ultimate[60])


@pytest.mark.parametrize(
    "text",
    [
        "born,men,women\n1950,2,1\n1951,2,1\n1952,-3,1\n1953,,1\n",
        "Jahrgang;women;men\n1950-1951;0;+2\n1952;0;-3\n",
        "from,to,men\n1950,1951,2\n1952,1952,-3\n",
    ],
)
def test_age_shift_by_birth_year(desk, text):
    shift = {"table": desk.write("shift.csv", text), "column": "men"}
    found, base = table(table="standard-select", age_shift=shift), table(table="standard-select")
    rates = found.rates_of(np.full(4, 60), np.arange(1950, 1954), 5).T
    np.testing.assert_array_equal(rates[:3], base.rates[[62, 62, 57], :5])
    assert np.isnan(rates[3]).all()
    assert (found.settings["age_shift"], found.files[-1].name) == (shift, "shift.csv")


@pytest.mark.parametrize(
    ("rows", "words"), [("1951,0.5", "line 3.*no age shift"), ("1950,1", "line 3.*given twice")]
)
def test_faults_of_age_shifts(desk, rows, words):
    file = desk.write("shift.csv", f"born,shift\n1950,2\n{rows}\n")
    with pytest.raises(InputError, match=words):
        table(table="standard-select", age_shift={"table": file})


def test_tables_show_gives_one_generation(desk):
    file = desk.write("grid.csv", grid("age / birth year"))
    desk("tables", "show", file).refused("--birth-year", "1950 to 1961")
    desk("tables", "show", file, "--birth-year=1949").refused("no rates for birth year 1949")
    shown = desk("tables", "show", file, "--birth-year=1955", "--format=json").json
    assert shown["ultimate"][0] == {"age": 60, "q": q(60, 1955)}
    desk.basis(mortality={"male": "standard-select", "female": {"table": file, "scale": "50%"}})
    command = ("tables", "show", "--basis=basis.yaml", "--birth-year=1955", "--format=json")
    desk(*command).refused("--sex", code=2)
    assert desk(*command, "--sex=female").json["ultimate"][0]["q"] == q(60, 1955) / 2


def test_widows_takes_a_saved_generation_only(desk):
    command = ("widows", "--age=60", "--interest=2%", "--table")
    desk(*command, "soa:1578").refused("--birth-year")
    assert desk("tables", "show", "soa:1578", "--birth-year=1960", "--out=one.csv").code == 0
    assert table(table="one.csv").ultimate[60] == table(table="soa:1578").born_in(1960).ultimate[60]
    assert desk(*command, "one.csv").code == 0
