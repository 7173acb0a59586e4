"""The manual's examples run, its outputs are real, and nothing is left out of it."""

import re
import runpy
import shlex
import shutil

import history_book
import in_force_book
import pytest
import typer
import yaml
from books import DEMO, ROOT, SMALL
from valuation.cli.main import app

from valuation.basis import decrements, model, portfolio_keys, products, reader, reserve_rules
from valuation.columns import COLUMNS
from valuation.methods.catalogue import GROUPINGS, METHODS
from valuation.tables import catalogue
from valuation.tables.formats import law_keys

PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
MANUAL = "\n".join(PAGES.values())
IN_CODE = " ".join(re.findall(r"(?s)```.*?```|`[^`]+`", MANUAL))
EXAMPLE = r"(?s)(?:Save this as `(\S+)`:\n\n)?```(\w+)\n(.*?)```"


# Another processor may choose other model points, so only the book's own figures are compared.
OF_THE_POINTS = r"(?<=\d\.\d\d) .*|(?<=^Error      at most) .*|(?<=^Points) .*(?=, written)"


def assert_shown(expected, printed):
    """The expected lines stand in this order. `...` stands for any lines, or the rest of one."""
    lines = iter(line.rstrip() for line in printed)
    for line in expected:
        if line.endswith(" ..."):
            assert any(shown.startswith(line.removesuffix(" ...")) for shown in lines), line
        else:
            assert line in ("", "...") or line in lines, line


def assert_session(desk, block):
    """A command and its output. The exit code is 0 unless `echo $?` shows another."""
    session, _, code = block.partition("$ echo $?\n")
    first, *expected = session.splitlines()
    _, program, *arguments = shlex.split(first)
    if program == "cat":
        printed = desk.read(*arguments).splitlines()
    else:
        ran = desk(*arguments)
        assert ran.code == int(code or 0), ran.err
        printed = (ran.out + ran.err).splitlines()
    if arguments[0] == "compress":
        expected = [re.sub(OF_THE_POINTS, "", line) for line in expected]
        printed = [re.sub(OF_THE_POINTS, "", line) for line in printed]
    assert_shown(expected, printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_examples(desk, page):
    for folder in ("configs", "sample_portfolios"):
        shutil.copytree(ROOT / folder, folder)
    (desk.folder / "basis.yaml").unlink()
    for name, language, block in re.findall(EXAMPLE, PAGES[page]):
        lines = block.splitlines()
        if name:
            desk.write(name, block)
        elif language == "python":
            exec(block, {})
        elif language == "yaml":
            desk.write("example.yaml", yaml.safe_dump(DEMO | yaml.safe_load(block)))
            with_sexes = SMALL.replace("\n", ",M\n").replace(",M", ",sex", 1)
            ran = desk.run(with_sexes, "--basis=example.yaml", "--date=2025-12-31")
            assert ran.code == 0, ran.err
        elif language == "diff":
            path = lines[0].removeprefix("--- ")
            old, new = ("\n".join(x[1:] for x in lines[1:] if x[0] == sign) for sign in "-+")
            desk.write(path, desk.read(path).replace(old, new))
        elif language == "console":
            assert_session(desk, block)
        elif language == "crontab":
            ran = desk(*shlex.split(block.split("/valuate ")[1]))
            assert (ran.code, ran.out, ran.err) == (0, "", "")
        elif language == "sh":
            for line in lines:
                if line.startswith("valuate ") and "--scheduler" not in line:
                    ran = desk(*shlex.split(line, comments=True)[1:])
                    assert ran.code == 0, (line, ran.err)
                elif line.startswith("cp configs/"):
                    shutil.copy(*line.split()[1:])
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"]\((.+?)\)", PAGES[page])
    ):
        text = (page.parent / (target or page.name)).read_text(encoding="utf-8")
        assert f"# {anchor.replace('-', ' ')}" in text.lower().replace("`", "") or not anchor


def test_the_year_end_book_differs_from_its_system_by_the_stated_mistakes_alone(desk):
    files, mistaken = in_force_book.samples()
    assert files == {name: (ROOT / "sample_portfolios" / name).read_text() for name in files}
    basis = ROOT / "configs" / "in-force.yaml"
    report = desk("run", "--basis", basis, "--date", in_force_book.DATE, "--format=json").json
    differ = {policy["policy_id"] for policy in report["reconciliation"]["largest"]}
    assert differ == set(mistaken.values())
    assert all(f"| {name} |" in PAGES[ROOT / "docs/tasks/reconcile.md"] for name in differ)
    assert len(report["warnings"]) == 1


def test_the_sample_history_is_that_of_its_script():
    assert history_book.sample() == (ROOT / "sample_portfolios" / "history.csv").read_text()


def test_the_readmes_picture_is_current_and_loads_nothing():
    """`python docs/picture.py` redraws it. Only its text is compared, as Rich's markup may vary."""
    stored = (ROOT / "docs" / "report.svg").read_text(encoding="utf-8")
    drawn = runpy.run_path(ROOT / "docs" / "picture.py")["drawn"]()
    shown, printed = ("".join(re.findall(r">([^<]*)</text>", svg)) for svg in (stored, drawn))
    assert shown.split() == printed.split()
    assert "18,116,419.28" in shown
    assert re.findall(r"\w+://[^\"]*", stored) == ["http://www.w3.org/2000/svg"]


def test_the_readme_lists_every_page():
    readme, *pages = PAGES
    assert [page for page in pages if f"({page.relative_to(ROOT)})" not in PAGES[readme]] == []


def commands(command, name="valuate"):
    yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def test_every_command_and_option_is_documented():
    for name, command in commands(typer.main.get_command(app)):
        assert name in IN_CODE
        for option in (option for parameter in command.params for option in parameter.opts):
            assert not option.startswith("--") or re.search(f"{option}(?![-\\w])", IN_CODE), option


def test_every_key_column_method_and_table_is_documented():
    sections = (model.DividendPlan, model.Expenses, model.GroupSettings, model.PortfolioSettings)
    names = [
        *(*reader.BASIS_KEYS, *portfolio_keys.AGE_RULES),
        *(*decrements.MORTALITY_KEYS, *decrements.LAPSE_KEYS, "weight"),
        *(*products.PRODUCT_KEYS, *products.ANNUITY_KEYS, *products.LIVES),
        *(*products.bundled_products(), *model.STATUSES, *reserve_rules.BOOKED_KEYS, "share"),
        *(word for key, values in reserve_rules.TIMING_CHOICES.items() for word in (key, *values)),
        *(*law_keys.LAW_KEYS, *law_keys.TERM_KEYS),
        *(key for section in sections for key in reader.keys_of(section)),
        *(*COLUMNS, *METHODS, *GROUPINGS, *catalogue.bundled_tables()),
    ]
    assert [name for name in names if f"`{name}`" not in MANUAL] == []


def test_the_code_and_tests_that_the_manual_names_exist():
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("*.py"))
    for name in re.findall(r"`(test_\w+)`", MANUAL):
        assert f"def {name}(" in tests
    for name in re.findall(r"`([\w/]+\.py)`", MANUAL):
        assert (ROOT / name).exists() or (ROOT / "valuation" / name).exists(), name
