"""Finding ids among others."""

import numpy as np

from valuation.arrays import Ints, rows_by
from valuation.engine.workers import on_threads
from valuation.files import arrow

_AT_ONCE = 200_000  # so many ids still fit the processor's cache, and their table takes no memory


def find(ids: arrow.Array, among: arrow.Array, threads: int | None = None) -> Ints:
    """Where each id first stands, or −1."""
    if len(among) <= _AT_ONCE or not len(ids):
        return arrow.places_in(ids, among)
    own, other = (dict(each) for each in on_threads(_by_ending, (ids, among), threads))
    found = np.full(len(ids), -1, np.int32)

    def join(ending: int) -> None:
        rows, places = own[ending], other[ending]
        within = arrow.places_in(arrow.take(ids, rows), arrow.take(among, places))
        found[rows] = np.where(within < 0, -1, places.take(within))

    list(on_threads(join, own.keys() & other.keys(), threads, queue=4))
    return found


def _by_ending(ids: arrow.Array) -> list[tuple[int, Ints]]:
    """The rows in up to 256 parts by their ids' last letters, which equal ids share."""
    offsets, data = arrow.text_buffers(ids)
    ending = np.zeros(len(ids), np.uint8)
    for back in range(1, 5):
        place = offsets[1:] - back
        ending = ending * np.uint8(11) + data.take(place, mode="clip") * (place >= offsets[:-1])
    every = np.arange(len(ids), dtype=np.int32)
    return [(key, every[rows]) for key, rows in rows_by(ending)]
