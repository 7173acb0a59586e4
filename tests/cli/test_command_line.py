import csv
import hashlib
import io
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from books import DEMO, EXAMPLE, HEADER, SMALL
from pytest import approx

import valuation

PROGRAM = Path(sys.executable).with_name("valuate")


def test_the_json_keeps_its_keys(desk):
    """Scripts rely on these. Keys may be added, but never renamed or removed."""
    result = desk.run(EXAMPLE, "--method", "moments").json
    reserves = {"net", "dividend", "total"}
    top = "schema version basis inputs policies rejected sum_insured notices individual methods"
    assert result.keys() >= {*top.split(), "date", "negative", "subtotals", "failed_checks"}
    assert (result["schema"], result["version"]) == (1, valuation.__version__)
    (method,) = result["methods"]
    assert method.keys() >= {"method", "group_by", "valued_individually", "bands", "groups"}
    group = method["groups"][3]
    assert group.keys() >= {"key", "policies", "sum_insured", "central_age"}
    parts = [method[key] for key in ("grouped", "relative_error", "bound")]
    parts += [group[key] for key in ("individual", "grouped", "bound")]
    assert all(part.keys() == reserves for part in [result["individual"], *parts])
    for file in result["inputs"][:2]:
        assert file["sha256"] == hashlib.sha256(Path(file["path"]).read_bytes()).hexdigest()
    entry = desk.run(EXAMPLE, "--group", "entry").json["methods"][0]
    assert (len(entry["groups"][0]["key"]), entry["bound"]) == (2, None)


@pytest.mark.parametrize(
    ("command", "methods"),
    [
        ("run", "jecklin-borch"),
        ("run --group n-t", "lidstone"),
        ("run --group age", "karup"),
        ("run --method dickmann", "dickmann"),
        ("compare --group t", "jecklin-borch jecklin moments"),
        ("compare --method karup --method moments", "karup moments"),
        ("compare", "jecklin-borch jecklin moments lidstone karup dickmann"),
    ],
)
def test_which_methods_are_shown(desk, command, methods):
    result = desk(*command.split(), "--format", "json").json
    assert [method["method"] for method in result["methods"]] == methods.split()
    assert f"{result['individual']['total']:,.2f}" in desk(*command.split()).out


@pytest.mark.parametrize(
    "options",
    [
        *("--group x", "--method lidston", "--group t --method karup", "--format xml"),
        *(
            "--out r.pdf",
            "--policies p.json",
            "--tolerance much",
            "--tolerance 0.5",
            "--threads 0",
            "--nonsense",
        ),
    ],
)
def test_wrong_usage(desk, options):
    desk("run", desk.write("book.csv", SMALL), *options.split()).refused(code=2)


def test_where_inputs_are_sought(desk, monkeypatch):
    def used(*options):
        return [
            file["path"] for file in desk("run", "--format", "json", *options).json["inputs"][:2]
        ]

    desk.write("portfolio.csv", SMALL)
    assert used() == ["portfolio.csv", "basis.yaml"]
    desk.write("other/b.yaml", desk.read("basis.yaml") + "portfolio: {file: own.csv}")
    desk.write("other/own.csv", SMALL)
    monkeypatch.setenv("VALUATE_BASIS", "other/b.yaml")
    assert used() == ["other/own.csv", "other/b.yaml"]
    assert used("--basis", "basis.yaml") == ["portfolio.csv", "basis.yaml"]
    desk("run", "nowhere.csv").refused("nowhere.csv", "no such file")


def test_bundled_inputs_are_named_and_never_stand_in_for_cron(desk):
    Path("basis.yaml").unlink()
    ran = desk("compare", "--group", "t")
    for text in (ran.out, ran.err, desk("run", "--format", "json").out):
        assert "bundled demonstration basis" in text
        assert "bundled sample" in text
    for options in (["--quiet"], ["--out", "r.json"], ["--policies", "p.csv"]):
        desk("run", desk.write("book.csv", SMALL), *options).refused("basis.yaml")
        desk.basis()
        desk("run", *options).refused("portfolio.csv")
        Path("basis.yaml").unlink()


def test_tolerance_and_quiet(desk):
    command = ["run", desk.write("book.csv", EXAMPLE), "--quiet", "--out", "r.json"]
    passed = desk(*command, "--tolerance", "0.03%")
    assert (passed.code, passed.out, passed.err) == (0, "", "")
    failed = desk(*command, "--tolerance", "0.0002")  # the error is 998.01 of 4,160,110.51
    assert (failed.code, failed.out, "998.01" in failed.err) == (4, "", True)
    assert json.loads(desk.read("r.json"))["failed_checks"]


def test_the_same_input_gives_the_same_bytes(desk):
    desk.write("book.csv", "".join(EXAMPLE.splitlines(keepends=True)[:40]))
    suffixes = ("json", "csv", "xlsx", "html")
    for name in "ab":
        desk("compare", "book.csv", *(f"--out={name}.{suffix}" for suffix in suffixes))
    for suffix in suffixes:
        assert Path(f"a.{suffix}").read_bytes() == Path(f"b.{suffix}").read_bytes()


def test_csv_has_groups_totals_and_the_audit_trail(desk):
    rows = list(
        csv.DictReader(
            io.StringIO(desk("run", desk.write("b.csv", EXAMPLE), "--format", "csv").out)
        )
    )
    assert float(rows[-1]["grouped_net"]) == approx(3735509.2381, abs=1e-3)
    assert sum(float(row["grouped_net"]) for row in rows[:-1]) == approx(3735509.2381, abs=1e-3)
    assert hashlib.sha256(EXAMPLE.encode()).hexdigest() in rows[0]["inputs"]


@pytest.mark.usefixtures("small_blocks")
def test_policies_as_csv_and_parquet_in_input_order(desk):
    for name in ("p.csv", "p.parquet"):
        desk.run(EXAMPLE, "--policies", name)
    found = pd.read_parquet("p.parquet")
    assert list(found)[:4] == ["policy_id", "net_premium", "premium", "dividend_premium"]
    assert found.policy_id.tolist() == [f"E{n:03}" for n in range(1, 201)]
    assert found.net.sum() == approx(3735535.2760, abs=1e-3)
    assert list(map(float, pd.read_csv("p.csv", dtype=str).total)) == found.total.tolist()


def test_without_ids_or_premiums(desk):
    desk.basis(dividend=None)
    desk.run("entry_age,term,elapsed,sum_insured\n\n30,20,0,1000\n", "--policies", "p.csv")
    (row,) = csv.DictReader(io.StringIO(desk.read("p.csv")))
    assert (row["policy_id"], row["premium"]) == ("3", "")


class TestOutputs:
    def test_never_over_an_input(self, desk):
        desk.write("parts/book.csv", SMALL)
        Path("link.csv").symlink_to("parts/book.csv")
        for option in ("--out", "--policies", "--rejects"):
            for name in ("parts/book.csv", "link.csv", "parts/new.csv"):
                desk("run", "parts", option, name).refused("over the input", code=2)
        desk("run", "parts", "--out", "a.csv", "--policies", "./a.csv").refused("two", code=2)
        assert [path.name for path in Path("parts").iterdir()] == ["book.csv"]
        assert desk.read("parts/book.csv") == SMALL

    def test_all_or_none(self, desk):
        desk.write("r.json", "yesterday")
        desk.run(SMALL, "--out", "r.json", "--out", "no/r.csv").refused("no/r.csv", code=5)
        desk.run(SMALL + "x\n", "--out", "r.json", "--policies", "p.parquet").refused()
        assert desk.read("r.json") == "yesterday"
        assert sorted(map(str, Path().iterdir())) == ["basis.yaml", "book.csv", "r.json"]

    def test_a_replaced_file_keeps_its_permissions(self, desk):
        Path(desk.write("r.json", "yesterday")).chmod(0o600)
        desk.run(SMALL, "--out", "r.json")
        assert Path("r.json").stat().st_mode & 0o777 == 0o600

    @pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
    def test_a_signal_leaves_no_partial_file(self, desk, number, code):
        desk.write("r.json", "yesterday")
        command = [PROGRAM, "run", "-", "--out", "r.json", "--policies", "p.csv"]
        with subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # a CI job may ignore it
        ) as process:
            process.stdin.write(SMALL.encode() * 2000)  # returns once the program is reading
            process.stdin.flush()
            process.send_signal(number)
            time.sleep(0.05)
            assert b"Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode == code
        assert sorted(map(str, Path().iterdir())) == ["basis.yaml", "r.json"]
        assert desk.read("r.json") == "yesterday"


@pytest.mark.parametrize("columns", [None, "30"])
def test_no_figure_is_cut(desk, monkeypatch, columns):
    if columns:
        monkeypatch.setenv("COLUMNS", columns)
        monkeypatch.setenv("FORCE_COLOR", "1")
    desk.write("book.csv", HEADER + "A,30,20,20,987654321012345,1\n")
    shown = desk("run", "book.csv").out
    assert "…" not in shown
    assert set(re.findall(r"[\d,]*(?:987|345)[\d,.]*", shown)) == {"987,654,321,012,345.00"}


def test_a_bare_locale_and_a_closed_pipe(desk):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([PROGRAM, "run"], capture_output=True, env=environment, check=True)
    assert b"jecklin-borch" in done.stdout
    with subprocess.Popen(
        [PROGRAM, "run"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], {"numpy", "rich", "yaml"}),
        (["run"], {"pandas", "matplotlib", "pyarrow.compute", "distributed"}),
    ],
)
def test_heavy_libraries_load_late(desk, arguments, absent):
    code = f"from valuation.cli.main import *; execute({arguments}); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not absent & set(done.stdout.splitlines()[-1].split())


def test_init_writes_a_start_and_never_overwrites(desk):
    assert desk("init", "new").code == 0
    assert desk("run", "new/portfolio.csv", "--basis", "new/basis.yaml").code == 0
    before = desk.read("basis.yaml")
    desk("init").refused("already there", code=5)
    assert (desk.read("basis.yaml"), Path("portfolio.csv").exists()) == (before, False)


def test_sample_is_seeded_and_valid(desk):
    desk("sample", "--policies", 500, "--seed", 3, "--out", "a.csv")
    assert desk("sample", "--policies", 500, "--seed", 3).out == desk.read("a.csv")
    assert desk("sample", "--policies", 500, "--seed", 4).out != desk.read("a.csv")
    assert desk("run", "a.csv", "--format", "json").json["policies"] == 500


def test_version_and_help(desk):
    assert desk("--version").out == f"valuate {valuation.__version__}\n"
    for command in ("run", "compare", "explain", "sensitivity", "widows", "init", "tables show"):
        assert re.search(f"Examples?:\n +valuate {command}", desk(*command.split(), "--help").out)


def test_the_python_api(desk):
    desk.write("book.csv", EXAMPLE + "X,30,20,25,1000,50\n")
    with pytest.raises(valuation.InputError) as refusal:
        valuation.run("book.csv", "basis.yaml")
    assert (refusal.value.total, refusal.value.faults[0].line) == (1, 202)
    result = valuation.compare(pd.read_csv("book.csv"), DEMO, group="t", rejects=True)
    assert result.individual["net"] == approx(3735535.2760, abs=1e-3)
    assert (len(result.methods), len(result.policies)) == (3, 200)
    assert result.rejects.policy_id.tolist() == ["X"]
