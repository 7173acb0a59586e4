"""A small Parquet file as rows of text. Its column names are line 1."""

from typing import Any

from valuation.errors import quoted, refusal
from valuation.files import limits
from valuation.files.text import Row
from valuation.files.workbook import cell_text


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def parquet_rows(data: bytes, file: str) -> list[Row]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        source = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        if source.metadata.num_rows * source.metadata.num_columns > limits.TABLE_CELLS:
            problem = f"it passes the limit of {limits.TABLE_CELLS:,} cells"
            raise refusal(file, problem, "Keep only the table")
        table = source.read(use_threads=False)
        columns = _counting_index(table)
        for name, column in zip(table.column_names, table.columns, strict=True):
            if name.startswith("__index_level_"):
                columns.insert(0, ["", *_texts(column)])
            else:
                columns.append([name.strip(), *_texts(column)])
    except (pa.ArrowException, OSError, ValueError) as error:
        problem = f"it is not a readable Parquet file ({quoted(error)})"
        raise refusal(file, problem, "Write it again") from None
    rows = enumerate(zip(*columns, strict=True), 1)
    return [(line, list(cells)) for line, cells in rows if any(cells)]


def _counting_index(table: Any) -> list[list[str]]:
    """pandas keeps an index like age 0, 1, 2, ... in the metadata, and writes no column."""
    columns = []
    for index in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index.get("name"):
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) == table.num_rows:
                columns.append([str(index["name"]), *map(str, numbers)])
    return columns


def _texts(column: Any) -> list[str]:
    import pyarrow as pa

    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        # By way of text, so that a 32-bit 0.0002 does not become 0.00019999999.
        return [cell_text(float(text)) if text else "" for text in column.cast("str").to_pylist()]
    return ["" if cell is None else cell_text(cell) for cell in column.to_pylist()]
