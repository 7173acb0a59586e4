"""The columns of one file, and how its values are to be read."""

import re
from dataclasses import dataclass, field

from valuation.columns import COLUMNS, TIMES_A_YEAR
from valuation.errors import Fault, first_few, quoted, refusal
from valuation.files.text import folded
from valuation.portfolio.columns.spellings import column_named, plain
from valuation.portfolio.columns.units import Conversion, UnclearUnit, conversion_of, heading_parts

JOINT = "/"  # between the columns of a tariff or an id
_MAIN_AMOUNTS = ("sum_insured", "premium", "count")
_IN_ITS_PLACE = {
    "entry_age": "attained_age, or birth_date with issue_date",
    "term": "term_months, maturity_age, or maturity_date with issue_date",
    "sum_insured": "annuity, for a book of annuities",
    "elapsed": "elapsed_months, or issue_date with --date",
    "issue_date": "entry_age or attained_age",
}
_MEANING = {  # of the columns that are easily mapped to a near miss
    "term": "It is the whole term, not the years that remain",
    "elapsed": "It counts completed years, one less than the policy year",
}
# Words that make a similar header something else, which no advice may offer.
_OTHER_THING = re.compile(r"remain|rest|outst|left|reins|ceded|net|risk|paid|bonus", re.IGNORECASE)


def as_yaml(text: str) -> str:
    """A heading as the basis needs it inside braces."""
    if re.fullmatch(r"[^\W\d][\w ()]*", text):
        return text
    return "'" + text.replace("'", "''") + "'"


def label_of(header: list[str], place: int) -> str:
    """A column with no heading goes by its number, in messages and in the basis."""
    return header[place] or f"column {place + 1}"


@dataclass
class Layout:
    """A column's *name* is ours, its *heading* the file's, and its *place* counts from 0."""

    file: str
    header: list[str]
    header_line: int
    columns: dict[str, int]  # places, by name
    defaults: dict[str, str | float]
    told_to_ignore: set[int] = field(default_factory=set)  # places, from portfolio.ignore
    mapped: set[int] = field(default_factory=set)  # places, from portfolio.columns
    undeclared: dict[int, list[str]] = field(default_factory=dict)  # a few values, by place
    not_applicable: dict[int, list[str]] = field(default_factory=dict)  # read as empty, by place
    stated_units: set[str] = field(default_factory=set)  # the columns under portfolio.units
    guessed: set[str] = field(default_factory=set)  # columns whose header has other meanings too
    conversions: dict[str, Conversion] = field(default_factory=dict)  # where a unit is stated
    joined: dict[str, list[int]] = field(default_factory=dict)  # places, if a name has several
    watched: list[int] = field(default_factory=list)  # unused columns whose values are looked at
    labels: list[int] = field(default_factory=list)  # unused columns that may label a subtotal
    extract_dates: list[int] = field(default_factory=list)  # columns that date the extract
    extra: dict[str, list[int]] = field(default_factory=dict)  # places, by the user's name
    reported: int | None = None  # the place of reported_reserve, once it is set apart
    lacks: list[Fault] = field(default_factory=list)  # why no row can be valued, only carried
    decimal: str | None = None
    day_first: bool | None = None
    notices: list[str] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        return name in self.columns or name in self.defaults

    def places_of(self, name: str) -> list[int]:
        """One, or several that are joined, or none if the file lacks the column."""
        return self.joined.get(name, [self.columns[name]]) if name in self.columns else []

    @property
    def names(self) -> dict[int, str]:
        """By place, what it is read as. That it is also joined with others comes second."""
        joined = {place: name for name, places in self.joined.items() for place in places}
        return joined | {place: name for name, place in self.columns.items()}

    def heading(self, name: str) -> str:
        if name in self.columns:
            return JOINT.join(label_of(self.header, place) for place in self.places_of(name))
        return f"portfolio.defaults.{name}" if name in self.defaults else name

    def missing(self, name: str, why: str = "") -> Fault:
        """The fault for a column that is needed, with the heading that was perhaps meant."""
        from difflib import get_close_matches

        similar = {
            heading_parts(heading).name: heading
            for heading in self.ignored
            if not _OTHER_THING.search(heading) and column_named(heading) in (None, name)
        }
        near = [heading for heading in similar.values() if column_named(heading)]
        near += [similar[key] for key in get_close_matches(folded(name), similar, 1, 0.7)]
        heading = near[0] if near else "HEADER"
        written = as_yaml(heading)
        mend = f"Add it, or name it in the basis: portfolio: {{columns: {{{name}: {written}}}}}"
        try:
            conversion_of(COLUMNS[name], heading)
        except UnclearUnit as unclear:
            mend = f"Add it. {quoted(heading)} is not taken, as {unclear.problem}. {unclear.mend}"
        if name in _MEANING:
            mend += f". {_MEANING[name]}"
        if name in _IN_ITS_PLACE:
            mend += f". In its place you may give {_IN_ITS_PLACE[name]}"
        mend += f". If all policies share one value, set portfolio.defaults.{name}"
        return Fault(self.file, f"the column is missing{why}", mend, self.header_line, name)

    def add_extra(self, wanted: str) -> None:
        """Read a column as it stands, such as that of --by, whether the valuation uses it or not.
        `wanted` is its header, or our name for it."""
        if wanted in self.joined and wanted not in self.header:
            self.extra[wanted] = self.joined[wanted]
            return
        header = list(enumerate(self.header))
        places = (
            [at for at, heading in header if heading and heading == wanted]
            or [at for name, at in self.columns.items() if name == wanted]
            or [at for at, heading in header if plain(heading) and plain(heading) == plain(wanted)]
            or [at for at, heading in header if column_named(heading) == wanted]
        )
        if len(places) == 1:
            self.extra[wanted] = places
        elif places:
            listed = " and ".join(quoted(self.header[place]) for place in places)
            problem = f"{listed} could each be {quoted(wanted)}"
            mend = "Write the header exactly, or give each column a header of its own"
            raise refusal(self.file, problem, mend, self.header_line)
        elif wanted not in self.defaults:
            mend = f"Use one of: {first_few(list(filter(None, self.header)), 40)}"
            problem = f"it has no column {quoted(wanted)}"
            raise refusal(self.file, problem, mend, self.header_line)

    def leave_unread(self, name: str, reason: str | None = None) -> None:
        if name in self.columns and reason:
            self.notices.append(f"column {quoted(self.heading(name))} is not used: {reason}")
        self.joined.pop(name, None)
        self.columns.pop(name, None)
        self.defaults.pop(name, None)

    def conversion(self, name: str) -> Conversion | None:
        """None for a column that is in its own unit."""
        found = self.conversions.get(name)
        return found if found and found.factor != 1 else None

    def times_a_year(self, name: str) -> int:
        """12 for an amount that the file gives per month."""
        found = self.conversions.get(name) if name in self.columns else None
        return max(TIMES_A_YEAR.get(word, 1) for word in found.words) if found else 1

    @property
    def currencies(self) -> set[str]:
        """Those that the headers of the amounts name."""
        headings = [self.heading(name) for name in self.columns if COLUMNS[name].is_money]
        return {code for heading in headings for code in heading_parts(heading).currencies}

    @property
    def places(self) -> list[int]:
        """The columns to read, that of the sum insured first."""
        first = [self.columns["sum_insured"]] if "sum_insured" in self.columns else []
        places = [*first, *self.columns.values(), *self.names, *self.watched, *self.labels]
        places += [place for parts in self.extra.values() for place in parts]
        places += self.extract_dates
        if self.reported is not None:
            places.append(self.reported)
        return list(dict.fromkeys(places)) or [0]

    @property
    def plain_amounts(self) -> list[int]:
        """The columns of amounts that rows seldom leave empty, if the decimal mark is a point."""
        if self.decimal != ".":
            return []
        others = {at for name, at in self.columns.items() if name not in _MAIN_AMOUNTS}
        others.update(*self.extra.values(), *self.joined.values())
        return [
            self.columns[n]
            for n in _MAIN_AMOUNTS
            if n in self.columns and self.columns[n] not in others
        ]

    @property
    def has_optional_columns(self) -> bool:
        """Whether it has columns that rows leave empty as a matter of course."""
        return any(COLUMNS[name].use or name.startswith("second_") for name in self.columns)

    @property
    def is_dated(self) -> bool:
        """Whether policies can stand between two anniversaries."""
        return "elapsed_months" in self or "elapsed" not in self

    @property
    def unused(self) -> list[int]:
        """The places that are neither valued nor listed under portfolio.ignore."""
        used = {*self.names, *self.told_to_ignore, self.reported}
        used.update(self.extract_dates)
        return [place for place in range(len(self.header)) if place not in used]

    @property
    def ignored(self) -> list[str]:
        """The headings of the unused columns."""
        return [self.header[place] for place in self.unused if self.header[place]]
