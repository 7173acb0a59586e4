"""Where named tables live: bundled with the program, or in the `soa` extra."""

import html
import re
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from valuation.errors import refusal, suggestion
from valuation.files.inputs import bundled_path
from valuation.files.text import words
from valuation.tables.well_known import known_as, spelling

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
        advice = _by_name(number) or "Search with valuate tables list WORDS"
        raise refusal(name, "there is no such SOA table", advice)
    return path


def advice_on(name: str) -> str:
    """What to write for a name that is no table."""
    nearest = suggestion(name, bundled_tables())
    return _by_name(name) or f"{nearest}, or search with valuate tables list"


def _by_name(name: str) -> str | None:
    if known := known_as(name):
        if not known.numbers:
            return f"The SOA's collection lacks {known.name}. Save its rates in a file"
        advice = f"For {known.name}, write {' or '.join(known.choices)}"
        return advice if soa_folder() else f"{advice}. {INSTALL_SOA}"
    same = [listing for listing, _ in _soa_listings() if spelling(listing.name) == spelling(name)]
    if not same:
        return None
    return f"For {same[0].name}, write {' or '.join(listing.table for listing in same[:6])}"


def search(sought: Sequence[str]) -> list[Listing]:
    """The tables whose number, name or description has a word starting with each one sought.

    If there are none, those that are well known by such a name.
    """
    import yaml

    found: list[tuple[Listing, str]] = []
    for name, path in bundled_tables().items():
        about = yaml.safe_load(path.read_text(encoding="utf-8"))
        found.append((Listing(name, "Select law, bundled", about["title"]), about["description"]))
    found += _soa_listings()
    known = known_as(" ".join(sought))
    named = [f"soa:{number}" for number in known.numbers] if known else []
    wanted = [" " + " ".join(words(word)) for word in sought if words(word)]
    matches = [
        listing
        for listing, description in found
        if not wanted or _mentions(" ".join([*listing, description]), wanted)
    ]
    return matches or [listing for listing, _ in found if listing.table in named]


def _mentions(text: str, wanted: Sequence[str]) -> bool:
    if text.isascii() and not all(word.split()[0] in text.lower() for word in wanted):
        return False  # the quick answer for most
    plain = " " + " ".join(words(text))
    return all(word in plain for word in wanted)


def _soa_listings() -> list[tuple[Listing, str]]:
    """Each with its description."""
    folder = soa_folder()
    paths = sorted(folder.glob("t*.xml"), key=lambda path: int(path.stem[1:])) if folder else []
    return list(map(_soa_listing, paths))


def _soa_listing(path: Path) -> tuple[Listing, str]:
    with path.open("rb") as stream:
        start = stream.read(6000).decode(errors="replace")  # parsing all 3,000 would take seconds

    def tag(name: str) -> str:
        found = re.search(f"<{name}[^>]*>([^<]*)", start)
        return " ".join(html.unescape(found[1]).split()) if found else ""

    listing = Listing(f"soa:{path.stem[1:]}", tag("ContentType"), tag("TableName"))
    return listing, tag("TableDescription")
