"""What Parquet files and DataFrames hold, as columns of numbers, timestamps or text."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from valuation.files import arrow, instants
from valuation.files.arrow import Array

_YEAR_1, _YEAR_10000 = -62_135_596_800, 253_402_300_800  # in seconds from 1970


def is_parquet(start: bytes) -> bool:
    return start.startswith(b"PAR1")


def range_index(schema: Any) -> tuple[Any, range]:
    """The name and the numbers of an index like 0, 1, 2, ..., which pandas keeps in the metadata
    and not as a column. The name is None if there is no such index."""
    try:
        (index,) = schema.pandas_metadata["index_columns"]
        return index["name"], range(index["start"], index["stop"], index["step"])
    except (TypeError, KeyError, ValueError):
        return None, range(0)


def has_plain_reading(kind: Any) -> bool:
    """Lists, structs and maps have none."""
    return not pa.types.is_nested(getattr(kind, "storage_type", kind))


def empty_texts(size: int) -> Array:
    return arrow.from_buffers(np.zeros(size + 1, np.int32), b"")


def readable_column(column: Array, metadata: dict[bytes, bytes] | None = None) -> Array:
    """Empty text for a type with no plain reading. The `metadata` of the column's field names an
    extension type that Arrow has not loaded."""
    extension = (metadata or {}).get(b"ARROW:extension:name", b"").decode()
    if pa.types.is_dictionary(column.type):
        return readable_column(column.dictionary_decode())
    if isinstance(column, pa.ExtensionArray):
        if column.type.extension_name == "pandas.period":
            return _periods(column.storage, column.type.freq)
        column = column.storage
    elif metadata and extension == "pandas.period":
        return _periods(column, json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    kind = column.type
    if pa.types.is_decimal(kind):
        return _decimals(column)
    if pa.types.is_float16(kind):
        return column.cast(pa.float64())
    if pa.types.is_float32(kind):
        return column.cast(pa.string()).cast(pa.float64())  # the digits as they were written
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return column
    if pa.types.is_timestamp(kind):
        return _timestamps(column)
    if pa.types.is_duration(kind):  # with its unit, or it would pass for years or a serial date
        day = instants.DAY * instants.PER_SECOND[kind.unit]
        return _each(column.view(pa.int64()), lambda ticks: f"{ticks / day:g} days")
    return _texts(column)


def _each(column: Array, text_of: Callable[[Any], str]) -> Array:
    encoded = column.dictionary_encode(null_encoding="encode")
    texts = ["" if value is None else text_of(value) for value in encoded.dictionary.to_pylist()]
    return arrow.from_texts(texts).take(encoded.indices)


def _periods(ordinals: Array, frequency: str) -> Array:
    """A day is a date. A month stays 2015-01, which is none."""
    import pandas as pd

    return _each(ordinals, lambda ordinal: str(pd.Period(ordinal=ordinal, freq=frequency)))


def _decimals(column: Array) -> Array:
    """Whole ones keep all their digits, as they may be ids."""
    texts = arrow.as_text(column)
    if arrow.matches(texts, r"^(-?\d+(\.0*)?|0E-\d+)?$").all():
        return arrow.replaced(texts, r"\.0*$|E-\d+$", "")
    return column.cast(pa.string()).cast(pa.float64())


def _timestamps(column: Array) -> Array:
    kind, seconds = column.type, instants.seconds_of(column)
    if len(column) and not (seconds.min() >= _YEAR_1 and seconds.max() < _YEAR_10000):
        mark = "Z" if kind.tz else ""
        return _each(
            column.view(pa.int64()),
            lambda ticks: f"{np.datetime64(ticks // instants.PER_SECOND[kind.unit], 's')}{mark}",
        )
    if kind.tz and not instants.zone_named(kind.tz):
        return column.view(pa.timestamp(kind.unit, "UTC"))
    return column


def _texts(column: Array) -> Array:
    kind = column.type
    try:
        column.validate(full=True)
        return arrow.as_text(column)
    except pa.ArrowException:
        if pa.types.is_fixed_size_binary(kind):  # such as a UUID
            return _each(column, bytes.hex)
        if kind in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary()):
            data = column.cast(pa.large_binary())
            return _each(data, lambda text: text.decode(errors="backslashreplace"))
        return empty_texts(len(column))
