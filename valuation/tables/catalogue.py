"""Where named tables live: bundled with the program, or in the `soa` extra."""

import html
import re
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from valuation.errors import refusal
from valuation.files.inputs import bundled_path
from valuation.files.text import words

INSTALL_SOA = 'Install the soa extra, valuate[soa]: pip install ".[soa]" in the source folder'


class Listing(NamedTuple):
    table: str  # as it is written in a basis
    content: str
    name: str


def bundled_tables() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled_path("configs", "tables").glob("*.yaml"))}


def soa_folder() -> Path | None:
    """pymort's XML files. Importing the package itself would load pandas."""
    spec = find_spec("pymort")
    return Path(spec.origin).parent / "table_xml" if spec and spec.origin else None


def soa_path(name: str) -> Path:
    number = name.partition(":")[2].strip()
    if not (folder := soa_folder()):
        raise refusal(name, "the SOA's tables are not installed", INSTALL_SOA)
    path = folder / f"t{number.lstrip('0')}.xml"
    if not re.fullmatch("[0-9]{1,9}", number) or not path.is_file():
        raise refusal(name, "there is no such SOA table", "Search with valuate tables list WORDS")
    return path


def search(sought: Sequence[str]) -> list[Listing]:
    """The tables whose number, name or description has a word starting with each one sought."""
    import yaml

    found: list[tuple[Listing, str]] = []
    for name, path in bundled_tables().items():
        about = yaml.safe_load(path.read_text(encoding="utf-8"))
        found.append((Listing(name, "Select law, bundled", about["title"]), about["description"]))
    if folder := soa_folder():
        found += map(_soa_listing, sorted(folder.glob("t*.xml"), key=lambda p: int(p.stem[1:])))
    wanted = [" " + " ".join(words(word)) for word in sought if words(word)]
    return [
        listing
        for listing, description in found
        if not wanted or _mentions(" ".join([*listing, description]), wanted)
    ]


def _mentions(text: str, wanted: Sequence[str]) -> bool:
    if text.isascii() and not all(word.split()[0] in text.lower() for word in wanted):
        return False  # the quick answer for most
    plain = " " + " ".join(words(text))
    return all(word in plain for word in wanted)


def _soa_listing(path: Path) -> tuple[Listing, str]:
    with path.open("rb") as stream:
        start = stream.read(6000).decode(errors="replace")  # parsing all 3,000 would take seconds

    def tag(name: str) -> str:
        found = re.search(f"<{name}[^>]*>([^<]*)", start)
        return " ".join(html.unescape(found[1]).split()) if found else ""

    listing = Listing(f"soa:{path.stem[1:]}", tag("ContentType"), tag("TableName"))
    return listing, tag("TableDescription")
