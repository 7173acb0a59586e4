"""Everything that release 1.0.0 returned is still returned."""

import csv
import json
import math
import shutil
from pathlib import Path

import pytest
import yaml

HERE = Path(__file__).parent
COMMANDS = yaml.safe_load((HERE / "commands.yaml").read_text(encoding="utf-8"))
# Sentences, and what differs with the version or with a comment in a bundled file.
MAY_CHANGE = {"version", "notices", "failed_checks", "source", "description", "sha256"}
JSON_COLUMNS = {"basis", "inputs"}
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


def read(path):
    if path.suffix == ".csv":
        return read_csv(path)
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("result", COMMANDS)
def test_the_releases_results_are_still_returned(desk, result):
    shutil.copytree(HERE / "inputs", desk.folder, dirs_exist_ok=True)
    ran = desk(*COMMANDS[result].split(), result, "--quiet")
    assert ran.code == 0, ran.err
    assert list(differences(read(HERE / "results" / result), read(desk.folder / result))) == []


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
