"""The names by which actuaries know tables, and their numbers in the SOA's collection."""

import re
from typing import NamedTuple

from valuation.files.text import words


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
