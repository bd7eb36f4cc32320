"""From the last round's probabilities to the scorer's answer: the user's word is kept, and rivals share."""

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Floats, offsets_of, ranges
from spacy_pyhscrf._util.groups import factorize, is_first
from spacy_pyhscrf.lattice.edges import Edges

from .cascade import Cascade
from .features.surroundings import N_OVERLAPPING, SpanNeighbourhood
from .scored_spans import matching

_SEED_FLOOR = 0.6  # A seed's match is at least this likely,
_OUTGROWN = 0.4  # unless chunks that reach past one of its ends have this much probability.


def verdict(cascade: Cascade, least: float) -> tuple[Edges, Floats]:
    """The edges of at least this probability, in the corpus's own numbering and in order."""
    statistics, found, given = cascade.statistics, cascade.found, cascade.seeds.take(~cascade.noisy)
    seeds = given.take(given.edges.label > 0)
    edges = Edges.join([found.edges, seeds.edges])
    distinct = is_first(factorize(*edges))
    edges, chance = edges.take(distinct), np.pad(found.strength, (0, seeds.edges.size))[distinct]
    rejected = matching(edges, given.edges, given.edges.label == 0, labelled=False) > 0
    chance[rejected] = 0

    landscape = SpanNeighbourhood(statistics.roles[statistics.stream.types])
    across = landscape.read(edges, chance, edges.start, edges.end, N_OVERLAPPING)[2:4].max(axis=0) ** 2
    floor = _SEED_FLOOR * (1 - across / _OUTGROWN).clip(0)
    chance = np.maximum(chance, floor * matching(edges, seeds.edges, seeds.strength, labelled=True))
    chance /= np.maximum(_crowding(edges, chance, landscape.size), 1)

    order = np.lexsort((edges.label, edges.end, edges.start))
    order = order[chance[order] >= least]
    start, end, label = edges.take(order)
    first = np.searchsorted(statistics.stream.place, start)
    return Edges.of(first, first + end - start, label), chance[order].astype(np.float32)


def _crowding(edges: Edges, chance: Floats, size: int) -> Array:
    """The most probability that any of an edge's words bears. Edges that share a word exclude each other."""
    start, end, _ = edges
    borne = np.cumsum(np.bincount(start, chance, size) - np.bincount(end, chance, size))
    return np.maximum.reduceat(borne[ranges(start, end)], offsets_of(end - start)[:-1])
