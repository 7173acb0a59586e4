import json
from dataclasses import dataclass
from functools import cache

import pytest
import typer
import yaml
from books import DEMO
from hypothesis import HealthCheck, settings
from valuation.cli.main import execute
from valuation.cli.tuning import tune_process

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

tune_process()  # as the program does; parallel workers inherit its limit on BLAS threads
# Typer would build every command anew from its signature, for each of thousands of calls.
typer.main.get_command = cache(typer.main.get_command)


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code in (0, 4), self.err
        return json.loads(self.out)

    def refused(self, *words, code=3):
        assert self.code == code, self.err
        assert self.out == ""
        for word in words:
            assert word in self.err


class Desk:
    """An empty folder with a basis.yaml, and the command line."""

    def __init__(self, folder, capsys):
        self.folder, self._capsys = folder, capsys
        self.basis()

    def __call__(self, *arguments):
        code = execute(list(map(str, arguments)))
        return Ran(code, *self._capsys.readouterr())

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def read(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def basis(self, **changes):
        keys = {key: value for key, value in (DEMO | changes).items() if value is not None}
        self.write("basis.yaml", yaml.safe_dump(keys, allow_unicode=True))

    def run(self, content, *options):
        return self("run", self.write("book.csv", content), "--format", "json", *options)


@pytest.fixture
def desk(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("VALUATE_BASIS", raising=False)
    return Desk(tmp_path, capsys)


@pytest.fixture
def small_blocks(monkeypatch):
    """So that a small file is cut as often as a large one."""
    monkeypatch.setattr("valuation.files.lines.BLOCK_BYTES", 1500)
