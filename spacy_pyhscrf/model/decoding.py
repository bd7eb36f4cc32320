"""From the probabilities of overlapping chunks to one set of entities."""

import numpy as np

from .._util.arrays import Array, Bools
from ..lattice.edges import Edges
from ..lattice.lattice import Lattice, Potentials, encode
from ..lattice.viterbi import best_path


def best_entities(edges: Edges, probabilities: Array, threshold: float) -> Array:
    """The numbers, in text order, of the disjoint edges that most exceed the threshold in sum.

    That maximises the expected F when the threshold is half of it (Lipton, Elkan and Naryanaswamy, 2014).
    """
    above = np.flatnonzero(probabilities > threshold)
    above = above[np.argsort(edges.start[above], kind="stable")]
    start, end = edges.start[above], edges.end[above]
    overlaps_earlier = np.append(False, start[1:] < np.maximum.accumulate(end)[:-1])[: len(above)]
    overlapping = overlaps_earlier | np.roll(overlaps_earlier, -1)
    kept = ~overlapping
    if overlapping.any():
        competing = above[overlapping]
        kept[overlapping] = _best_disjoint(edges.take(competing), probabilities[competing] - threshold)
    return above[kept]


def _best_disjoint(edges: Edges, gains: Array) -> Bools:
    """Viterbi over a lattice whose words are the stretches between the edges' ends."""
    places, ends = np.unique([edges.start, edges.end], return_inverse=True)
    squeezed = Edges.of(ends.reshape(2, -1)[0], ends.reshape(2, -1)[1], edges.label)
    lattice = Lattice.build(np.array([0, len(places) - 1], np.int32), encode(squeezed))
    at, scores = lattice.locate(squeezed), np.zeros(lattice.size)
    scores[at] = gains
    return best_path(lattice, Potentials.of_edges(scores, int(edges.label.max()) + 1))[at]


def threshold_for_expected_f(edges: Edges, probabilities: Array) -> float:
    """The threshold that gives the best F if the probabilities are true: half of that F."""
    threshold = 0.25
    for _ in range(4):
        found = probabilities[best_entities(edges, probabilities, threshold)]
        threshold = float(found.sum() / max(len(found) + probabilities.sum(), 1e-9))
    return threshold
