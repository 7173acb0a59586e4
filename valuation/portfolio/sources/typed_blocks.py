"""What Parquet, workbooks and DataFrames share: blocks of columns whose values have types."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import pyarrow as pa

from valuation.arrays import Ints
from valuation.errors import quoted
from valuation.files import arrow, instants, workbook
from valuation.portfolio.columns.layout import Layout, label_of
from valuation.portfolio.sources.blocks import Rows, Source

BLOCK_ROWS = 1 << 17
_EXACT_BELOW = 2**53  # a float holds every whole number up to here


@dataclass(frozen=True)
class ColumnBlock:
    columns: dict[int, arrow.Array]
    lines: Ints
    is_last: bool
    last_cells: Sequence[str] = ()

    def rows(self, places: Sequence[int], amounts: Sequence[int] = ()) -> Rows:
        def texts(rows: Ints) -> arrow.Array:
            cells = (arrow.as_text(arrow.take(self.columns[at], rows)) for at in sorted(places))
            return arrow.joined(list(map(workbook.each_as_typed, cells)), ",")

        columns = {place: self.columns[place] for place in places}
        return Rows(columns, self.lines, texts, last_cells=self.last_cells)


class MemorySource(Source):
    """A source that is read whole, and then cut into blocks."""

    _lines: Ints
    _last_cells: list[str]

    @abstractmethod
    def _column(self, place: int) -> arrow.Array: ...

    def blocks(self, places: Sequence[int]) -> Iterator[ColumnBlock]:
        columns, total = {place: self._column(place) for place in places}, len(self._lines)
        for start in range(0, total, BLOCK_ROWS):
            rows = slice(start, start + BLOCK_ROWS)
            self.position = self.size * start // total
            # Taken, not sliced: a slice would travel to a cluster with its whole buffer.
            part = {p: arrow.take(column, np.arange(total)[rows]) for p, column in columns.items()}
            lines, is_last = self._lines[rows], rows.stop >= total
            yield ColumnBlock(part, lines, is_last, self._last_cells)


def column_from_values(values: list[Any]) -> arrow.Array:
    if all(type(value) in (float, int) and abs(value) < _EXACT_BELOW for value in values):
        return arrow.from_numbers(np.array(values, float))
    return arrow.from_texts(list(map(workbook.cell_text, values)))


def printable(column: arrow.Array) -> arrow.Array:
    """Instants become texts with their offset where Arrow knows no time zones, as on Windows."""
    if not (pa.types.is_timestamp(column.type) and column.type.tz):
        return column
    try:
        arrow.cast(arrow.from_numbers(np.zeros(1, np.int64)).view(column.type), pa.string())
    except pa.ArrowInvalid:
        zone, per_second = (
            instants.zone_named(column.type.tz),
            instants.PER_SECOND[column.type.unit],
        )
        ticks = column.view(pa.int64()).dictionary_encode(null_encoding="encode")

        def text(tick: int) -> str:
            moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=tick // per_second)
            return str(moment if moment.year in (1, 9999) else moment.astimezone(zone))

        texts = ["" if tick is None else text(tick) for tick in ticks.dictionary.to_pylist()]
        return arrow.from_texts(texts).take(ticks.indices)
    return column


def note_long_ids(source: Source, layout: Layout) -> None:
    """Ids that are stored as floats may be too long for one. Only then is the file read on."""
    if source.read_as.get("format") not in ("parquet", "DataFrame"):
        return
    for place in layout.places_of("policy_id"):
        for block in source.blocks([place]):
            ids = block.rows([place]).columns[place]
            if not pa.types.is_float64(ids.type):
                break
            if (np.abs(arrow.values_of(ids.drop_null(), np.float64)) >= _EXACT_BELOW).any():
                source.notices.append(long_ids_notice(layout, place))
                break


def long_ids_notice(layout: Layout, place: int) -> str:
    return (
        f"column {quoted(label_of(layout.header, place))} stores ids of 16 or more digits as "
        "floating-point numbers, so their last digits may be wrong; store them as text"
    )
