"""Names for the array types, and the index arithmetic that every layer needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Keys = NDArray[np.uint64]
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Bools = NDArray[np.bool_]
Array = NDArray[Any]


def offsets_of(sizes: Array | list[int]) -> Ints:
    """Turn the sizes of n consecutive runs into their n + 1 boundaries."""
    offsets = np.zeros(len(sizes) + 1, np.int32)
    np.add.accumulate(sizes, out=offsets[1:])
    return offsets


def ranges(starts: Array, ends: Array) -> Ints:
    """Concatenate `arange(start, end)` over all pairs."""
    sizes = ends - starts
    offsets = offsets_of(sizes)
    return (np.arange(offsets[-1]) + (starts - offsets[:-1]).repeat(sizes)).astype(np.int32)


def run_of(offsets: Array, positions: Array) -> Ints:
    """The index of the run that holds each position."""
    return (offsets.searchsorted(positions, "right") - 1).astype(np.int32)
