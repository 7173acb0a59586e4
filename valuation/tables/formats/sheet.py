"""A user's own table: a column of ages, and columns of values or select grids beside it."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from valuation.arrays import Floats
from valuation.errors import first_few, quoted, refusal
from valuation.files.document import has_rate_sign, parse_rate
from valuation.files.text import Row, folded, words
from valuation.tables.formats.ages import age_in, is_age, is_open_group
from valuation.tables.formats.choosing import choose, is_named, several_tables
from valuation.tables.formats.headings import (
    SheetColumn,
    nearest_to_left,
    read_headings,
    start_of_data,
    without_rates,
)
from valuation.tables.formats.layout import stated_start
from valuation.tables.formats.long_select import may_be_durations, names_durations
from valuation.tables.formats.text_rows import NO_VALUE, NUMBER_START, numbers_in, text_at
from valuation.tables.mortality import AGES, MortalityTable
from valuation.tables.options import TableOptions
from valuation.tables.rates.assemble import assemble
from valuation.tables.rates.file_values import FileValues, check_age
from valuation.tables.rates.units import check_label, check_measure

_ISSUE = re.compile(r"issue|entry|eintritt|selection|\[x\]", re.IGNORECASE)
_RATE = re.compile(r"(1000)?q[xy]?|rate|mort(ality)?(rate)?")


class _Table(NamedTuple):
    """One of a sheet's tables: a column, or a select grid."""

    label: list[str]
    select: list[SheetColumn]
    ultimate: list[SheetColumn]  # at most one


def read_sheet(rows: Sequence[Row], file: str, options: TableOptions) -> MortalityTable:
    if options.down:
        start, first_age = stated_start(rows, options.down, age_in, file)
    else:
        start, first_age = start_of_data(rows, file)
    above = without_rates(rows[:start])
    title, columns = read_headings(above, rows[start:], first_age)
    ages = _age_columns(columns, first_age, file, is_stated=bool(options.down))
    if above:
        _check_one_table(above[-1], rows[start:], first_age, file)
    tables = _tables([column for column in columns if column not in ages and column.holds_numbers])
    if not tables:
        raise refusal(file, "it has no column of rates beside the ages", "Check the file")
    label, select, ultimate = _pick(tables, options.column, file)
    leading = (select or ultimate)[0]
    stated = [column for column in ages if column.place == first_age and options.down]
    age = stated[0] if stated else nearest_to_left(ages, leading)
    file_values = FileValues(
        file, leading.heading, " ".join([title, *leading.headings[:-1]]).strip()
    )
    picked = [value for _, value in options.where or ()]
    file_values.upper_headings = [
        *(value for value in picked if len(value) > 2 or not value.isupper()),  # TX is a state
        *leading.headings[:-1],
    ]
    file_values.other_headings = [column.heading for column in columns if column is not leading]
    if not options.values:
        constants = [column.texts[0] for column in columns if len(set(column.texts)) == 1]
        for value in picked + [text for text in constants if len(words(text)) == 1]:
            check_measure(value, file)
    for line, _ in rows[len(above) : start]:
        file_values.note(f"line {line} names no whole age, and is left out")
    if len(tables) > 1:
        if not is_named(label, options.column):
            file_values.note(f"column {quoted(' / '.join(label), 160)} is used")
    elif "q" not in leading.heading.lower() and not options.values:
        check_label(title, file, options.per)

    def grid(age_column: SheetColumn, chosen: list[SheetColumn], below_zero: int = 0) -> Floats:
        data = _rows_by_age(rows[start:], age_column, chosen, columns[-1].place, file_values)
        return _read_grid(data, chosen, below_zero, file_values, options)

    own_ages = _ages_of_ultimate(ages, select, ultimate) if select and ultimate else None
    from_negative = (age_in(age.texts[0]) or 0) < 0 and options.select_rows != "attained"
    if own_ages:
        file_values.ultimate, file_values.select = grid(own_ages, ultimate)[:, 0], grid(age, select)
    elif select and ultimate and from_negative:
        # The rows before age 0 carry the ultimate values of the ages 0 to m − 1.
        values = grid(age, select + ultimate, below_zero=len(select))
        file_values.select, file_values.ultimate = values[len(select) :, :-1], values[:AGES, -1]
    else:
        file_values.select, beside = np.hsplit(grid(age, select + ultimate), [len(select)])
        if ultimate:
            file_values.ultimate = beside[:, 0]
        file_values.ultimate_beside = True
    if select:
        file_values.select_rows = _kind_of_rows(
            age, select, more_ages=bool(own_ages) or from_negative
        )
        file_values.last_may_continue = not ultimate
    return assemble(file_values, options)


def _check_one_table(header: Row, data: Sequence[Row], age_place: int, file: str) -> None:
    line, headings = header
    if error := several_tables(headings, data, [age_place], file):
        # One duration's rows would be taken for ultimate rates, so `where` is no advice for them.
        for place, heading in enumerate(headings):
            if heading and place != age_place and may_be_durations(data, place):
                mend = f"set durations: {quoted(heading)}"
                if names_durations(heading):
                    problem = "it is a select table with a row for each age and duration"
                    raise refusal(file, problem, f"To read it, {mend}", line, heading)
                fault = error.faults[0]
                doubt = f"If {quoted(heading)} counts the years since selection, {mend}"
                raise refusal(file, fault.problem, f"{doubt}. {fault.mend}")
        raise error


def _age_columns(
    columns: list[SheetColumn], first_age: int, file: str, is_stated: bool
) -> list[SheetColumn]:
    ages = [column for column in columns if column.is_age or column.place == first_age]
    if folded(ages[0].heading) in ("policyyear", "duration"):
        problem = "its rates run by policy year, like lapse rates, and are not mortality by age"
        raise refusal(file, problem, "Choose a mortality table")
    rivals = [column for column in columns if column.counts_up and column.place != first_age]
    is_named = any(column.is_age and column.place == first_age for column in columns)
    if rivals and not is_named and not is_stated:
        problem = f"the ages may be its first column or {quoted(rivals[0].heading)}"
        raise refusal(file, problem, "Set down to the heading or number of the right one")
    # A table further right may repeat the ages without a heading.
    repeated = [column for column in rivals if column.texts == ages[0].texts]
    return [column for column in columns if column in ages or column in repeated]


def _tables(values: list[SheetColumn]) -> list[_Table]:
    """Columns under one upper heading that count durations make a grid; any other stands alone."""
    if grid := _as_grid([], values):
        return [grid]
    tables = []
    for above, group in groupby(values, key=lambda column: column.headings[:-1]):
        columns = list(group)
        grid = _as_grid(above, columns)
        tables += [grid] if grid else [_Table(column.headings, [], [column]) for column in columns]
    return tables


def _as_grid(above: list[str], columns: list[SheetColumn]) -> _Table | None:
    ultimate = [column for column in columns if column.is_ultimate][-1:]
    select = sorted(
        (column for column in columns if column not in ultimate), key=lambda column: column.duration
    )
    return _Table([*above, "select grid"], select, ultimate) if _is_grid(select, ultimate) else None


def _is_grid(select: list[SheetColumn], ultimate: list[SheetColumn]) -> bool:
    numbers = [column.duration for column in select]
    headings = [column.heading for column in select]
    if len(select + ultimate) < 2 or numbers not in (
        [*range(len(select))],
        [*range(1, len(select) + 1)],
    ):
        return False
    if len(select) == 1:  # not lx beside qx, nor qx.1
        return bool(re.search(r"\[|sel|dur|^[01]$", headings[0], re.IGNORECASE))
    return bool(ultimate) or headings != ["1", "2"]  # not codes for the sexes


def _ages_of_ultimate(
    ages: list[SheetColumn], select: list[SheetColumn], ultimate: list[SheetColumn]
) -> SheetColumn | None:
    """A second column of ages next to the ultimate rates, unless it opens another table."""
    place, last_select = ultimate[0].place, max(column.place for column in select)
    for column in ages:
        names_attained = re.search(r"\+|att|erreicht", column.heading, re.IGNORECASE)
        if last_select < column.place < place or (column.place == place + 1 and names_attained):
            return column if column is not ages[0] else None
    return None


def _kind_of_rows(age: SheetColumn, select: list[SheetColumn], more_ages: bool) -> str | None:
    headings = " ".join(column.heading for column in select)
    if {"attained", "erreichtes"} & set(words(age.heading)) or re.search(r"\[x\s*-", headings):
        return "attained"
    if more_ages or _ISSUE.search(age.heading) or re.search(r"\[x\]\s*\+", headings):
        return "issue"
    return None


def _pick(tables: list[_Table], wanted: str | None, file: str) -> _Table:
    rates = [table for table in tables if _RATE.fullmatch(folded(table.label[-1]))]
    rates = rates or [table for table in tables if not _is_one_year(table)]
    if wanted is None and len(rates) == 1:
        return rates[0]
    if wanted is not None and len(tables) == 1 and tables[0].select:
        if wanted == "1" and all(column.heading != "1" for column in tables[0].select):
            return tables[0]  # by its number in the list
        mend = "Remove column. For the ultimate rates alone, set select: false"
        raise refusal(file, "its columns make one select table", mend)
    return tables[choose([table.label for table in tables], wanted, file)]


def _is_one_year(table: _Table) -> bool:
    """A column that gives the same calendar year in every row."""
    texts = {text for column in table.select + table.ultimate for text in column.texts}
    return len(texts) == 1 and bool(re.fullmatch(r"(18|19|20)\d\d", texts.pop()))


def _rows_by_age(
    data: Sequence[Row],
    age: SheetColumn,
    chosen: list[SheetColumn],
    last_place: int,
    file_values: FileValues,
) -> dict[int, Row]:
    file = file_values.file
    last_line = max(line for line, row in data if is_age(text_at(row, age.place)))
    by_age: dict[int, Row] = {}
    stray: list[int] = []
    unnamed = 0
    for line, row in _without_overlap(data, age, chosen, file_values):
        text = text_at(row, age.place)
        values = [text_at(row, column.place) for column in chosen]
        number = age_in(text)
        if number is None:
            if not any(map(NUMBER_START.match, values)):
                continue  # a footnote
            if not text and any(map(parse_rate, values)):
                unnamed += 1  # one may be a sum, but more are rates that lack their ages
            if line < last_line or NUMBER_START.match(text) or unnamed > 1:
                problem = f"{quoted(text)} is not a whole age"
                mend = "Correct or remove the row, or name the column of ages with down"
                raise refusal(file, problem, mend, line, age.heading)
            stray.append(line)
            continue
        if number in by_age:
            problem = f"age {number} stands on line {by_age[number][0]} too"
            mend = "Give each age one row, and each sex or duration a column"
            raise refusal(file, problem, mend, line, age.heading)
        if any(row[last_place + 1 :]):
            mend = "Put numbers with a decimal comma in quotes, or give the column a heading"
            raise refusal(file, "the row has more values than there are headings", mend, line)
        if is_open_group(text):
            file_values.open_age = number
        by_age[number] = line, values
    if stray:
        listed = first_few([str(line) for line in stray], 5)
        file_values.note(f"rows without an age below the table are left out (line {listed})")
    return by_age


def _without_overlap(
    data: Sequence[Row], age: SheetColumn, chosen: list[SheetColumn], file_values: FileValues
) -> Sequence[Row]:
    """Eurostat lists "85 or over" beside the single ages from 85, and each year fills either."""
    groups = [row for row in data if is_open_group(text_at(row[1], age.place))]
    if not groups:
        return data

    def number(row: Row) -> int:
        return age_in(text_at(row[1], age.place)) or 0

    def is_empty(row: Row) -> bool:
        return all(text_at(row[1], column.place).lower() in NO_VALUE for column in chosen)

    youngest = min(map(number, groups))
    data = [row for row in data if number(row) < youngest or not is_empty(row)]
    oldest = max(map(number, data), default=0)
    covered = [row for row in groups if number(row) < oldest and row in data]
    for line, _ in covered:
        file_values.note(f"the open group on line {line} is left out, as older ages have rates")
    return [row for row in data if row not in covered]


def _read_grid(
    by_age: dict[int, Row],
    chosen: list[SheetColumn],
    below_zero: int,
    file_values: FileValues,
    options: TableOptions,
) -> Floats:
    """The chosen columns by age, with `below_zero` rows in front for negative ages."""
    entries = []
    for age, (line, texts) in by_age.items():
        if not -below_zero <= age < 0:
            check_age(age, file_values.file, line)
        entries += [
            (line, column.heading, text) for column, text in zip(chosen, texts, strict=True)
        ]
    file_values.lines = {age: line for age, (line, _) in by_age.items()}
    file_values.has_signs |= any(has_rate_sign(text) for _, _, text in entries)
    grid = np.full((below_zero + AGES, len(chosen)), np.nan)
    numbers = numbers_in(entries, file_values.file, options)
    grid[[below_zero + age for age in by_age]] = numbers.reshape(-1, len(chosen))
    return grid
