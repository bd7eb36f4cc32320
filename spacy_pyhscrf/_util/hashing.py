"""64-bit hashes that are the same in every process. Stored models depend on them: do not change them."""

import numpy as np

from .arrays import Array, Ints, Keys
from .jit import routine

MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_ONE, _SHIFT = np.uint64(1), np.uint64(29)


@routine
def mix(key: np.uint64, value: int | np.uint64) -> np.uint64:
    """The hash of a sequence, from the hash of its beginning and its next value."""
    mixed = (np.uint64(key) ^ np.uint64(value)) * MULTIPLIER + _ONE
    return mixed ^ (mixed >> _SHIFT)


@routine
def mix_run(key: np.uint64, values: Ints | Keys, start: int, end: int) -> np.uint64:
    """Extend a hash by `values[start:end]`."""
    mixed = np.uint64(key)
    for i in range(start, end):
        mixed = mix(mixed, np.uint64(values[i]))
    return mixed


@routine
def position_of(keys: Keys, key: np.uint64) -> int:
    """Where `key` first stands in the sorted `keys`, or -1."""
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if low < len(keys) and keys[low] == key else -1


def mix_all(keys: Keys | np.uint64, values: Array) -> Keys:
    """`mix`, element by element, outside a kernel."""
    mixed = (keys ^ values.astype(np.uint64, copy=False)) * MULTIPLIER + _ONE
    return mixed ^ (mixed >> _SHIFT)
