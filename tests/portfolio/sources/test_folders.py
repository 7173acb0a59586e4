"""A folder is read whole or refused, and a table with a log is never read as plain files."""

import pytest
from books import DEMO, SMALL
from portfolio_files import FRAME, TOTAL
from pytest import approx

import valuation


def put(desk, name, content):
    (desk.folder / name).parent.mkdir(parents=True, exist_ok=True)
    desk.write(name, content)


def total(desk, *names):
    return desk("run", *names, "--format=json", "--strict").json["individual"]["total"]


@pytest.mark.parametrize("content", [FRAME[1:].to_parquet(), FRAME[1:].to_csv(index=False)])
def test_a_file_without_a_suffix_is_read(desk, content):
    put(desk, "book/product=endowment/part-0.parquet", FRAME[:1].to_parquet())
    put(desk, "book/product=endowment/000000_0", content)
    put(desk, "book/README", "The book, as of today.\nAsk before you change it.\n")
    put(desk, "book/_metadata", FRAME[:0].to_parquet())
    put(desk, "book/papers/note.pdf", b"%PDF\0")
    assert total(desk, "book") == approx(TOTAL)


@pytest.mark.parametrize("name", ["a.csv.bak", "b.dat", "_b.csv", "2024/b.csv", "_temporary/0/b"])
def test_what_may_or_may_not_belong_is_refused(desk, name):
    put(desk, "book/a.csv", SMALL)
    put(desk, f"book/{name}", SMALL)
    desk("run", "book").refused("not clear whether", name.split("/")[0])
    assert total(desk, "book/a.csv") == approx(TOTAL)


@pytest.mark.parametrize("content", [b"ORC\0\1", b"A\x0140\x0120\x015\nB\x0130\x0125\x016\n"])
def test_a_part_in_an_unknown_format_is_not_passed_over(desk, content):
    put(desk, "book/a.csv", SMALL)
    put(desk, "book/000000_0", content)
    desk("run", "book").refused("000000_0")


@pytest.mark.parametrize(
    ("log", "kind"),
    [("_delta_log/0.json", "Delta Lake"), ("metadata/v1.metadata.json", "Iceberg")],
)
def test_no_part_of_a_table_with_a_log_is_read(desk, monkeypatch, log, kind):
    put(desk, f"book/{log}", "{}")
    put(desk, part := "book/data/year=1/part.parquet", FRAME.to_parquet())
    (desk.folder / "link.parquet").symlink_to(part)
    for name in ("book", "book/data", "book/data/year=1", part, "link.parquet"):
        desk("run", name).refused(kind)
    monkeypatch.chdir("book/data/year=1")
    with pytest.raises(valuation.InputError, match=kind):
        valuation.run("part.parquet", DEMO)


def test_wildcards_that_the_shell_left(desk):
    put(desk, "in [1]/a.csv", FRAME[:1].to_csv(index=False))
    put(desk, "in [1]/b.csv", FRAME[1:].to_csv(index=False))
    put(desk, "in [1]/~$b.csv", "a lock")
    assert total(desk, "in [1]/*.csv") == total(desk, "in [1]/?.csv") == approx(TOTAL)
    desk("run", "*.xlsx").refused("no such file")
    desk("run", "in [1]/*.csv", "--out", "in [1]/a.csv").refused("over the input", code=2)
