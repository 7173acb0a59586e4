"""Which of a file's columns is which."""

from collections.abc import Sequence

from valuation.basis.model import PortfolioSettings
from valuation.columns import COLUMNS
from valuation.errors import Fault, InputError, quoted, refusal
from valuation.files import limits
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.partitions import take_partitions
from valuation.portfolio.columns.spellings import AGE, DURATION, OWN, USUAL, plain

_SOURCES = {  # a field, and the others that can stand in for it
    "sum_insured": (),
    "entry_age": ("birth_date", "attained_age"),
    "elapsed": ("elapsed_months", "issue_date"),
}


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
    take_partitions(layout)
    if faults := faults or _settle_doubtful(layout, names):
        raise InputError(faults)
    if faults := [
        layout.missing(name)
        for name, others in _SOURCES.items()
        if not any(source in layout for source in (name, *others))
    ]:
        raise InputError(faults)
    return layout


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
