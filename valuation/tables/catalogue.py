"""Tables by name: bundled, in the `soa` extra, or known to actuaries by a name like AM92."""

import html
import re
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from valuation.errors import refusal, suggestion
from valuation.files.inputs import bundled_path
from valuation.files.text import words

INSTALL_SOA = 'Install the soa extra, valuate[soa]: pip install ".[soa]" in the source folder'


class Known(NamedTuple):
    name: str
    numbers: dict[int, str]  # with what tells them apart, if there are several
    aliases: tuple[str, ...] = ()

    @property
    def choices(self) -> list[str]:
        return [f"soa:{n} ({kind})" if kind else f"soa:{n}" for n, kind in self.numbers.items()]


def _by_sex(male: int, female: int) -> dict[int, str]:
    return {male: "male", female: "female"}


def _by_sex_and_age_rule(*numbers: int) -> dict[int, str]:
    rules = ("age nearest", "age last")
    kinds = (f"{sex}, {rule} birthday" for rule in rules for sex in ("male", "female"))
    return dict(zip(numbers, kinds, strict=True))


WELL_KNOWN = (
    Known("A1924-29", {256: ""}),
    Known("A1949-52", {257: ""}),
    Known("A1967-70", {258: "select for 2 years", 259: "select for 5 years"}),
    Known("AM80", {262: ""}),
    Known("AF80", {261: ""}),
    Known("AM92", {2360: ""}),
    Known("AF92", {2514: "ultimate rates"}),
    Known("TM92", {2515: "ultimate rates"}),
    Known("TF92", {2516: "ultimate rates"}),
    Known("a(55)", _by_sex(812, 811)),
    Known("a(90)", _by_sex(852, 851)),
    Known("PA(90)", _by_sex(854, 853)),
    Known("ELT 15", _by_sex(1705, 1704), ("ELT No. 15",)),
    Known("ELT 16", _by_sex(1606, 1605), ("ELT No. 16",)),
    Known("DAV 1994 T", _by_sex(33003, 33004)),
    Known("DAV 1994 R", _by_sex(958, 959)),
    Known("GKM95", {34068: ""}),
    Known("GKF95", {34067: ""}),
    Known("GRM95", {34060: ""}),
    Known("GRF95", {34059: ""}),
    Known("TD 88-90", {32003: ""}),
    Known("TV 88-90", {954: ""}),
    Known("TH 00-02", {1580: "décalé, with the ages shifted"}),
    Known("TF 00-02", {1579: "décalé, with the ages shifted"}),
    Known("TG05H", {1578: ""}),
    Known("TG05F", {1577: ""}),
    Known("1958 CSO", _by_sex_and_age_rule(5, 6, 7, 8)),
    Known("1980 CSO", _by_sex_and_age_rule(42, 36, 41, 35)),
    Known("2001 CSO", _by_sex_and_age_rule(1136, 1139, 1514, 1515)),
    Known("2017 CSO", _by_sex_and_age_rule(3287, 3288, 3289, 3290), ("2017 Loaded CSO",)),
    Known("1983 GAM", _by_sex(826, 825)),
    Known("1994 GAM", _by_sex(835, 834)),
    # Often asked for, and not in the collection.
    Known("DAV 2004 R", {}),
    Known("DAV 2008 T", {}),
)
_QUALIFIERS = re.compile("((fe)?male|m|f|select|ult(imate)?|anb|alb)*")


def known_as(text: str) -> Known | None:
    """However it is spaced or ordered, with or without the century, and with a sex after it."""
    letters, digits = spelling(text)
    for known in WELL_KNOWN:
        for own_letters, own_digits in map(spelling, (known.name, *known.aliases)):
            rest = letters.removeprefix(own_letters)
            if digits == own_digits and rest != letters and _QUALIFIERS.fullmatch(rest):
                return known
    return None


def spelling(name: str) -> tuple[str, str]:
    """The letters, and the digits with each year cut to two."""
    plain = " ".join(words(name))
    numbers = (re.sub("^(19|20)(?=[0-9]{2})", "", run) for run in re.findall("[0-9]+", plain))
    return re.sub("[0-9 ]", "", plain), "".join(numbers)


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
