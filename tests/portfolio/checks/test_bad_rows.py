import csv
import gc
import io

import numpy as np
import pandas as pd
import pytest
from books import DEMO, HEADER
from hypothesis import given, settings
from hypothesis import strategies as st

import valuation
from valuation.errors import quoted
from valuation.files import arrow
from valuation.files.phrases import each_quoted
from valuation.files.text import split_rows
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.sources.broken_rows import diagnose

# A row, and its id, columns and the start of its reason
KINDS = [
    ("A{n},35,20,10,1000,50", None),
    ("B{n},35,{t},50,1000,50", ("B{n}", "elapsed", "'50' is beyond the term of {t} years. ")),
    ("C{n},35,20,10,x{n},50", ("C{n}", "sum_insured", "'x{n}' is not a number. ")),
    ("D{n},,20,10,it's,50", ("D{n}", "entry_age; sum_insured", 'the cell is empty. Fill it in. "')),
    ("A0,35,20,10,1000,50", ("A0", "policy_id", "'A0' is a duplicate of the id on line 2. ")),
    ('"E,""{n}",35', ('E,"{n}', "term", "the row has 2 values, not 6. Give every")),
    ("F{n},35,20,10,1000,50,1,2", ("F{n}", "", "the row has 8 values, not 6. Put a value")),
    ('"G\n{n}",35,20,10,#N/A,50', ("G\n{n}", "sum_insured", "'#N/A' is a spreadsheet's error. ")),
    ("H{n},1{t},1,0,1000,50", ("H{n}", "entry_age", "'1{t}' is outside the table: ")),
]


def test_each_row_keeps_its_own_faults_among_many_of_every_kind(desk, small_blocks):
    text, expected = HEADER, []
    for n, kind in enumerate([0, *np.random.default_rng(1).integers(0, len(KINDS), 400)]):
        (row, fault), own = KINDS[kind], {"n": n, "t": 31 + n % 15}
        if fault:
            line = text.count("\n") + 1
            expected.append([str(line), *(each.format(**own) for each in (*fault, row))])
        text += row.format(**own) + "\n"
    assert desk.run(text, "--rejects", "r.csv").json["rejected"] == len(expected)
    _, *written = csv.reader(io.StringIO(desk.read("r.csv")))
    for (_, *row), wanted in zip(written, expected, strict=True):
        assert [*row[:3], row[3][: len(wanted[3])], row[4]] == wanted
    kept = valuation.run("book.csv", DEMO, rejects=True).rejects
    assert kept.astype(str).to_numpy().tolist() == written


def test_a_typed_row_is_shown_as_its_values():
    frame = pd.DataFrame({"entry_age": 35, "term": 20, "elapsed": [5, 21, 22], "premium": 1.5})
    rejects = valuation.run(frame.assign(sum_insured=[0.5, -0.0, 3e12]), DEMO, rejects=True).rejects
    assert list(rejects.row) == ["35,20,21,1.5,0", "35,20,22,1.5,3000000000000"]


@pytest.mark.parametrize(
    ("day", "problem"),
    [
        ("1700-01-01", "outside the years"),
        ("1.1.3000", "outside the years"),
        ("01.03.15", "a year of two digits"),
        ("soon", "not a date"),
    ],
)
def test_a_bad_date_says_what_is_wrong_with_it(day, problem):
    frame = pd.DataFrame({"issue_date": ["2020-01-31", day], "entry_age": 35, "term": 20})
    frame = frame.assign(sum_insured=1000, premium=50)
    assert problem in valuation.run(frame, DEMO, date="2025-12-31", rejects=True).rejects.reason[0]


@given(st.lists(st.text(max_size=3) | st.text("ab'\\\"", min_size=58, max_size=62), min_size=1))
def test_many_values_are_quoted_like_one(texts):
    assert each_quoted(arrow.from_texts(texts)).to_pylist() == list(map(quoted, texts))


@settings(max_examples=200)
@given(st.lists(st.text('aé,," ', min_size=1, max_size=12), min_size=1, max_size=8))
def test_a_broken_row_has_the_cells_that_the_csv_module_finds(texts):
    size = len(texts)
    broken = diagnose(np.arange(size), arrow.from_texts(texts), np.ones(size, int), ",", 20)
    for row in np.flatnonzero(broken.widths):
        ((_, cells),) = split_rows(texts[row], ",")
        assert broken[: row + 1].last_cells() == cells
        assert broken.column(1)[row].as_py() == [*cells, ""][1]


def test_a_block_with_faults_is_freed_without_the_garbage_collector(desk, small_blocks):
    rows = "".join(f"P{n},35,20,25,1000,50\n" for n in range(500))
    gc.collect()
    gc.disable()
    try:
        assert desk.run(HEADER + "A,35,20,5,1000,50\n" + rows, "--rejects", "r.csv").code == 4
        assert not [each for each in gc.get_objects() if type(each) is Fields]
    finally:
        gc.enable()
