"""The benchmark's varied book is sound, and no figure of it depends on the number of threads."""

import runpy

import pandas as pd
import pytest
from books import ROOT

ROWS = 600
JOB = ("book.csv", "--basis", "book.yaml", "--date", "2025-12-31", "--format", "json")


@pytest.fixture
def book(desk):
    write = runpy.run_path(ROOT / "benchmarks" / "varied_book.py")["write"]
    write(ROWS, 10, desk.folder / "book.csv")
    return pd.read_csv("book.csv")


def test_every_policy_in_force_is_valued_without_a_warning(desk, book):
    ran = desk("run", *JOB, "--strict")
    in_force = book[book.status != "lapsed"]
    assert ran.code == 0, ran.err
    assert ran.json["policies"] == len(in_force) < ROWS
    assert ran.json["annuity"] == pytest.approx(in_force.annuity.sum())
    assert (book["product"].nunique(), book.tariff.nunique()) == (8, 10)


@pytest.mark.parametrize("command", ["run", "sensitivity", "project"])
def test_threads_give_the_same_bytes(desk, book, command, monkeypatch):
    monkeypatch.setattr("valuation.files.lines.BLOCK_BYTES", 12_000)
    alone, together = (desk(command, *JOB, "--threads", threads) for threads in (1, 3))
    assert alone.code == together.code == 0, alone.err
    assert alone.out == together.out
