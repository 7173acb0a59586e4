"""Without deaths or interest, an endowment's reserve is K·t/n, so every figure here is known."""

import openpyxl
import pandas as pd
import pytest
from books import random_book
from numpy.random import default_rng

HEADER = "policy_id,tariff,entry_age,term,elapsed,sum_insured,reported_reserve\n"
VALUED = HEADER + "A,K,30,10,5,1000,500\nB,L,30,10,2,1000,210\n"
BOOK = VALUED + "R1,BUZ,,,,,70.5\nR2,unit,x,-3,1.5,n/a,(30)\n"
RIDERS = "policy_id,tariff,reported_reserve\nR1,BUZ,70.5\nR2,UNIT,-30\n"
CARRIED = {"policies": 2, "reserve": 40.5}
TARIFFS = {"K": {}, "L": {}, "BUZ": {"carried": True}, "UNIT": {"carried": True}}


@pytest.fixture(autouse=True)
def savings(desk):
    desk.write("none.csv", "age,qx\n" + "".join(f"{x},{int(x == 110)}\n" for x in range(111)))
    keys = {"mortality": {"table": "none.csv"}, "interest": 0, "dividend": None, "tariffs": TARIFFS}
    desk.savings = lambda **more: desk.basis(**keys | more)
    desk.savings(portfolio={"reconcile_within": 10})


def run(desk, *texts, options=(), command="run"):
    files = [desk.write(f"book{number or ''}.csv", text) for number, text in enumerate(texts)]
    return desk(command, *files, "--format", "json", *options)


@pytest.mark.parametrize("files", [[BOOK], [VALUED, RIDERS], [RIDERS, VALUED]])
def test_a_carried_row_is_in_no_other_figure(desk, files):
    found, without = run(desk, *files).json, run(desk, VALUED).json
    assert (found["carried"], found["policies"], found["warnings"]) == (CARRIED, 2, [])
    assert without["carried"] == {"policies": 0, "reserve": 0}
    for key in ("sum_insured", "methods", "negative"):
        assert found[key] == without[key]
    assert found["individual"].keys() == without["individual"].keys()
    assert found["individual"]["total"] == pytest.approx(700)
    assert found["reconciliation"] == without["reconciliation"]


def test_a_basis_that_carries_nothing_says_so(desk):
    desk.savings(tariffs={"K": {}, "L": {}})
    found = run(desk, VALUED).json
    assert found["carried"] == {"policies": 0, "reserve": 0}
    assert "carried" not in found["individual"]
    run(desk, RIDERS).refused("line 1, column sum_insured: the column is missing")


def test_riders_alone(desk):
    found = run(desk, RIDERS).json
    assert (found["carried"], found["policies"], found["individual"]["total"]) == (CARRIED, 0, 0)
    assert "reconciliation" not in found


@pytest.mark.parametrize(
    ("heading", "values", "warns"),
    [("Währung", "EUR USD", 1), ("Stornodatum", "0 2025-03-01", 1), ("Dynamik", "0 5%", 0)],
)
def test_an_unused_column_may_change_what_is_carried(desk, heading, values, warns):
    lines = zip(RIDERS.split(), [heading, *values.split()], strict=True)
    warnings = run(desk, VALUED, "".join(f"{a},{b}\n" for a, b in lines)).json["warnings"]
    assert [f"'{heading}' is not used" in each for each in warnings] == [True] * warns


@pytest.mark.parametrize(("riders", "end"), [(2, ""), (500, "\n")])
def test_a_total_of_riders_is_doubted_wherever_the_file_is_cut(desk, small_blocks, riders, end):
    rows = "".join(f"N{n},BUZ,2\n" for n in range(riders))
    text = f"policy_id,tariff,reported_reserve\n{rows},BUZ,{2 * riders}{end}"
    (warning,) = run(desk, text).json["warnings"]
    assert "may be a total" in warning


def test_riders_of_another_date(desk):
    riders = "policy_id,tariff,reported_reserve,Stichtag\nR1,BUZ,70.5,31.12.2024\n"
    (warning,) = run(desk, VALUED, riders, options=["--date", "2025-12-31"]).json["warnings"]
    assert "the extract is of '31.12.2024'" in warning
    assert not run(desk, VALUED, riders, options=["--date", "2024-12-31"]).json["warnings"]


def test_a_carried_tariff_is_not_strengthened_and_says_so(desk):
    desk.savings(tariffs=TARIFFS | {"BUZ": {"carried": True, "strengthening": {"interest": "1%"}}})
    found = run(desk, BOOK).json
    assert found["carried"] == CARRIED
    assert "tariffs.BUZ is carried: strengthening not used." in found["notices"]


def test_a_tariff_that_only_the_other_basis_carries(desk):
    desk.savings(tariffs=TARIFFS | {"L": {"carried": True}})
    desk.write("other.yaml", desk.read("basis.yaml"))
    against = {"options": ["--against", "other.yaml"], "command": "sensitivity"}
    assert run(desk, VALUED, **against).json["base"]["total"] == pytest.approx(500)
    desk.savings()
    run(desk, VALUED, **against).refused("'L' names no tariff that every basis values")


def test_every_row_is_counted_once(desk, small_blocks):
    kinds = ["K,30,10,5,1000,500,", "BUZ,,,,,2,paid up", "BUZ,,,,,,lapsed", "BUZ,,,,,?,", "X,,,,,,"]
    rows = "".join(f"P{n},{kinds[n % 5]}\n" for n in range(500))
    found = run(desk, HEADER[:-1] + ",status\n" + rows, options=["--rejects", "r.csv"]).json
    assert [found[key] for key in ("policies", "ended", "rejected")] == [100, 100, 200]
    assert found["carried"] == {"policies": 100, "reserve": 200}
    assert set(pd.read_csv("r.csv").column[::2]) == {"reported_reserve"}
    assert not any("paid-up" in notice for notice in found["notices"])


@pytest.mark.parametrize("cell", ["", "n/a", "inf", "1e400", "#REF!"])
def test_a_reserve_that_cannot_be_read(desk, cell):
    text = BOOK.replace("70.5", cell).replace("reported_reserve", "DECKKAP")
    run(desk, text).refused("book.csv, line 4, column DECKKAP")


def test_no_column_gives_the_reserve_until_it_is_named(desk):
    text = RIDERS.replace("reported_reserve", "WERT")
    run(desk, text).refused("line 2, column reported_reserve", "portfolio.columns.reported_reserve")
    desk.savings(portfolio={"columns": {"reported_reserve": "WERT"}})
    assert run(desk, text).json["carried"] == CARRIED


def test_a_repeated_id_is_found_across_files(desk):
    riders = RIDERS.replace("R1", "A")
    run(desk, VALUED, riders).refused("book1.csv, line 2, column policy_id", "duplicate")
    found = run(desk, VALUED, riders, options=["--rejects", "r.csv"]).json
    assert (found["rejected"], found["carried"]) == (1, {"policies": 1, "reserve": -30})


def test_counts_and_units(desk):
    desk.savings(portfolio={"units": {"reported_reserve": "thousands"}})
    text = "tariff,count,reported_reserve\nBUZ,3,0.5\nBUZ,,2\nBUZ,0,9\n"
    assert run(desk, text).json["carried"] == {"policies": 3, "reserve": 3500}
    run(desk, text + "BUZ,many,1\n").refused("line 5, column count")


@pytest.mark.parametrize(("unit", "reserve"), [("thousands", 40_500), ("units", 40.5)])
def test_a_unit_of_the_sums_leaves_that_of_the_reserves_in_doubt(desk, unit, reserve):
    desk.savings(portfolio={"units": {"sum_insured": "thousands"}})
    assert "portfolio.units.reported_reserve" in run(desk, RIDERS).json["warnings"][0]
    desk.savings(portfolio={"units": {"sum_insured": "thousands", "reported_reserve": unit}})
    found = run(desk, RIDERS).json
    assert (found["carried"]["reserve"], found["warnings"]) == (reserve, [])


def test_the_riders_need_none_of_the_mapped_columns(desk):
    columns = {"entry_age": "EA", "status": "ZUST", "tariff": ["T", "G"], "reported_reserve": "DK"}
    desk.savings(
        tariffs={"K/1": {}, "BUZ/1": {"carried": True}},
        portfolio={"columns": columns, "units": {"reported_reserve": "cents"}},
    )
    found = run(desk, "T,G,DK,duration,Beginn\nBUZ,1,250,?,01/02/2020\n").json
    assert (found["carried"]["reserve"], found["warnings"]) == (2.5, [])
    run(desk, "T,DK\nBUZ,250\n").refused("column G: the basis names a column that is missing")


def test_a_row_to_value_among_the_riders(desk):
    run(desk, RIDERS + "A,K,5\n").refused("line 4, column tariff: 'K' is not", "sum_insured")
    run(desk, RIDERS + "A,BUX,5\n").refused("line 4, column tariff: 'BUX' names no tariff", "UNIT")


def test_the_reserves_settle_their_own_decimal_mark(desk):
    text = "tariff;reported_reserve\nBUZ;1.234\n"
    run(desk, text).refused("'1.234' is ambiguous", "portfolio.decimal")
    assert run(desk, text + "BUZ;1.000,50\n").json["carried"]["reserve"] == 2234.5


def test_another_currency_is_refused(desk):
    valued = VALUED.replace("sum_insured", "sum_insured (EUR)")
    run(desk, valued, RIDERS.replace("70.5", "70.5 USD")).refused("several currencies")


def test_what_carried_rows_hold_gives_no_warning(desk):
    text = HEADER[:-1] + ",rider type,currency\nA,K,30,10,5,1000,500,,EUR\nR,BUZ,,,,,7,waiver,\n"
    assert run(desk, text).json["warnings"] == []


@pytest.mark.parametrize(("total", "code"), [(2000, 0), (2600, 0), (2300, 3)])
def test_a_control_total_may_include_the_carried_sums(desk, total, code):
    assert run(desk, VALUED + f"R,BUZ,,,,600,7\nTotal,,,,,{total},\n").code == code


def test_a_carried_row_with_only_amounts_is_no_total(desk):
    text = VALUED + ",BUZ,,,,2000,70.5\n,UNIT,,,,4000,-30\n"
    found = run(desk, text).json
    assert found["carried"] == CARRIED
    assert ["may be a total" in each for each in found["warnings"]] == [True]


def test_a_total_of_the_riders_is_not_carried_in_silence(desk):
    assert run(desk, RIDERS + "Total,BUZ,40.5\n").json["carried"] == CARRIED
    assert "if it is a total" in run(desk, RIDERS + ",BUZ,40.5\n").json["warnings"][0]
    labelled = "tariff,reported_reserve,note\nBUZ,1,\nBUZ,2,\nBUZ,3,Total\nUNIT,4,\n"
    run(desk, labelled).refused("line 4", "is a total among the policies")


def test_a_workbook_of_riders_and_one_with_a_summary(desk):
    book = openpyxl.Workbook()
    for row in (["tariff", "reported_reserve"], ["BUZ", 70.5], ["UNIT", -30]):
        book.active.append(row)
    book.save("riders.xlsx")
    assert desk("run", "riders.xlsx", "--format", "json").json["carried"] == CARRIED
    policies = book.create_sheet()
    for line in VALUED.splitlines():
        policies.append(line.split(","))
    book.save("both.xlsx")
    assert desk("run", "both.xlsx", "--format", "json").json["policies"] == 2


def test_the_first_basis_decides_what_is_carried(desk):
    desk.savings(tariffs={"K": {}, "L": {}, "BUZ": {}}, interest=0.01)
    desk.write("other.yaml", desk.read("basis.yaml"))
    desk.savings()
    ran = run(desk, BOOK, command="sensitivity", options=["--against", "other.yaml"])
    assert (ran.json["carried"], ran.json["base"]["total"]) == (CARRIED, pytest.approx(700))


@pytest.mark.parametrize("seed", range(3))
def test_nonsense_in_carried_rows_changes_nothing(desk, small_blocks, seed):
    desk.basis(tariffs=TARIFFS)
    book, random = random_book(seed, size=120, months=True).astype(str), default_rng(seed)
    book = book.assign(tariff=random.choice(["K", "L", "BUZ"], len(book)))
    is_carried = book.tariff == "BUZ"
    nonsense = ["", "?", "-1", "0", "9999", "1e99", "NULL", "#N/A", "31.02.2020", "0.5"]
    for name in book.columns.difference(["policy_id", "tariff"]):
        book.loc[is_carried, name] = random.choice(nonsense, is_carried.sum())
    book["reported_reserve"] = is_carried.map({True: "2.5", False: ""})
    found = run(desk, book.to_csv(index=False)).json
    without = run(desk, book[~is_carried].to_csv(index=False)).json
    assert found["carried"] == {"policies": is_carried.sum(), "reserve": 2.5 * is_carried.sum()}
    assert found["individual"]["total"] == pytest.approx(without["individual"]["total"])
    assert found["warnings"] == without["warnings"]
