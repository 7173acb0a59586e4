"""Full disks, files in the way, and stand-ins for what Windows does differently."""

import errno
import ntpath
import os
import tempfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
import yaml
from books import ROOT, SMALL
from portfolio_files import FRAME
from pytest import approx

from valuation.files import arrow

OF_RELEASE_1_1 = """\
policy_id,entry_age,term,elapsed,sum_insured,premium
E0001,35,29,10,77000,2770.98
E0002,49,16,12,74000,4675.04
"""


def test_a_sample_replaces_a_sample(desk):
    bundled = (ROOT / "sample_portfolios" / "endowments.csv").read_text()
    other = desk("sample", "--policies=12000", "--seed=5").out
    for earlier in (OF_RELEASE_1_1, OF_RELEASE_1_1.replace("\n", "\r\n"), bundled, other, ""):
        assert desk("sample", "--out", desk.write("book.csv", earlier)).code == 0
        assert desk.read("book.csv") == desk("sample").out


@pytest.mark.parametrize(
    "mine",
    [
        SMALL,
        OF_RELEASE_1_1.replace("74000", "75000"),
        OF_RELEASE_1_1.replace("E0002", "E0007"),
        OF_RELEASE_1_1.replace(",16,", ",0,"),
        OF_RELEASE_1_1 + "a note\n",
    ],
)
def test_a_sample_replaces_nothing_else(desk, mine):
    desk("sample", "--out", desk.write("book.csv", mine)).refused("not a sample", code=5)
    assert desk.read("book.csv") == mine


@pytest.mark.parametrize("command", ["run /dev/null", "compress book.csv --model-points p.xlsx"])
def test_a_full_temporary_folder_is_named(desk, monkeypatch, command):
    desk.write("book.csv", SMALL)
    opened = Path.open

    def full(path, *arguments, **options):
        if path.parent.name.startswith("valuate-"):
            raise OSError(errno.ENOSPC, "No space left on device")
        return opened(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", full)
    desk(*command.split()).refused(tempfile.gettempdir(), "No space", "TMPDIR", code=5)
    assert sorted(path.name for path in desk.folder.iterdir()) == ["basis.yaml", "book.csv"]


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="open files cannot be listed")
def test_a_temporary_file_is_closed_before_it_is_removed(desk, monkeypatch):
    still_open, cleanup = [], tempfile.TemporaryDirectory.cleanup

    def watched(folder):
        files = map(os.path.realpath, list(Path("/proc/self/fd").iterdir()))
        still_open.append([file for file in files if folder.name in file])
        cleanup(folder)

    monkeypatch.setattr(tempfile.TemporaryDirectory, "cleanup", watched)
    assert desk("compress", desk.write("book.csv", SMALL), "--model-points=p.parquet").code == 0
    assert still_open == [[]]


@pytest.mark.parametrize("has_links", [True, False])
def test_an_output_that_is_open_elsewhere_leaves_all_as_they_were(desk, monkeypatch, has_links):
    replace = Path.replace

    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(
        Path, "replace", lambda a, b: (refuse if b.suffix == ".xlsx" else replace)(a, b)
    )
    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    outputs = [desk.write("r.json", "old"), "new.csv", desk.write("r.xlsx", "old")]
    before = {*desk.folder.iterdir(), desk.folder / desk.write("book.csv", SMALL)}
    ran = desk("run", "book.csv", "--quiet", *(f"--out={name}" for name in outputs))
    ran.refused("r.xlsx", "Close it", code=5)
    assert desk.read("r.json") == desk.read("r.xlsx") == "old"
    assert set(desk.folder.iterdir()) == before


def test_init_from_another_drive(desk, monkeypatch):
    monkeypatch.setattr(os.path, "relpath", lambda *_: ntpath.relpath(r"C:\a.csv", r"D:\new"))
    assert desk("init", "new", "--from", desk.write("a.csv", SMALL)).code == 0
    named = yaml.safe_load(desk.read("new/basis.yaml"))["portfolio"]["file"]
    assert Path(named) == (desk.folder / "a.csv").resolve()


@pytest.mark.parametrize("zone", ["Europe/Zurich", "UTC"])
@pytest.mark.parametrize("key", [None, "Europe/Zurich"])
def test_instants_where_arrow_has_no_time_zones(desk, monkeypatch, zone, key):
    cast = arrow.cast

    def without_zones(column, kind):
        if getattr(column.type, "tz", None):
            raise pa.ArrowInvalid("Timezone database not found")
        return cast(column, kind)

    monkeypatch.setattr(arrow, "cast", without_zones)
    desk.basis(portfolio={"time_zone": key} if key else None)
    day, book = pd.Timestamp("2016-01-01", tz=zone), FRAME.drop(columns="elapsed")
    book.assign(issue_date=day, loaded=[day, None, day]).to_parquet("zoned")
    book.assign(issue_date="2016-01-01").to_parquet("plain")
    zoned, plain = (
        desk("run", name, "--date=2025-12-31", "--format=json").json["individual"]["total"]
        for name in ("zoned", "plain")
    )
    assert zoned == approx(plain)
