"""Dates as exports write them. Inside, a date is the number yyyymmdd, or NO_DATE."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pyarrow as pa

from valuation.arrays import Bools, Ints
from valuation.files import arrow
from valuation.files.arrow import Array
from valuation.files.instants import OFFSET, local_dates
from valuation.files.numbers import Evidence, Unsettled
from valuation.files.text import folded

FIRST_YEAR, LAST_YEAR = 1850, 2250
NO_DATE = 0
LAST_SERIAL = 130_000  # a higher number is no spreadsheet's count of days

# Days from 1970 to the first of each month, by year * 12 + month - 1.
MONTH_START = (
    (np.arange((LAST_YEAR + 3) * 12) - 1970 * 12).astype("M8[M]").astype("M8[D]").astype(np.int32)
)
MONTH_LENGTH = np.diff(MONTH_START)

_TIME = rf"(?:[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M|{OFFSET})?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.]?)(\d\d?)\2(\d\d?){_TIME}", re.ASCII)
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}){_TIME}", re.ASCII)
_DAY_NAME = re.compile(r"(?P<day>[0-9]{1,2})[-. ]*(?P<name>[^\W\d]+)[-., ]*(?P<year>[0-9]{4})")
_NAME_DAY = re.compile(r"(?P<name>[^\W\d]+)[. ]+(?P<day>[0-9]{1,2})[, ]+(?P<year>[0-9]{4})")
_SERIAL = re.compile(r"(\d{4,6})(?:[.,]\d+)?", re.ASCII)
_MONTH_NAMES = (
    *("january januar janvier", "february februar fevrier", "march marz mrz mars", "april avril"),
    *("may mai", "june juni juin", "july juli juillet", "august aout", "september septembre"),
    *("october oktober octobre", "november novembre", "december dezember decembre"),
)


def as_number(day: date) -> int:
    return day.year * 10_000 + day.month * 100 + day.day


def split(dates: Ints) -> tuple[Ints, Ints]:
    """The month, counted as year * 12 + month - 1, and the day."""
    year, months = dates // 10_000, dates // 100
    return year * 12 + (months - year * 100) - 1, dates - months * 100


def order_evidence(columns: Iterable[tuple[int, Array]]) -> Evidence:
    """Day first (first) against month first (second)."""
    evidence = Evidence()
    for place, column in columns:
        texts, which = arrow.distinct(column)
        for number, text in enumerate(texts):
            if found := _YEAR_LAST.fullmatch(text):
                left, right = int(found[1]), int(found[3])
                evidence.first += left > 12 >= right
                evidence.second += right > 12 >= left
                if evidence.doubt is None and left != right and max(left, right) <= 12:
                    evidence.doubt = (place, int((which == number).argmax()), text)
    return evidence


def parse_dates(column: Array, day_first: bool | None) -> tuple[Ints, Bools]:
    """A column's dates, and which cells are empty. Raises Unsettled where the order matters
    and `day_first` is None."""
    if pa.types.is_timestamp(column.type):
        column = local_dates(column)
    column = arrow.as_text(column)
    offsets, _ = arrow.text_buffers(column)
    widths = np.diff(offsets)
    dates = np.zeros(len(column), np.int32)
    if (full := widths == 10).any():
        dates[full] = _parse_fixed(
            column if full.all() else arrow.take(column, np.flatnonzero(full)), day_first
        )
    if len(rest := np.flatnonzero((dates == 0) & (widths > 0))):
        texts, which = arrow.distinct(arrow.take(column, rest))
        dates[rest] = np.array([_parse_one(text, day_first) for text in texts])[which]
    return np.where(_exists(dates), dates, 0), widths == 0


def possible_dates(text: str, day_first: bool | None = None) -> frozenset[date]:
    """What one text may mean: no date, one, or two if the order of day and month is open."""
    orders = (True, False) if day_first is None and "." not in text else (day_first is not False,)
    numbers = np.array([_parse_one(text, order) for order in orders])
    return frozenset(
        date(n // 10_000, n // 100 % 100, n % 100) for n in numbers[_exists(numbers)].tolist()
    )


def is_among_dates(column: Array, dates: Iterable[str], day_first: bool | None) -> Bools:
    """However either is written, and in any year, as 9999-12-31 stands for no date."""
    order = day_first is not False
    wanted = {_parse_one(text, order) for text in dates if not _SERIAL.fullmatch(text)} - {NO_DATE}
    if not wanted:
        return np.zeros(len(column), bool)
    texts, which = arrow.distinct(column)
    return np.array([_parse_one(text, order) in wanted for text in texts], bool)[which]


def _exists(dates: Ints) -> Bools:
    month, day = split(dates)
    return np.asarray(
        (dates >= FIRST_YEAR * 10_000)
        & (dates < (LAST_YEAR + 1) * 10_000)
        & (month // 12 == dates // 10_000)
        & (day >= 1)
        & (day <= MONTH_LENGTH.take(month, mode="clip"))
    )


def _parse_fixed(column: Array, day_first: bool | None) -> Ints:
    """The quick way, for ten-letter dates laid out like the first. Others give 0."""
    letters = np.ascontiguousarray(arrow.text_buffers(column)[1].reshape(-1, 10).T)
    first = letters[:, 0].tobytes().decode("latin-1")
    if first[4] in "-/.":
        marks, places = (4, 7), (0, 1, 2, 3, 5, 6, 8, 9)
    elif first[2] in "-/." and day_first is False:
        marks, places = (2, 5), (6, 7, 8, 9, 0, 1, 3, 4)
    elif first[2] == "." or (first[2] in "-/" and day_first):
        marks, places = (2, 5), (6, 7, 8, 9, 3, 4, 0, 1)
    else:
        return np.zeros(len(column), np.int32)
    mark = letters[marks[0], 0]
    fits = (letters[marks[0]] == mark) & (letters[marks[1]] == mark)
    dates = np.zeros(len(column), np.int32)
    for place in places:
        digit = letters[place] - np.uint8(ord("0"))
        fits &= digit < 10
        dates = dates * 10 + digit
    return np.where(fits, dates, 0)


@lru_cache(maxsize=1 << 17)
def _parse_one(text: str, day_first: bool | None) -> int:
    if found := _SERIAL.fullmatch(text):
        serial = int(found[1])  # Excel's count of days; a small one is more likely a bare year
        known = LAST_YEAR < serial < LAST_SERIAL
        return as_number(date(1899, 12, 30) + timedelta(serial)) if known else 0
    if (found := _YEAR_FIRST.fullmatch(text)) and (found[2] or found.end(4) == 8):
        year, month, day = int(found[1]), int(found[3]), int(found[4])
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = int(found[1]), int(found[3]), int(found[4])
        if day_first is None and found[2] != "." and day != month:
            if min(day, month) <= 12:
                raise Unsettled
            return 0
        if day_first is False:
            day, month = month, day
    elif found := _DAY_NAME.fullmatch(text) or _NAME_DAY.fullmatch(text):
        year, month, day = int(found["year"]), _month_named(found["name"]), int(found["day"])
    else:
        return 0
    return year * 10_000 + month * 100 + day


def _month_named(name: str) -> int:
    start = folded(name)
    fitting = [
        month
        for month, names in enumerate(_MONTH_NAMES, 1)
        if len(start) >= 3 and any(full.startswith(start) for full in names.split())
    ]
    return fitting[0] if len(fitting) == 1 else 0
