"""A command is declared once, so the command line and Python take the same."""

import inspect
import json
import re
import subprocess
import sys

import openpyxl
import pytest
from books import EXAMPLE, ROOT
from valuation.cli.main import declared_commands

import valuation

OF_THE_COMMAND_LINE = {"shown", "out", "quiet", "strict", "scheduler", "threads", "model_points"}
IN_PYTHON = [each for each in declared_commands() if each.words()[0] in valuation.__all__]
DATED = "entry_age,term,issue_date,sum_insured,premium\n30,20,2020-03-01,1000,50\n"


@pytest.mark.parametrize("command", IN_PYTHON)
def test_a_python_function_takes_its_commands_options(command):
    (name,) = command.words()
    arguments = inspect.signature(getattr(valuation, name)).parameters
    arguments = ["portfolio" if each == "closing" else each for each in arguments]
    assert set(arguments) == set(command.options()) - OF_THE_COMMAND_LINE


@pytest.mark.parametrize(
    ("given", "day"),
    [
        ("1700-12-31", "1700-12-31"),
        ("20251231", "2025-12-31"),
        ("2025-12-31 00:00:00", "2025-12-31"),
        ("2025-12-31T23:30:00-05:00", "2025-12-31"),
    ],
)
def test_both_take_the_same_dates(desk, given, day):
    assert desk.run(EXAMPLE, "--date", given).json["date"] == day
    assert valuation.run("book.csv", "basis.yaml", date=given).document["date"] == day


@pytest.mark.parametrize("given", ["2025-12", "2025-W52", "31.12.2025", "2025-02-30", ""])
def test_both_refuse_what_is_no_day(desk, given):
    desk.run(EXAMPLE, "--date", given).refused("is not a date", code=2)
    with pytest.raises(ValueError, match="is not a date"):
        valuation.run("book.csv", "basis.yaml", date=given)


@pytest.mark.parametrize("day", ["2251-12-31", "9999-12-31"])
def test_dated_policies_refuse_a_day_beyond_the_calendar(desk, day):
    desk.run(DATED, "--date", day).refused("book.csv", "after 2250")


@pytest.mark.parametrize("age", ["35", "35.0", "3.5e1", " 35", "3_5"])
def test_both_take_the_same_whole_numbers(desk, age):
    printed = desk("widows", "--table=standard-select", "--age", age, "--format=json").json
    returned = valuation.widows(table="standard-select", age=age).document
    assert printed["basis"]["husband"]["age"] == returned["basis"]["husband"]["age"] == 35


@pytest.mark.parametrize("points", ["1,000", "1.000", "2.5", "100%", "0"])
def test_both_refuse_a_doubtful_number_of_points(desk, points):
    desk("compress", "--points", points).refused("--points", code=2)
    with pytest.raises(ValueError, match="--points"):
        valuation.compress("book.csv", "basis.yaml", points=points)


def test_an_empty_option_is_left_out_aloud(desk):
    assert (
        desk.run(EXAMPLE, "--method=").json["notices"][0] == "--method is empty, and is left out."
    )
    result = valuation.sensitivity("book.csv", "basis.yaml", against="")
    assert result.notices[0] == "--against is empty, and is left out."


def test_python_takes_several_methods_and_a_tolerance(desk):
    printed = desk.run(EXAMPLE, "--method=jecklin", "--method=lidstone", "--tolerance=1e-9").json
    asked = {"method": ["jecklin", "lidstone"], "tolerance": 1e-9}
    result = valuation.run("book.csv", "basis.yaml", **asked)
    assert list(result.methods.method) == asked["method"]
    assert result.failed_checks == printed["failed_checks"] != []


def test_the_architecture_pages_new_command_works_in_every_medium(desk):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    section = page.split("## Adding a command")[1].split("\n## ")[0]
    *files, function = re.findall(r"(?s)```py\n(.*?)```", section)
    (desk.folder / "studies").mkdir()
    for text in files:
        desk.write(text.split()[1], text)
    desk.write("book.csv", EXAMPLE)
    program = f"""
import valuation.studies
valuation.studies.__path__.append("studies")
from valuation.api import Answer, _answer
from valuation.cli.main import execute
from valuation.studies.count.options import Count
{function}
outputs = [f"--out=out.{{suffix}}" for suffix in ("json", "csv", "xlsx", "html")]
assert execute(["count", "book.csv", *outputs]) == 0
assert execute(["count", "book.csv", "--least=-1"]) == 2
assert count("book.csv", "basis.yaml").products.policies.tolist() == [200]
assert count("book.csv", "basis.yaml", least="201").products.empty
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.search(r"\nendowment +200 ", done.stdout)
    assert json.loads(desk.read("out.json"))["products"][0]["policies"] == 200
    assert re.match(r"product,policies,sum_insured,.*\nendowment,200,", desk.read("out.csv"))
    assert openpyxl.load_workbook("out.xlsx")["Summary"]["B2"].value == 200
    assert "<td>200</td>" in desk.read("out.html")
