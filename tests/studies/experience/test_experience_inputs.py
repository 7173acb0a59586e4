"""Histories as users have them: each gives the right figures, or says what is wrong."""

import math
import re

import openpyxl
import pandas as pd
import pytest
import yaml

import valuation

BASIS = {
    "mortality": "standard-select",
    "interest": "2%",
    "projection": {"lapse": {"rates": [0.05]}},
}
# Of 400 policies issued on 1 January 2016, 20 lapse on each of the first ten anniversaries.
EXPOSURE, LAPSES = sum(400 - 20 * year for year in range(10)), 200


@pytest.fixture
def book():
    rows = [
        {"status": "lapsed", "exit_date": f"{2017 + n // 20}-01-01"}
        if n < LAPSES
        else {"status": "active", "exit_date": None}
        for n in range(400)
    ]
    return pd.DataFrame(rows).assign(
        policy_id=[f"P{n}" for n in range(400)],
        issue_date="2016-01-01",
        entry_age=40,
        sum_insured=1000,
    )


@pytest.fixture
def study(desk):
    def run(history, *options, decrement="lapse", date="2025-12-31", **keys):
        desk.write("basis.yaml", yaml.safe_dump(BASIS | keys))
        if isinstance(history, pd.DataFrame):
            history = desk.write("history.csv", history.to_csv(index=False))
        asked = f"--decrement={decrement}", f"--date={date}", "--format=json"
        return desk("experience", history, *asked, *options)

    return run


def assert_sound(ran, exposure=EXPOSURE, lapses=LAPSES):
    total = ran.json["total"]
    assert (total["exposure"], total["actual"]) == pytest.approx((exposure, lapses))
    assert ran.json["warnings"] == []


def warning_of(ran):
    (warning,) = ran.json["warnings"]
    return warning


def changed(book, **cells):
    for name, value in cells.items():
        book.loc[0, name] = value
    return book


def test_lapses_on_anniversaries_alone_pass_strict_young_or_old(study, book):
    assert_sound(study(book, "--strict"))
    assert_sound(study(book, "--strict", date="2016-12-31"), 400, 20)
    assert_sound(study(book, "--strict", date="2017-12-31"), 780, 40)


def test_four_columns_are_enough_for_lapses_but_not_for_deaths(study, book):
    bare = book.drop(columns=["entry_age", "sum_insured"])
    assert_sound(ran := study(bare))
    assert (ran.json["total"]["amounts"], ran.json["by_age"]) == (None, [])
    study(bare, decrement="death").refused("line 1", "needs ages")


def test_an_age_is_taken_only_once_it_is_named_as_the_age_at_entry(study, book):
    book = book.rename(columns={"entry_age": "age"})
    study(book, decrement="death").refused("'age' serves only if it is the age at entry")
    ran = study(book, decrement="death", portfolio={"columns": {"entry_age": "age"}})
    assert [row["age"] for row in ran.json["by_age"]] == list(range(40, 50))


def test_no_exits_and_nothing_observed(study, book):
    assert "No policy dies or lapses in the study" in warning_of(study(book[LAPSES:]))
    assert "Check --from and --date" in warning_of(study(book, date="2010-12-31"))


def test_the_advice_on_purged_exits_leads_to_the_whole_historys_figures(study, book):
    purged = book[100:]
    (start,) = re.findall(r"--from (\S+)\.", warning_of(study(purged)))
    whole = study(book, "--from", start).json["total"]
    assert_sound(study(purged, "--from", start), whole["exposure"], whole["actual"])


def test_the_advice_on_a_history_that_ends_early_leads_to_its_own_figures(study, book):
    (end,) = re.findall(r"--date (\S+)\.", warning_of(study(book, date="2030-12-31")))
    assert_sound(study(book, date=end))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"exit_date": "2015-06-01"}, "is before the issue date"),
        ({"exit_date": None}, "Give the day on which the policy ended"),
        ({"exit_date": "2019-02-30"}, "is not a date"),
        ({"status": "XY"}, "is no known status"),
        ({"exit_reason": "XY"}, "is no known reason"),
        ({"status": "ended"}, "does not say why"),
        ({"issue_date": None}, "column issue_date"),
    ],
)
def test_a_bad_row_is_named_or_set_aside(study, book, cells, words):
    study(changed(book, **cells)).refused("history.csv, line 2", words)
    ran = study(book, "--rejects=bad.csv")
    assert (ran.code, ran.json["rejected"]) == (4, 1)
    assert_sound(ran, EXPOSURE - 1, LAPSES - 1)


@pytest.mark.parametrize("column", ["status", "exit_reason"])
def test_the_basis_explains_a_code(study, book, column):
    assert_sound(study(changed(book, **{column: "XY"}), portfolio={"statuses": {"XY": "lapsed"}}))


@pytest.mark.parametrize(
    ("column", "words", "key"),
    [
        ("issue_date", "a history needs it", "issue_date"),
        ("exit_date", "no column says when", "exit_date"),
        ("status", "no column says why", "exit_reason"),
    ],
)
def test_a_column_that_is_not_found_can_be_named(study, book, column, words, key):
    book = book.rename(columns={column: "F7"})
    study(book).refused(words, f"portfolio.columns.{key}")
    assert_sound(study(book, portfolio={"columns": {key: "F7"}}))


def test_repeated_ids(study, book):
    study(changed(book, policy_id="P1")).refused("line 3", "duplicate")
    assert_sound(study(book, portfolio={"allow_duplicates": True}))


def test_a_table_that_lacks_an_age(study, desk, book):
    desk.write(
        "q.csv", "age,q\n" + "".join(f"{x},{min(1, 1.1 ** (x - 110))}\n" for x in range(30, 111))
    )
    ran = study(changed(book, entry_age=20), decrement="death", mortality={"table": "q.csv"})
    ran.refused("line 2, column entry_age", "has no rate")


def test_an_unused_column_of_exits_is_warned_of(study, book):
    book["death_date"] = [None] * 399 + ["2020-05-05"]
    assert "in one column exit_date" in warning_of(study(book))
    assert_sound(study(book, portfolio={"ignore": ["death_date"]}))


def test_an_unused_column_is_warned_of_only_where_it_bears_on_the_study(study, book):
    book = book.assign(smoker=["Y", "N"] * 200, interest="3%", rider="yes")
    assert "'smoker' is not used" in study(book, decrement="death").json["warnings"][0]
    assert_sound(study(book))


def test_an_exit_date_on_a_policy_in_force(study, book):
    assert_sound(study(book.fillna({"exit_date": "1900-01-01"})))
    assert_sound(study(book.fillna({"exit_date": "9999-12-31"})))
    assert "taken as in force" in warning_of(study(changed(book, status="active")))


def test_carried_tariffs_are_left_out_and_counted(study, book):
    tariffs = {"A": {}, "X": {"carried": True}}
    ran = study(book.assign(tariff=["A", "X"] * 200), tariffs=tariffs)
    assert_sound(ran, EXPOSURE / 2, LAPSES / 2)
    assert (ran.json["left_out"]["carried"], ran.json["inputs"][0]["read_as"]["rows"]) == (200, 400)
    assert "No policy" in warning_of(study(book.assign(tariff="X"), tariffs=tariffs))


def test_a_basis_that_maps_the_columns_of_another_file(study, book):
    assert_sound(study(book, portfolio={"columns": {"premium": "BTG"}}))
    ran = study(book, portfolio={"columns": {"count": "N"}})
    assert "a basis without portfolio.columns.count" in warning_of(ran)


def test_a_german_file_with_a_total_in_thousands(study, desk, book):
    for name in ("issue_date", "exit_date"):
        book[name] = pd.to_datetime(book[name]).dt.strftime("%d.%m.%Y")
    book["status"] = book.status.map({"lapsed": "Storno", "active": "aktiv"})
    header = (
        "Status;Abgangsdatum;Vertragsnummer;Versicherungsbeginn;Eintrittsalter;Versicherungssumme"
    )
    rows = book.to_csv(sep=";", index=False, header=False)
    desk.write("bestand.csv", f"{header}\n{rows};;Summe;;;400000\n")
    assert_sound(ran := study("bestand.csv", portfolio={"units": {"sum_insured": "thousands"}}))
    assert ran.json["total"]["amounts"]["actual"] == LAPSES * 10**6


def test_workbooks_parquet_and_folders(study, desk, book):
    book = book.astype({"issue_date": "datetime64[s]", "exit_date": "datetime64[s]"})
    book.to_excel("history.xlsx", index=False)
    book.to_parquet("history.parquet")
    desk.write("parts/ended.csv", book[:LAPSES].drop(columns="sum_insured").to_csv(index=False))
    desk.write("parts/in-force.csv", book[LAPSES:].drop(columns="exit_date").to_csv(index=False))
    for name in ("history.xlsx", "history.parquet", "parts"):
        assert_sound(ran := study(name))
    assert "only some of the files have amounts" in ran.err


def test_every_output_has_the_lines_to_paste(study, desk, book):
    keys = study(book, "--out=a.html", "--out=a.xlsx").json["assumptions"]
    result = valuation.experience(book, BASIS, date="2025-12-31", decrement="lapse")
    assert (result.assumptions, result.total["actual"]) == (keys, LAPSES)
    for page in (desk.read("a.html"), result._repr_html_()):
        assert yaml.safe_load(re.search(r"(?s)<pre>(.*?)</pre>", page)[1]) == keys
    lines = [line or "" for (line,) in openpyxl.load_workbook("a.xlsx")["To paste"].values]
    assert yaml.safe_load("\n".join(lines)) == keys


def test_central_exposure_says_that_it_understates_lapses_on_anniversaries(study, book):
    """20 of 400 lapse as the first year ends, after a whole year's exposure."""
    central, annual = study(book, "--exposure=central").json, study(book).json
    assert central["by_policy_year"][0]["rate"] == pytest.approx(1 - math.exp(-0.05))
    assert any("--exposure annual" in notice for notice in central["notices"])
    assert annual["by_policy_year"][0]["rate"] == pytest.approx(0.05)
    assert not any("--exposure" in notice for notice in annual["notices"])
