import csv
import gzip
import io

import pytest
from books import EXAMPLE, HEADER, SMALL
from pytest import approx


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
        (SMALL.replace("sum_insured", "sum insured (%)"), ["missing"]),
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


def test_with_no_rejects_the_file_is_emptied(desk):
    desk.write("bad.csv", "yesterday's")
    assert desk.run(SMALL, "--rejects", "bad.csv").code == 0
    assert desk.read("bad.csv") == "file,line,policy_id,column,reason,row\n"


def test_every_row_rejected(desk):
    ran = desk.run(HEADER + "A,x,20,5,1000,50\n", "--rejects", "bad.csv", "--out", "r.html")
    assert (ran.code, ran.json["policies"], ran.json["individual"]["total"]) == (4, 0, 0)
    assert desk("sensitivity", "book.csv", "--rejects", "bad.csv", "--out", "s.html").code == 4
