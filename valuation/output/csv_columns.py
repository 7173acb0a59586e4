"""CSV for many rows at once, with text as `plain.csv_bytes` writes it."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pyarrow as pa

from valuation.files import arrow
from valuation.files.arrow import Bytes, Column
from valuation.files.phrases import Phrase, chain, either
from valuation.output.plain import FORMULA_START

_STARTS_A_FORMULA = np.isin(np.arange(256), list(FORMULA_START.encode()))


def csv_lines(columns: Sequence[Column]) -> Bytes:
    """A null is an empty cell. A number has the fewest digits that read back as the same."""
    cells: list[Phrase] = []
    for kind, run in groupby(columns, lambda column: column.type):
        if pa.types.is_floating(kind):
            cells.append(_numbers(list(run)))
        elif pa.types.is_integer(kind):
            cells += map(arrow.as_text, run)
        else:
            cells += map(_texts, run)
    offsets, data = arrow.text_buffers(chain(*cells, "", separator=","))
    data[offsets[1:] - 1] = ord("\n")  # in place of each line's last comma
    return data


def _texts(column: Column) -> Phrase:
    offsets, data = arrow.text_buffers(column)
    if not len(data):
        return ""
    is_formula = _STARTS_A_FORMULA.take(data.take(offsets[:-1], mode="clip"))
    is_formula &= offsets[1:] > offsets[:-1]
    needs_quotes = arrow.count_in(column, ',"\r\n') > 0
    if not (is_formula.any() or needs_quotes.any()):
        return column
    if (data == ord('"')).any():
        column = arrow.swapped(column, '"', '""')
    quote = either(needs_quotes, '"', "")
    return chain(quote, either(is_formula, "'", ""), column, quote)


def _numbers(columns: Sequence[Column]) -> Column:
    """Each row's cells of these columns, in which a null holds NaN. JSON writes a row of numbers
    as CSV does, and orjson does so three times as fast as Arrow."""
    import orjson

    values = np.column_stack([arrow.values_of(column, np.float64) for column in columns])
    if values.min() >= 0 and values.max() < 1e15 and (np.rint(values) == values).all():
        whole = [arrow.as_text(arrow.from_numbers(each)) for each in values.astype(np.int64).T]
        return whole[0] if len(whole) == 1 else chain(*whole, separator=",")  # as sums mostly are
    text = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)  # [[1.5,2.0],[3.0,null]]
    if not np.isfinite(values).all():
        text = text.replace(b"null", b"")
    ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("]"))[:-1]
    starts = np.append(len("[["), ends[:-1] + len("],["))
    rows_and_gaps = arrow.from_buffers(np.column_stack([starts, ends]).ravel(), text)
    return arrow.take(rows_and_gaps, np.arange(0, len(rows_and_gaps), 2))
