"""From the probabilities of overlapping chunks to one set of entities."""

import numpy as np

from .._util.arrays import Array, Doubles
from .._util.jit import kernel
from ..lattice.edges import Edges
from ..lattice.lattice import encode


def best_entities(edges: Edges, probabilities: Array, threshold: float) -> Array:
    """The numbers, in text order, of the disjoint edges that most exceed the threshold in sum.

    That maximises the expected F when the threshold is half of it (Lipton, Elkan and Naryanaswamy, 2014).
    """
    above = (probabilities > threshold).nonzero()[0]
    start, end = edges.start[above], edges.end[above]
    if len(above) < 2 or (start[1:] >= end[:-1]).all():
        return above
    above = above[encode(edges.take(above)).argsort(kind="stable")]
    n_before = edges.end[above].searchsorted(edges.start[above], "right")
    gains = (probabilities[above] - threshold).astype(np.float64)
    chosen = np.empty_like(above)
    return above[chosen[_best_disjoint(gains, n_before, np.zeros(len(above) + 1), chosen) :]]


@kernel
def _best_disjoint(gains: Doubles, n_before: Array, best: Doubles, chosen: Array) -> int:
    """Weighted interval scheduling. The edges are in order of their ends, and `n_before[i]` precede edge i.

    best[i + 1] = max(best[i], best[n_before[i]] + gains[i])

    The edges of the best set fill the end of `chosen`, from the place that is returned.
    """
    for i in range(len(gains)):
        best[i + 1] = max(best[i], best[n_before[i]] + gains[i])
    first = i = len(gains)
    while i > 0:
        i -= 1
        if best[i + 1] > best[i]:
            first -= 1
            chosen[first], i = i, n_before[i]
    return first


def threshold_for_expected_f(edges: Edges, probabilities: Array) -> float:
    """The threshold that gives the best F if the probabilities are true: half of that F."""
    threshold = 0.25
    for _ in range(4):
        found = probabilities[best_entities(edges, probabilities, threshold)]
        threshold = float(found.sum() / max(len(found) + probabilities.sum(), 1e-9))
    return threshold
