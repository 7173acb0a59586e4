import collections
import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from books import HEADER, ROOT
from pytest import approx
from scipy.integrate import quad

from valuation import InputError
from valuation.basis.reader import basis_from_mapping
from valuation.tables.catalogue import search, soa_path
from valuation.tables.load import load_lapses, load_mortality
from valuation.tables.options import TableOptions

AGES = range(20, 101)


def q(age):
    return round(min(0.0004 * 1.09 ** (age - 20), 1), 6) if age < 100 else 1


def select(age, year):
    return round(q(age + year) * (0.6, 0.8, 1)[year], 6)


def table(**keys):
    return basis_from_mapping({"mortality": keys, "interest": 0}).tariff("", 0).mortality


def lines(header, row, ages=AGES):
    return header + "\n" + "".join(f"{row(age)}\n" for age in ages)


def survivors(age):
    return 100_000 * math.prod(1 - q(y) for y in range(20, age))


def norway(constant, slope, extra):
    def force(x, t):
        left = max(1 - t / 10, 0) ** 2
        return (1 - left / 2) * (constant + slope * 10 ** (0.043 * (x + t))) + extra * left

    return force


def om(x, t):
    c, left = 10**0.039, max(10 - t, 0)
    constant = 0.0060123 - 0.0001886 * left - 0.00368032 * 0.24**t * (t < 10)
    return constant + (0.000102632 - 0.00000512422 * left * c**-t) * c ** (x + t)


def onm(x, t):
    left = max(5 - t, 0)
    slope = 0.000108987 * (1 - 0.04056 * left**2 + 0.005408 * left**3)
    return 0.0066076 - 0.0000311 * left**3 + slope * 10 ** (0.039 * (x + t))


FORCES = {
    "norway-1918-female": norway(0.0032927, 0.0000312335, 0),
    "norway-1918-male": norway(0.00040295, 0.000036132, 0.000040295),
    "british-offices-om": om,
    "british-offices-onm": onm,
    "standard-select": lambda x, t: 0.9 ** max(2 - t, 0) * (0.00022 + 2.7e-6 * 1.124 ** (x + t)),
}


@pytest.mark.parametrize("name", FORCES)
def test_bundled_laws_against_quadrature(name):
    found = table(table=name)
    for age in (0, 35, 70):
        for year in range(12):
            hazard = quad(lambda t, age=age: FORCES[name](age, t), year, year + 1)[0]
            assert found.rates[age, year] == approx(-math.expm1(-hazard), rel=1e-12)
    assert found.rates[125, 5] == 1
    assert found.years[131] == 0
    assert found.source
    assert ("misprint" in found.description) == (name == "norway-1918-male")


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


def by_issue(age):
    return f"{age},{select(age, 0)},{select(age, 1)},{q(age + 2)}"


def by_attained(age):
    return f"{age},{select(age, 0)},{select(age - 1, 1)},{q(age)}"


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


def test_one_column_of_a_select_grid_is_no_table(desk):
    with pytest.raises(InputError, match="select: false"):
        table(table=desk.write("select.csv", lines("issue age,0,1,ult", by_issue)), column="ult")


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


def test_a_select_grid_of_survivors(desk):
    def row(age):
        second = survivors(age + 2) / (1 - select(age, 1))
        return f"{age},{second / (1 - select(age, 0))},{second},{survivors(age + 2)}"

    found = table(table=desk.write("l.csv", lines("x,l[x],l[x]+1,lx+2", row, range(20, 90))))
    assert found.rates[40, :3] == approx([select(40, 0), select(40, 1), q(42)])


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


def test_the_soas_csv_export(desk):
    def part(number, axes, heading, row, ages):
        axes = f'"Row, Column (if applicable)->id:",{axes}'
        return lines(f"\nTable # ,{number}\nScaling Factor:,0\n{axes}\n\n{heading}", row, ages)

    text = "Table Name:,Made up – Male\nContent Type:,Insured Lives Mortality\n"
    text += part(
        1, "Age,Duration", "Row\\Column,1,2", lambda a: by_issue(a).rsplit(",", 1)[0], range(20, 71)
    )
    text += part(2, "Age", "Row\\Column,1,", lambda a: f"{a},{q(a)},", range(22, 101))
    found = table(table=desk.write("export.csv", text.encode("cp1252")))
    assert found.rates[40, :3].tolist() == [select(40, 0), select(40, 1), q(42)]
    assert found.description.startswith("Made up – Male")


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
        (lines(",Vek,qx", lambda a: f"{a - 20},{a},{q(a)}"), "heading age"),
        (lines("sex,age,qx", lambda a: f"M,{a},{q(a)}\nF,{a},{q(a)}"), "each sex"),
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


@pytest.mark.parametrize("number", [750, 924, 3139, 2835, 47])
def test_lapses_improvement_scales_and_factors_are_no_mortality(number):
    with pytest.raises(InputError, match="not mortality"):
        table(table=f"soa:{number}")


def test_adjustments():
    plain = table(table="standard-select")
    assert table(table="standard-select", select=False).rates[40, 0] == plain.ultimate[40]
    scaled = table(table="standard-select", scale="110%")
    assert scaled.rates[40, :5] == approx(1.1 * plain.rates[40, :5])
    assert (scaled.law, "clipped" in scaled.notes[0]) == (None, True)
    assert table(table="standard-select", scale=0.5).ultimate[130] == 1
    younger = table(table="standard-select", age_shift=-3)
    assert younger.rates[43, :5].tolist() == plain.rates[40, :5].tolist()
    assert younger.law.rates(60)[0][43] == approx(plain.select[40])
    parts = [{"table": "standard-select", "weight": "70%"}, {"table": "soa:34068", "weight": 0.3}]
    mixed = 0.7 * plain.rates[40, :60] + 0.3 * table(table="soa:34068").rates[40, :60]
    assert table(blend=parts).rates[40, :60] == approx(mixed)
    assert table(blend=parts).closed[40]
    assert table(table="standard-select", age_shift=-25, close=True).closed[60]


class TestTheTablesEnd:
    def value(self, desk, mortality, row, product="endowment"):
        desk.basis(mortality=mortality, portfolio={"defaults": {"product": product}}, dividend=None)
        return desk.run(f"{HEADER}A,{row},1000,10\n")

    def test_a_last_rate_below_one_serves_only_as_far_as_it_goes(self, desk):
        assert self.value(desk, "soa:33003", "60,41,5").code == 0
        self.value(desk, "soa:33003", "60,42,5").refused("line 2, column term", "age 101", "close")
        self.value(desk, "soa:33003", "60,,5", "whole_life").refused("no rate at age 101")

    def test_close_ends_it_with_one(self, desk):
        closed = {"table": "soa:33003", "close": True}
        result = self.value(desk, closed, "100,,1", "whole_life").json
        last = table(table="soa:33003").ultimate[100]
        assert result["individual"]["net"] == approx(1000 * (1 - 1 / (1 + (1 - last) / 1.04)))
        assert "closed with q = 1 at age 101" in result["notices"][0]

    def test_a_policy_may_run_past_a_rate_of_one_but_not_stand_past_it(self, desk):
        for_life = self.value(desk, "soa:2360", "60,,5", "whole_life").json["individual"]
        assert self.value(desk, "soa:2360", "60,90,5").json["individual"] == approx(for_life)
        self.value(desk, "soa:2360", "60,90,61").refused("column elapsed", "survives age 120")

    def test_entry_outside_the_select_ages(self, desk):
        self.value(desk, "soa:258", "81,5,1").refused(
            "column entry_age", "0 to 80", "select: false"
        )
        assert self.value(desk, {"table": "soa:258", "select": False}, "81,5,1").code == 0

    def test_empty_cells_are_never_zero(self, desk):
        self.value(desk, "soa:1076", "10,20,12").refused("no rate for entry age 10")
        desk.write("gap.csv", lines("age,q", lambda a: f"{a},{'' if a == 50 else q(a)}"))
        assert self.value(desk, "gap.csv", "30,20,5").code == 0
        self.value(desk, "gap.csv", "30,21,5").refused("no rate at age 50")
        desk.write("zeros.csv", lines("age,q", lambda a: f"{a},{q(a) * (a < 80)}"))
        self.value(desk, "zeros.csv", "60,30,5").refused("no rate at age 80")


def raw_rates(number, part):
    text = soa_path(f"soa:{number}").read_text(encoding="utf-8").split("<Values>")[part + 1]
    if '<Axis t="' not in text:
        return {int(at): float(v) for at, v in re.findall(r'<Y t="(\d+)">([^<]+)', text)}
    rows = re.findall(r'(?s)<Axis t="(\d+)">(.*?)</Axis>', text)
    return {int(age): re.findall(r'<Y t="\d+">([^<]*)', row) for age, row in rows}


def test_the_axes_of_awkward_soa_tables():
    for number in (258, 1447, 3601):  # by issue age, whether durations count from 0 or 1
        expected = list(map(float, raw_rates(number, 0)[40]))
        assert table(table=f"soa:{number}").select[40].tolist() == expected
    for number in (2360, 2361):  # by attained age
        rows = raw_rates(number, 0)
        assert table(table=f"soa:{number}").select[40].tolist() == [
            float(rows[40][0]),
            float(rows[41][1]),
        ]
    assert table(table="soa:3601").rates[40, 15] == raw_rates(3601, 1)[40]  # ultimate by issue age
    one_year = table(table="soa:811")
    assert one_year.rates[60, :2].tolist() == [raw_rates(811, 0)[60], raw_rates(811, 1)[61]]


def test_sweep_of_all_soa_tables():
    """Each loads or is refused with its cause, and the counts in the manual are these."""
    causes = {
        "not mortality": "other rates",
        "step by": "abridged",
        "rates run by": "calendar",
        "it holds \\d+ tables": "column",
        "survivors rise": "faulty",
    }
    counts = collections.Counter()
    for listing in search([])[5:]:
        try:
            found = load_mortality(listing.table, Path(), TableOptions())
        except InputError as error:
            (cause,) = (name for words, name in causes.items() if re.search(words, str(error)))
            counts[cause] += 1
            continue
        counts["loaded"] += 1
        assert not (found.rates < 0).any() | (found.rates > 1).any()
        if years := found.select_years:
            ages = np.arange(45, 76)
            before, after = found.select[ages - years + 1, -1], found.ultimate[ages]
            steps = (after / before)[(before > 0) & (after > 0)]
            assert 0.8 < np.median(steps) < 2, listing
    by_single_age = counts["loaded"] + counts["calendar"] + counts["column"] + counts["faulty"]
    assert counts["loaded"] / by_single_age > 0.95
    manual = (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")
    for count in counts.values():
        assert f"| {count:,} |" in manual, counts


def test_tables_list_and_show(desk):
    listed = desk("tables", "list", "DAV", "1994", "männer").out
    assert ("soa:33003" in listed, "soa:33004" in listed) == (True, False)
    shown = desk("tables", "show", "soa:2360", "--interest", "4%", "--format", "json").json
    at_30, at_36 = (row for row in shown["ultimate"] if row["age"] in (30, 36))
    assert at_30["N"] / at_30["D"] == approx(21.834, abs=5e-4)  # see data/answers.csv
    assert at_36["M"] / at_36["D"] == approx(0.19933, abs=5e-6)
    assert "Select period  2 years" in desk("tables", "show", "soa:2360").out


def test_without_the_soa_extra(desk, monkeypatch):
    monkeypatch.setattr("valuation.tables.catalogue.find_spec", lambda _: None)
    desk("tables", "show", "soa:258").refused("valuate[soa]")
    assert "standard-select" in desk("tables", "list").out
