"""CSV for many rows at once, with text as `plain.csv_bytes` writes it."""

from collections.abc import Sequence

import numpy as np

from valuation.files import arrow
from valuation.files.arrow import Column
from valuation.files.phrases import Phrase, chain, either
from valuation.output.plain import FORMULA_START

_STARTS_A_FORMULA = np.isin(np.arange(256), list(FORMULA_START.encode()))


def csv_lines(columns: Sequence[Column]) -> bytes:
    parts: list[Phrase] = []
    for column in columns:
        parts += [*_text(column), ","] if arrow.is_text(column) else [arrow.as_text(column), ","]
    return arrow.text_buffers(chain(*parts[:-1], "\n"))[1].tobytes()


def _text(column: Column) -> list[Phrase]:
    offsets, data = arrow.text_buffers(column)
    if not len(data):
        return [column]
    is_formula = _STARTS_A_FORMULA.take(data.take(offsets[:-1], mode="clip"))
    is_formula &= offsets[1:] > offsets[:-1]
    quote = either(arrow.count_in(column, ',"\r\n') > 0, '"', "")
    if (data == ord('"')).any():
        column = arrow.swapped(column, '"', '""')
    parts = [quote, either(is_formula, "'", ""), column, quote]
    return [part for part in parts if len(part)]
