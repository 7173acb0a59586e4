"""Picking one of a file's tables: its column by the key `column`, and its rows by `where`."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from valuation.errors import InputError, first_few, quoted, refusal
from valuation.files import limits
from valuation.files.document import has_rate_sign, parse_rate
from valuation.files.text import Row, folded, words
from valuation.files.workbook import as_typed, cell_text
from valuation.tables.formats.text_rows import NUMBER_START, text_at
from valuation.tables.options import Where

FRACTION = re.compile(r"[-+]?[0-9]*[.,]0*[1-9][0-9]*|[-+]?[0-9.,]+([eE]-[0-9]+|\s*[%‰])")
_VALUES_SHOWN = 25


def choose(labels: Sequence[Sequence[str]], wanted: str | None, file: str) -> int:
    """The index of the label that `wanted` names: by its last heading, by some of its words, or
    by its number in the list. A label is a column's headings from the top down."""
    everything = list(range(len(labels)))
    if wanted is None:
        fitting, problem = everything, f"it holds {len(labels)} tables"
    else:
        sought = set(words(wanted))
        fitting = [i for i in everything if is_named(labels[i], wanted)]
        fitting = [i for i in fitting if labels[i][-1] == wanted] or fitting  # lx is not Lx
        if not fitting and wanted.isascii() and wanted.isdigit() and len(wanted) < 4:
            fitting = [i for i in everything if i + 1 == int(wanted)]
        if not fitting:
            fitting = [i for i in everything if sought <= set(words(" ".join(labels[i])))]
        problem = f"{len(fitting) or 'none'} of its tables match {quoted(wanted)}"
    if len(fitting) == 1:
        return fitting[0]
    numbered = [f"{i + 1} {quoted(' / '.join(labels[i]), 160)}" for i in fitting or everything]
    raise refusal(
        file,
        problem,
        "Set column to the heading, some words or the number of one: " + ", ".join(numbered[:40]),
    )


def is_named(label: Sequence[str], wanted: str | None) -> bool:
    """Whether `wanted` is the very heading, so that no notice need say which was chosen."""
    return wanted is not None and folded(wanted) in (folded(label[-1]), _full_name(label))


def _full_name(label: Sequence[str]) -> str:
    return folded(" ".join(label))


def rows_where(rows: Sequence[Row], where: Where, file: str) -> list[Row]:
    """The titles, the headings and the matching rows, with the columns of `where` emptied."""
    top = _heading_row(rows, where, file)
    line, headings = rows[top]
    places = [_place_of(key, headings, file, line) for key, _ in where]
    below = rows[top + 1 :]
    more_headings = list(
        itertools.takewhile(lambda row: not any(text_at(row[1], at) for at in places), below)
    )
    data = below[len(more_headings) :]
    for place in places:
        data = _filled_down(data, place)
    for place, (key, value) in zip(places, where, strict=True):
        wanted = _comparable(value)
        kept = [row for row in data if _comparable(text_at(row[1], place)) == wanted]
        if not kept:
            problem = f"none of its rows has {quoted(value)} under {quoted(key)}"
            if place != places[0]:
                problem += " and fits the rest of where"
            raise refusal(file, problem, f"Set where to one of: {listed(_values(data, place))}")
        data = kept
    return [
        *rows[:top],
        *(
            (line, emptied)
            for line, cells in (rows[top], *more_headings, *data)
            if any(emptied := ["" if at in places else text for at, text in enumerate(cells)])
        ),
    ]


def several_tables(
    headings: Sequence[str], data: Sequence[Row], axes: Sequence[int], file: str
) -> InputError | None:
    """The refusal for a file whose ages or years, in the columns `axes`, repeat for each value of
    some other column. It lists what `where` can choose from."""
    data = [row for row in data if _has_number(row)]
    repeats = Counter(tuple(text_at(cells, place) for place in axes) for _, cells in data)
    most = max((count for key, count in repeats.items() if all(key)), default=0)
    on_offer = []
    for place, heading in enumerate(headings):
        values = _values(data, place)
        is_key = 1 < len(values) <= most and not any(map(FRACTION.fullmatch, values))
        if heading and place not in axes and is_key:
            on_offer.append(f"{quoted(heading)} has {listed(values)}")
    if not on_offer:
        return None
    mend = "Pick the rows of one with where: {COLUMN: VALUE} or --where COLUMN=VALUE. "
    return refusal(file, "it holds several tables in long form", mend + "; ".join(on_offer))


def _heading_row(rows: Sequence[Row], where: Where, file: str) -> int:
    keys = {folded(key) for key, _ in where}
    start = rows[: limits.TITLE_ROWS]
    for index, (_, cells) in enumerate(start):
        if sum(map(bool, cells)) > 1 and keys <= {folded(text) for text in cells if text}:
            return index
    above = list(itertools.takewhile(lambda row: not _has_number(row), start))
    headings = max((cells for _, cells in start[: len(above) + 1]), key=_words_in, default=[])
    missing = next((key for key, _ in where if folded(key) not in map(folded, headings)), "")
    raise refusal(
        file,
        f"where names the column {quoted(missing)}, which it does not have",
        f"Use one of: {listed([text for text in headings if text])}",
    )


def _place_of(key: str, headings: list[str], file: str, line: int) -> int:
    places = [place for place, text in enumerate(headings) if text == key] or [
        place for place, text in enumerate(headings) if text and folded(text) == folded(key)
    ]
    if len(places) > 1:
        raise refusal(file, f"several columns are headed {quoted(key)}", "Rename one", line)
    return places[0]


def _filled_down(data: Sequence[Row], place: int) -> Sequence[Row]:
    """A pivot table or a merged cell gives a label only in the first row of its block."""
    labels = [text_at(cells, place) for _, cells in data]
    if any(upper and upper == lower for upper, lower in itertools.pairwise(labels)):
        return data
    filled, label = [], ""
    for line, cells in data:
        label = text_at(cells, place) or label
        before = [text_at(cells, at) for at in range(place)]
        filled.append((line, [*before, label, *cells[place + 1 :]]))
    return filled


def _comparable(text: str) -> str:
    """Without case, 2010.0 as 2010, 1% as 0.01, and a date without its midnight."""
    if has_rate_sign(text) and (rate := parse_rate(text)) is not None:
        text = cell_text(rate)
    text = text.removesuffix(" 00:00:00")
    return re.sub(r"^([0-9]+)\.0{1,2}$", r"\1", as_typed(text)).casefold()


def _has_number(row: Row) -> bool:
    return any(map(NUMBER_START.match, row[1]))


def _words_in(cells: Sequence[str]) -> int:
    return sum(1 for text in cells if text and not NUMBER_START.match(text))


def _values(data: Sequence[Row], place: int) -> list[str]:
    texts = dict.fromkeys(text_at(row[1], place) for row in data if _has_number(row))
    return [text for text in texts if text]


def listed(values: Sequence[str]) -> str:
    return first_few([quoted(as_typed(value)) for value in values], _VALUES_SHOWN)
