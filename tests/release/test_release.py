"""Everything that releases 1.0.0 and 1.1.0 returned is still returned."""

import csv
import json
import math
import pickle
import shutil
from itertools import chain, takewhile
from pathlib import Path

import openpyxl
import pytest
import yaml
from release.python_calls import CALLS, attributes

import valuation

HERE = Path(__file__).parent
COMMANDS = yaml.safe_load((HERE / "commands.yaml").read_text(encoding="utf-8"))
SENTENCES = {"notices", "warnings", "failed_checks", "source", "description", "reason"}
MAY_CHANGE = SENTENCES | {"version", "sha256"}  # a comment in a bundled file changes its hash
JSON_COLUMNS = {"basis", "inputs"}
AUDIT_SHEETS = {"Inputs", "Reading", "Basis", "Other basis"}  # a new key moves their rows
NOT_AMOUNTS = ("relative_error", ".q", ".lapse", ".basis", ".fraction", ".interest")


def differences(old, new, where=""):
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key not in new:
                yield f"{where}.{key} is gone"
            elif key not in MAY_CHANGE:
                yield from differences(old[key], new[key], f"{where}.{key}")
    elif isinstance(old, list) and isinstance(new, list):
        if where.endswith((".methods", ".headings")):
            new = new[: len(old)]
        if len(new) != len(old):
            yield f"{where} has {len(new)} items, not {len(old)}"
        for place, pair in enumerate(zip(old, new, strict=False)):
            yield from differences(*pair, f"{where}[{place}]")
    elif not agree(old, new, where):
        yield f"{where} is {new!r}, not {old!r}"


def agree(old, new, where):
    if not (isinstance(old, float) and isinstance(new, int | float)):
        return old == new
    # An amount that should be zero holds the rounding error of the large ones that cancel in it.
    near_zero = 1e-11 if any(word in where for word in NOT_AMOUNTS) else 1e-6
    return math.isclose(old, new, rel_tol=1e-9, abs_tol=near_zero)


def typed(heading, text):
    if heading == "policy_id" or not text:
        return text
    if heading in JSON_COLUMNS:
        return json.loads(text)
    try:
        return float(text)
    except ValueError:
        return text


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        rows = [{heading: typed(heading, text) for heading, text in row.items()} for row in reader]
    content = {"headings": reader.fieldnames}
    if "method" not in reader.fieldnames:
        return content | {"rows": rows}
    by_method = {}
    for row in rows:
        by_method.setdefault((row["method"], row["group_by"]), []).append(row)
    return content | {"methods": list(by_method.values())}


def read_sheet(sheet):
    """The headings, and each figure by its cell. An empty row parts the table from the prose."""
    headings, *rows = takewhile(lambda row: any(c.value is not None for c in row), sheet.rows)
    cells = [] if sheet.title in AUDIT_SHEETS else chain.from_iterable(rows)
    figures = {c.coordinate: float(c.value) for c in cells if isinstance(c.value, int | float)}
    return {"headings": [c.value for c in headings if c.value is not None], **figures}


def read(path):
    if path.suffix == ".xlsx":
        return {sheet.title: read_sheet(sheet) for sheet in openpyxl.load_workbook(path)}
    if path.suffix == ".csv":
        return read_csv(path)
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.fixture
def inputs(desk):
    shutil.copytree(HERE / "inputs", desk.folder, dirs_exist_ok=True)


@pytest.mark.parametrize("result", COMMANDS)
def test_the_releases_results_are_still_returned(desk, inputs, result):
    name = Path(result).name
    ran = desk(*COMMANDS[result].split(), name)
    assert ran.code == 0, ran.err
    old, new = read(HERE / "results" / result), read(desk.folder / name)
    assert list(differences(old, new)) == []
    if name.endswith(".xlsx"):
        assert [sheet for sheet in new if sheet in old] == list(old)


@pytest.mark.parametrize("call", CALLS)
def test_python_results_keep_their_attributes_and_dataframes(inputs, call):
    old = read(HERE / "results" / "1.1.0" / "python.json")[call]
    for frame in old.values():
        if isinstance(frame, dict) and frame.get("index") == []:
            del frame["dtypes"]  # with no values to go by, the release left them as objects
    assert list(differences(old, attributes(CALLS[call]()))) == []


def test_a_pickled_result_opens_and_shows_as_it_did(inputs):
    old = pickle.loads((HERE / "results" / "1.1.0" / "run.pickle").read_bytes())
    new = valuation.run("short.csv", "endowments.yaml")
    assert old.individual == pytest.approx(new.individual)
    assert (
        old._repr_html_().partition("<section>")[2] == new._repr_html_().partition("<section>")[2]
    )


@pytest.mark.parametrize(
    ("new", "allowed"),
    [
        ({"net": 1e6, "rows": [1], "methods": ["a", "b"], "more": 1}, True),
        ({"net": 1e6 + 0.01, "rows": [1], "methods": ["a"]}, False),
        ({"rows": [1], "methods": ["a"]}, False),
        ({"net": 1e6, "rows": [1, 2], "methods": ["a"]}, False),
        ({"net": 1e6, "rows": [1], "methods": ["b", "a"]}, False),
    ],
)
def test_only_additions_pass_the_comparison(new, allowed):
    old = {"net": 1e6, "rows": [1], "methods": ["a"]}
    assert any(differences(old, new)) != allowed
