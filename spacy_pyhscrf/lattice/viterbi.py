"""The best path through a lattice."""

import math

import numpy as np

from .._util.arrays import Bools, Doubles, Ints
from .._util.jit import kernel
from .lattice import Lattice, Potentials


def best_path(lattice: Lattice, potentials: Potentials) -> Bools:
    """[E] which edges lie on each sentence's best path. None does where all paths are masked."""
    chosen = np.zeros(lattice.size, np.bool_)
    logs = np.log(potentials.transitions), np.log(potentials.links)
    _viterbi(lattice, potentials.scores, *logs, np.empty(lattice.size), np.empty_like(lattice.start), chosen)
    return chosen


@kernel
def _viterbi(
    lattice: Lattice,
    scores: Doubles,  # [E]
    transitions: Doubles,  # [Z + 1, Z + 1] as logarithms
    links: Doubles,  # [links] likewise
    best: Doubles,  # [E] scratch
    previous: Ints,  # [E] scratch
    chosen: Bools,  # [E] out
) -> None:
    """best[e] = scores[e] + max over p that ends at start[e]: best[p] + transition(p, e) + link(p, e)"""
    first_edge, label, boundary = lattice.first_edge, lattice.label, len(transitions) - 1
    for s in range(len(lattice.sentences) - 1):
        first, last = lattice.sentences[s], lattice.sentences[s + 1]
        for e in range(first_edge[first + 1], first_edge[last + 1]):
            start, top, before = lattice.start[e], -math.inf, -1
            if start == first:
                top = transitions[boundary, label[e]]
            else:
                link = lattice.first_link[e] - lattice.first_chunk[start]
                for p in range(first_edge[start], first_edge[start + 1]):
                    value = best[p] + transitions[label[p], label[e]]
                    if len(links):
                        value += links[link + lattice.chunk[p]]
                    if value > top:
                        top, before = value, p
            best[e], previous[e] = top + scores[e], before
        top, e = -math.inf, -1
        for p in range(first_edge[last], first_edge[last + 1]):
            value = best[p] + transitions[label[p], boundary]
            if value > top:
                top, e = value, p
        while e >= 0:
            chosen[e] = True
            e = previous[e]
