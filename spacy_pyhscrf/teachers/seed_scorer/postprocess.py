"""From the last stage's scores to the result: seeds and rejections are obeyed, and overlaps normalised."""

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Floats, offsets_of, ranges
from spacy_pyhscrf._util.groups import factorize, is_first
from spacy_pyhscrf.lattice.edges import Edges

from .cascade import Cascade
from .features.neighbourhood import OVERLAPPING, SpanNeighbourhood
from .scored_spans import matching

_SEED_FLOOR = 0.6  # A seed's match is at least this likely,
_OUTGROWN = 0.4  # unless spans that reach past one of its ends have this much probability.


def postprocess(cascade: Cascade, least: float) -> tuple[Edges, Floats]:
    """The edges of at least this probability, in the corpus's own numbering and in order."""
    statistics, found, given = cascade.statistics, cascade.found, cascade.seeds.take(~cascade.noisy)
    seeds = given.take(given.edges.label > 0)
    edges = Edges.join([found.edges, seeds.edges])
    distinct = is_first(factorize(*edges))
    edges, probability = edges.take(distinct), np.pad(found.probability, (0, seeds.edges.size))[distinct]
    rejected = matching(edges, given.edges, given.edges.label == 0, labelled=False) > 0
    probability[rejected] = 0

    neighbourhood = SpanNeighbourhood(statistics.categories[statistics.stream.types])
    overlap = neighbourhood.read(edges, probability, edges, OVERLAPPING)
    across = np.maximum(overlap["across start"], overlap["across end"]) ** 2
    floor = _SEED_FLOOR * (1 - across / _OUTGROWN).clip(0)
    probability = np.maximum(
        probability, floor * matching(edges, seeds.edges, seeds.probability, labelled=True)
    )
    probability /= np.maximum(_most_covered(edges, probability, neighbourhood.size), 1)

    order = np.lexsort((edges.label, edges.end, edges.start))
    order = order[probability[order] >= least]
    start, end, label = edges.take(order)
    first = np.searchsorted(statistics.stream.place, start)
    return Edges.of(first, first + end - start, label), probability[order].astype(np.float32)


def _most_covered(edges: Edges, probability: Floats, size: int) -> Array:
    """[edges] the largest total probability of the edges over any one of each edge's words."""
    start, end, _ = edges
    covered = np.cumsum(np.bincount(start, probability, size) - np.bincount(end, probability, size))
    return np.maximum.reduceat(covered[ranges(start, end)], offsets_of(end - start)[:-1])
