"""What `movement` makes of extracts and exits as users have them, and what it says."""

import csv
import io

import openpyxl
import pandas as pd
import pytest
import yaml
from books import ROOT

import valuation

BASIS = {"mortality": {"table": "standard-select"}, "interest": "2%", "dividend": None}
HEAD = "policy_id,status,birth_date,issue_date,term,sum_insured,premium"
A = "A,in_force,1980-03-01,2010-04-01,25,100000,4000"
B = "B,in_force,1975-03-01,2012-07-01,20,50000,2600"
C = "C,in_force,1970-03-01,2015-01-01,20,70000,3700"
NEW = "N,in_force,1990-03-01,2025-05-01,20,70000,3700"
OF_EXITS = ",exit_reason,exit_date,exit_amount"
EXITS = "policy_id" + OF_EXITS
ALL, LESS_C = [HEAD, A, B, C], [HEAD, A, B]
SAMPLES = [ROOT / "sample_portfolios" / name for name in ("in-force-2024.csv", "in-force.csv")]
SAMPLE_EXITS, SAMPLE_BASIS = SAMPLES[0].with_name("exits-2025.csv"), ROOT / "configs/in-force.yaml"


def text(lines):
    return "\n".join(lines) + "\n"


def ended(row, status="ended"):
    return row.replace("in_force", status)


def with_c(row, exit):
    """A closing extract with the columns of exits."""
    return [HEAD + OF_EXITS, A + ",,,", B + ",,,", f"{row},{exit}"]


def undated(elapsed):
    rows = (f"{n},30,20,{elapsed + n},1000,50" for n in (1, 2))
    return ["policy_id,entry_age,term,elapsed,sum_insured,premium", *rows]


@pytest.fixture
def move(desk):
    def move(opening, closing, *options, exits=None, date="2025-12-31", tariffs=None, **portfolio):
        desk.basis(**BASIS, portfolio=portfolio or None, tariffs=tariffs)
        files = desk.write("old.csv", text(opening)), desk.write("new.csv", text(closing))
        if exits:
            options += ("--exits", desk.write("exits.csv", text(exits)))
        dated = ["--date", date] if date else []
        return desk("movement", *files, "--format=json", "--strict", *dated, *options)

    return move


def moved(ran):
    """The lines between opening and closing on which policies come, go or change."""
    business = ran.json["business"]
    counts = {line: each["policies"] or each["changed"] for line, each in business.items()}
    return {line: n for line, n in counts.items() if n and line not in ("opening", "closing")}


def warns(ran, *words):
    assert ran.code == 4
    assert any(all(word in each for word in words) for each in ran.json["warnings"]), ran.err


@pytest.mark.parametrize(
    ("opening", "closing", "exits", "words"),
    [
        ([row.partition(",")[2] for row in ALL], ALL, None, "old.csv, line 1, column policy_id"),
        (ALL, [*LESS_C, C[1:]], None, "new.csv, line 4, column policy_id: the cell is empty"),
        ([*ALL, A], ALL, None, "old.csv, line 5, column policy_id: 'A' is a duplicate"),
        (ALL, LESS_C, ["C,died,2014-01-01,"], "exits.csv, line 2, column exit_date: 'C' leaves"),
        (ALL, with_c(ended(C), "died,2014-01-01,"), None, "new.csv, line 4, column exit_date"),
        (ALL, ALL, ["Z,died,2025-03-01,"], "exits.csv, line 2, column policy_id: 'Z' has an exit"),
        (ALL, LESS_C, ["C,xyz,2025-03-01,"], "line 2, column exit_reason: 'xyz' is no known"),
        (ALL, LESS_C, ["C,died,2025-03-01,-5"], "line 2, column exit_amount: '-5' is negative"),
        (ALL, LESS_C, ["C,died,03/04/2025,"], "portfolio.date_order"),
        (ALL, LESS_C, ["C,lapsed,2025-03-01,", "C,died,2025-04-01,"], "exits.csv, line 3"),
        ([*ALL, NEW], ALL, None, "If the files are swapped"),
        (undated(5), ALL, None, "Export both extracts in the same way"),
        ([HEAD], ALL, None, "old.csv: it holds no policies"),
        (
            [HEAD.replace("insured", "insured (EUR)"), A],
            [HEAD.replace("insured", "insured (CHF)"), A],
            None,
            "several currencies: CHF, EUR",
        ),
    ],
)
def test_refusals(move, opening, closing, exits, words):
    move(opening, closing, exits=exits and [EXITS, *exits]).refused(words)


def test_a_repeated_id_cannot_be_allowed(move):
    move(ALL, [*ALL, A], allow_duplicates=True).refused("new.csv, line 5", "duplicate")


def test_a_faulty_exit_is_its_rows_only_fault(move):
    ran = move(ALL, with_c("C,ended,,,,,", "xyz,2025-03-01,"))
    ran.refused("'xyz'")
    assert ran.err.count("error:") == 1


def test_a_code_of_ones_own_is_a_reason(move):
    ran = move(ALL, LESS_C, exits=[EXITS, "C,xyz,2025-03-01,"], statuses={"xyz": "died"})
    assert (ran.code, moved(ran), ran.json["cash"]["deaths"]) == (0, {"deaths": -1}, 70000)


def test_old_exits_may_stay_in_every_file(move):
    old = ["Q,lapsed,,,,,,lapsed,2019-01-01,", "R,dead,,,,,,,,", "T,ended,,,,,,moved,2018-01-01,"]
    both = [*with_c(C, ",,"), *old]
    exits = [EXITS, "Z,died,2020-03-01,", "Y,moved,2019-01-01,", "A,lapsed,2016-04-01,"]
    ran = move(both, both, exits=exits)
    assert (ran.code, moved(ran)) == (0, {})


def test_a_late_death_is_ordinary_but_a_late_unknown_reason_is_not(move):
    ran = move(ALL, LESS_C, exits=[EXITS, "C,died,2024-11-01,"])
    assert (ran.code, moved(ran)) == (0, {"deaths": -1})
    assert ran.json["cash"]["premiums"] == 4000 + 2600
    warns(move(ALL, with_c(ended(C, "lapsed"), "xyz,2024-11-01,")), "no reason", "'C'")


@pytest.mark.parametrize(
    ("closing", "exit"),
    [
        (ALL, "C,lapsed,2025-03-01,"),
        (ALL, "C,died,2024-11-01,"),
        (with_c(C, "died,2024-11-01,"), None),
        (with_c(C, ",2025-03-01,"), None),
        ([*with_c(C, ",,"), ended(C) + ",died,2025-03-01,"], None),
    ],
)
def test_an_exit_of_a_policy_in_force_is_doubted(move, closing, exit):
    ran = move(ALL, closing, exits=exit and [EXITS, exit])
    warns(ran, "has the policy in force: 1 policy, 'C'")
    assert moved(ran) == {}


def test_a_default_reason_serves_ended_rows_that_have_none(move):
    ran = move(ALL, [HEAD, A, ended(B, "dead"), ended(C)], defaults={"exit_reason": "lapsed"})
    assert (ran.code, moved(ran)) == (0, {"deaths": -1, "surrenders": -1})


def test_exits_may_add_only_a_date_and_an_amount(move):
    exits = ["policy_id,exit_date,exit_amount", "C,2025-01-01,30000"]
    ran = move(ALL, [*LESS_C, ended(C, "lapsed")], exits=exits)
    cash = ran.json["cash"]
    assert (ran.code, cash["surrenders"], cash["premiums"]) == (0, 30000, 4000 + 2600)
    warns(move(ALL, LESS_C, exits=["policy_id,exit_date,why", "C,2025-03-01,x"]), "why is not read")


@pytest.mark.parametrize(
    ("opening", "closing", "exit", "words"),
    [
        (ALL, LESS_C, None, "no reason, and shown as unexplained"),
        (ALL, [HEAD, A.replace("1980-03-01", "1980-03-02"), B, C], None, "birth date"),
        (ALL, [HEAD, A.replace("2010-04", "2010-05"), B, C], None, "'A' (new.csv, line 2)"),
        ([HEAD + ",count", A + ",3"], [HEAD + ",count", A + ",2"], None, "count differs"),
        (ALL, [HEAD, "0" + A, "0" + B, "0" + C], None, "first ids are 'A' and '0A'"),
        ([HEAD, A], ALL, None, "seem swapped"),
        (ALL, LESS_C, "C,lapsed,2026-06-01,", "dated after the period"),
        (ALL, LESS_C, "C,matured,2025-06-01,", "Matured well before"),
        (ALL, with_c(ended(C), "died,2025-03-01,"), "C,lapsed,2025-03-01,", "reason or date"),
        (LESS_C, with_c(ended(C), "died,2025-03-01,"), None, "the opening extract lacks"),
        (LESS_C, [*LESS_C, ended(C)], "C,died,2025-03-01,", "1 policy, 'C' (exits.csv, line 2)"),
    ],
)
def test_doubts(move, opening, closing, exit, words):
    warns(move(opening, closing, exits=exit and [EXITS, exit]), words)


def test_a_changed_sex_or_tariff_is_doubted(desk, move):
    by_sex = {"male": {"table": "standard-select"}, "female": {"table": "norway-1918-female"}}
    tariffs = {"S": {"mortality": by_sex}, "T": {"like": "S"}}
    head = HEAD + ",sex,tariff"
    for now in (",F,S", ",M,T"):
        ran = move([head, A + ",M,S"], [head, A + now], tariffs=tariffs)
        warns(ran, "sex, issue date or tariff differs")
        assert moved(ran) == {"altered": 1}


def test_files_without_dates_must_be_the_period_apart(move):
    assert move(undated(5), undated(6), date=None).code == 0
    warns(move(undated(6), undated(5), date=None), "the time elapsed falls")
    warns(move(undated(5), undated(7), date=None), "12 months", "--from")
    ran = move(undated(5), undated(7), "--from=2023-12-31")
    assert (ran.code, ran.json["cash"]["premiums"]) == (0, 2 * 2 * 50)
    exits = [EXITS, "2,died,2025-03-01,"]
    move(undated(5), undated(6)[:2], exits=exits, date=None).refused("Add --date")


def test_exits_that_do_not_fit_the_contract(move):
    head, fixed = HEAD + ",product,alive", A + ",terme_fixe,"
    term = "T,in_force,1970-03-01,2005-04-01,20,100000,900,term,"
    ran = move([head, fixed, term], [head, fixed], exits=[EXITS, "T,died,2025-06-01,"])
    warns(ran, "after the end of the term", "'T'")
    warns(move([head, fixed], [head, ended(fixed, "dead")]), "alive: neither")
    assert move([head, fixed], [head, fixed + "neither"]).code == 0


def test_an_amount_does_not_take_the_sums_unit_silently(move):
    old = [HEAD, A.replace("100000", "100"), C.replace("70000", "70")]
    exits, units = [EXITS, "C,died,2025-06-01,70"], {"sum_insured": "thousands"}
    warns(move(old, old[:2], exits=exits, units=units), "portfolio.units.exit_amount")
    ran = move(old, old[:2], exits=exits, units=units | {"exit_amount": "thousands"})
    assert (ran.code, ran.json["cash"]["deaths"]) == (0, 70000)


def test_standard_input_is_read_once(desk):
    desk("movement", "-", "-").refused("only once", code=2)
    desk("movement", "-", "new.csv", "--opening-basis=basis.yaml").refused("only once", code=2)


def test_one_file_named_twice_is_doubted(desk):
    desk.basis(**BASIS)
    name = desk.write("new.csv", text(ALL))
    warns(desk("movement", name, name, "--date=2025-12-31", "--strict", "--format=json"), "same")


@pytest.mark.parametrize("bad", [C.replace("70000", "x"), C + ",1,2", "C,in_force"])
def test_a_rejected_policy_is_neither_an_exit_nor_new(move, bad):
    assert moved(move(ALL, [*LESS_C, bad], "--rejects=r.csv")) == {"not_compared": -1}
    assert moved(move([*LESS_C, bad], ALL, "--rejects=r.csv")) == {"not_compared": 1}


def test_a_rejected_row_without_an_id_is_doubted(move):
    warns(move(ALL, [*LESS_C, C[1:]], "--rejects=r.csv"), "1 rejected row has no id")


def test_the_rejects_are_those_of_all_inputs(desk, move):
    opening, closing = [HEAD, A.replace("100000", "x"), B, C], [HEAD, A, B.replace("50000", "y")]
    exits = [EXITS, "C,died,soon,", "Z,died,2025-01-05,"]
    assert moved(move(opening, closing, "--rejects=r.csv", exits=exits)) == {"not_compared": -1}
    rows = csv.DictReader(io.StringIO(desk.read("r.csv")))
    assert [f"{row['file']} {row['line']} {row['policy_id']}" for row in rows] == [
        *("old.csv 2 A", "new.csv 3 B", "exits.csv 2 C", "exits.csv 3 Z")
    ]


def test_a_policy_carried_in_one_extract_is_not_compared(move):
    head, tariffs = HEAD + ",tariff,reported_reserve", {"S": {}, "K": {"carried": True}}
    ran = move([head, A + ",S,", B + ",S,"], [head, A + ",S,", B + ",K,5"], tariffs=tariffs)
    assert (ran.code, moved(ran), ran.json["carried"]["reserve"]) == (0, {"not_compared": -1}, 5)


def test_extracts_with_no_policy_in_force(move):
    none = [HEAD, ended(A, "dead")]
    assert moved(move([HEAD, A], none)) == {"deaths": -1}
    assert moved(move(none, [*none, NEW])) == {"new": 1}
    assert move(none, none).json["reserve"]["closing"] == 0


@pytest.mark.parametrize(
    "exits", [["policy_id,part,exit_reason", "A,2,died"], ["policy_id,exit_reason", "A/2,died"]]
)
def test_ids_of_several_columns(move, exits):
    opening = [HEAD + ",part", A + ",1", A + ",2"]
    ran = move(opening, opening[:2], exits=exits, columns={"policy_id": ["policy_id", "part"]})
    assert (ran.code, moved(ran)) == (0, {"deaths": -1})


def test_german_headers_words_and_dates(move):
    head = "POLNR;Vertragsstatus;GEBDAT;BEGINN;LZ;VS;Abgangsgrund;Abgangsdatum;Abgangsleistung"
    row = "1;{};01.03.1980;01.04.2010;25;100.000,00;{}"
    closing = [head, row.format("beendet", "Rückkauf;01.04.2025;51.000,50")]
    cash = move([head, row.format("aktiv", ";;")], closing).json["cash"]
    assert (cash["surrenders"], cash["premiums"]) == (51000.5, 0)


def test_a_basis_that_maps_exits_serves_run_too(desk, move):
    closing = with_c(ended(C), "died,2025-03-01,5")
    closing[0] = HEAD + ",why,when,paid"
    ran = move(
        ALL, closing, columns={"exit_reason": "why", "exit_date": "when", "exit_amount": "paid"}
    )
    assert (ran.code, ran.json["cash"]["deaths"]) == (0, 5)
    for file, date, end in (("old.csv", "2024", "opening"), ("new.csv", "2025", "closing")):
        run = desk("run", file, f"--date={date}-12-31", "--method=none", "--format=json")
        assert run.json["individual"]["total"] == pytest.approx(ran.json["reserve"][end])


@pytest.mark.parametrize(
    "keys", [{"columns": {"bonus_sum": "extra"}}, {"units": {"sum_insured": "hundreds"}}]
)
def test_another_reading_does_not_pass_for_a_change_of_basis(desk, move, keys):
    desk.write("before.yaml", yaml.safe_dump(BASIS | {"portfolio": keys}))
    both = [HEAD + ",extra", A + ",500"]
    warns(move(both, both, "--opening-basis=before.yaml"), "the two bases read")
    ran = move(both, both, "--opening-basis=before.yaml", **keys)
    assert "two bases" not in ran.err
    assert ran.json["reserve"]["basis_change"] == 0


def test_by_needs_its_column_in_both_and_reaches_the_csv(move):
    both = [HEAD + ",branch", A + ",x", B + ",y", C + ",x"]
    move(ALL, both, "--by=branch").refused("old.csv, line 1: it has no column 'branch'")
    rows = pd.read_csv(io.StringIO(move(both, both, "--by=branch", "--format=csv").out))
    premiums = rows[(rows.table == "cash") & (rows.line == "premiums")].fillna({"by": "all"})
    assert premiums.set_index("by").amount.to_dict() == {"all": 10300, "x": 7700, "y": 2600}


@pytest.mark.parametrize("option", ["--out", "--policies", "--rejects"])
@pytest.mark.parametrize("name", ["old.csv", "new.csv", "exits.csv"])
def test_no_output_replaces_an_input(move, option, name):
    move(ALL, ALL, option, name, exits=[EXITS]).refused("over the input", code=2)


def of_the_sample(opening, closing, exits):
    return valuation.movement(opening, closing, SAMPLE_BASIS, date="2025-12-31", exits=exits)


def test_the_samples_year_is_the_one_that_was_made():
    found = of_the_sample(*SAMPLES, SAMPLE_EXITS)
    lines = found.policies.set_index("policy_id").line
    words = {"died": "deaths", "lapsed": "surrenders", "matured": "maturities"}
    exits = pd.read_csv(SAMPLE_EXITS, index_col="policy_id").exit_reason.map(words)
    assert lines[exits.index].to_dict() == exits.to_dict()
    assert (lines["P0405"], lines["P0150"], len(found.warnings)) == ("unexplained", "altered", 2)
    assert found.reserve["opening"] == pytest.approx(
        pd.read_csv(SAMPLES[0]).system_reserve.sum(), abs=0.5
    )
    assert sum(found.risk.values()) == pytest.approx(found.surplus["risk"])


def test_every_kind_of_input_gives_the_same(desk):
    expected = pytest.approx(of_the_sample(*SAMPLES, SAMPLE_EXITS).reserve)
    frames = [pd.read_csv(path) for path in (*SAMPLES, SAMPLE_EXITS)]
    old, new, exits = (each.assign(policy_id=each.policy_id.str[1:].astype(int)) for each in frames)
    as_text, as_floats = new.astype({"policy_id": str}), exits.astype({"policy_id": float})
    assert of_the_sample(old, as_text, as_floats).reserve == expected
    old.to_excel("old.xlsx", index=False)
    new.to_parquet("new.parquet")
    exits.assign(exit_date=pd.to_datetime(exits.exit_date)).to_excel("exits.xlsx", index=False)
    assert of_the_sample("old.xlsx", "new.parquet", "exits.xlsx").reserve == expected
    for name, frame in zip(("old", "new", "exits"), frames, strict=True):
        desk.write(f"{name}/a.csv", frame[::2].to_csv(index=False))
        frame[1::2].to_parquet(f"{name}/b.parquet")
    assert of_the_sample("old", "new", "exits").reserve == expected
    with pytest.raises(ValueError, match="Name the opening extract"):
        of_the_sample(None, "new", None)


def test_a_book_of_billions_in_the_terminal_the_workbook_and_the_page(desk):
    for name, path in zip(("old.csv", "new.csv"), SAMPLES, strict=True):
        pd.read_csv(path).assign(count=100_000).to_csv(name, index=False)
    outputs = [f"--out=m.{kind}" for kind in ("xlsx", "html", "csv")]
    ran = desk("movement", "old.csv", "new.csv", "--basis", SAMPLE_BASIS, "--date=2025-12-31")
    assert max(map(len, ran.out.splitlines())) <= 80
    assert "3,765,358,900,000.00" in ran.out
    desk("movement", "old.csv", "new.csv", "--basis", SAMPLE_BASIS, "--date=2025-12-31", *outputs)
    closing = pd.read_csv("m.csv").set_index(["table", "line"]).amount["reserve", "closing"]
    sheet = {row[0]: row[1] for row in openpyxl.load_workbook("m.xlsx")["Reserve"].values}
    assert sheet["Closing"] == pytest.approx(closing)
    assert f">{closing:,.0f}</text>" in desk.read("m.html")
