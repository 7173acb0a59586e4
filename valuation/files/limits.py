"""Sizes past which an input is refused. Each is far above real use; docs/limits.md lists them."""

from typing import NamedTuple

MEGABYTE = 1 << 20


class Expansion(NamedTuple):
    """A limit that grows with a packed file, so that a small one cannot fill the memory."""

    per_byte: int
    least: int
    most: int

    def of(self, size: int) -> int:
        return min(max(self.per_byte * size, self.least), self.most)


BASIS_BYTES = MEGABYTE
BASIS_DEPTH = 20
BASIS_VALUES = 100_000  # after YAML aliases are expanded
TARIFFS = 1_000
PRODUCTS = 1_000
TABLE_BYTES = 16 * MEGABYTE
TABLE_CELLS = 1_000_000
LINE_BYTES = MEGABYTE
COLUMNS = 2_000
TITLE_ROWS = 100
WORKBOOK_BYTES = Expansion(100, 128 * MEGABYTE, 1024 * MEGABYTE)  # unpacked
WORKBOOK_CELLS = Expansion(10, 2_000_000, 50_000_000)  # in the rectangles of the sheets read
WORKBOOK_TEXT = Expansion(50, 32_000_000, 1_000_000_000)  # characters in the cells read
WORKBOOK_NOTE = 100  # characters that are kept of an unused cell, where there is too much text
WORKBOOK_GAP = 1_000  # empty rows, below which a lone cell is a stray one
AMOUNT = 1e15  # beyond this a float no longer holds whole units safely when summed
