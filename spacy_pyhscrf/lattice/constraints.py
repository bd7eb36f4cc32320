"""What hard supervision rules out of a lattice."""

import math
from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Doubles, Ints
from .._util.jit import kernel
from .lattice import Lattice


class Constraints(NamedTuple):
    """For each of N words, the labels that it may have, and the only span that an entity on it may have."""

    label_sets: Bools  # [M, Z] set 0 allows every label
    allowed: Ints  # [N] index into `label_sets`
    before: Ints  # [N] how many words of the span precede this one; -1 where any span will do
    length: Ints  # [N] the span's length

    def take(self, words: Ints) -> "Constraints":
        return Constraints(self.label_sets, self.allowed[words], self.before[words], self.length[words])

    def mask(self, lattice: Lattice) -> Doubles:
        """[E] 0 for each edge that is allowed, and minus infinity for the others."""
        mask = np.zeros(lattice.size)
        if self.allowed.any() or self.length.any():
            _mask(self, lattice.start, lattice.end, lattice.label, mask)
        return mask


@kernel
def _mask(constraints: Constraints, start: Ints, end: Ints, label: Ints, mask: Doubles) -> None:
    label_sets, allowed, before, length = constraints
    seen, nearest = 0, -1  # Edges come in order of their ends. `nearest` is the last constrained word seen.
    for e in range(len(mask)):
        while seen < end[e]:
            if allowed[seen] or length[seen]:
                nearest = seen
            seen += 1
        for t in range(start[e], nearest + 1):
            misplaced = before[t] >= 0 and (t - before[t] != start[e] or length[t] != end[e] - start[e])
            if not label_sets[allowed[t], label[e]] or (misplaced and label[e] > 0):
                mask[e] = -math.inf
                break
