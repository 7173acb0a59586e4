"""Finding repeated ids with eight bytes a policy.

Only a hash of each id is kept. Equal hashes are mere suspects: the blocks that hold them are read
again and the ids themselves compared, so a collision never refuses a sound file.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from valuation.arrays import Bools, Ints
from valuation.files import arrow
from valuation.files.phrases import Phrase, chain, either, listed
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import JOINT

Hashes = NDArray[np.uint64]
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_BUCKETS = 256  # hashes are sorted into these by their first byte
_AT_ONCE = 60_000  # hashes compared in one step: few enough to stay in the processor's cache


OWN_ID = "Give each policy its own id"


class BlockIds(NamedTuple):
    """What is kept of a block's ids."""

    hashes: Hashes
    # If the ids ascend: the first and the last, each as length and text, so that P9 < P10.
    run: tuple[tuple[int, bytes], tuple[int, bytes]] | None = None
    # Otherwise the hashes are in the order of their first byte, and each byte starts here.
    bucket_starts: Ints | None = None


class Repeats(NamedTuple):
    """Lines of one file whose id stands earlier too, and where."""

    lines: Ints
    first_file: Ints
    first_line: Ints
    mend: str = OWN_ID


def hash_ids(ids: arrow.Array) -> Hashes:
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
        hashes[rows] = word ^ (word >> np.uint64(32))
    hashes *= _MIXER
    return hashes ^ (hashes >> np.uint64(32))


def digest(ids: arrow.Array) -> BlockIds:
    hashes = hash_ids(ids)
    if not hashes.all():
        return _in_buckets(hashes[hashes != 0])
    if not (_ascend(ids[:100]) and _ascend(ids)):
        return _in_buckets(hashes)
    first, last = (ids[row].as_py().encode() for row in (0, -1))
    return BlockIds(hashes, run=((len(first), first), (len(last), last)))


def _ascend(ids: arrow.Array) -> bool:
    offsets, data = arrow.text_buffers(ids)
    longer = np.diff(offsets, n=2)
    if 8 <= (width := int(offsets[1])) <= 16 and not longer.any():
        # Ids of one width compare as two numbers, their first eight bytes and their last.
        head, tail = (
            np.ndarray(len(ids), ">u8", data, start, (width,)).astype(np.uint64)
            for start in (0, width - 8)
        )
        return bool(
            ((head[:-1] < head[1:]) | (head[:-1] == head[1:]) & (tail[:-1] < tail[1:])).all()
        )
    return bool(np.where(longer == 0, arrow.less(ids[:-1], ids[1:]), longer > 0).all())


def _in_buckets(hashes: Hashes) -> BlockIds:
    """Only by the first byte: a full sort can take longer than parsing the block."""
    bucket = (hashes >> np.uint64(56)).astype(np.uint8)
    order = np.argsort(bucket, kind="stable")
    starts = np.searchsorted(bucket.take(order), np.arange(_BUCKETS, dtype=np.uint8))
    hashes[:] = hashes.take(order)
    return BlockIds(hashes, bucket_starts=np.append(starts, len(hashes)))


def suspects_among(blocks: Sequence[BlockIds]) -> Hashes:
    """The hashes that occur twice, sorted. A few buckets at a time, so as not to copy all."""
    runs = sorted(block.run for block in blocks if block.run)
    if len(runs) == len(blocks) and all(one[1] < other[0] for one, other in pairwise(runs)):
        return np.empty(0, np.uint64)  # in the order of its ids, as most exports are
    total = sum(len(block.hashes) for block in blocks)
    step = min(max(_BUCKETS * _AT_ONCE // max(total, 1), 1), _BUCKETS)

    def with_buckets(block: BlockIds) -> tuple[Hashes, Ints]:
        if block.bucket_starts is None:
            return with_buckets(_in_buckets(block.hashes))
        return block.hashes, block.bucket_starts

    def search(first: int) -> Hashes:
        last = min(first + step, _BUCKETS)
        return _twice(np.concatenate([hashes[at[first] : at[last]] for hashes, at in bucketed]))

    with ThreadPoolExecutor(2) as pool:
        bucketed = list(pool.map(with_buckets, blocks))
        return np.sort(np.concatenate(list(pool.map(search, range(0, _BUCKETS, step)))))


def _twice(hashes: Hashes) -> Hashes:
    """Each hash claims the slot of some of its bits. Only those that lose it, and the winners
    over them, can be equal. After two rounds they are few enough to sort."""
    for shift in (0, 28):
        slots = np.empty(4 << len(hashes).bit_length(), np.int32)
        slot = (hashes.view(np.int64) >> shift) & (len(slots) - 1)
        slots[slot] = own = np.arange(len(hashes), dtype=np.int32)
        winner = slots.take(slot)
        contested = winner != own
        contested[winner.compress(contested)] = True
        hashes = hashes.compress(contested)
    hashes.sort()
    return hashes[1:].compress(hashes[1:] == hashes[:-1])


def among(hashes: Hashes, suspects: Hashes) -> Bools:
    order, places = np.argsort(hashes), np.empty(len(hashes), int)
    places[order] = np.searchsorted(suspects, hashes[order])  # far quicker in order
    return np.asarray(suspects.take(places, mode="clip") == hashes)


def confirm(candidates: Sequence[tuple[int, Ints, arrow.Array]]) -> dict[int, Repeats]:
    """From suspects (file number, lines, ids) in the portfolio's order, the repeats by file."""
    files = np.concatenate([np.full(len(lines), file) for file, lines, _ in candidates])
    lines = np.concatenate([lines for _, lines, _ in candidates])
    encoded = pa.concat_arrays([ids for _, _, ids in candidates]).dictionary_encode()
    which = arrow.values_of(encoded.indices, np.int32)
    # The ids are numbered as they first appear, so the highest number so far rises at each new one.
    first = np.flatnonzero(np.diff(np.maximum.accumulate(which), prepend=-1))[which]
    repeated = first != np.arange(len(first))
    repeats = {}
    for file in np.flatnonzero(np.bincount(files[repeated])).tolist():
        own = repeated & (files == file)
        repeats[file] = Repeats(lines[own], files[first[own]], lines[first[own]])
    return repeats


def flag_repeats(fields: Fields, repeats: Repeats, files: Sequence[str], may_allow: bool) -> None:
    if may_allow and repeats.mend == OWN_ID:
        advice = f"{OWN_ID}, or set portfolio.allow_duplicates: true in the basis"
        repeats = repeats._replace(mend=advice)
    places = np.searchsorted(repeats.lines, fields.rows.lines)

    def problem(rows: Ints) -> Phrase:
        of_file = listed(["" if file == fields.layout.file else f" of {file}" for file in files])
        where = arrow.take(of_file, repeats.first_file[places[rows]])
        return chain("is a duplicate of the id on line ", repeats.first_line[places[rows]], where)

    def mend(rows: Ints) -> Phrase:
        joints = len(fields.layout.places_of("policy_id")) - 1
        has_more = (arrow.count_in(arrow.take(fields.ids, rows), JOINT) > joints) & (joints > 0)
        alike = f"A {JOINT} within a cell counts like one between the id's columns. {repeats.mend}"
        return either(has_more, alike, repeats.mend)

    repeated = repeats.lines.take(places, mode="clip") == fields.rows.lines
    fields.flag(repeated, "policy_id", problem, mend)
