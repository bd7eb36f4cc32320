"""A network's input, described as blocks of named columns that are read from tables."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Floats, Ints
from spacy_pyhscrf._util.jit import kernel
from spacy_pyhscrf.word_statistics.table import UNIT, FeatureTable

WORD_NOISE = 0.7  # Inputs that describe how a word looks would let a network learn its corpora by heart.


class Block(NamedTuple):
    """Some columns of a network's input. Input row i reads row `rows[i]` of the table."""

    subject: str  # what the table's rows stand for here, such as "first word"
    table: FeatureTable
    rows: Array
    noise_std: float = 0.25  # of the noise that fitting adds to the standardised inputs


Inputs = Callable[[Ints], list[Block]]  # gives the blocks for the input rows with these numbers


def input_names(inputs: Inputs) -> tuple[str, ...]:
    blocks = inputs(np.empty(0, np.int32))
    return tuple(f"{block.subject}: {name}" for block in blocks for name in block.table.names)


def computed(subject: str, table: FeatureTable) -> Block:
    """A block whose rows are already the input's."""
    return Block(subject, table, np.arange(len(table)))


def assemble(blocks: Sequence[Block]) -> Floats:
    inputs = np.empty((len(blocks[0].rows), sum(len(block.table.names) for block in blocks)), np.float32)
    offset = 0
    for _, table, rows, _ in blocks:
        fixed = table.values.dtype == np.int16
        values = np.ascontiguousarray(table.values, np.int16 if fixed else np.float32)
        scale = np.float32(1 / UNIT if fixed else 1)
        _copy_rows(values, rows.astype(np.int32, copy=False), scale, inputs, offset)
        offset += len(table.names)
    return inputs


def pooled(
    table: FeatureTable, keys: Ints, stride: int, column: Ints, start: Ints, end: Ints
) -> FeatureTable:
    """The mean, least and greatest of the rows `keys[p] * stride + column` over each span's places p."""
    names = tuple(f"{kind} {name}" for kind in ("mean", "min", "max") for name in table.names)
    found = np.zeros((len(start), 3, len(table.names)), np.float32)
    _pool(table.values, keys, stride, column, start, end, found)
    return FeatureTable(names, found.reshape(len(start), len(names)))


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
