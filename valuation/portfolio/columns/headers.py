"""Which of a file's columns is which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from valuation.basis.model import PortfolioSettings
from valuation.columns import COLUMNS, DATE_COLUMNS, NUMBER_COLUMNS
from valuation.errors import Fault, InputError, quoted, refusal
from valuation.files import limits
from valuation.files.document import parse_rate
from valuation.files.text import ISO_DATE
from valuation.portfolio.columns.spellings import AGE, DURATION, OWN, USUAL, plain

_MAIN_AMOUNTS = ("sum_insured", "premium", "count")
_SOURCES = {  # a field, and the others that can stand in for it
    "sum_insured": (),
    "entry_age": ("birth_date", "attained_age"),
    "elapsed": ("elapsed_months", "issue_date"),
}


@dataclass
class Layout:
    """The columns of one file, and how its values are to be read."""

    file: str
    header: list[str]
    header_line: int
    columns: dict[str, int]  # by our name
    defaults: dict[str, str | float]
    from_folders: set[str] = field(default_factory=set)  # defaults that stand for a column
    decimal: str | None = None
    day_first: bool | None = None
    notices: list[str] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        return name in self.columns or name in self.defaults

    def heading(self, name: str) -> str:
        if name in self.columns:
            return self.header[self.columns[name]]
        return f"portfolio.defaults.{name}" if name in self.defaults else name

    def missing(self, name: str, why: str = "") -> Fault:
        from difflib import get_close_matches

        near = get_close_matches(name, self.ignored, n=1, cutoff=0.7) or ["HEADER"]
        mend = f"Add it, or name it in the basis: portfolio: {{columns: {{{name}: {near[0]}}}}}"
        if re.search(r"000|thousand|tsd|month|monat", near[0], re.IGNORECASE):
            mend = f"Add it. {quoted(near[0])} seems to be in another unit, so convert that first"
        return Fault(self.file, f"the column is missing{why}", mend, self.header_line, name)

    def pass_over(self, name: str, reason: str | None = None) -> None:
        if name in self.columns and reason:
            self.notices.append(f"column {quoted(self.heading(name))} is not used: {reason}")
        self.columns.pop(name, None)
        self.defaults.pop(name, None)

    @property
    def places(self) -> list[int]:
        """The columns to read, that of the sum insured first."""
        first = [self.columns["sum_insured"]] if "sum_insured" in self.columns else []
        return list(dict.fromkeys([*first, *self.columns.values()])) or [0]

    @property
    def pointed_amounts(self) -> list[int]:
        """The columns of amounts that rows seldom leave empty, if the decimal mark is a point."""
        if self.decimal != ".":
            return []
        others = {at for name, at in self.columns.items() if name not in _MAIN_AMOUNTS}
        return [
            self.columns[n]
            for n in _MAIN_AMOUNTS
            if n in self.columns and self.columns[n] not in others
        ]

    @property
    def is_dated(self) -> bool:
        """Whether policies can stand between two anniversaries."""
        return "elapsed_months" in self or "elapsed" not in self

    @property
    def ignored(self) -> list[str]:
        used = set(self.columns.values())
        return [name for place, name in enumerate(self.header) if name and place not in used]


def read_header(file: str, header: list[str], line: int, settings: PortfolioSettings) -> Layout:
    layout = Layout(file, header, line, {}, {})
    names = [plain(heading) for heading in header]
    faults = []

    def assign(name: str, places: list[int]) -> None:
        if len(places) == 1:
            layout.columns[name] = places[0]
        elif places:
            listed = " and ".join(quoted(header[place]) for place in places)
            mend = f"Rename or remove all but one, or choose it with portfolio.columns.{name}"
            faults.append(Fault(file, f"{listed} could each be {name}", mend, line, name))

    for name, wanted in settings.columns.items():
        places = [place for place, heading in enumerate(header) if heading == wanted]
        places = places or [place for place, own in enumerate(names) if own == plain(wanted)]
        assign(name, places)
        if not places:
            mend = f"Set portfolio.columns.{name} to one of: {', '.join(filter(None, header))}"
            faults.append(
                Fault(file, "the basis names a column that is missing", mend, line, wanted)
            )
    for spellings in (OWN, USUAL):
        free = [place for place in range(len(names)) if place not in layout.columns.values()]
        for name in COLUMNS:
            places = [place for place in free if spellings.get(names[place]) == name]
            if name not in layout.columns and name not in settings.columns:
                assign(name, places)
            elif places and name != "policy_id" and name not in settings.columns:
                layout.notices.append(
                    f"{name} is taken from {quoted(layout.heading(name))}, "
                    f"not from {quoted(header[places[0]])}"
                )
    layout.defaults = {k: v for k, v in settings.defaults.items() if k not in layout.columns}
    _take_partitions(layout)
    if faults := faults or _settle_doubtful(layout, names):
        raise InputError(faults)
    if faults := [
        layout.missing(name)
        for name, others in _SOURCES.items()
        if not any(source in layout for source in (name, *others))
    ]:
        raise InputError(faults)
    return layout


def _take_partitions(layout: Layout) -> None:
    """A partitioned data set keeps a column in its folders' names: product=term/part-0.parquet."""
    for folder in Path(layout.file).parent.parts:
        heading, _, text = map(unquote, folder.partition("="))
        name = (OWN | USUAL).get(plain(heading))
        if text and name and name != "policy_id" and name not in layout.columns:
            number = parse_rate(text) if name in NUMBER_COLUMNS else None
            if name in DATE_COLUMNS and not ISO_DATE.fullmatch(text):
                raise refusal(layout.file, f"{folder} holds no date", "Write it like 2025-12-31")
            layout.defaults[name] = text if number is None else number
            layout.from_folders.add(name)
            layout.notices.append(f"{name} is taken from the folder {quoted(folder)}")
        elif text and name is None:
            layout.notices.append(f"the folder's name {quoted(folder)} is not used")


def _settle_doubtful(layout: Layout, names: list[str]) -> list[Fault]:
    """`duration` is the term in some systems and the time elapsed in others, and `age` may be
    at entry or today. Such a header counts only where the other columns leave one meaning."""
    faults = []
    for place, name in enumerate(names):
        if place in layout.columns.values():
            continue
        heading = layout.header[place]
        if name in DURATION:
            stated = {
                "term": ("term", "maturity_date"),
                "elapsed": ("elapsed", "elapsed_months", "issue_date"),
            }
            meanings = [key for key, by in stated.items() if not any(k in layout for k in by)]
        elif name in AGE:
            known = any(key in layout for key in ("entry_age", "birth_date", "attained_age"))
            meanings = [] if known else ["entry_age", "attained_age"]
        else:
            continue
        if len(meanings) == 1:
            layout.columns[meanings[0]] = place
            layout.notices.append(
                f"column {quoted(heading)} is read as {meanings[0]} in years, "
                "as the other columns leave no other meaning"
            )
        elif meanings:
            problem = f"this header is ambiguous: it may mean {' or '.join(meanings)}"
            ways = " or ".join(f"portfolio: {{columns: {{{key}: {heading}}}}}" for key in meanings)
            mend = f"Say which with portfolio.columns in the basis: {ways}"
            faults.append(Fault(layout.file, problem, mend, layout.header_line, heading))
    return faults


def find_header(rows: Sequence[Sequence[str]], file: str, settings: PortfolioSettings) -> int:
    """The first of the rows with the most names that mean something."""
    known = {*OWN, *USUAL, *DURATION, *AGE, *map(plain, settings.columns.values())} - {""}
    scores = [len(known.intersection(map(plain, cells[: limits.COLUMNS]))) for cells in rows]
    if not any(any(cells) for cells in rows):
        raise refusal(file, "it is empty", "Give a header and a row for each policy")
    if not any(scores):
        raise refusal(
            file,
            f"none of its first {limits.TITLE_ROWS} rows is a header with known column names",
            "Name the columns policy_id, entry_age, term, elapsed, sum_insured and premium, "
            "or map yours with portfolio.columns in the basis",
            line=1,
        )
    found = scores.index(max(scores))
    if len(rows[found]) > limits.COLUMNS:
        problem = f"it has more than the limit of {limits.COLUMNS:,} columns"
        raise refusal(file, problem, "Export only the columns needed")
    return found
