"""The columns of a user's table, and what their headings say."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from valuation.errors import refusal
from valuation.files.text import Row, folded, words
from valuation.tables.formats.text_rows import NUMBER_START, cell, whole
from valuation.tables.mortality import AGES

_AGE = re.compile(r"(issue|entry|att|attained|select|eintritts|erreichtes)?(?:age|alter|x|y)x?")
_AGE_WORDS = {"age", "ages", "alter", "edad", "eta", "leeftijd"}
_DURATION = re.compile(
    r"(?:(?:q|l|qx|lx|sel|select|dur|durations?|dauer|duree|(?:policy)?year|jahr|[dt])+)?(\d{1,2})?"
)
_ULTIMATE = re.compile(
    r"ult|schluss|\d\s*\+$|and over|^[ql]_?[({]?x(\s*\+\s*\d+)?[)}]?$", re.IGNORECASE
)


@dataclass(frozen=True)
class Column:
    place: int
    headings: list[str]  # from the top down
    texts: list[str]  # its filled cells

    @property
    def heading(self) -> str:
        return self.headings[-1]

    @property
    def holds_numbers(self) -> bool:
        return any(map(NUMBER_START.match, self.texts))

    @property
    def counts(self) -> bool:
        """Whether it starts with whole numbers that rise by one, as ages and row numbers do."""
        first = whole(self.texts[0])
        return first is not None and [*map(whole, self.texts[:3])] == [first, first + 1, first + 2]

    @property
    def is_ultimate(self) -> bool:
        return bool(_ULTIMATE.search(self.heading))

    @property
    def duration(self) -> int:
        """The number in a heading like `Duration 1` or `q[x]+1`, and −1 in any other."""
        found = _DURATION.fullmatch(folded(self.heading))
        return int(found[1] or 0) if found else -1

    @property
    def is_age(self) -> bool:
        return _names_ages(self.heading) and whole(self.texts[0]) is not None


def _names_ages(heading: str) -> bool:
    later = re.fullmatch(r"x\s*\+\s*\d+", heading)
    return bool(later or _AGE.fullmatch(folded(heading)) or _AGE_WORDS & set(words(heading)))


def start_of_data(rows: Sequence[Row], file: str) -> tuple[int, int]:
    """The first row and column where a whole number is followed, below, by a greater one."""
    for start, ((_, cells), (_, below)) in enumerate(itertools.pairwise(rows)):
        place = next(place for place, text in enumerate(cells) if text)
        named = [i for i, text in enumerate(rows[start - 1][1]) if start and _names_ages(text)]
        place = next((i for i in named if whole(cell(cells, i)) is not None), place)
        age, next_age = whole(cell(cells, place)), whole(cell(below, place))
        # Under a heading, an age may repeat: that is then named as the fault.
        if age is not None and next_age is not None and age + (not named) <= min(next_age, AGES):
            return start, place
    raise refusal(
        file, "it has no column of ages", "Give whole ages in rising order, with the rates beside"
    )


def read_headings(
    above: Sequence[Row], data: Sequence[Row], first: int
) -> tuple[str, list[Column]]:
    """The title, and each filled column's headings. In all but the last heading row, a heading
    also stands for the empty cells to its right, as a merged cell does."""
    titles = [cells for _, cells in above if _is_title(cells, first)]
    lines = [cells for _, cells in above if cells not in titles]
    width = max(first + 1, *map(len, lines or [cells for _, cells in data]))
    columns = []
    for place in range(width):
        headings = [
            cell(cells, place)
            if cells is lines[-1]
            else next((text for text in reversed(cells[: place + 1]) if text), "")
            for cells in lines
        ]
        texts = [text for _, cells in data if (text := cell(cells, place))]
        # A column without a heading to the left of the ages only numbers the rows.
        if texts and (any(headings) or place >= first):
            headings = [text for text in headings if text] or [str(place + 1)]
            columns.append(Column(place, headings, texts))
    return " ".join("".join(cells) for cells in titles), columns


def _is_title(cells: list[str], first: int) -> bool:
    return sum(map(bool, cells)) == 1 and any(cells[: first + 1])
