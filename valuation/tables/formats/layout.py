"""Other layouts, brought into the one that the readers know: a row for each age, policy year or
maturity. These are called keys here."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from valuation.errors import quoted, refusal
from valuation.files import limits
from valuation.files.text import Row, folded
from valuation.tables.formats.ages import age_in, ages_in_span, is_age
from valuation.tables.formats.choosing import FRACTION, listed, rows_where
from valuation.tables.formats.text_rows import NUMBER_START, text_at
from valuation.tables.options import TableOptions

KeyIn = Callable[[str], float | None]  # the key that a cell names
_ONE_NUMBER = re.compile(r"(\D*)([0-9]{1,3})(\D*)")
_HIGHEST_KEY = 200  # a higher number is a calendar year or a date
_MOST_BLOCKS = 8  # that are found unasked


def stated_start(rows: Sequence[Row], down: str, key_in: KeyIn, file: str) -> tuple[int, int]:
    """The row and column of the first key, in the column that `down` names or numbers."""
    if down.isascii() and down.isdigit() and 0 < len(down) < 4 and int(down):
        top, place = -1, int(down) - 1
    else:
        top, place = heading_at(rows, "down", down, file)
    cells = {
        at: text_at(row, place)
        for at, (_, row) in enumerate(rows)
        if at > top and sum(map(bool, row)) > 1
    }
    keyed = [at for at, text in cells.items() if key_in(text) is not None]
    if 2 * len(keyed) > sum(bool(NUMBER_START.match(text)) for text in cells.values()):
        return keyed[0], place
    problem = f"down names the column {quoted(down)}, which has no ages, years or maturities"
    raise refusal(file, problem, "Name another column, or set across if they stand in a row")


def heading_at(rows: Sequence[Row], key: str, heading: str, file: str) -> tuple[int, int]:
    """The row and column of the heading that a key of the basis names."""
    start = [cells if sum(map(bool, cells)) > 1 else [] for _, cells in rows[: limits.TITLE_ROWS]]
    for top, cells in enumerate(start):
        for place, text in enumerate(cells):
            if text and (folded(text) or text) == (folded(heading) or heading):
                return top, place
    on_offer = [text for text in next(filter(None, start), []) if text]
    problem = f"{key} names {quoted(heading)}, which is none of its headings"
    raise refusal(file, problem, f"Use one of: {listed(on_offer)}")


@dataclass
class Layout:
    """A file's rows, and the options that remain to be applied to them."""

    rows: list[Row]
    file: str
    options: TableOptions
    key_in: KeyIn = age_in
    notes: list[str] = field(default_factory=list)

    def arrange(self) -> None:
        """Pick the rows of `where`, and put the keys into one column."""
        if self.options.across and self.options.down:
            raise refusal(self.file, "down and across contradict each other", "Remove one")
        line = self._line_of_keys(self.options.across) if self.options.across else None
        before = self.rows
        if self.options.where:
            self.rows = rows_where(self.rows, self.options.where, self.file)
        if line is None:
            self._join_blocks()
        else:
            self._turn(line, dict(before))

    def keys_across(self) -> str | None:
        """What to give as `across`, if the first full row holds rising keys and no column does."""
        full = [row for row in self.rows if sum(map(bool, row[1])) > 1]
        if self.options.across or self.options.down or len(full) < 2:
            return None
        (line, cells), below = full[0], full[1:]
        keys = [self.key_in(text) for text in cells]
        first = next((place for place, key in enumerate(keys) if key is not None), 0)
        known = [key for key in keys if key is not None]
        if len(known) < max(2, len(cells[first:]) / 2) or known[0] > _HIGHEST_KEY:
            return None
        labels = (self.key_in(text) for _, row in below for text in row[:first])
        if any(key is not None and key <= _HIGHEST_KEY for key in labels):
            return None
        has_units = not any(re.fullmatch(r"[-\d.,e]+%?", text) for text in cells)
        if not has_units and (known != sorted(set(known)) or len(known) < 3):
            return None
        if not first and not (len(below) == 1 and FRACTION.fullmatch(below[0][1][0])):
            return None
        return quoted(cells[0]) if first and cells[0] else str(line)

    def _line_of_keys(self, across: str) -> int:
        if across.isascii() and across.isdigit() and len(across) < 7:
            return int(across)
        return self.rows[heading_at(self.rows, "across", across, self.file)[0]][0]

    def _turn(self, line: int, as_saved: dict[int, list[str]]) -> None:
        """Each row below the keys becomes a column, headed by the cells before its values."""
        keys = as_saved.get(line, [])
        places = [place for place, text in enumerate(keys) if self.key_in(text) is not None]
        if len(places) < 2:
            problem = "across names a row with no ages, years or maturities"
            raise refusal(self.file, problem, "Give its first cell or its number", line)
        first = places[0]
        titles = [row for row in self.rows if row[0] < line and sum(map(bool, row[1])) == 1]
        if first and re.search(r"\d", keys[first - 1]) and first > 1:
            first -= 1  # an open first age
        corner = keys[:first]
        turned: dict[str, list[Row]] = {}  # by heading: a key and a value
        keys_line, picked = line, {number for number, _ in self.rows}
        for number, cells in as_saved.items():
            if number <= line or not any(map(NUMBER_START.match, cells[first:])):
                continue
            if any(corner) and cells[:first] == corner:  # a further block
                keys, keys_line = cells, number
            elif number in picked:
                if any(cells[len(keys) :]):
                    mend = "Put numbers with a decimal comma in quotes"
                    raise refusal(self.file, "the row has more values than headings", mend, number)
                label = " ".join(filter(None, cells[:first])).removesuffix(" 00:00:00")
                column = turned.setdefault(label, [])
                if column and column[-1][0] > keys_line:
                    problem = f"{quoted(label)} stands on line {column[-1][0]} too"
                    raise refusal(self.file, problem, "Give each row a name of its own", number)
                column += [
                    (number, [key, text_at(cells, place)])
                    for place, key in enumerate(keys)
                    if key and place >= first
                    if re.search(r"\d", key)
                    or NUMBER_START.match(text_at(cells, place))  # no remark
                ]
        if self.options.column in turned:
            turned = {self.options.column: turned[self.options.column]}
        if len({tuple(cells[0] for _, cells in column) for column in turned.values()}) != 1:
            problem = "it has no rows of values that go through all its blocks"
            raise refusal(self.file, problem, "Check the file, and the key across", line)
        heading = next(filter(None, corner), "")
        self.rows = [*titles, (line, [heading, *(label or "value" for label in turned)])]
        self.rows += [
            (each[0][0] if len(each) == 1 else line, [each[0][1][0], *(c[1] for _, c in each)])
            for each in zip(*turned.values(), strict=True)
        ]
        self.options = replace(self.options, down="1")

    def _join_blocks(self) -> None:
        """Put blocks that stand side by side below each other."""
        count = self.options.blocks
        keyed = [at for at, (_, cells) in enumerate(self.rows) if self._starts_with_key(cells)]
        if not keyed or count == 1:
            return
        above, data = self.rows[: keyed[0]], self.rows[keyed[0] :]
        used = sorted({place for at in keyed for place, t in enumerate(self.rows[at][1]) if t})
        if count is None:
            counts = range(_MOST_BLOCKS, 1, -1)
            fitting = (n for n in counts if self._are_blocks(_split(used, n), above, data))
            if not (count := next(fitting, None)):
                return
            self.notes.append(f"its {count} blocks of columns are read as one table")
        if not (blocks := _split(used, count)):
            problem = f"its {len(used)} columns do not make {count} blocks of the same width"
            raise refusal(self.file, problem, "Correct blocks, or delete any column outside them")

        def moved(cells: list[str], block: list[int]) -> list[str]:
            texts = {to: text_at(cells, at) for to, at in zip(blocks[0], block, strict=True)}
            return [texts.get(place, "") for place in range(blocks[0][-1] + 1)]

        rows = [(n, c if sum(map(bool, c)) == 1 else moved(c, blocks[0])) for n, c in above]
        rows += [(line, moved(cells, block)) for block in blocks for line, cells in data]
        self.rows = [row for row in rows if any(row[1])]

    def _starts_with_key(self, cells: list[str]) -> bool:
        filled = [text for text in cells if text]
        return len(filled) > 1 and self.key_in(filled[0]) is not None

    def _are_blocks(self, blocks: list[list[int]], above: list[Row], data: list[Row]) -> bool:
        """Whether they have the same headings, and each one's keys go on from the one before."""
        column = self.options.column or ""
        if not blocks or (re.fullmatch("[0-9]{1,3}", column) and int(column) >= len(blocks[0])):
            return False  # a later block is asked for by its number
        headings = [cells for _, cells in above if sum(map(bool, cells)) > 1]
        for cells in headings:  # pandas writes a repeated heading as qx.1
            names = [re.sub(r"(?<=\D)\.\d$", "", text) for text in cells]
            if len({tuple(text_at(names, place) for place in block) for block in blocks}) > 1:
                return False
        texts = ([text_at(cells, block[0]) for _, cells in data] for block in blocks)
        keys = [[key for key in map(self.key_in, each) if key is not None] for each in texts]
        gap = _HIGHEST_KEY if headings else 1
        return all(a and b and 0 < min(b) - max(a) <= gap for a, b in itertools.pairwise(keys))

    def blocks_apart(self) -> int | None:
        """What to give as `blocks`, if one column's keys go on from those of another."""
        data = [cells for _, cells in self.rows if self._starts_with_key(cells)]
        runs = []
        for place in range(max(map(len, data), default=0)):
            found = (self.key_in(text_at(cells, place)) for cells in data)
            keys = [key for key in found if key is not None]
            if len(keys) > 1 and all(b == a + 1 for a, b in itertools.pairwise(keys)):
                runs.append(keys)
        count = 1 + sum(b[0] == a[-1] + 1 for a, b in itertools.pairwise(runs))
        return count if count > 1 and not self.options.blocks else None

    def spell_out_spans(self) -> None:
        """A row for each age of a span like 0-19, where its value holds for each of them."""
        data = [cells for _, cells in self.rows if any(map(NUMBER_START.match, cells[1:]))]
        for place in range(max(map(len, data), default=0)):
            texts = [text_at(cells, place) for cells in data]
            spans = {text: ages for text in set(texts) if (ages := ages_in_span(text))}
            if spans and 2 * sum(text in spans or is_age(text) for text in texts) > len(texts):
                self.rows = [
                    (line, [str(age) if at == place else text for at, text in enumerate(cells)])
                    for line, cells in self.rows
                    for age in spans.get(text_at(cells, place)) or [text_at(cells, place)]
                ]
                return

    def read_plain_ages(self) -> None:
        """In the column of `down`, the words that most ages carry mean "years" in some language."""
        if not self.options.down:
            return
        _, place = stated_start(self.rows, self.options.down, _number_in, self.file)
        cells = (_ONE_NUMBER.fullmatch(text_at(row, place)) for _, row in self.rows)
        labels = [found for found in cells if found]
        usual = Counter(found.group(1, 3) for found in labels).most_common(1)
        plain = {found[0]: found[2] for found in labels if found.group(1, 3) == usual[0][0]}
        self._reword(place, {text: age for text, age in plain.items() if age_in(text) is None})

    def read_open_ends(self) -> None:
        """A label whose one number adjoins the first or last age is an open group, whatever its
        words: "do 20" before 21 and "under 21" before 21 are both ≤20."""
        data = [cells for _, cells in self.rows if sum(map(bool, cells)) > 1]
        for place in range(max(map(len, data), default=0)):
            ages = {age_in(text) for text in {text_at(cells, place) for cells in data}}
            known = sorted(age for age in ages if age is not None)
            if len(known) < 2 or known[-1] - known[0] >= len(known) or known[-1] > _HIGHEST_KEY:
                continue
            first, last, meant = known[0], known[-1], {}
            for upper, lower in itertools.pairwise(data):
                above, below = text_at(upper, place), text_at(lower, place)
                if age_in(above) is None and age_in(below) == first > 0:
                    if _number_in(above) in (first - 1, first) and _has_fraction(upper):
                        meant[above] = f"≤{first - 1}"
                elif age_in(below) is None and age_in(above) == last:
                    has_value = any(map(NUMBER_START.match, lower[place + 1 :]))
                    if _number_in(below) in (last, last + 1) and has_value:
                        meant[below] = f"{last + 1}+"
            for text, group in meant.items():
                self.notes.append(f"{quoted(text)} is read as {group}")
            self._reword(place, meant)

    def _reword(self, place: int, meant: dict[str, str]) -> None:
        if meant:
            self.rows = [
                (line, [meant.get(t, t) if at == place else t for at, t in enumerate(cells)])
                for line, cells in self.rows
            ]


def _split(places: list[int], count: int) -> list[list[int]]:
    """Into blocks of the same width, of at least two columns. None if that cannot be done."""
    width, left_over = divmod(len(places), count)
    if left_over or width < 2:
        return []
    return [places[at : at + width] for at in range(0, len(places), width)]


def _number_in(text: str) -> int | None:
    found = _ONE_NUMBER.fullmatch(text)
    return int(found[2]) if found else age_in(text)


def _has_fraction(cells: list[str]) -> bool:
    """As a row of rates has, and a row of headings has not."""
    return any(map(FRACTION.fullmatch, cells))
