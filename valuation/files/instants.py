"""Instants: typed timestamps with a zone, and texts that end in Z or an offset.

An instant has no date until a zone is chosen. Midnight in Zurich is 23:00 UTC of the day before.
"""

import re
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np
import pyarrow as pa

from valuation.arrays import Bools, Ints
from valuation.files import arrow
from valuation.files.arrow import Array

DAY = 86_400
PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
OFFSET = r" ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)"
_INSTANT = re.compile(rf"(.*[ T])(\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?)({OFFSET})", re.ASCII)
_UTC = re.compile(r"(Etc/)?(UTC|GMT|Z|Zulu)|[-+]00:?00", re.IGNORECASE)


@lru_cache
def zone_named(name: str) -> tzinfo | None:
    """A zone like Europe/Zurich, or an offset like +01:00."""
    from zoneinfo import ZoneInfo

    try:
        if _UTC.fullmatch(name):
            name = "+00:00"
        return datetime.strptime(name, "%z").tzinfo if name[0] in "+-" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def seconds_of(column: Array) -> Ints:
    """Timestamps as whole seconds from 1970, and nulls as 0."""
    seconds = arrow.values_of(column, np.int64) // PER_SECOND[column.type.unit]
    return np.where(_is_null(column), 0, seconds) if column.null_count else seconds


def local_dates(column: Array) -> Array:
    """The dates of timestamps, in their own zone if they have one."""
    seconds, zone = seconds_of(column), column.type.tz
    if zone and not _UTC.fullmatch(zone):
        import pandas as pd  # Arrow's own conversion knows no summer time after 2037

        # Far outside the years that count as dates, a zone's rules cannot be applied.
        utc = pd.DatetimeIndex(seconds.clip(-(10**10), 10**10).astype("M8[s]"), tz="UTC")
        seconds = utc.tz_convert(zone_named(zone)).tz_localize(None).to_numpy().astype(np.int64)
    days = np.where(_is_null(column), np.nan, seconds // DAY)
    return arrow.cast(arrow.cast(arrow.from_numbers(days), pa.int32()), pa.date32())


def in_zone(column: Array, zone: str) -> Array:
    """The column with its instants moved to the zone. Other cells stay as they are."""
    if pa.types.is_timestamp(column.type) and column.type.tz:
        return local_dates(column.view(pa.timestamp(column.type.unit, zone)))
    if not _may_hold_times(column):
        return column
    texts, which = arrow.distinct(column)
    return arrow.take(arrow.from_texts([_text_in_zone(text, zone) for text in texts]), which)


def utc_times(column: Array) -> Ints:
    """The second of the day of each instant that is given in UTC, and −1 for other cells."""
    if pa.types.is_timestamp(column.type) and _UTC.fullmatch(column.type.tz or ""):
        return seconds_of(column) % DAY
    if not _may_hold_times(column):
        return np.full(len(column), -1)
    texts, which = arrow.distinct(column)
    times = [
        moment.hour * 3600 + moment.minute * 60 + moment.second
        if moment and moment.utcoffset() == timedelta(0)
        else -1
        for moment in map(_instant, texts)
    ]
    return np.array(times)[which]


def suggests_another_zone(seconds: Ints) -> Bools:
    """A round time before 10:00 UTC is midnight at or west of Greenwich, on the same date."""
    return np.asarray((seconds >= 10 * 3600) | ((seconds > 0) & (seconds % 1800 > 0)))


def _is_null(column: Array) -> Bools:
    return arrow.mask_of(arrow.call("is_null", column))


def _may_hold_times(column: Array) -> bool:
    return arrow.is_text(column) and bool((arrow.text_buffers(column)[1] == ord(":")).any())


def _instant(text: str) -> datetime | None:
    """None unless the text is an instant with the year first."""
    if not (found := _INSTANT.fullmatch(text)):
        return None
    day, hour, rest, offset = found.groups()
    offset = "Z" if offset[-1].isalpha() else offset.strip()
    try:
        return datetime.fromisoformat(f"{re.sub('[/.]', '-', day)}{hour:0>2}{rest}{offset}")
    except ValueError:
        return None


def _text_in_zone(text: str, zone: str) -> str:
    moment = _instant(text)
    if moment is None or moment.year in (1, 9999):
        return text
    return moment.astimezone(zone_named(zone)).date().isoformat()
