import gzip
import subprocess
import sys
from pathlib import Path

import reference
from books import DEMO, HEADER
from portfolio_files import FORMS, FRAME, TOTAL, styled
from pytest import approx

import valuation


def test_many_files_or_a_folder_make_one_portfolio(desk):
    first, *rest = styled(".", ",").splitlines(True)[1:]
    desk.write("parts/a.csv", HEADER.replace(",", ";") + first)
    desk.write("parts/b.csv.gz", gzip.compress(FRAME[1:].to_csv(index=False).encode()))
    desk.write("parts/notes.md", "not a portfolio")
    result = desk("run", "parts", "--format", "json").json
    assert result["individual"]["total"] == approx(TOTAL)
    assert "notes.md" in result["notices"][0]
    desk("run", "parts", "parts/a.csv").refused("given twice")
    desk.write("more.csv", HEADER.replace(",", ";") + rest[0])
    desk("run", "parts", "more.csv").refused("more.csv, line 2", "line 2 of parts/b.csv.gz")


def test_a_partitioned_data_set(desk):
    book = FRAME.assign(product=["term", "endowment", "term"])
    book.to_parquet("parts", partition_cols=["product", "term"])
    assert valuation.run("parts", DEMO).individual["total"] == approx(reference.total(book, DEMO))


def test_standard_input(desk):
    program = Path(sys.executable).with_name("valuate")
    done = subprocess.run(
        [program, "run", "-"], input=FORMS["gzip"], capture_output=True, check=True
    )
    assert f"{TOTAL:,.2f}" in done.stdout.decode()
