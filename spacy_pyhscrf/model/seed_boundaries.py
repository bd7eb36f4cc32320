"""Keeping seeds of different classes apart: `replace blown` is an ACTION and a FAULT, and not one ACTION."""

import numpy as np

from .._util.arrays import Array, Bools, Ints
from .._util.jit import kernel
from ..lattice.edges import Edges
from .gazetteer import SEED

_MIXED = -1


def boundaries_before(matches: Edges, kinds: Array, n_words: int) -> Ints:
    """[N + 1] how many boundaries there are up to each place between words.

    A boundary is where a seed ends and one of another class begins, unless a longer term runs across.
    """
    counts = np.zeros((4, n_words + 1), np.int32)
    _count_boundaries(*matches, kinds == SEED, counts[0], counts[1], counts[2], counts[3])
    return counts[3]


def fuses_seeds(edges: Edges, boundaries: Ints) -> Bools:
    """Whether each edge runs across one of the `boundaries_before`."""
    return boundaries[edges.end - 1] > boundaries[edges.start]


@kernel
def _count_boundaries(
    start: Ints,  # [M] of the terms' matches
    end: Ints,
    label: Ints,
    is_seed: Bools,
    closing: Ints,  # [N + 1] zeros; becomes the class of the seeds that end at each place
    opening: Ints,  # [N + 1] zeros; likewise for those that begin
    crossed: Ints,  # [N + 1] zeros
    counts: Ints,  # [N + 1] out
) -> None:
    for m in range(len(start)):
        if label[m]:
            for place in range(start[m] + 1, end[m]):
                crossed[place] = 1
            if is_seed[m]:
                opening[start[m]] = (
                    label[m] if opening[start[m]] == 0 or opening[start[m]] == label[m] else _MIXED
                )
                closing[end[m]] = label[m] if closing[end[m]] == 0 or closing[end[m]] == label[m] else _MIXED
    for place in range(1, len(counts)):
        differ = closing[place] > 0 and opening[place] > 0 and closing[place] != opening[place]
        counts[place] = counts[place - 1] + (differ and not crossed[place])
