"""Finding ids among others, with Arrow's hash join.

One table of millions of ids would miss the processor's cache at every look-up, and double the
memory. So long lists are first dealt into buckets by their hashes, and joined bucket by bucket.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from valuation.arrays import Ints
from valuation.engine.workers import on_threads
from valuation.files import arrow
from valuation.portfolio.checks.duplicates import hash_ids

_AT_ONCE = 1 << 17  # ids
_BUCKET_BITS, _SIEVE_BITS = 7, 24


def find(ids: arrow.Array, among: arrow.Array, threads: int | None = None) -> Ints:
    """Where each id first stands, or −1."""
    found = np.full(len(ids), -1, np.int32)
    if not (len(ids) and len(among)):
        return found
    if len(ids) > max(_AT_ONCE, 10 * len(among)):
        rows = _may_be_among(ids, among, threads)
        found[rows] = _join(arrow.take(ids, rows), among, threads)
        return found
    return _join(ids, among, threads)


def _may_be_among(ids: arrow.Array, few: arrow.Array, threads: int | None) -> Ints:
    """The rows whose hashes begin like one of the few's."""
    sieve = np.zeros(1 << _SIEVE_BITS, bool)
    sieve[_first_bits(few, _SIEVE_BITS)] = True

    def passing(first: int) -> Ints:
        own = _first_bits(ids[first : first + _AT_ONCE], _SIEVE_BITS)
        return first + np.flatnonzero(sieve.take(own))

    return np.concatenate(list(on_threads(passing, range(0, len(ids), _AT_ONCE), threads)))


def _first_bits(ids: arrow.Array, bits: int) -> Ints:
    return (hash_ids(ids) >> np.uint64(64 - bits)).view(np.int64)


class _Bucket(NamedTuple):
    ids: arrow.Array
    rows: Ints


def _join(ids: arrow.Array, among: arrow.Array, threads: int | None) -> Ints:
    if len(among) <= _AT_ONCE or not len(ids):
        return arrow.places_in(ids, among)
    found = np.empty(len(ids), np.int32)

    def join(pair: tuple[list[_Bucket], list[_Bucket]]) -> None:
        own, other = (
            _Bucket(pa.concat_arrays([b.ids for b in side]), np.concatenate([b.rows for b in side]))
            for side in pair
        )
        found[own.rows] = np.append(other.rows, -1).take(arrow.places_in(own.ids, other.ids))

    pairs = zip(_dealt(ids, threads), _dealt(among, threads), strict=True)
    list(on_threads(join, pairs, threads, queue=4))
    return found


def _dealt(ids: arrow.Array, threads: int | None) -> list[list[_Bucket]]:
    """Each bucket in pieces, in the order of the ids."""

    def deal(first: int) -> list[_Bucket]:
        own = ids[first : first + _AT_ONCE]
        bucket = _first_bits(own, _BUCKET_BITS).astype(np.uint8)
        order = np.argsort(bucket, kind="stable")
        own, rows = arrow.take(own, order), (first + order).astype(np.int32)
        ends = np.bincount(bucket, minlength=1 << _BUCKET_BITS).cumsum().tolist()
        return [_Bucket(own[low:high], rows[low:high]) for low, high in pairwise([0, *ends])]

    pieces = on_threads(deal, range(0, len(ids), _AT_ONCE), threads, queue=4)
    return list(map(list, zip(*pieces, strict=True)))
