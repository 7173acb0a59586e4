"""A cell's key columns packed into 64-bit words, and a number for each distinct key.

A column that a file lacks is 0 and adds no word, so the usual key is a single number.
"""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from valuation.arrays import AnyArray, Ints, constant, is_constant
from valuation.columns import Kind, PolicyColumn
from valuation.reserves.cells import KEYS, Cells

Keys = NDArray[np.uint64]  # by word and row
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_FREE = -1


class Packing:
    """The place of each column: its word, its shift and its bits."""

    def __init__(self, columns: Sequence[PolicyColumn]) -> None:
        self._places: dict[PolicyColumn, tuple[int, int, int]] = {}
        word = shift = 0
        for column in columns:
            bits = 64 if column.kind is Kind.RATE else column.high.bit_length()
            if shift + bits > 64:
                word, shift = word + 1, 0
            self._places[column] = (word, shift, bits)
            shift += bits

    @classmethod
    def of(cls, names: Collection[str]) -> "Packing":
        """Those of a cell's keys that have these names."""
        return cls([key for key in KEYS if key.name in names])

    def pack(self, cells: Cells) -> Keys:
        if not len(cells):
            return np.zeros((1, 0), np.uint64)
        used = {
            place: values
            for column, place in self._places.items()
            if column.name in cells.given
            if not is_constant(values := cells.given[column.name]) or values[0]
        }
        words = 1 + max((word for word, _, _ in used), default=0)
        keys = np.zeros((words, len(cells)), np.uint64)
        for (word, shift, _), values in used.items():
            if values.dtype == float:
                values = (values + 0.0).view(np.uint64)  # no −0.0
            keys[word] |= np.left_shift(values, shift, dtype=np.uint64, casting="unsafe")
        return keys

    def unpack(self, keys: Keys, only: Sequence[str] = ()) -> dict[str, AnyArray]:
        columns: dict[str, AnyArray] = {}
        any_set, all_set = np.bitwise_or.reduce(keys, 1), np.bitwise_and.reduce(keys, 1)
        for column, (word, shift, bits) in self._places.items():
            mask, kind = (1 << bits) - 1, bool if column.kind is Kind.FLAG else int
            if word >= len(keys) or (only and column.name not in only):
                continue
            if column.kind is Kind.RATE:
                if any_set[word]:
                    columns[column.name] = keys[word].view(float)
            elif int(any_set[word] ^ all_set[word]) >> shift & mask:
                columns[column.name] = (keys[word] >> shift & mask).astype(kind)
            elif value := int(all_set[word]) >> shift & mask:
                columns[column.name] = constant(kind(value), keys.shape[1])
        return columns


class Register:
    """Numbers keys from 0 as they first come. It is a hash table that takes whole arrays: Arrow's
    cannot be added to, and pandas' would double the time of a small run."""

    def __init__(self) -> None:
        self.count = 0
        self._keys: Keys = np.zeros((1, 0), np.uint64)
        self._slots: Ints = np.empty(0, np.int32)

    @property
    def keys(self) -> Keys:
        return self._keys[:, : self.count]

    def numbers(self, keys: Keys) -> Ints:
        self._make_room(*keys.shape)
        keys = widened(keys, len(self._keys))
        numbers, rows = np.empty(keys.shape[1], np.intp), np.arange(keys.shape[1])
        slots = self._first_slots(keys)
        while len(rows):
            held = self._slots.take(slots)
            if len(unknown := np.flatnonzero(held == _FREE)):
                held[unknown] = self._enter(keys.take(unknown, axis=1), slots.take(unknown))
            numbers[rows] = held
            others = np.flatnonzero((self._keys.take(held, axis=1) != keys).any(axis=0))
            rows, keys = rows.take(others), keys.take(others, axis=1)
            slots = (slots.take(others) + 1) & (len(self._slots) - 1)
        return numbers

    def _enter(self, keys: Keys, slots: Ints) -> Ints:
        """Each free slot goes to one of the keys that ask for it. Returns what the slots hold."""
        self._slots[slots] = rows = np.arange(len(slots))
        entered = np.flatnonzero(self._slots.take(slots) == rows)
        first, self.count = self.count, self.count + len(entered)
        self._slots[slots.take(entered)] = np.arange(first, self.count)
        self._keys[:, first : self.count] = keys.take(entered, axis=1)
        return self._slots.take(slots)

    def _first_slots(self, keys: Keys) -> Ints:
        return (hashed(keys) >> 65 - len(self._slots).bit_length()).view(np.int64)

    def _make_room(self, words: int, more: int) -> None:
        """At most half of the slots are ever taken, which keeps the searches short."""
        self._keys = widened(self._keys, words)
        if self.count + more <= self._keys.shape[1]:
            return
        known, capacity = self.keys, 2 << (self.count + more).bit_length()
        self._keys = np.zeros((len(known), capacity), np.uint64)
        self._keys[:, : self.count] = known
        self._slots = np.full(2 * capacity, _FREE, np.int32)
        numbers, slots = np.arange(self.count), self._first_slots(known)
        while len(numbers):
            free = self._slots.take(slots) == _FREE
            self._slots[slots[free]] = numbers[free]
            waiting = self._slots.take(slots) != numbers
            numbers, slots = numbers[waiting], (slots[waiting] + 1) & (len(self._slots) - 1)


def distinct(keys: Keys) -> tuple[Ints, Ints]:
    """A row of each distinct key, and for every row the number of its key among those."""
    register = Register()
    numbers = register.numbers(keys)
    examples = np.empty(register.count, np.intp)
    examples[numbers] = np.arange(len(numbers))
    return examples, numbers


def hashed(keys: Keys) -> NDArray[np.uint64]:
    """From the last word down, so that further words of 0 change nothing."""
    hashes = np.zeros(keys.shape[1], np.uint64)
    for word in keys[::-1]:
        hashes ^= word
        hashes *= _MIXER
        hashes ^= hashes >> 32
    hashes *= _MIXER
    return hashes


def widened(keys: Keys, words: int) -> Keys:
    return keys if len(keys) >= words else np.pad(keys, ((0, words - len(keys)), (0, 0)))
