"""The manual's commands, options, arguments, keys and names of code are the real ones."""

import ast
import inspect
import re
import typing
from collections import defaultdict
from functools import cache

import pytest
import typer
from books import ROOT
from valuation.cli.main import app

import valuation
from valuation.basis.products import bundled_products
from valuation.columns import COLUMNS
from valuation.engine.collectors.policy_values import PREMIUMS
from valuation.methods.catalogue import GROUPINGS, METHODS
from valuation.reserves.measures import MEASURES, Scope

DOCS = ROOT / "docs"
OPTION = r"(?<![\w-])--[a-z][a-z-]*"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def table(name, *headings):
    """The cells of the table whose header begins with these."""
    header = "".join(f"| {heading} " for heading in headings)
    _, _, *rows = page(name).split(f"\n{header}|")[1].split("\n\n")[0].strip("\n").split("\n")
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]


def names(text):
    return re.findall(r"`([^`]+)`", text)


def first_column(name, *headings):
    return {word for cells in table(name, *headings) for word in names(cells[0])}


def options_by_command(command, name="valuate"):
    inner = getattr(command, "commands", {})
    found = {name: {o for each in command.params for o in each.opts if o.startswith("--")}}
    for word, each in inner.items():
        found |= options_by_command(each, f"{name} {word}")
    return found


OPTIONS = options_by_command(typer.main.get_command(app))
FUNCTIONS = {
    name: each for name in valuation.__all__ if inspect.isfunction(each := getattr(valuation, name))
}


def test_each_command_is_listed_with_its_options():
    shared = {"--basis", *(each.split()[0] for each in first_column("commands.md", "option"))}
    listed = {
        re.sub(r" \[?[A-Z].*", "", usage): set(names(own))
        for usages, _, own in table("commands.md", "command")
        for usage in names(usages)
    }
    assert {"valuate", "valuate tables", *listed} == set(OPTIONS)
    commands = list(listed)
    of_books = commands[commands.index("valuate run") : commands.index("valuate compress") + 1]
    for command, own in listed.items():
        if own:
            assert own | (shared if command in of_books else set()) == OPTIONS[command], command


def test_the_options_of_widows_are_on_its_page():
    assert set(re.findall(OPTION, page("widows.md"))) == OPTIONS["valuate widows"]


@pytest.mark.parametrize(
    "path", [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))], ids=lambda p: p.name
)
def test_each_command_and_option_that_a_page_names_exists(path):
    of_others = r"(?m)(^|`|\$ )(python|pip|dask) [^`\n]*"
    text = re.sub(of_others, "", path.read_text(encoding="utf-8"))
    assert set(re.findall(OPTION, text)) <= {"--help"}.union(*OPTIONS.values())
    assert set(re.findall(r"`(valuate [a-z]+)", text)) <= set(OPTIONS)


def test_the_public_names_are_listed():
    listed = page("python.md").split("The public names are")[1].split(".")[0]
    assert set(names(listed)) == set(valuation.__all__)


def test_each_function_is_listed_with_its_arguments():
    listed = {}
    for calls, keywords in table("python.md", "call"):
        for name, first in re.findall(r"(\w+)\((.*?)\)", calls):
            listed[name] = (first.split(", "), {"date", "rejects", *names(keywords)})
    of_widows = {option[2:].replace("-", "_") for option in OPTIONS["valuate widows"]}
    listed["widows"] = ([], of_widows - {"lambda", "format", "out", "quiet"} | {"lambda_"})
    assert set(listed) == set(FUNCTIONS)
    for name, function in FUNCTIONS.items():
        taken = inspect.signature(function).parameters.values()
        first = [each.name for each in taken if each.kind != each.KEYWORD_ONLY]
        assert listed[name] == (first, {each.name for each in taken} - set(first)), name


def test_each_result_is_listed_with_its_fields():
    listed = {name: set() for name in FUNCTIONS}
    functions = []
    for of, fields, _ in table("python.md", "result of"):
        functions = names(of) or functions
        for name in functions:
            listed[name].update(names(fields))
    of_all = {"notices", "warnings", "failed_checks", "document", "rejects"}
    for name, function in FUNCTIONS.items():
        result = typing.get_type_hints(function)["return"]
        kinds = typing.get_args(result) or [result]
        fields = {each for kind in kinds for each in (*dir(kind), *kind.__dataclass_fields__)}
        assert listed[name] == {each for each in fields if each[0] != "_"} - of_all, name


def test_the_keys_of_the_json_are_listed(desk):
    basis = (ROOT / "configs" / "in-force.yaml").read_text(encoding="utf-8")
    for each in ("improvement.csv", "yield-curve.csv"):
        basis = basis.replace(each, str(ROOT / "configs" / each))
    desk.write("basis.yaml", f"{basis}net_premium_cap: 100%\n")
    book = ROOT / "sample_portfolios" / "in-force.csv"
    found = desk("run", book, "--date=2025-12-31", "--by=sex", "--format=json").json
    assert first_column("commands.md", "key") == set(found)
    assert first_column("commands.md", "key of a method") == set(found["methods"][0])


def test_every_reserve_that_can_be_given_is_listed():
    class Everything(Scope):
        has = books = staticmethod(lambda _: True)

    scope = Everything([], is_dated=True, columns=["bonus_sum"], carries=True)
    given = {key for key, measure in MEASURES.items() if measure.called_for(scope)}
    assert first_column("commands.md", "key of `individual`") == {*given, "carried"}


@cache
def definitions():
    """The members of each class, and under "" all that a module or a class defines."""
    found = defaultdict(set)
    patterns = ("valuation/**/*.py", "cli/*.py", "tests/**/test_*.py")
    for path in (path for pattern in patterns for path in ROOT.glob(pattern)):
        module = ast.parse(path.read_text(encoding="utf-8"))
        for owner in (module, *(each for each in module.body if isinstance(each, ast.ClassDef))):
            own = {each.name for each in owner.body if hasattr(each, "name")}
            for each in owner.body:
                targets = getattr(each, "targets", [getattr(each, "target", None)])
                own |= {target.id for target in targets if isinstance(target, ast.Name)}
            if owner is not module:
                own |= set(re.findall(r"self\.(\w+) = ", ast.unparse(owner)))
                found[owner.name] |= own
            found[""] |= own
    return found


def exists(name):
    if "/" in name or name.endswith((".py", ".yaml")):
        return (ROOT / name).exists() or (ROOT / "valuation" / name).exists()
    owner, _, member = name.rpartition(".")
    if owner[:1].isupper():
        return member in definitions()[owner]
    known = (COLUMNS, MEASURES, PREMIUMS, METHODS, GROUPINGS, bundled_products(), definitions()[""])
    return all(any(word in each for each in known) for word in name.split("."))


@pytest.mark.parametrize("name", ["architecture.md", "methods.md", "papers.md"])
def test_each_name_of_code_exists(name):
    spans = names(re.sub(r"(?s)```.*?```", "", page(name)))
    found = [span.split(": ")[0] for span in spans if re.fullmatch(r"[\w./]+(: \w+)?", span)]
    assert found
    assert [each for each in found if not exists(each)] == []


def test_the_architecture_pages_words_are_the_codes():
    source = "".join(p.read_text(encoding="utf-8") for p in (ROOT / "valuation").rglob("*.py"))
    words = [word for cells in table("architecture.md", "word") for word in cells[0].split(", ")]
    assert [word for word in words if not re.search(rf"(?i)\b{word}\b", source)] == []
