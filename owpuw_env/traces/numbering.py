"""Number keys in order of first appearance.

A Python dict would do, but it takes over 100 bytes a key, and block traces have millions. This
table takes about 25 bytes beside the key's own, and still compares whole keys, never hashes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from owpuw_env.checks import Pages
from owpuw_env.compiled import kernel

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint32]


class Keys(NamedTuple):
    """Keys laid end to end: key i is `data[bounds[i] : bounds[i + 1]]`."""

    data: Bytes
    bounds: Pages

    @classmethod
    def from_lines(cls, lines: bytes) -> "Keys":
        """Take each line as a key."""
        data = np.frombuffer(lines, np.uint8)
        return cls(data.copy(), np.append(0, np.flatnonzero(data == ord("\n")) + 1))

    @classmethod
    def from_array(cls, keys: NDArray[Any]) -> "Keys":
        """Take each row of an array as a key."""
        data = np.frombuffer(keys.tobytes(), np.uint8)
        return cls(data.copy(), np.arange(len(keys) + 1, dtype=np.int64) * (len(data) // len(keys)))


class Numbering:
    """A hash table from keys to page numbers, with linear probing. It is at most 2/3 full."""

    def __init__(self) -> None:
        self.n_pages = 0
        self._known = Keys(np.zeros(0, np.uint8), np.zeros(1, np.int64))  # page p has key p
        self._hashes: Words = np.zeros(0, np.uint32)
        self._slots: Words = np.zeros(1, np.uint32)  # a page's number plus 1, or 0 if free

    def number(self, keys: Keys) -> Pages:
        """Return the page of each key, giving a new key the next number."""
        pages = np.empty(len(keys.bounds) - 1, np.int64)
        self._make_room(len(pages), len(keys.data))
        self.n_pages = _number(*keys, *self._known, self._hashes, self._slots, self.n_pages, pages)
        return pages

    def _make_room(self, new_keys: int, new_bytes: int) -> None:
        most = self.n_pages + new_keys
        _grow(self._known.data, self._known.bounds[self.n_pages] + new_bytes)
        _grow(self._known.bounds, most + 1)
        _grow(self._hashes, most)
        if 3 * most > 2 * len(self._slots):
            self._slots = np.zeros(1 << (3 * most // 2).bit_length(), np.uint32)
            _refill(self._slots, self._hashes[: self.n_pages])


def _grow(array: NDArray[Any], length: int) -> None:
    if len(array) < length:
        array.resize(length + length // 8, refcheck=False)  # in place: never two copies at once


@kernel
def _number(
    data: Bytes,
    bounds: Pages,
    known: Bytes,
    known_bounds: Pages,
    hashes: Words,
    slots: Words,
    n_pages: int,
    pages: Pages,
) -> int:
    last_slot = len(slots) - 1
    for i in range(len(pages)):  # apart from the look-ups, so that their waits for memory overlap
        pages[i] = _hash(data[bounds[i] : bounds[i + 1]])
    for i in range(len(pages)):
        key, hashed = data[bounds[i] : bounds[i + 1]], pages[i]
        slot = hashed & last_slot
        while slots[slot]:
            page = slots[slot] - 1
            if hashes[page] == hashed and _same(
                key, known[known_bounds[page] : known_bounds[page + 1]]
            ):
                break
            slot = (slot + 1) & last_slot
        if not slots[slot]:
            start = known_bounds[n_pages]
            for j in range(len(key)):
                known[start + j] = key[j]
            hashes[n_pages] = hashed
            n_pages += 1
            known_bounds[n_pages], slots[slot] = start + len(key), n_pages
        pages[i] = slots[slot] - 1
    return n_pages


@kernel
def _hash(key: Bytes) -> int:
    """Return 32 bits: FNV-1a, stirred once more so that the last byte reaches all of them."""
    state = np.uint64(0xCBF29CE484222325)
    for byte in key:
        state = (state ^ np.uint64(byte)) * np.uint64(0x100000001B3)
    state = (state ^ (state >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return int(np.int64(state >> np.uint64(32)))


@kernel
def _same(one: Bytes, other: Bytes) -> bool:
    if len(one) != len(other):
        return False
    differences = 0
    for i in range(len(one)):
        differences += one[i] != other[i]
    return differences == 0


@kernel
def _refill(slots: Words, hashes: Words) -> None:
    last_slot = len(slots) - 1
    for page in range(len(hashes)):
        slot = hashes[page] & last_slot
        while slots[slot]:
            slot = (slot + 1) & last_slot
        slots[slot] = page + 1
