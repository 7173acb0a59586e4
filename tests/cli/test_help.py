"""The help is readable, and the shell completes."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from valuation.cli.main import app

from valuation.methods.catalogue import GROUPINGS, METHODS
from valuation.studies.run import options


def commands(command, *words):
    yield pytest.param(words, command, id=" ".join(words))
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, *words, word)


@pytest.mark.parametrize(("words", "command"), list(commands(typer.main.get_command(app))))
def test_help_shows_no_python_and_describes_every_parameter(desk, words, command):
    usage, text = desk(*words, "--help").out.split("\n", 1)
    assert not re.search(r"[<>]|\b(str|int|float|None)\b", usage + text)
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            assert parameter.metavar in usage
            assert parameter.metavar in text
        else:
            assert parameter.help


def test_every_command_has_one_whole_line_under_its_job(desk, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    listed = "Start:" + desk("--help").out.split("\nStart:")[1]
    jobs = {job: lines for job, *lines in map(str.splitlines, listed.split("\n\n"))}
    assert list(jobs) == ["Start:", "Close the year:", "Look ahead:", "The papers' methods:"]
    lines = [line for each in jobs.values() for line in each]
    assert sorted(line.split()[0] for line in lines) == sorted(typer.main.get_command(app).commands)
    assert all(re.search(r"\w\.$", line) and len(line) <= 80 for line in lines)


def test_completion_knows_the_catalogue():
    assert set(options.METHODS) == set(METHODS)
    assert set(options.GROUPS) == {*GROUPINGS, "n-t"}


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("sens", "sensitivity"),
        ("run --method je", "jecklin-borch jecklin"),
        ("compare --group r", "remaining"),
        ("tables show --format ''", "table json csv"),
        ("run --basis ba", ""),
        ("run ba", ""),
    ],
)
def test_bash_completes_without_numpy(typed, offered):
    script = f"""
        eval "$(_VALUATE_COMPLETE=source_bash valuate)"
        complete -p valuate
        COMP_WORDS=(valuate {typed}); COMP_CWORD={len(typed.split())}
        PYTHONPROFILEIMPORTTIME=1 _valuate_completion valuate
        echo "${{COMPREPLY[*]}}"
    """
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    registered, answer = done.stdout.splitlines()
    assert "-o default" in registered  # file names, when nothing is offered
    assert answer == offered
    assert "typer" in done.stderr
    assert "numpy" not in done.stderr
