"""Numbering things that are alike, and summing over them."""

import numpy as np
from scipy.sparse import csr_array

from .arrays import Array, Floats, Ints
from .hashing import mix
from .jit import kernel


def factorize(first: Array, *others: Array) -> Ints:
    """Number the distinct rows of some integer columns 0, 1, 2... in order of first appearance."""
    numbers = np.ascontiguousarray(first, np.int32)
    for column in others or [numbers]:
        slots = np.full(1 << (2 * len(numbers)).bit_length(), -1, np.int32)
        previous, numbers = numbers, np.empty(len(numbers), np.int32)
        _number_pairs(previous, np.ascontiguousarray(column, np.int32), slots, numbers)
    return numbers


def is_first(numbers: Ints) -> Array:
    """Whether each entry of the result of `number` is the first of its kind."""
    return np.diff(np.maximum.accumulate(numbers), prepend=-1) > 0


def totals(groups: Array, values: Array, size: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.bincount(groups, values, size).astype(np.float32)


def tally(rows: Array, columns: Array, shape: tuple[int, int], values: Array | None = None) -> csr_array:
    """A sparse matrix of how often each row meets each column, or of the sum of their values."""
    values = np.ones(len(rows), np.float32) if values is None else values.astype(np.float32)
    return csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)


def rows_of(matrix: csr_array) -> Ints:
    """The row of each stored value."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def unit_rows(matrix: Array) -> Floats:
    """The rows scaled to length 1. A row of zeros stays as it is."""
    lengths = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
    return (matrix / np.maximum(lengths, 1e-6)[:, None]).astype(np.float32, copy=False)


def scaled_rows(matrix: csr_array, lengths: Array | float = 1.0) -> csr_array:
    """The rows of a sparse matrix scaled to the given lengths."""
    rows = rows_of(matrix)
    factors = lengths / np.sqrt(totals(rows, matrix.data**2, matrix.shape[0]) + 1e-12)
    values = (matrix.data * factors[rows]).astype(np.float32)
    return csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


@kernel
def _number_pairs(
    left: Ints,  # [M]
    right: Ints,  # [M]
    slots: Ints,  # [a power of two over M] all -1; becomes a hash table of each pair's first position
    numbers: Ints,  # [M] out
) -> None:
    mask = len(slots) - 1
    count = 0
    for i in range(len(left)):
        key = mix(mix(np.uint64(1), np.uint64(left[i])), np.uint64(right[i]))
        slot = np.int64(key >> np.uint64(20)) & mask
        while slots[slot] >= 0 and (left[slots[slot]] != left[i] or right[slots[slot]] != right[i]):
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            slots[slot] = i
            numbers[i] = count
            count += 1
        else:
            numbers[i] = numbers[slots[slot]]
