"""Numbers by age alone, or by age and year: a column, a grid, a long file or an SOA table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from valuation.arrays import Floats
from valuation.errors import InputError, about_file, quoted, refusal
from valuation.files.document import has_rate_sign
from valuation.files.text import Row, folded, words
from valuation.tables.formats.ages import age_in, is_age, is_open_below
from valuation.tables.formats.choosing import choose, is_named, several_tables
from valuation.tables.formats.headings import (
    AGE_WORDS,
    NAME_THE_AGES,
    SheetColumn,
    nearest_to_left,
    read_headings,
)
from valuation.tables.formats.layout import stated_start
from valuation.tables.formats.soa import Part, Published
from valuation.tables.formats.text_rows import NUMBER_START, CellText, numbers_in, text_at
from valuation.tables.generations import FIRST_BIRTH_YEAR, LAST_BIRTH_YEAR
from valuation.tables.mortality import AGES
from valuation.tables.options import TableOptions
from valuation.tables.rates.file_values import check_age

_YEAR = re.compile(r"(?:[^\W\d]+[ _.]?|[≤≥<>]=? ?)?([0-9]{4})(?:[.,]0+)?\+?")
_BIRTH = re.compile(
    r"birth|\bborn|\byob\b|[ck]ohort|geburt|jahrgang|g[eé]n[eé]ra[tz]ion(?!al)|naissance|nascita|"
    r"nacimiento|geboorte",
    re.IGNORECASE,
)
_CALENDAR = re.compile(r"[ck]alend|p[eé]riod|beobachtung|observ|census", re.IGNORECASE)
_FEWEST_GENERATIONS = 10  # fewer unexplained years are more likely a choice of period tables
_GRID = "grid"  # the label of year columns with no heading above them
AgeAndYear = tuple[int, int | None]


@dataclass
class YearValues:
    file: str
    label: str  # the heading of the values
    title: str
    values: dict[AgeAndYear, float]
    about_years: str = ""  # the words that may say what the years are
    lines: dict[AgeAndYear, int] = field(default_factory=dict)
    has_signs: bool = False  # the cells' own % or ‰ has been applied
    notes: list[str] = field(default_factory=list)
    is_open_below: bool = False  # the first age is like ≤20

    @property
    def years(self) -> list[int]:
        return sorted({year for _, year in self.values if year is not None})

    def grid(self) -> Floats:
        """By age and each of `years`, or one column if there are none."""
        columns: dict[int | None, int] = {year: at for at, year in enumerate(self.years)}
        grid = np.full((AGES, len(columns) or 1), np.nan)
        for (age, year), value in self.values.items():
            grid[age, columns.get(year, 0)] = value
        return grid

    def refuse(self, problem: str, mend: str, place: AgeAndYear | None = None) -> InputError:
        line = self.lines.get(place) if place else None
        column = str(place[1]) if place and self.label == _GRID else self.label
        return refusal(self.file, problem, mend, line, column if line else None)


def year_in(text: str) -> int | None:
    """The year in 1965, Y1965, born 1965 or 2036+."""
    found = _YEAR.fullmatch(text.strip())
    return int(found[1]) if found and FIRST_BIRTH_YEAR <= int(found[1]) <= LAST_BIRTH_YEAR else None


def kind_of_years(text: str) -> str | None:
    """What headings say that the years are. A cohort table may well go by calendar year."""
    if _CALENDAR.search(text):
        return "calendar"
    return "birth" if _BIRTH.search(text) else None


def year_axis(part: Part) -> int | None:
    """Which of two axes holds years. Their names may be swapped, so the numbers decide."""
    for axis, numbers in enumerate(zip(*part.values, strict=True)):
        if len(part.shape) == 2 and FIRST_BIRTH_YEAR <= min(numbers) <= LAST_BIRTH_YEAR:
            return axis
    return None


def from_published(published: Published, options: TableOptions) -> YearValues:
    file = published.file
    if not published.parts or not (part := published.chosen(options.column)).values:
        raise refusal(file, "it holds no rates", "Check the file")
    axis = year_axis(part)
    if axis is None and part.shape != ("age",):
        problem = "its rates run neither by age nor by age and calendar year"
        raise refusal(file, problem, "Copy them into a CSV with a column for each calendar year")
    values: dict[AgeAndYear, float] = {}
    for key, value in part.values.items():
        age, year = (key[0], None) if axis is None else (key[1 - axis], key[axis])
        values[check_age(age, file), year] = value
    return YearValues(file, published.name, part.description, values, published.name)


class YearSheet:
    """A user's rows, with the column of ages and any years found."""

    def __init__(self, rows: Sequence[Row], file: str, down: str | None = None) -> None:
        self.file = file
        rows = [(line, [text.replace("−", "-") for text in cells]) for line, cells in rows]
        if down:
            start, place = stated_start(rows, down, age_in, file)
        else:
            rows, place = _in_long_form(rows), None
            start = next((at for at, row in enumerate(rows) if _holds_data(row[1])), len(rows))
        self.above, self.data = rows[:start], rows[start:]
        self.title, self.columns = (
            read_headings(self.above, self.data, 0) if self.data else ("", [])
        )
        self.ages = [column for column in self.columns if _is_age(column)]
        if down:
            self.ages = [column for column in self.columns if column.place == place]
        elif not self.ages:
            self.ages = [column for column in self.columns[:1] if column.counts_up]
        # In long form, a column holds the years. In a grid, they are the headings.
        self.year = next((column for column in self.columns if _holds_years(column)), None)
        self.numbers = [
            column
            for column in self.columns
            if (column.holds_numbers or year_in(column.heading))
            and column not in self.ages
            and column is not self.year
        ]

    @property
    def is_grid(self) -> bool:
        return len(self.numbers) > 1 and all(year_in(column.heading) for column in self.numbers)

    @property
    def may_be_generations(self) -> bool:
        """A grid of many years in a row. In long form, a bare `year` means the calendar year."""
        if self.year:
            return False
        years = sorted(year_in(column.heading) or 0 for column in self.numbers)
        return len(years) >= _FEWEST_GENERATIONS and years == list(range(years[0], years[-1] + 1))

    @property
    def about_years(self) -> str:
        if self.year:
            return self.year.heading
        return " ".join(text for _, cells in self.above for text in cells)

    def read(self, options: TableOptions) -> YearValues:
        if not self.ages or not self.numbers or self.year in self.ages:
            raise refusal(self.file, "it has no column of ages with rates beside it", NAME_THE_AGES)
        label, chosen, notes = self._choose(options.column)
        age = nearest_to_left(self.ages, chosen[0])
        if self.above:
            axes = [age.place, self.year.place] if self.year else [age.place]
            if error := several_tables(self.above[-1][1], self.data, axes, self.file):
                raise error
        entries = self._entries(age, chosen)
        if len(chosen) > 1:
            notes += self._empty_years()
        numbers = numbers_in(list(entries.values()), self.file, options).tolist()
        values = {at: n for at, n in zip(entries, numbers, strict=True) if not np.isnan(n)}
        if not values:
            raise refusal(self.file, "it holds no rates", "Check the file")
        lines = {place: line for place, (line, _, _) in entries.items()}
        signs = any(has_rate_sign(text) for _, _, text in entries.values())
        is_open = any(map(is_open_below, age.texts))
        return YearValues(
            self.file, label, self.title, values, self.about_years, lines, signs, notes, is_open
        )

    def _empty_years(self) -> list[str]:
        filled = {column.place for column in self.columns}
        return [
            about_file(self.file, f"the column for {heading} is empty, and is left out")
            for place, heading in enumerate(self.above[-1][1])
            if year_in(heading) and place not in filled
        ]

    def _choose(self, wanted: str | None) -> tuple[str, list[SheetColumn], list[str]]:
        """A column, or the years under one upper heading."""
        if self.is_grid and not (wanted and year_in(wanted)):
            grids: dict[tuple[str, ...], list[SheetColumn]] = {}
            for column in self.numbers:
                grids.setdefault(tuple(column.headings[:-1]) or (_GRID,), []).append(column)
            tables = list(grids.items())
        else:
            tables = [(tuple(column.headings), [column]) for column in self.numbers]
        label, chosen = tables[choose([label for label, _ in tables], wanted, self.file)]
        note = about_file(self.file, f"column {quoted(' / '.join(label), 160)} is used")
        return label[-1], chosen, [note] if len(tables) > 1 and not is_named(label, wanted) else []

    def _entries(self, age: SheetColumn, chosen: list[SheetColumn]) -> dict[AgeAndYear, CellText]:
        entries: dict[AgeAndYear, CellText] = {}
        years = [year_in(column.heading) if len(chosen) > 1 else None for column in chosen]
        for line, cells in self.data:
            texts = [text_at(cells, column.place) for column in chosen]
            text = text_at(cells, age.place)
            number = age_in(text)
            if number is None:
                if not any(map(NUMBER_START.match, texts)):
                    continue  # a footnote
                problem = f"{quoted(text)} is not a whole age"
                raise refusal(self.file, problem, "Correct or remove the row", line, age.heading)
            check_age(number, self.file, line)
            if any(cells[self.columns[-1].place + 1 :]):
                mend = "Put numbers with a decimal comma in quotes, or give the column a heading"
                raise refusal(self.file, "the row has more values than headings", mend, line)
            if self.year:
                years = [year_in(text := text_at(cells, self.year.place))]
                if not years[0]:
                    problem = f"{quoted(text)} is not a year"
                    raise refusal(self.file, problem, "Correct it", line, self.year.heading)
            for column, year, text in zip(chosen, years, texts, strict=True):
                if (number, year) in entries:
                    first_line, _, _ = entries[number, year]
                    problem = f"{age_and_year(number, year)} stands on line {first_line} too"
                    raise refusal(self.file, problem, "Give each once", line, column.heading)
                entries[number, year] = line, column.heading, text
        return entries


def age_and_year(age: int, year: int | None) -> str:
    return f"age {age}" if year is None else f"age {age} of {year}"


def _in_long_form(rows: Sequence[Row]) -> Sequence[Row]:
    """A grid with years down and ages across, in long form. Any other rows as they are."""
    top = next((at for at, (_, cells) in enumerate(rows) if year_in(cells[0])), 0) - 1
    line, (corner, *ages) = rows[top] if top >= 0 else (0, [""])
    if len(ages) < 3 or not all(is_age(text) and not year_in(text) for text in ages):
        return rows
    title = " ".join(text for _, cells in rows[:top] for text in cells if text)
    return [
        (line, [f"{title} {corner}".strip() or "year", "age", "rates"]),
        *(
            (line, [cells[0], age, text])
            for line, cells in rows[top + 1 :]
            for age, text in zip(ages, cells[1:], strict=False)
        ),
    ]


def _holds_data(cells: Sequence[str]) -> bool:
    """An age and a number, unlike a row of headings, whose numbers are years."""
    ages = [age_in(text) for text in cells if not year_in(text)]
    numbers = [text for text in cells if NUMBER_START.match(text) or is_age(text)]
    return len(numbers) > 1 and any(age is not None for age in ages)


def _is_age(column: SheetColumn) -> bool:
    is_named = folded(column.heading) in ("x", "y") or AGE_WORDS & set(words(column.heading))
    first = age_in(column.texts[0])
    return bool(is_named) and first is not None and first < AGES


def _holds_years(column: SheetColumn) -> bool:
    """Survivors may be numbers like years, but not in all of their rows."""
    years = [text for text in column.texts if year_in(text)]
    return len(set(years)) > 1 and len(years) > 0.9 * len(column.texts)
