"""Where the quoted cells of delimited text begin and end."""

import re

import numpy as np

from valuation.arrays import Ints

QUOTED = '"[^"]*(?:""[^"]*)*"'  # the pattern of a quoted cell


def quoted_cells(data: bytes, delimiter: str) -> Ints | None:
    """The places of each cell's opening and closing quote, a row a cell. None unless every quote
    opens a cell, closes one or is doubled inside one. `data` ends in a line feed."""
    if b'"' not in data:
        return np.empty((0, 2), np.int64)
    content = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(content == ord('"'))
    if len(quotes) % 2:
        return None
    before, after = content.take(quotes[::2] - 1), content.take(quotes[1::2] + 1)
    borders = np.zeros(256, bool)
    borders[list(f'{delimiter}"\r\n'.encode())] = True
    if not (borders.take(before).all() and borders.take(after).all()):
        return None
    if (doubled := after == ord('"')).any():
        return np.column_stack([quotes[::2][before != ord('"')], quotes[1::2][~doubled]])
    return quotes.reshape(-1, 2)


def without_padding(data: bytes, delimiter: str) -> bytes:
    """Without spaces around quoted cells, as Arrow sees a quote only at a cell's very start."""
    mark = re.escape(delimiter)
    padded = rf"(?m)(^|{mark}) *({QUOTED}) *(?={mark}|\r?$)"
    return re.sub(padded.encode(), rb"\1\2", data)
