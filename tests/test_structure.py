import re

from books import ROOT

SOURCE = ROOT / "valuation"
FOLDERS = {path.parent.name for path in SOURCE.glob("*/__init__.py")}


def test_imports_run_one_way_as_the_architecture_page_says():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    order = re.findall(r"(?m)^\| `(\w+)/` \|", page)
    assert set(order) == FOLDERS
    for place, folder in enumerate(order):
        for path in (SOURCE / folder).rglob("*.py"):
            text = path.read_text(encoding="utf-8").replace("from valuation.reserves.measures", "")
            imported = set(re.findall(r"from valuation\.(\w+)", text))
            assert imported <= {
                "arrays",
                "columns",
                "errors",
                "lazy",
                "version",
                *order[: place + 1],
            }, path
