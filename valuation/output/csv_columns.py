"""CSV for many rows at once, with text as `plain.csv_bytes` writes it."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from valuation.files import arrow
from valuation.files.arrow import Bytes, Column
from valuation.files.phrases import Phrase, chain, either
from valuation.output.plain import FORMULA_START

_STARTS_A_FORMULA = np.isin(np.arange(256), list(FORMULA_START.encode()))
_CENTS = arrow.from_texts([f".{cents:02}".rstrip("0").rstrip(".") for cents in range(100)])


def csv_lines(columns: Sequence[Column]) -> Bytes:
    """A null is an empty cell. A number has the fewest digits that read back as the same."""
    cells = [_texts(each) if arrow.is_text(each) else _numbers(each) for each in columns]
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


def _numbers(column: Column) -> Column:
    """Whole numbers and cents, as amounts from the portfolio are, take a quicker way."""
    if pa.types.is_floating(column.type) and not column.null_count:
        values = arrow.values_of(column, np.float64)
        if values.min() >= 0 and values.max() < 1e10:
            if (np.rint(values) == values).all():
                return arrow.cast(arrow.from_numbers(values.astype(np.int64)), pa.string())
            if ((cents := np.rint(100 * values)) / 100 == values).all():
                units, rest = np.divmod(cents.astype(np.int64), 100)
                return chain(units, arrow.take(_CENTS, rest))
    return arrow.cast(column, pa.string())
