"""The real program, in a shell that closes or breaks its streams."""

import os
import subprocess
import sys

import pytest
from books import SMALL

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and bash")
PROGRAM = 'valuate() { "$0" -c "from valuation.cli.main import main; main()" "$@"; }; '


def shell(line, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    command = ["bash", "-c", PROGRAM + line, sys.executable]
    return subprocess.run(command, check=False, text=True, **streams)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("valuate --version >&-", 5),
        ("valuate --help >/dev/full", 5),
        ("valuate sample >&-", 5),
        ("valuate run book.csv >/dev/full", 5),
        ("valuate run book.csv -q <&- >&- 2>&-", 0),
        ("valuate run - <&-", 3),
        ("valuate run absent.csv 2>&-", 3),
        ("valuate --absent 2>/dev/full", 2),
        ("ulimit -f 1; PYTHONUNBUFFERED=1 valuate run book.csv --format json >out.json", 5),
    ],
)
def test_exit_codes(desk, line, code):
    desk.write("book.csv", SMALL)
    ran = shell(line)
    assert (ran.returncode, ran.stdout) == (code, "")
    assert "Traceback" not in ran.stderr


@pytest.mark.parametrize(
    ("arguments", "code"),
    [("--help", 0), ("sample --policies 1000000000", 0), ("compare --tolerance 0", 4)],
)
def test_a_reader_that_has_left(desk, arguments, code):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        assert shell(f"valuate {arguments}", stdout=pipe, stderr=pipe).returncode == code


def test_matplotlib_settings_and_no_home_change_nothing(desk):
    desk.write("book.csv", SMALL)
    desk("run", "book.csv", "--out", "plain.html")
    desk.write("matplotlibrc", "text.usetex: True\nfont.family: Absent\nno.such.key: 1\n")
    ran = shell(
        "unset MPLCONFIGDIR XDG_CONFIG_HOME XDG_CACHE_HOME; "
        "HOME=$PWD/book.csv MPLBACKEND=absent valuate run book.csv -q --out own.html"
    )
    assert (ran.returncode, ran.stderr) == (0, "")
    assert desk.read("own.html") == desk.read("plain.html")
