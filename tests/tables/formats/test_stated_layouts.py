"""Tables and lapse tables whose layout is stated, each against the rates it was written from."""

import numpy as np
import pytest
from books import DEMO
from pytest import approx
from table_files import AGES, lines, q, select, table

import valuation
from valuation.basis.reader import basis_from_mapping
from valuation.errors import InputError, WarningNotice

RATES = [q(age) for age in AGES]


def warnings_of(found):
    return [note for note in found.notes if isinstance(note, WarningNotice)]


def row(label, value, ages=AGES):
    return ",".join([label, *(str(value(age)) for age in ages)]) + "\n"


def folded(heading):
    def line(age):
        return ",,".join(f"{a},{q(a)}" if a <= 100 else "," for a in (age, age + 28, age + 56))

    return lines(heading, line, range(20, 48))


ACROSS = "A title\n" + row("Wiek", str) + row("men", q) + row("women", lambda a: q(a) / 2)
HALVES = "".join(row("x", str, ages) + row("qx", q, ages) for ages in (AGES[:40], AGES[40:]))
NUMBERED = lines("nr,Wiek,qx", lambda a: f"{a - 19},{a},{q(a)}")
OPEN = {20: "do 20 lat", 100: "powyżej 99"}


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (NUMBERED, {"down": "wiek"}),
        (NUMBERED, {"down": 2}),
        (lines("年齢;qx", lambda a: f"{a}歳{'以上' * (a == 100)};{q(a)}"), {"down": "年齢"}),
        (lines("wiek,qx", lambda a: f"{OPEN.get(a, a)},{q(a)}"), {}),
        (ACROSS, {"across": "Wiek", "column": "men"}),
        (ACROSS, {"across": "Wiek", "where": {"Wiek": "men"}}),
        (ACROSS, {"across": 2, "column": "men"}),
        (HALVES, {"across": "x"}),
        (folded("age,qx,,age,qx,,age,qx"), {}),
        (folded("age,qx,,age.1,qx.1,,age.2,qx.2"), {}),
        (folded(""), {}),
        (folded("age,qx,,age (cont.),qx,,age (cont.),qx"), {"blocks": 3}),
        (lines("age,monthly q", lambda a: f"{a},{1 - (1 - q(a)) ** (1 / 12)}"), {"per": "month"}),
    ],
    ids=range(13),
)
def test_layouts_of_a_table(desk, text, keys):
    found = table(table=desk.write("rates.csv", text), **keys)
    assert found.ultimate[20:101] == approx(RATES)
    assert keys.keys() <= found.settings.keys()
    assert not warnings_of(found)


@pytest.mark.parametrize(
    ("text", "keys", "advice"),
    [
        (ACROSS, {}, "Set across: 'Wiek'"),
        (NUMBERED, {}, "Set down"),
        (NUMBERED, {"down": "age"}, "one of: 'nr', 'Wiek', 'qx'"),
        (NUMBERED, {"down": "qx"}, "has no ages"),
        (NUMBERED, {"blocks": 2}, "3 columns do not make 2 blocks"),
        (ACROSS, {"across": 1}, "a row with no ages"),
        (ACROSS.replace(f",{q(50)},", ",x,"), {"across": 2, "column": "men"}, "line 3"),
    ],
    ids=range(7),
)
def test_a_refusal_names_the_key(desk, text, keys, advice):
    with pytest.raises(InputError, match=advice):
        table(table=desk.write("rates.csv", text), **keys)


def test_a_table_a_twelfth_of_the_usual_size_warns(desk):
    file = desk.write("rates.csv", lines("age,qx", lambda a: f"{a},{q(a) / 12}"))
    assert "per: month" in warnings_of(table(table=file))[0]
    assert not warnings_of(table(table=file, per="year"))


def test_tables_side_by_side_are_no_blocks(desk):
    text = lines("age,qx,,age,qx", lambda a: f"{a},{q(a)},,{a},{q(a) / 2}")
    assert table(table=desk.write("two.csv", text), column=2).ultimate[50] == q(50) / 2


def test_closing_a_table_in_middle_age_warns_until_the_age_is_stated(desk):
    file = desk.write("short.csv", lines("age,qx", lambda a: f"{a},{q(a)}", range(20, 56)))
    assert "close: 56" in warnings_of(table(table=file, close=True))[0]
    stated = table(table=file, close=56)
    assert stated.ultimate[56] == 1
    assert not warnings_of(stated)
    with pytest.raises(InputError, match="does not end there"):
        table(table=file, close=60)


@pytest.mark.parametrize(("year", "delimiter"), [(2022, "\t"), (2023, "\t"), (2023, ";")])
def test_eurostats_download(desk, year, delimiter):
    labels = {"Y_LT1": 0, **{f"Y{age}": age for age in range(1, 95)}, "Y_GE85": 85, "Y_GE95": 95}

    def rate(age):
        return round(0.0001 * 1.08**age, 6)

    text = "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2022 \t2023 \r\n"
    for sex, share in (("F", 0.5), ("M", 1)):
        for label, age in sorted(labels.items()):
            old = f"{share * rate(age)} " if age < 85 or label == "Y_GE85" else ": "
            new = ": z" if label == "Y_GE85" else f"{share * rate(age)} ep"
            text += f"A,PROBDEATH,{sex},{label},XA\t{old}\t{new}\r\n"
    text = text.replace("\t", delimiter)
    found = table(table=desk.write("life.tsv", text), where={"sex": "M"}, column=year)
    end = 86 if year == 2022 else 96
    assert found.ultimate[:end] == approx([rate(age) for age in range(end)])
    assert np.isnan(found.ultimate[end:]).all()


def long_select(heading, names):
    def rows(age):
        rates = (select(age, 0), select(age - 1, 1), q(age))
        return "\n".join(f"{age},{name},{rate}" for name, rate in zip(names, rates, strict=True))

    return lines(f"age,{heading},qx", rows, range(21, 99))


@pytest.mark.parametrize("names", [(0, 1, 2), (1, 2, "3+"), (0, 1, "końcowa")])
def test_a_select_table_in_long_form(desk, names):
    file = desk.write("select.csv", long_select("okres", names))
    with pytest.raises(InputError, match="set durations: 'okres'"):
        table(table=file)
    found = table(table=file, durations="okres", select_rows="attained")
    assert found.rates[40, :4] == approx([select(40, 0), select(40, 1), q(42), q(43)])


def test_where_on_a_duration(desk):
    named = desk.write("named.csv", long_select("duration|int", (0, 1, 2)))
    with pytest.raises(InputError, match="set durations"):
        table(table=named, where={"duration|int": 0})
    last = table(table=named, where={"duration|int": 2})
    assert last.ultimate[50] == q(50)
    assert "by attained age" in warnings_of(last)[0]
    other = desk.write("other.csv", long_select("okres", (0, 1, 2)))
    assert warnings_of(table(table=other, where={"okres": 0}))
    assert not warnings_of(table(table=other, where={"okres": 0}, durations="none"))


def test_widows_takes_the_layout(desk):
    desk.write("across.csv", ACROSS)
    desk.write("plain.csv", lines("age,qx", lambda a: f"{a},{q(a)}"))
    turned = valuation.widows(table="across.csv", age=40, across="Wiek", column="men")
    assert turned.times.equals(valuation.widows(table="plain.csv", age=40).times)


def lapses(desk, text, **keys):
    lapse = {"table": desk.write("lapse.csv", text), **keys}
    found = basis_from_mapping(DEMO | {"projection": {"lapse": lapse}}).projection("").lapse
    return found.rates(None)[40, :6]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("from_year,rate\n1,8%\n2,5%\n5,2%\n", {"down": "from_year", "holds": "from"}),
        ("to_year,rate\n1,8%\n4,5%\n9,2%\n", {"down": "to_year", "holds": "until"}),
        ("rok,rate\n1,8%\n2-4,5%\n5+,2%\n", {"down": "rok"}),
        ("year,rate\n1,8%\n2,5%\n3,5%\n4,5%\n5 i dalej,2%\n", {}),
        ("Rok,1,2,3,4,5+\nrate,8%,5%,5%,5%,2%\n", {"across": "Rok"}),
        ("entry_age,1,2,3,4,5\n39,1%,1%,,,\n40,8%,5%,5%,5%,2%\n", {"across": "entry_age"}),
        ("year,rate,year,rate\n1,8%,4,5%\n2,5%,5,2%\n3,5%,,\n", {}),
    ],
)
def test_layouts_of_a_lapse_table(desk, text, keys):
    assert lapses(desk, text, **keys) == approx([0.08, 0.05, 0.05, 0.05, 0.02, 0.02])


def test_lapse_rates_per_month(desk):
    text = "year,monthly rate\n1,1%\n2,1%\n"
    with pytest.raises(InputError, match="per: month"):
        lapses(desk, text, column="monthly rate")
    assert lapses(desk, text, column="monthly rate", per="month") == approx([1 - 0.99**12] * 6)


@pytest.mark.parametrize(
    ("text", "keys", "advice"),
    [
        ("from_year,rate\n1,8%\n5,2%\n", {}, "Set down"),
        ("from_year,rate\n1,8%\n5,2%\n", {"down": "from_year"}, "holds: from"),
        ("Rok,1,2,3\nrate,8%,5%,2%\n", {}, "Set across: 'Rok'"),
        ("from_year,rate\n1,\n5,2%\n", {"down": "from_year"}, "line 2, column rate"),
        ("from_year,rate\nfirst,8%\n2,2%\n", {"down": "from_year"}, "'first' is not a valid"),
        ("month,rate\n1,1%\n2,1%\n", {"down": "month"}, "not policy years"),
        ("wiek,rate\n30,8%\n31,5%\n", {"down": "wiek"}, r"Add it\.$"),
    ],
)
def test_a_lapse_tables_refusal_names_the_key(desk, text, keys, advice):
    with pytest.raises(InputError, match=advice):
        lapses(desk, text, **keys)


def improved(desk, text, **keys):
    scale = {"table": desk.write("scale.csv", text), "base_year": 2000, **keys}
    base = desk.write("base.csv", lines("age,qx", lambda a: f"{a},{q(a)}"))
    return table(table=base, improvement=scale)


@pytest.mark.parametrize(
    "first", ["≤ 30", "<= 30", "30 und jünger", "under 31", "0-30", "0 to under 31"]
)
def test_a_scales_open_first_age_holds_for_younger_lives(desk, first):
    text = lines(f"A scale\n,2001,2002+\n{first},0.02,0.03", lambda a: f"{a},0.01,0.01", AGES[11:])
    found = improved(desk, text, formula="yearly")
    assert found.born_in(1978).ultimate[25] == approx(q(25) * 0.98 * 0.97**2)


def test_a_trend_that_holds_from_its_year(desk):
    text = lines("age,2000,2001,2002", lambda a: f"{a},0.03,0.02,0.01")
    assert warnings_of(improved(desk, text, formula="exponential"))
    for holds, total in (("from", 0.03 + 0.02), ("until", 0.02 + 0.01)):
        found = improved(desk, text, formula="exponential", holds=holds)
        assert found.born_in(1952).ultimate[50] == approx(q(50) * np.exp(-total))
        assert not warnings_of(found)


def test_a_scale_by_bands_of_ages(desk):
    found = improved(desk, "age,rate\n0-39,0.03\n40-64,0.02\n65+,0.01\n", formula="yearly")
    for age, rate in ((39, 0.03), (40, 0.02), (64, 0.02), (65, 0.01), (80, 0.01)):
        assert found.born_in(2002 - age).ultimate[age] == approx(q(age) * (1 - rate) ** 2)


def test_blocks_with_other_headings_are_refused_with_their_key(desk):
    file = desk.write("table.csv", folded("age,qx,,age (cont.),q,,age (cont.),q"))
    with pytest.raises(InputError, match="set blocks: 3"):
        table(table=file)
    assert table(table=file, blocks=3).ultimate[AGES] == approx(RATES)


def test_a_yield_curve_is_not_silently_taken_for_mortality(desk):
    file = desk.write("curve.csv", lines("x,Euro", lambda a: f"{a},{0.02 + a / 10_000:.4f}"))
    (warning,) = warnings_of(table(table=file))
    assert "like interest" in warning
    assert not warnings_of(table(table=file, values="q"))
    assert not warnings_of(table(table=desk.write("flat.csv", lines("x,q", "{},0.02".format))))
