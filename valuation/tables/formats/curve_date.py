"""The day of which a curve's file says that it is."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import PurePath

from valuation.files.dates import possible_dates
from valuation.files.text import Row
from valuation.tables.options import TableOptions

_DATE = re.compile(
    r"(?<!\d)(?<!\d[.,])(?:\d{4}[-./_]\d\d?[-./_]\d\d?|\d\d?[-./_]\d\d?[-./_]\d{4}|20\d{6}|"
    r"\d\d?[-. ]*[^\W\d_]{3,9}[-. ]*\d{4}|[^\W\d_]{3,9} \d\d?, \d{4})(?!\d)"
)


def curve_dates(rows: Sequence[Row], name: str, options: TableOptions) -> frozenset[date]:
    """From the first of these that names one date: the keys that pick the curve, the cells, and
    the file's name. A date like 03/04/2025 has two readings, and an undated curve has none."""
    cells = "\n".join(text for _, row in rows for text in row)
    for text in (str(options.given()), cells, PurePath(name).name):
        found = {possible_dates(each.replace("_", ".")) for each in set(_DATE.findall(text))}
        if len(found := found - {frozenset()}) == 1:
            return found.pop()
    return frozenset()
