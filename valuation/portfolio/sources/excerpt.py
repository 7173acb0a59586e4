"""Some rows of a portfolio, read once more with all their columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from valuation.arrays import Ints
from valuation.columns import DATE_COLUMNS, NUMBER_COLUMNS
from valuation.errors import refusal
from valuation.files import arrow
from valuation.files.dates import parse_dates
from valuation.files.numbers import Unsettled, parse_numbers
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.sources.blocks import Source

_LINES = 1 << 40  # more than any file has


def places_of(file: int | Ints, lines: Ints) -> Ints:
    """One number for a file and a line, which sorts as the portfolio does."""
    return lines.astype(np.int64) + file * _LINES


def lines_in(file: int, places: Ints) -> Ints:
    return np.asarray(places[places // _LINES == file] % _LINES)


@dataclass
class Excerpt:
    """Of one file."""

    source: Source
    layout: Layout
    lines: Ints
    texts: list[str] = field(default_factory=list)  # the rows as they stand
    cells: dict[int, list[Any]] = field(default_factory=dict)  # by place; None where empty
    encoding: str | None = None  # if the rows are among text that is not plain ASCII


def excerpts(sources: Sequence[Source], layouts: Sequence[Layout], places: Ints) -> list[Excerpt]:
    """`places` must be in order."""
    found = [
        Excerpt(source, layout, lines_in(file, places))
        for file, (source, layout) in enumerate(zip(sources, layouts, strict=True))
    ]
    return [_filled(each) for each in found if len(each.lines)]


def _filled(excerpt: Excerpt) -> Excerpt:
    source, checksum = excerpt.source, excerpt.source.sha256
    named = [place for place, heading in enumerate(source.header) if heading]
    parts: dict[int, list[arrow.Array]] = {place: [] for place in named}
    for block in source.blocks(named):
        rows = block.rows(named)
        if len(wanted := np.flatnonzero(np.isin(rows.lines, excerpt.lines))):
            excerpt.encoding = rows.encoding or excerpt.encoding
            excerpt.texts += map(rows.text, wanted.tolist())
            for place in named:
                parts[place].append(arrow.take(rows.columns[place], wanted))
    if source.sha256 != checksum or len(excerpt.texts) != len(excerpt.lines):
        raise refusal(source.name, "it changed while it was read", "Run the command again")
    excerpt.cells = {place: _values(excerpt.layout, place, own) for place, own in parts.items()}
    used = {*excerpt.layout.names, excerpt.layout.reported}
    typed = source.typed_cells(excerpt.lines)
    excerpt.cells |= {place: cells for place, cells in typed.items() if place not in used}
    return excerpt


def _values(layout: Layout, place: int, parts: list[arrow.Array]) -> list[Any]:
    """Numbers and dates where the valuation read them as such, so that no convention is needed."""
    names = {name for name, at in layout.columns.items() if at == place}
    is_number = place == layout.reported or bool(names and names <= set(NUMBER_COLUMNS))
    is_date = bool(names and names <= set(DATE_COLUMNS))
    values: list[Any] = []
    for part in parts:
        try:
            typed = (
                _numbers(part, layout) if is_number else _dates(part, layout) if is_date else None
            )
        except Unsettled:
            typed = None
        values += typed or [None if cell == "" else cell for cell in part.to_pylist()]
    return values


def _numbers(column: arrow.Array, layout: Layout) -> list[float | None] | None:
    values, empty, _ = parse_numbers(column, layout.decimal)
    if not (np.isfinite(values) | empty).all():
        return None
    return [
        None if gap else int(n) if n.is_integer() else n
        for n, gap in zip(values.tolist(), empty, strict=True)
    ]


def _dates(column: arrow.Array, layout: Layout) -> list[date | None] | None:
    days, empty = parse_dates(column, layout.day_first)
    if not ((days > 0) | empty).all():
        return None
    return [date.fromisoformat(str(day)) if day else None for day in days.tolist()]
