"""The columns of a user's table, and what their headings say."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from valuation.errors import refusal
from valuation.files.text import Row, folded, words
from valuation.tables.formats.ages import OR_MORE, age_in
from valuation.tables.formats.text_rows import NUMBER_START, text_at
from valuation.tables.mortality import AGES

_AGE = re.compile(r"(issue|entry|att|attained|select|eintritts|erreichtes)?(?:age|alter|x|y)x?")
AGE_WORDS = {"age", "ages", "alter", "edad", "eta", "leeftijd"}
_QUANTITY = re.compile(r"quotient|probab|wahrscheinl|deaths|décès|gestorbene", re.IGNORECASE)
_DURATION = re.compile(
    r"(?:(?:q|l|qx|lx|sel|select|dur|durations?|dauer|duree|(?:policy)?year|jahr|[dt])+)?(\d{1,2})?"
)
_ULTIMATE = re.compile(
    rf"ult|schluss|\d\s*{OR_MORE}$|(>=|≥)\s*\d+$|and over|"
    r"^[ql]_?[({]?x(\s*\+\s*\d+)?[)}]?$",
    re.IGNORECASE,
)
NAME_THE_AGES = "Set down to the heading of their column, or across to the first cell of their row"
_SMALL_RATE = re.compile(r"0?[.,][0-9]{3,}|[0-9.]+[eE]-[0-9]+%?")


@dataclass(frozen=True)
class SheetColumn:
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
    def counts_up(self) -> bool:
        """Whether it starts with whole numbers that rise by one, as ages and row numbers do."""
        start = [age_in(text) for text in self.texts[:3]]
        return start[0] is not None and start == [start[0], start[0] + 1, start[0] + 2]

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
        """Not "survivors at age x", whose numbers are larger or fall, nor "deaths at age x"."""
        first, second = age_in(self.texts[0]), age_in(self.texts[:2][-1])
        if first is None or first > AGES or (second is not None and second < first):
            return False
        return names_ages(self.heading) and (self.counts_up or not _QUANTITY.search(self.heading))


def nearest_to_left(keys: Sequence[SheetColumn], values: SheetColumn) -> SheetColumn:
    """Among tables side by side, each has its ages or years to its left."""
    return next((column for column in reversed(keys) if column.place < values.place), keys[0])


def names_ages(heading: str) -> bool:
    later = re.fullmatch(r"x\s*\+\s*\d+", heading)
    return bool(later or _AGE.fullmatch(folded(heading)) or AGE_WORDS & set(words(heading)))


def start_of_data(rows: Sequence[Row], file: str) -> tuple[int, int]:
    """The first row and column where a whole number is followed, below, by a greater one."""
    for start, ((_, fields), (_, below)) in enumerate(itertools.pairwise(rows)):
        place = next(place for place, text in enumerate(fields) if text)
        above = without_rates(rows[max(start - 3, 0) : start])
        named = [i for i, text in enumerate(above[-1][1] if above else []) if names_ages(text)]
        place = next((i for i in named if age_in(text_at(fields, i)) is not None), place)
        age, next_age = age_in(text_at(fields, place)), age_in(text_at(below, place))
        # Under a heading, an age may repeat: that is then named as the fault.
        least_step = 0 if named else 1
        if age is not None and next_age is not None and age + least_step <= min(next_age, AGES):
            return start, place
    raise refusal(file, "it has no column of ages", NAME_THE_AGES)


def without_rates(above: Sequence[Row]) -> Sequence[Row]:
    """The rows above the first age, less the last ones if they hold rates and so head nothing."""
    while above and any(map(_SMALL_RATE.fullmatch, above[-1][1])):
        if any(map(names_ages, above[-1][1])):
            break
        above = above[:-1]
    return above


def read_headings(
    above: Sequence[Row], data: Sequence[Row], first: int
) -> tuple[str, list[SheetColumn]]:
    """The title, and each filled column's headings. In all but the last heading row, a heading
    also stands for the empty cells to its right, as a merged cell does."""
    titles = [fields for _, fields in above if _is_title(fields, first)]
    lines = [fields for _, fields in above if fields not in titles]
    width = max(first + 1, *map(len, lines or [fields for _, fields in data]))
    columns = []
    for place in range(width):
        headings = [
            text_at(fields, place)
            if fields is lines[-1]
            else next((text for text in reversed(fields[: place + 1]) if text), "")
            for fields in lines
        ]
        texts = [text for _, fields in data if (text := text_at(fields, place))]
        # A column without a heading to the left of the ages only numbers the rows.
        if texts and (any(headings) or place >= first):
            headings = [text for text in headings if text] or [str(place + 1)]
            columns.append(SheetColumn(place, headings, texts))
    return " ".join("".join(fields) for fields in titles), columns


def _is_title(fields: list[str], first: int) -> bool:
    return sum(map(bool, fields)) == 1 and any(fields[: first + 1])
