"""Arrow columns without Arrow's slow imports.

Its own conversions to and from numpy import pandas, which would double the time of a small run,
so these go by the buffers. Its array methods import pyarrow.compute, which adds a tenth, so the
functions that every run needs are called by name.
"""

import io
from collections.abc import Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from valuation.arrays import Bools, Ints

try:
    import pyarrow._compute as kernels
except ImportError:  # the public module has the same names
    import pyarrow.compute as kernels

Array: TypeAlias = Any  # a pyarrow.Array; the library ships no types
Bytes = NDArray[np.uint8]


def call(function: str, column: Array, options: object = None) -> Array:
    return kernels.call_function(function, [column], options)


def cast(column: Array, kind: object) -> Array:
    return column if column.type == kind else call("cast", column, kernels.CastOptions.safe(kind))


def is_text(column: Array) -> bool:
    return bool(pa.types.is_string(column.type))


def values_of(column: Array, dtype: type) -> NDArray[Any]:
    """A read-only view of a numeric column. Nulls hold arbitrary values."""
    if not len(column):
        return np.empty(0, dtype)
    return np.frombuffer(column.buffers()[1], dtype, column.offset + len(column))[column.offset :]


def mask_of(column: Array) -> Bools:
    return values_of(cast(column, pa.uint8()), np.bool_)


def text_buffers(column: Array) -> tuple[Ints, Bytes]:
    """A text column's offsets, from 0, and its bytes."""
    _, offset_buffer, data = column.buffers()
    if not len(column) or data is None:
        return np.zeros(len(column) + 1, np.int32), np.empty(0, np.uint8)
    offsets = np.frombuffer(offset_buffer, np.int32, column.offset + len(column) + 1)
    offsets = offsets[column.offset :]
    content = np.frombuffer(data, np.uint8, int(offsets[-1]))[offsets[0] :]
    return (offsets - offsets[0] if offsets[0] else offsets), content


def from_buffers(offsets: Ints, data: Bytes | bytes) -> Array:
    buffers = [None, pa.py_buffer(offsets.astype(np.int32, copy=False)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)


def from_texts(texts: Sequence[str]) -> Array:
    encoded = [text.encode(errors="replace") for text in texts]
    return from_buffers(np.cumsum([0, *map(len, encoded)]), b"".join(encoded))


def from_numbers(values: NDArray[Any]) -> Array:
    """A numeric column, null where a value is NaN."""
    values = np.ascontiguousarray(values)
    known = values == values
    validity = None if known.all() else pa.py_buffer(np.packbits(known, bitorder="little"))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [validity, pa.py_buffer(values)])


def if_else(condition: Bools, if_true: Array, if_false: Array) -> Array:
    bits = pa.py_buffer(np.packbits(condition, bitorder="little"))
    mask = pa.Array.from_buffers(pa.bool_(), len(condition), [None, bits])
    return kernels.call_function("if_else", [mask, if_true, if_false])


def patched(column: Array, rows: Bools, values: Array) -> Array:
    """With the `values`, one after the other, in these rows."""
    places = np.arange(len(column))
    places[rows] = len(column) + np.arange(len(values))
    return take(pa.concat_arrays([column, values]), places)


def lengths(column: Array) -> Ints:
    """In bytes."""
    return np.diff(text_buffers(column)[0])


def count_in(column: Array, characters: str) -> Ints:
    """How many of these ASCII characters each text holds. It is far quicker than a pattern."""
    offsets, data = text_buffers(column)
    found = reduce(np.logical_or, (data == code for code in characters.encode()))
    if not len(places := np.flatnonzero(found)):
        return np.zeros(len(column), int)
    return np.diff(np.searchsorted(places, offsets))


def take(column: Array, rows: Ints) -> Array:
    return kernels.call_function("take", [column, from_numbers(rows)])


def matches(column: Array, pattern: str) -> Bools:
    return mask_of(call("match_substring_regex", column, kernels.MatchSubstringOptions(pattern)))


def replaced(column: Array, pattern: str, by: str) -> Array:
    return call("replace_substring_regex", column, kernels.ReplaceSubstringOptions(pattern, by))


def swapped(column: Array, text: str, by: str) -> Array:
    return call("replace_substring", column, kernels.ReplaceSubstringOptions(text, by))


def sliced(column: Array, start: int, stop: int = 2**31) -> Array:
    return call("utf8_slice_codeunits", column, kernels.SliceOptions(start, stop))


def without_line_end(column: Array) -> Array:
    return call("ascii_rtrim", column, kernels.TrimOptions("\r\n"))


def trimmed(column: Array) -> Array:
    _, data = text_buffers(column)
    # As signed bytes, white space and everything beyond ASCII are at most 32.
    if len(data) and data.view(np.int8).min() <= ord(" "):
        return call("utf8_trim_whitespace", column)
    return column


def as_text(column: Array) -> Array:
    """Any column as trimmed text, with nulls empty and 7.0 as 7."""
    if pa.types.is_floating(column.type):
        try:
            column = cast(column, pa.int64())
        except pa.ArrowInvalid:
            column = _floats_as_text(column)
    column = cast(column, pa.string())
    return trimmed(column.fill_null("") if column.null_count else column)


def _floats_as_text(column: Array) -> Array:
    """A long whole number may be an id, so it is written out and not as 1.2e+10."""
    texts = cast(column, pa.string())
    values = values_of(cast(column, pa.float64()), np.float64)
    if (np.signbit(values) & (values == 0)).any():
        texts = replaced(texts, "^-0$", "0")
    long = (np.abs(values) >= 1e9) & (np.abs(values) < 1e30) & (np.floor(values) == values)
    if column.null_count:
        long &= mask_of(call("is_valid", column))
    if not long.any():
        return texts
    written = from_texts(np.char.mod("%.0f", values[long]).tolist())
    return patched(texts, long, written)


def distinct(column: Array) -> tuple[list[str], Ints]:
    """The different texts of a column as they first come, and which of them each row holds."""
    column = as_text(column)
    offsets, data = text_buffers(column)
    if len(data) == len(column) and (offsets[1:] > offsets[:-1]).all():  # letters such as M and F
        letters = sorted(np.flatnonzero(np.bincount(data)).tolist(), key=data.tobytes().find)
        numbers = np.zeros(256, np.int32)
        numbers[letters] = range(len(letters))
        return list(map(chr, letters)), numbers.take(data)
    encoded = call("dictionary_encode", column)
    return encoded.dictionary.to_pylist(), values_of(encoded.indices, np.int32)


def equals(column: Array, text: str) -> Bools:
    return mask_of(kernels.call_function("equal", [column, from_texts([text])[0]]))


def is_among(column: Array, texts: Sequence[str]) -> Bools:
    return mask_of(call("is_in", column, kernels.SetLookupOptions(from_texts(texts))))


def places_in(column: Array, among: Array) -> Ints:
    """Where each text first stands `among` others, or −1. This is Arrow's hash join."""
    found = call("index_in", column, kernels.SetLookupOptions(among))
    return np.where(mask_of(call("is_valid", found)), values_of(found, np.int32), -1)


def less(first: Array, second: Array) -> Bools:
    return mask_of(kernels.call_function("less", [first, second]))


def concatenated(parts: Sequence[Array | str]) -> Array:
    """Each row's texts, one after the other; a null is an empty one, and a str stands in every
    row. Taking them in turn is quicker than Arrow's own joining."""
    size = next(len(part) for part in parts if not isinstance(part, str))
    columns = [from_texts([part]) if isinstance(part, str) else part for part in parts]
    places, first = np.empty((size, len(parts)), np.int32), 0
    for number, column in enumerate(columns):
        places[:, number] = np.arange(first, first + len(column))
        first += len(column)
    offsets, data = text_buffers(take(pa.concat_arrays(columns), places.ravel()))
    return from_buffers(offsets[:: len(parts)].copy(), data)


def joined(columns: Sequence[Array], separator: str) -> Array:
    return concatenated([part for each in columns for part in (separator, as_text(each))][1:])


def joined_runs(column: Array, starts: Ints, separator: str) -> Array:
    """One text of the rows from each start to the next."""
    if len(starts) == len(column):
        return column
    offsets = from_numbers(np.append(starts, len(column)).astype(np.int32))
    runs = pa.ListArray.from_arrays(offsets, column)
    return kernels.call_function("binary_join", [runs, from_texts([separator])[0]])


def prefixed(column: Array, text: str) -> Array:
    return call("utf8_replace_slice", column, kernels.ReplaceSliceOptions(0, 0, text))


def csv_lines(columns: Sequence[Array], quoting: str = "needed") -> bytes:
    import pyarrow.csv as arrow_csv

    table = pa.Table.from_arrays(list(columns), [str(place) for place in range(len(columns))])
    sink = io.BytesIO()
    arrow_csv.write_csv(
        table, sink, arrow_csv.WriteOptions(include_header=False, quoting_style=quoting)
    )
    return sink.getvalue()
