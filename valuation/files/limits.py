"""Sizes past which an input is refused. Each is far above real use; docs/limits.md lists them."""

MEGABYTE = 1 << 20

BASIS_BYTES = MEGABYTE
BASIS_DEPTH = 20
BASIS_VALUES = 100_000  # after YAML aliases are expanded
TARIFFS = 1_000
TABLE_BYTES = 16 * MEGABYTE
TABLE_CELLS = 1_000_000
LINE_BYTES = MEGABYTE
COLUMNS = 2_000
TITLE_ROWS = 100
WORKBOOK_BYTES = 1024 * MEGABYTE  # unpacked
WORKBOOK_CELLS = 50_000_000  # in the rectangle that a sheet spans
AMOUNT = 1e15  # beyond this a float no longer holds whole units safely when summed
