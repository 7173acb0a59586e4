"""CSV for many rows at once, with text as `plain.csv_bytes` writes it."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pyarrow as pa

from valuation.files import arrow
from valuation.files.arrow import Array, Bytes
from valuation.files.phrases import Phrase, chain, either
from valuation.output.plain import FORMULA_START

_QUOTED_FOR = ',"\r\n'
_STARTS_A_FORMULA = np.isin(np.arange(256), list(FORMULA_START.encode()))


def csv_lines(columns: Sequence[Array]) -> Bytes:
    """A null is an empty cell. A number has the fewest digits that read back as the same."""
    parts: list[Phrase] = []
    for kind, run in groupby(columns, lambda column: column.type):
        if pa.types.is_floating(kind):
            parts.append(_numbers(list(run)))
            continue
        for column in run:
            cells = arrow.as_text(column) if pa.types.is_integer(kind) else _texts(column)
            parts += [","] if cells is None else [cells, ","]
    offsets, data = arrow.text_buffers(chain(*parts))
    data[offsets[1:] - 1] = ord("\n")  # in place of each line's last comma
    return data


def _texts(column: Array) -> Array | None:
    """None if all are empty."""
    offsets, data = arrow.text_buffers(column)
    if not (content := data.tobytes()):
        return None
    if not any(mark in content for mark in (FORMULA_START + _QUOTED_FOR).encode()):
        return column
    is_formula = _STARTS_A_FORMULA.take(data.take(offsets[:-1], mode="clip"))
    is_formula &= offsets[1:] > offsets[:-1]
    needs_quotes = arrow.count_in(column, _QUOTED_FOR) > 0
    if not (is_formula.any() or needs_quotes.any()):
        return column
    if b'"' in content:
        column = arrow.swapped(column, '"', '""')
    quote = either(needs_quotes, '"', "")
    return chain(quote, either(is_formula, "'", ""), column, quote)


def _numbers(columns: Sequence[Array]) -> Array:
    """Each row's cells of these columns, with a comma after each; a null holds NaN. JSON writes
    a list of numbers as CSV does, and orjson does so three times as fast as Arrow."""
    import orjson

    values = np.column_stack([arrow.values_of(column, np.float64) for column in columns]).ravel()
    low, high = values.min(), values.max()
    if low >= 0 and high < 1e15 and (np.rint(values) == values).all():
        values = values.astype(np.int64)  # as sums mostly are
    text = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)  # [1.5,2.0,3.0,null]
    if not (np.isfinite(low) and np.isfinite(high)):
        text = text.replace(b"null", b"")
    data = np.frombuffer(text, np.uint8)[1:].copy()
    data[-1] = ord(",")
    last_commas = np.flatnonzero(data == ord(","))[len(columns) - 1 :: len(columns)]
    return arrow.from_buffers(np.append(0, last_commas + 1), data)
