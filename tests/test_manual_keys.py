"""The manual's lists of basis keys and portfolio columns are those of the code.

A table whose first heading is "key of `SECTION`" is held against what the reader asks for there.
"""

import re
from collections import defaultdict
from copy import deepcopy
from datetime import timedelta
from typing import NamedTuple

import pytest
from books import ROOT

from valuation.basis.model import SolvencySettings
from valuation.basis.reader import basis_from_mapping
from valuation.basis.resolved import resolved
from valuation.columns import COLUMNS
from valuation.files.document import Entry, parse_rate
from valuation.portfolio.columns.spellings import column_named
from valuation.studies.solvency import regulation
from valuation.studies.solvency.margin import margin_rules

PAGES = {
    str(path.relative_to(ROOT)): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
ON_INPUTS = " ".join(
    PAGES[f"docs/{name}.md"]
    for name in ("basis", "contracts", "strengthening", "tables", "generation-tables", "curves")
)
# The headings that do not spell out the section's place in the basis below.
SECTIONS = {
    "top-level key": "",
    "key of a product": "products.own",
    "key of `annuity`": "products.own.annuity",
    "key of `improvement`": "mortality.improvement",
}
LAW = {"A": 0.001, "B": 0.00003, "c": 1.1}
EVERY_SECTION = {
    "mortality": {
        "table": "rates.csv",
        "improvement": {"table": "scale.csv", "base_year": 2000, "formula": "yearly"},
    },
    "interest": "4%",
    "dividend": {"epsilon1": "10%"},
    "lapse": {"table": "lapses.csv"},
    "expenses": {"alpha": "3%", "gamma": "0.2%", "gamma_paid_up": "0.1%"},
    "second_order": {"mortality": {"law": LAW | {"select_years": 2, "H": [{"factor": 0.9}]}}},
    "products": {"own": {"annuity": {}}, "loan": {"on_death": {"loan_interest": "4%"}}},
    "timing": {},
    "booked": {"reserve": ["net", "unearned_premium"]},
    "surrender": {"share": "90%"},
    "strengthening": {
        "mortality": {"table": "rates.csv", "age_shift": {"table": "shifts.csv"}},
        "interest": {"reference": "2%"},
    },
    "projection": {
        "mortality": {"blend": [{"law": LAW, "weight": 1}]},
        "interest": {"curve": "curve.csv", "kind": "spot"},
        "expenses": {},
    },
    "solvency": {},
    "tariffs": {"T": {}},
    "grouping": {},
    "portfolio": {},
}


class Row(NamedTuple):
    heading: str  # of the table's first column
    names: list[str]  # in the first cell
    cells: dict[str, str]  # by heading


def in_code(text):
    return re.findall(r"`([^`]+)`", text)


def rows_of(page):
    for table in re.findall(r"(?m)(?:^\|.*\n)+", page):
        headings, _, *rows = (line[1:-1].split("|") for line in table.splitlines())
        for row in rows:
            cells = {key.strip(): cell.strip() for key, cell in zip(headings, row, strict=False)}
            yield Row(headings[0].strip(), in_code(row[0]), cells)


def rows_of_keys():
    """Each key's full name with its row."""
    for row in rows_of(ON_INPUTS):
        if row.heading in SECTIONS or row.heading.startswith("key of `"):
            section = SECTIONS.get(row.heading, row.heading.removeprefix("key of ").strip("`"))
            yield from ((f"{section}.{name}".lstrip("."), row) for name in row.names)


KEYS = list(rows_of_keys())


@pytest.fixture
def files(desk):
    desk.write("rates.csv", "age,qx\n" + "".join(f"{x},{1.1**x / 2e4}\n" for x in range(101)))
    desk.write("scale.csv", "age,rate\n" + "".join(f"{x},0.01\n" for x in range(101)))
    desk.write("shifts.csv", "birth year,shift\n1960,1\n1961,0\n1962,-1\n")
    desk.write("lapses.csv", "policy_year,rate\n1,8%\n2,5%\n")
    desk.write("curve.csv", "maturity,spot\n1,2%\n2,2.1%\n3,2.2%\n")


@pytest.fixture
def asked(files, monkeypatch):
    """The keys that the reader accepts in each section, and the words for each key."""
    keys, words = defaultdict(set), defaultdict(set)

    def record(name, found):
        method = getattr(Entry, name)

        def recording(entry, known, *others, **named):
            found[entry.key].update(known)
            return method(entry, known, *others, **named)

        monkeypatch.setattr(Entry, name, recording)

    record("section", keys)
    record("choice", words)
    basis_from_mapping(EVERY_SECTION)
    return dict(keys), dict(words)


def test_each_table_of_keys_is_complete_and_has_no_others(asked):
    accepted, _ = asked
    listed = defaultdict(set)
    for key, _ in KEYS:
        while key:
            key, _, name = key.rpartition(".")
            listed[key].add(name)
    del listed["products"]  # whose names are the user's
    assert {"", "mortality", "expenses", "solvency", "portfolio"} <= listed.keys()
    assert listed == {section: accepted.get(section) for section in listed}


def test_the_keys_and_words_of_sections_with_no_table_are_named_too(asked):
    spans = in_code(re.sub(r"(?s)```.*?```", "", ON_INPUTS + PAGES["docs/portfolios.md"]))
    named = set(re.findall(r"\w+", " ".join(spans)))
    for found in asked:
        assert {key: words - named for key, words in found.items() if words - named} == {}


def test_the_keys_that_any_page_names_with_their_section_exist(asked):
    accepted, _ = asked
    for name, page in PAGES.items():
        for key in re.findall(r"`(\w+(?:\.\w+)+)[`:]", page):
            section, _, last = key.rpartition(".")
            # A page on projections may write expenses.inflation for projection.expenses.inflation.
            meant = [keys for full, keys in accepted.items() if f".{full}".endswith(f".{section}")]
            if meant and not re.fullmatch("csv|yaml|py|md|json|html|xlsx", last):
                assert last in set().union(*meant), (name, key)


def stated_default(row):
    """In a column of that name, or in the row's words."""
    if found := re.fullmatch(r"(as )?`(.+)`", row.cells.get("default", "")):
        return found[2], bool(found[1])
    text = " ".join(row.cells.values())
    found = re.search(r"`([^`]+)` \(the default\)|The default is `([^`]+)`", text)
    return found and (found[1] or found[2], False)


def reading(key, value):
    """Of the basis above, with the key set to the value, or left out for None."""
    *sections, last = key.split(".")
    keys = inner = deepcopy(EVERY_SECTION)
    for section in sections:
        inner = inner[section]
    inner.pop(last, None)
    inner.update({} if value is None else {last: value})
    return resolved(basis_from_mapping(keys))


DEFAULTS = [
    (key, *default)
    for key, row in KEYS
    if (default := stated_default(row)) and not key.startswith("solvency.")
]


@pytest.mark.parametrize(("key", "default", "is_another_key"), DEFAULTS)
def test_a_stated_default_is_what_leaving_the_key_out_gives(files, key, default, is_another_key):
    if is_another_key:
        default = EVERY_SECTION[key.partition(".")[0]][default]
    assert reading(key, default) == reading(key, None)


def test_the_defaults_of_solvency_are_the_regulations():
    assert parse_rate(stated_default(dict(KEYS)["solvency.mass_lapse"])[0]) == regulation.MASS_LAPSE
    rows = [row for row in rows_of(PAGES["docs/solvency.md"]) if row.heading == "key of `solvency`"]
    _, before, after, *_ = rows[0].cells
    amended = regulation.AMENDED_FROM
    assert f"before {amended:%d %B %Y}" in before
    for heading, day in [(before, None), (before, amended - timedelta(1)), (after, amended)]:
        _, *used = margin_rules(SolvencySettings(), day)[0]._asdict().items()
        assert [(row.names[0], parse_rate(row.cells[heading]) or 0) for row in rows] == used


COLUMN_ROWS = [row for row in rows_of(PAGES["docs/portfolios.md"]) if row.heading == "column"]


def test_the_tables_of_columns_are_complete_and_have_no_others():
    assert sorted(name for row in COLUMN_ROWS for name in row.names) == sorted(COLUMNS)


def test_the_other_spellings_are_read_as_their_columns():
    for row in COLUMN_ROWS:
        for header in filter(None, row.cells["also known as"].split(", ")):
            assert column_named(header, with_exits=True) in row.names, header


def test_the_table_of_units_is_complete_and_has_no_others():
    rows = [row for row in rows_of(PAGES["docs/portfolios.md"]) if "units" in row.cells]
    listed = {unit for row in rows for unit in in_code(row.cells["units"])}
    assert listed == {unit for each in COLUMNS.values() for unit in (*each.sizes, *each.periods)}
