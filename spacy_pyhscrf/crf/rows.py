"""Features are 64-bit keys, and each known one has a row of weights. This finds the rows and sums them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bools, Floats, Ints, Keys, offsets_of, ranges
from .._util.jit import int64, kernel, natural, prefetch_row, routine

_AHEAD = 8  # The tables are larger than the processor's cache, so a row is fetched this many steps early.


@dataclass(frozen=True, eq=False)
class RowIndex:
    """A hash table from a feature's key to its row of weights."""

    keys: Keys  # [R] the key of each row
    slots: Ints  # an open-addressed table of rows, -1 where free

    @classmethod
    def build(cls, keys: Keys) -> "RowIndex":
        slots = np.full(1 << (3 * len(keys)).bit_length(), -1, np.int32)
        find_rows(keys, slots, keys, np.empty(len(keys), np.int32), True)
        return cls(keys, slots)

    def rows(self, keys: Keys) -> Ints:
        """The row of each key, or -1."""
        rows = np.empty(keys.shape, np.int32)
        find_rows(self.keys, self.slots, keys.ravel(), rows.ravel(), False)
        return rows


class Bags(NamedTuple):
    """Bags of features, as a sparse matrix. Bag i has `rows[first[i]:first[i + 1]]`; row -1 is skipped."""

    first: Ints
    rows: Ints
    values: Floats

    @classmethod
    def of_rows(cls, rows: Ints) -> "Bags":
        """From a matrix with one bag to a line."""
        first = np.arange(len(rows) + 1, dtype=np.int32) * np.int32(rows.shape[1])
        return cls(first, rows.ravel(), np.ones(rows.size, np.float32))

    def take(self, bags: Array) -> "Bags":
        starts, ends = self.first[bags], self.first[bags + 1]
        members = ranges(starts, ends)
        return Bags(offsets_of(ends - starts), self.rows[members], self.values[members])

    def add_to(self, sums: Floats, weights: Floats) -> None:
        """sums[i] += sum over bag i: value * weights[row]"""
        gather_rows(*self, weights, sums)

    def spread(self, by_bag: Floats, by_row: Floats, touched: Bools) -> None:
        """The transpose of `add_to`, which also flags the rows that it changes."""
        _scatter(*self, by_bag, by_row, touched)


@routine
def _slot_of(known: Keys, slots: Ints, key: np.uint64) -> np.uint64:
    mask = np.uint64(len(slots) - 1)
    slot = key & mask
    while slots[slot] >= 0 and known[slots[slot]] != key:
        slot = (slot + np.uint64(1)) & mask
    return slot


@routine
def row_of(known: Keys, slots: Ints, key: np.uint64) -> int:
    """`RowIndex.rows` for one key, inside a kernel."""
    return slots[_slot_of(known, slots, key)]


@kernel
def find_rows(known: Keys, slots: Ints, keys: Keys, rows: Ints, insert: bool) -> None:
    mask = np.uint64(len(slots) - 1)
    for i in range(len(keys)):
        if i + 2 * _AHEAD < len(keys):
            prefetch_row(slots, int64(keys[i + 2 * _AHEAD] & mask))
            prefetch_row(known, int64(max(slots[keys[i + _AHEAD] & mask], 0)))
        slot = _slot_of(known, slots, keys[i])
        if insert:
            slots[slot] = i
        rows[i] = slots[slot]


@routine
def prefetch_ahead(matrix: Floats, rows: Ints, at: int) -> None:
    """Start to fetch the row that will be wanted a few steps after `rows[at]`."""
    if at + _AHEAD < len(rows):
        prefetch_row(matrix, int64(max(rows[natural(at + _AHEAD)], 0)))


@kernel
def gather_rows(first: Ints, rows: Ints, values: Floats, weights: Floats, sums: Floats) -> None:
    for i in range(len(sums)):
        for member in range(first[i], first[i + 1]):
            row, value = rows[member], values[member]
            prefetch_ahead(weights, rows, member)
            if row >= 0 and value != 0:
                for column in range(sums.shape[1]):
                    sums[i, column] += value * weights[row, column]


@kernel
def _scatter(first: Ints, rows: Ints, values: Floats, by_bag: Floats, by_row: Floats, touched: Bools) -> None:
    for i in range(len(by_bag)):
        for member in range(first[i], first[i + 1]):
            row, value = rows[member], values[member]
            prefetch_ahead(by_row, rows, member)
            if row >= 0 and value != 0:
                touched[row] = True
                for column in range(by_bag.shape[1]):
                    by_row[row, column] += value * by_bag[i, column]
