import csv
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from books import EXAMPLE, HEADER, SMALL
from pytest import approx

from valuation.files import arrow
from valuation.portfolio.checks import duplicates


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("D,30,20,5,,50", "sum_insured", "empty"),
        ("D,30,20,5,1000,", "premium", "empty"),
        ("D,30,20,5,-1000,50", "sum_insured", "negative"),
        ("D,30,20,5,inf,50", "sum_insured", "not a number"),
        ("D,30,20,5,1000,NaN", "premium", "not a number"),
        ("D,30,20,5,1e999,50", "sum_insured", "not a number"),
        ("D,30,20,5,1e16,50", "sum_insured", "limit"),
        ("D,30,20,5,1.2.3,50", "sum_insured", "not a number"),
        ("D,30,20,5,10 00,50", "sum_insured", "not a number"),
        ("D,0x1E,20,5,1000,50", "entry_age", "not a number"),
        ("D,30.5,20,5,1000,50", "entry_age", "whole"),
        ("D,140,20,5,1000,50", "entry_age", "outside the table"),
        ("D,65566,20,5,1000,50", "entry_age", "above"),
        ("D,30,0,0,1000,50", "term", "below 1"),
        ("D,30,20,21,1000,50", "elapsed", "beyond the term of 20"),
        ("D,30,20,-1,1000,50", "elapsed", "not yet in force"),
        ("D,30,20,5,1000", "premium", "5 values, not 6"),
        ("B2,30,20,5,1000,50", "policy_id", "duplicate of the id on line 3"),
        (" B2 ,30,20,5,1000,50", "policy_id", "duplicate"),
        ("Total,,,,1317000.5,55077.24", "policy_id", "totals row"),
        ("Subtotal (3),35,22,11,1317000.5,55077.24", "policy_id", "totals row"),
    ],
)
def test_a_bad_row_is_named_or_set_aside(desk, row, column, words):
    text = f"{SMALL}{row}\nE,30,20,0,1000,50\n"
    desk.run(text, "--out", "r.json").refused(f"book.csv, line 5, column {column}: ", words)
    assert sorted(path.name for path in desk.folder.iterdir()) == ["basis.yaml", "book.csv"]
    ran = desk.run(text, "--rejects", "bad.csv")
    assert (ran.code, ran.json["policies"], ran.json["rejected"]) == (4, 4, 1)
    assert ran.json["individual"] == approx(desk.run(SMALL).json["individual"])
    (reject,) = csv.DictReader(io.StringIO(desk.read("bad.csv")))
    assert (reject["line"], reject["row"], words in reject["reason"]) == ("5", row, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ["empty"]),
        (HEADER, ["no policies"]),
        (SMALL.removeprefix(HEADER), ["header"]),
        (SMALL.replace("sum_insured", "sum_insurd"), ["line 1, column sum_insured", "sum_insurd"]),
        (SMALL.replace("premium", "x"), ["column premium", "missing"]),
        (
            SMALL.replace("term,elapsed", "x,duration"),
            ["column duration", "ambiguous", "portfolio.columns"],
        ),
        (SMALL.replace("entry_age", "age"), ["column age", "ambiguous", "attained_age"]),
        (SMALL.replace("policy_id", "term"), ["could each be term"]),
        (SMALL.replace("sum_insured", "sum insured (000)"), ["missing"]),
        (SMALL + "D,30,20,5,1,000,50\n", ["line 5", "7 values"]),
        (SMALL + "Total,,,,1317001.5,55077.24\n", ["line 5", "1,317,001.50", "1,317,000.50"]),
        (SMALL + "D,30,20,5,€1000,$50\n", ["several currencies"]),
        (SMALL + "x" * (3 << 20), ["line 5", "limit of 1 MB"]),
        (SMALL + "x" * (3 << 19) + "\n", ["line 5", "limit of 1 MB"]),
        (gzip.compress(EXAMPLE.encode())[:-20], ["cannot be read"]),
        (SMALL.encode("utf-16")[:-1], ["damaged"]),
        (b"PAR1 and no more", ["Parquet"]),
        (b"PK\x03\x04 and no more", ["workbook"]),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_bad_file(desk, text, words):
    desk.run(text).refused("book.csv", *words)


@pytest.mark.usefixtures("small_blocks")
def test_the_first_twenty_faults_and_the_total(desk):
    ran = desk.run(EXAMPLE.replace("000,", "000x,"))
    ran.refused("line 2,", "line 21,", "200 faults in all")
    assert len(ran.err.splitlines()) == 21


@pytest.mark.parametrize(
    "damage",
    [
        {"E010": '"E010'},
        {"E010": '"E010', "E020": '"E020'},
        {"E010": '"E010', "E020": 'E020"'},
        {"E010": '"E010', "E011": 'E011"'},
        {"\nE011": '"\nE011', "\nE021": '"\nE021'},
        {"E200": '"E200'},
    ],
)
def test_a_stray_quote_never_swallows_rows(desk, damage):
    text = EXAMPLE
    for old, new in damage.items():
        text = text.replace(old, new)
    desk.run(text).refused()
    result = desk.run(text, "--rejects", "bad.csv").json
    assert 1 <= result["rejected"] <= len(damage)
    assert result["policies"] + result["rejected"] == 200


def test_the_control_total_counts_rejected_rows_too(desk):
    text = SMALL + "D,300,20,5,1000,50\nSumme,,,,1318000.5,\n"
    assert len(desk.run(text, "--rejects", "bad.csv").json["failed_checks"]) == 1
    wrong = desk.run(SMALL + "Summe,,,,9,\n", "--rejects", "bad.csv")
    assert (wrong.code, "control total" in wrong.err) == (4, True)


def test_with_no_rejects_the_file_is_emptied(desk):
    desk.write("bad.csv", "yesterday's")
    assert desk.run(SMALL, "--rejects", "bad.csv").code == 0
    assert desk.read("bad.csv") == "file,line,policy_id,column,reason,row\n"


def test_every_row_rejected(desk):
    ran = desk.run(HEADER + "A,x,20,5,1000,50\n", "--rejects", "bad.csv", "--out", "r.html")
    assert (ran.code, ran.json["policies"], ran.json["individual"]["total"]) == (4, 0, 0)
    assert desk("sensitivity", "book.csv", "--rejects", "bad.csv", "--out", "s.html").code == 4


@pytest.mark.usefixtures("small_blocks")
class TestDuplicates:
    def test_far_apart(self, desk):
        text = EXAMPLE.replace("E199,", "E002,")
        desk.run(text).refused("line 200", "line 3")
        desk.basis(portfolio={"allow_duplicates": True})
        assert desk.run(text).json["policies"] == 200

    def test_files_that_each_ascend_but_overlap(self, desk):
        desk.write("a.csv", EXAMPLE)
        desk.write("b.csv", HEADER + "E200,30,20,5,1000,50\nE1000,30,20,5,1000,50\n")
        desk("run", "a.csv", "b.csv").refused("b.csv, line 2", "line 201 of a.csv")

    def test_neighbours(self, desk):
        for number in range(30, 70):  # one of these pairs straddles two blocks
            desk.run(EXAMPLE.replace(f"E0{number},", f"E0{number - 1},")).refused("duplicate")

    def test_007_is_not_7_and_empty_ids_are_no_repeats(self, desk):
        rows = "".join(f"{name},30,20,5,1000,50\n" for name in ("7", "", ""))
        assert desk.run(SMALL + rows).json["policies"] == 6

    def test_equal_hashes_alone_refuse_nothing(self, desk, monkeypatch):
        monkeypatch.setattr(duplicates, "hash_ids", lambda ids: np.ones(len(ids), np.uint64))
        assert desk.run(EXAMPLE.replace("E001", "Z001")).json["policies"] == 200


def test_suspects_are_exactly_the_repeated_ids():
    random = np.random.default_rng(0)
    ids = [f"{n:x}" * (1 + n % 5) for n in random.integers(0, 3_000_000, 150_000)]
    blocks = [duplicates.digest(arrow.from_texts(ids[i::3])) for i in range(3)]
    assert len(duplicates.suspects_among(blocks)) == len(ids) - len(set(ids)) > 1000


def test_workbook_limits(desk, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "term", 1
    book.save("far.xlsx")
    desk("run", "far.xlsx").refused("spans more than the limit")
    monkeypatch.setattr("valuation.files.limits.WORKBOOK_BYTES", 1 << 20)
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * (2 << 20))
    desk("run", "bomb.xlsx").refused("unpacks to more than the limit")


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_spreadsheet_error_is_not_an_empty_cell(desk, cell):
    """An empty premium term would be taken as the whole term."""
    book = openpyxl.Workbook()
    book.active.append([*HEADER.strip().split(","), "premium_term"])
    book.active.append(["A", 30, 20, 5, 1000, 50, cell])
    book.save("book.xlsx")
    desk("run", "book.xlsx").refused("line 2, column premium_term: '#")
