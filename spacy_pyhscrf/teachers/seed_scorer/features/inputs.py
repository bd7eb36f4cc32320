"""A network's input, described as blocks of columns that are read from tables.

The large tables hold 16-bit fixed-point numbers, which take half the memory of floats and, unlike half
precision, convert to them at full speed.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Floats, Ints
from spacy_pyhscrf._util.jit import kernel

UNIT = 1024  # the fixed-point number that stands for 1


class Block(NamedTuple):
    """Input row i reads `table[rows[i]]`."""

    table: Array
    rows: Array
    blur: float = 0.25  # the noise that fitting adds, in standard deviations


# Inputs that say how a word or a class looks would let a network learn its corpora by heart.
WORD_BLUR, CLASS_BLUR = 0.7, 2.0

Rows = Callable[[Ints], list[Block]]  # the blocks for the input rows with these numbers


def packed(values: Array) -> Array:
    """In fixed point, which reaches to 31."""
    return (np.clip(values, -31, 31, dtype=np.float32) * UNIT).astype(np.int16, order="C")


def table_of(columns: Sequence[Array]) -> Array:
    """[rows, columns] in fixed point. The columns may have any one shape, and are flattened."""
    stacked = np.array([packed(column).ravel() for column in columns])
    table = np.empty(stacked.shape[::-1], np.int16)
    for start in range(0, len(table), 1024):  # Turned in pieces that fit the processor's cache.
        table[start : start + 1024] = stacked[:, start : start + 1024].T
    return table


def computed(values: Array) -> Block:
    """A block whose rows are already the input's."""
    return Block(values, np.arange(len(values)))


def assemble(blocks: list[Block]) -> Floats:
    inputs = np.empty((len(blocks[0].rows), sum(block.table.shape[1] for block in blocks)), np.float32)
    offset = 0
    for table, rows, _ in blocks:
        fixed = table.dtype == np.int16
        table = np.ascontiguousarray(table, np.int16 if fixed else np.float32)
        _copy_rows(
            table, rows.astype(np.int32, copy=False), np.float32(1 / UNIT if fixed else 1), inputs, offset
        )
        offset += table.shape[1]
    return inputs


def pooled(table: Floats, keys: Ints, stride: int, column: Ints, start: Ints, end: Ints) -> Block:
    """The mean, least and greatest of the rows `keys[p] * stride + column` over each chunk's places p."""
    found = np.zeros((len(start), 3, table.shape[1]), np.float32)
    _pool(table, keys, stride, column, start, end, found)
    return computed(found.reshape(len(start), 3 * table.shape[1]))


@kernel
def _copy_rows(table: Array, rows: Ints, scale: np.float32, inputs: Floats, offset: int) -> None:
    for i in range(len(rows)):
        source, target = table[rows[i]], inputs[i, offset:]
        for k in range(len(source)):
            target[k] = source[k] * scale


@kernel
def _pool(
    table: Floats, keys: Ints, stride: int, column: Ints, start: Ints, end: Ints, found: Floats
) -> None:
    for i in range(len(start)):
        share = np.float32(1 / max(end[i] - start[i], 1))
        for place in range(start[i], end[i]):
            row = table[keys[place] * stride + column[i]]
            for k in range(len(row)):
                found[i, 0, k] += row[k] * share
                found[i, 1, k] = row[k] if place == start[i] else min(row[k], found[i, 1, k])
                found[i, 2, k] = row[k] if place == start[i] else max(row[k], found[i, 2, k])
