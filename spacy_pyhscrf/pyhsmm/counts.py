"""One hash table for the counts of every restaurant and dish of the model.

A key is the hash of the words in question plus the label, so the labels of one phrase lie side by side.
"""

import numpy as np

from .._util.arrays import Array
from .._util.jit import int64, kernel, prefetch_row, routine

COUNTS = np.dtype(
    [
        ("key", np.uint64),  # 0 in a free slot, where every count is 0 too
        ("customers", np.int32),
        ("tables", np.int32),
        ("stops", np.int32),  # in a word restaurant: the customers that chose this length of context
        ("passes", np.int32),  # and those that went on to a longer one
        ("histogram", np.int32),  # of a dish: its first bin of tables; 0 in a restaurant
        ("level", np.int32),  # of a restaurant: which hyperparameters it has
    ]
)


def rehashed(entries: Array, room: int) -> Array:
    """A table of these entries that stays at most half full with `room` more."""
    table = np.zeros(1 << max(4, (2 * (len(entries) + room)).bit_length()), COUNTS)
    _insert_all(table, entries)
    return table


@kernel
def _insert_all(table: Array, entries: Array) -> None:
    for i in range(len(entries)):
        table[slot_of(table, entries[i].key)] = entries[i]


@routine
def slot_of(table: Array, key: np.uint64) -> np.uint64:
    """Where the key is, or the free slot where it would go."""
    mask = np.uint64(len(table) - 1)
    slot = key & mask
    while table[slot].key != key and table[slot].key != 0:
        slot = (slot + np.uint64(1)) & mask
    return slot


@routine
def prefetch_key(table: Array, key: np.uint64) -> None:
    """Start to fetch the key's slot from memory, so that many fetches overlap."""
    prefetch_row(table, int64(key & np.uint64(len(table) - 1)))


@routine
def delete(table: Array, slot: np.uint64) -> None:
    """Free a slot, and move back the later entries that could no longer be found past it."""
    mask = np.uint64(len(table) - 1)
    hole = later = slot
    while True:
        later = (later + np.uint64(1)) & mask
        if table[later].key == 0:
            break
        if (later - table[later].key) & mask >= (later - hole) & mask:
            table[hole] = table[later]
            hole = later
    entry = table[hole]
    entry.key = entry.customers = entry.tables = entry.stops = entry.passes = 0
    entry.histogram = entry.level = 0
