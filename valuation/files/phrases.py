"""Putting texts together for many rows at once."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from valuation.arrays import AnyArray, Bools, Ints
from valuation.errors import quoted
from valuation.files import arrow
from valuation.files.arrow import Array

Phrase = str | Array  # one text for all rows, or one for each
_NEEDS_NO_ESCAPE = r"^[ -&(-\[\]-~]{0,60}$"


def listed(texts: Sequence[str]) -> Array:
    """One text for each row. They need not be valid Unicode, as a file's name need not."""
    return arrow.from_texts(list(map(_as_phrase, texts)))


def for_each(phrase: Phrase, size: int) -> Array:
    return pa.repeat(_operand(phrase), size) if isinstance(phrase, str) else phrase


def chain(*parts: Phrase | Ints) -> Phrase:
    """Each row's parts, one after the other. A null is an empty part."""
    if all(isinstance(part, str) for part in parts):
        return "".join(map(str, parts))
    return arrow.concatenated(list(map(_as_phrase, parts)))


def either(condition: Bools, if_true: Phrase, if_false: Phrase) -> Phrase:
    if not condition.any():
        return if_false
    if condition.all():
        return if_true
    return arrow.if_else(condition, _operand(if_true), _operand(if_false))


def by_kind(word: Callable[[int], str], rows: Ints, *keys: AnyArray) -> Array:
    """`word(row)` for each of the rows. It is asked once for all that agree in the `keys`, which
    are small whole numbers, none negative."""
    own = [key[rows].astype(int) for key in keys]
    kinds = np.ravel_multi_index(own, [key.max() + 1 for key in own])
    _, first, which = np.unique(kinds, return_index=True, return_inverse=True)
    return arrow.take(listed([word(row) for row in rows[first].tolist()]), which)


def amended(usual: Phrase, unusual: Bools, values: Array, word: Callable[[str], str]) -> Phrase:
    """With `word(value)` in the `unusual` rows. It is asked once for each different value."""
    if not unusual.any():
        return usual
    encoded = arrow.call("dictionary_encode", arrow.take(values, np.flatnonzero(unusual)))
    texts = arrow.from_texts(list(map(word, encoded.dictionary.to_pylist())))
    texts = arrow.take(texts, arrow.values_of(encoded.indices, np.int32))
    return arrow.patched(for_each(usual, len(values)), unusual, texts)


def each_quoted(values: Array) -> Array:
    """As `errors.quoted` gives them."""
    unusual = ~arrow.matches(values, _NEEDS_NO_ESCAPE)
    return amended(chain("'", values, "'"), unusual, values, quoted)


def _as_phrase(part: Phrase | Ints) -> Phrase:
    if isinstance(part, np.ndarray):
        return arrow.as_text(arrow.from_numbers(part))
    return part.encode(errors="backslashreplace").decode() if isinstance(part, str) else part


def _operand(part: Phrase) -> Array:
    return listed([part])[0] if isinstance(part, str) else part
