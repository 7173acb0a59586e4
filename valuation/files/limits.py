"""Sizes past which an input is refused. Each is far above real use; docs/limits.md lists them."""

MEGABYTE = 1 << 20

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
WORKBOOK_BYTES = 1024 * MEGABYTE  # unpacked
WORKBOOK_CELLS = 50_000_000  # in the rectangle that a sheet spans
WORKBOOK_SPARSE_CELLS = 2_000_000  # a larger rectangle must not be nearly empty:
WORKBOOK_SPARSENESS = 20  # it may have this many cells for each filled one
WORKBOOK_GAP = 1_000  # empty rows, below which a lone cell is a stray one
AMOUNT = 1e15  # beyond this a float no longer holds whole units safely when summed
