"""A portfolio whose dates are instants: read in the basis's time zone, or with a warning."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from valuation.columns import DATE_COLUMNS
from valuation.errors import WarningNotice, quoted, refusal
from valuation.files import instants
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.sources.blocks import Block, Rows, Source, WrappedSource


def in_time_zone(source: Source, layout: Layout, zone: str | None) -> Source:
    places = [
        place
        for name, place in layout.columns.items()
        if name in DATE_COLUMNS and not (name == "birth_date" and "entry_age" in layout)
    ]
    if zone and not instants.zone_named(zone):
        problem = f"the basis's portfolio.time_zone, {quoted(zone)}, is no known time zone"
        raise refusal(source.name, problem, "Write one like Europe/Zurich, America/Chicago or UTC")
    if places and zone:
        return _ZonedSource(source, places, zone)
    if places:
        _warn_of_instants(source, places)
    return source


def _warn_of_instants(source: Source, places: Sequence[int]) -> None:
    """The file is read on only while its blocks hold instants in UTC."""
    for block in source.blocks(places):
        rows = block.rows(places)
        times = {place: instants.utc_times(rows.columns[place]) for place in places}
        for place, seconds in times.items():
            if (doubtful := instants.suggests_another_zone(seconds)).any():
                row = int(doubtful.argmax())
                hour, minute = divmod(int(seconds[row]) // 60, 60)
                warning = (
                    f"column {quoted(source.header[place])} holds instants that are not at "
                    f"midnight ({hour:02}:{minute:02} UTC on line {rows.lines[row]}), so their "
                    "dates may be a day off; set portfolio.time_zone to the zone of the "
                    "policies, such as Europe/Zurich, or to UTC"
                )
                source.notices.append(WarningNotice(warning))
                return
        if not any((seconds >= 0).any() for seconds in times.values()):
            return


class _ZonedSource(WrappedSource):
    def __init__(self, inner: Source, dates: Sequence[int], zone: str) -> None:
        super().__init__(inner)
        self._dates, self._zone = dates, zone

    def blocks(self, places: Sequence[int]) -> Iterator[Block]:
        for block in self._inner.blocks(places):
            yield _ZonedBlock(block, self._dates, self._zone)


class _ZonedBlock(NamedTuple):
    inner: Block
    dates: Sequence[int]  # the places of the columns of dates
    zone: str

    @property
    def is_last(self) -> bool:
        return self.inner.is_last

    def rows(self, places: Sequence[int], amounts: Sequence[int] = ()) -> Rows:
        rows = self.inner.rows(places, amounts)
        for place in rows.columns.keys() & self.dates:
            rows.columns[place] = instants.in_zone(rows.columns[place], self.zone)
        return rows
