"""The date that an extract gives itself, against the valuation date."""

import re
from datetime import date, timedelta

import numpy as np

from valuation.errors import WarningNotice, quoted
from valuation.files import arrow
from valuation.files.dates import possible_dates
from valuation.files.text import folded
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout

_HEADING = re.compile(
    r"(data|date)?as(at|of|on)(date|dt)?|(bewertungs|bilanz|bestands|berichts)?stichtag|"
    r"(val|valn|valuation|report|reporting|extract|extraction|snapshot|cutoff|balancesheet)"
    r"(date|dt|month|period)|dateof(valuation|extract)|(bewertungs|bilanz|bestands|abzugs)datum|"
    r"date(de|d)?(arrete|inventaire|evaluation|valorisation|extraction)"
)
_MOST_NAMED = 3  # of a column's dates


def find_date_columns(layout: Layout, valuation_date: date | None) -> None:
    if valuation_date:
        unread = set(layout.ignored)
        layout.extract_dates = [
            place
            for place, heading in enumerate(layout.header)
            if heading in unread and _HEADING.fullmatch(folded(heading))
        ]


def check_extract_date(fields: Fields, valuation_date: date) -> None:
    for place in fields.layout.extract_dates:
        texts, which = arrow.distinct(arrow.as_text(fields.rows.columns[place]))
        differs = np.array([not _fits(t, valuation_date, fields.layout.day_first) for t in texts])
        if differs.sum() > _MOST_NAMED:
            found = {"other dates": differs.take(which)}
        else:
            found = {quoted(texts[n]): which == n for n in np.flatnonzero(differs)}
        for shown, rows in found.items():
            warning = (
                f"by column {quoted(fields.layout.header[place])} the extract is of {shown}, but "
                f"--date is {valuation_date}; use the extract of that day, or correct --date, or, "
                "if both are meant, list the column under portfolio.ignore"
            )
            fields.note(rows, WarningNotice(warning))


def _fits(text: str, day: date, day_first: bool | None) -> bool:
    """The end of the valuation date is also the start of the next day. A month or a year fits the
    days in it."""
    if re.sub("[-./]", "", text) in ("", f"{day:%Y}", f"{day:%Y%m}", f"{day:%m%Y}"):
        return True
    text = re.sub(r"^(\d\d?[-./]\w+[-./])(\d\d)$", r"\g<1>20\2", text)
    return any(
        timedelta(0) <= each - day <= timedelta(1) for each in possible_dates(text, day_first)
    )
