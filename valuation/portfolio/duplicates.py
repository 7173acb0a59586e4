"""Finding repeated ids with eight bytes a policy.

Only a hash of each id is kept. Equal hashes are mere suspects: the blocks that hold them are read
again and the ids themselves compared, so a collision never refuses a sound file.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from valuation.arrays import Bools, Ints
from valuation.files import arrow

Hashes = NDArray[np.uint64]
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_AT_ONCE = 1 << 19  # hashes compared in one step


class Repeats(NamedTuple):
    """Lines of one file whose id stands earlier too, and where."""

    lines: Ints
    first_file: Ints
    first_line: Ints


def hash_ids(ids: arrow.Column) -> Hashes:
    """Mixes in eight bytes at a time. An empty id gives 0."""
    offsets, data = arrow.text_buffers(ids)
    lengths = np.diff(offsets)
    hashes = lengths.astype(np.uint64)
    if not len(data):
        return hashes
    padded = np.concatenate([data, np.zeros(8, np.uint8)])
    words = np.ndarray(len(data), "<u8", padded, strides=(1,))  # one starting at every byte
    shortest, longest = int(lengths.min()), int(lengths.max())
    for done in range(0, longest, 8):
        rows = slice(None) if done < shortest else np.flatnonzero(lengths > done)
        if shortest == longest:
            word = words[done::longest] & _LOW_BYTES[min(longest - done, 8)]
        else:
            word = words[offsets[:-1][rows] + done]
            word &= _LOW_BYTES.take(lengths[rows] - done, mode="clip")
        word ^= hashes[rows] * _MIXER
        word *= _MIXER
        hashes[rows] = word ^ (word >> np.uint64(29))
    return hashes


def sorted_hashes(ids: arrow.Column) -> Hashes:
    hashes = hash_ids(ids)
    hashes.sort()
    return hashes[np.searchsorted(hashes, np.uint64(1)) :]


def suspects_among(blocks: Sequence[Hashes]) -> Hashes:
    """The hashes that occur twice. They are compared range by range, so as not to copy all."""
    steps = sum(map(len, blocks)) // _AT_ONCE + 1
    edges = np.array([(step << 64) // steps for step in range(1, steps)], np.uint64)
    cuts = [np.concatenate([[0], np.searchsorted(block, edges), [len(block)]]) for block in blocks]
    found = [np.empty(0, np.uint64)]
    for step in range(steps if blocks else 0):
        part = np.concatenate(
            [b[at[step] : at[step + 1]] for b, at in zip(blocks, cuts, strict=True)]
        )
        part.sort()
        found.append(part[1:][part[1:] == part[:-1]])
    return np.concatenate(found)


def among(hashes: Hashes, suspects: Hashes) -> Bools:
    return np.asarray(suspects.take(np.searchsorted(suspects, hashes), mode="clip") == hashes)


def confirm(candidates: Sequence[tuple[int, Ints, arrow.Column]]) -> dict[int, Repeats]:
    """From suspects (file number, lines, ids) in the portfolio's order, the repeats by file."""
    files = np.concatenate([np.full(len(lines), file) for file, lines, _ in candidates])
    lines = np.concatenate([lines for _, lines, _ in candidates])
    encoded = pa.concat_arrays([ids for _, _, ids in candidates]).dictionary_encode()
    which = arrow.values_of(encoded.indices, np.int32)
    first = np.unique(which, return_index=True)[1][which]
    repeated = first != np.arange(len(first))
    repeats = {}
    for file in np.unique(files[repeated]).tolist():
        own = repeated & (files == file)
        repeats[file] = Repeats(lines[own], files[first[own]], lines[first[own]])
    return repeats
