"""Whether the dates of a few rows still show if the day or the month comes first."""

from collections.abc import Sequence

from valuation.columns import DATE_COLUMNS
from valuation.files import arrow
from valuation.files.dates import order_evidence
from valuation.studies.compress.writing.rows import PointRows


def date_places(rows: PointRows) -> set[int]:
    columns = rows.excerpts[0].layout.columns
    return {columns[name] for name in DATE_COLUMNS if name in columns}


def hide_their_order(rows: PointRows, cells: Sequence[Sequence[str]]) -> bool:
    """`cells` are those of each row as text. The rows that showed the order may not be among
    them."""
    orders = {each.layout.day_first for each in rows.excerpts} - {None}
    texts = [row[place].strip(' "') for row in cells for place in date_places(rows) if row[place:]]
    evidence = order_evidence([(0, arrow.from_texts(texts))])
    if not (orders and evidence.doubt):
        return False
    if evidence.settled:
        return orders != {evidence.first > evidence.second}
    has_dots = "." in evidence.doubt[2][:3]  # which are read as day.month.year
    return not (has_dots and orders == {True})
