"""The user's own terms, which a model keeps so that it knows them in any text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Array, Ints
from ..corpus.terms import Matches, TermIndex
from ..corpus.text import Corpus
from ..crf.weights import SpanFeatures
from ..lattice.edges import Edges
from ..lattice.lattice import Lattice

# The span features that a match gives to its edge.
SEED, ENTRY = range(2)
FIRST_WEIGHTS = np.array([3.0, 0.0], np.float32)


@dataclass(frozen=True, eq=False)
class Gazetteer:
    """The seeds and the dictionary's entries, each with its label."""

    index: TermIndex
    labels: Ints  # [T] 0 for a rejected term
    n_seeds: int  # The seeds come first, and the dictionary's entries after them.

    @classmethod
    def build(
        cls,
        labels: Sequence[str],
        seeds: Mapping[str, Sequence[str]],
        dictionary: Mapping[str, Sequence[str]],
    ) -> "Gazetteer":
        groups = [(label, terms) for label, terms in (*seeds.items(), *dictionary.items()) if terms]
        numbers = np.array([labels.index(label) for label, _ in groups], np.int32)
        index = TermIndex.build([term for _, terms in groups for term in terms])
        return cls(index, numbers.repeat([len(terms) for _, terms in groups]), sum(map(len, seeds.values())))

    @property
    def entries(self) -> tuple[Sequence[str], Ints]:
        """The dictionary's terms and their labels."""
        return self.index.terms[self.n_seeds :], self.labels[self.n_seeds :]

    def rejected(self, corpus: Corpus) -> Edges:
        """The matches of the rejected seeds."""
        terms = [self.index.terms[term] for term in np.flatnonzero(self.labels[: self.n_seeds] == 0).tolist()]
        start, end, _ = TermIndex.build(terms).find(corpus)
        return Edges(start, end, np.zeros_like(start))

    def find(self, corpus: Corpus, longest: int) -> tuple[Edges, Ints]:
        """The matches of up to `longest` words in order of their starts, and each one's span feature."""
        return self.as_edges(self.index.find(corpus), longest)

    def as_edges(self, matches: Matches, longest: int) -> tuple[Edges, Ints]:
        """As `find`, from matches that have been found already."""
        if not len(matches.term):
            return Edges(*matches), matches.term
        matches = matches.take(matches.end - matches.start <= longest)
        kinds = np.where(matches.term < self.n_seeds, SEED, ENTRY).astype(np.int32)
        return Edges(matches.start, matches.end, self.labels[matches.term]), kinds


def term_features(lattice: Lattice, matches: Edges, kinds: Array) -> SpanFeatures:
    """One feature for each edge and kind, however many spellings of the term the user listed."""
    entities = matches.label > 0
    distinct = np.unique(lattice.locate(matches.take(entities)).astype(np.int64) * 2 + kinds[entities])
    return SpanFeatures(distinct // 2, distinct % 2, np.ones(len(distinct)))


def rejected_edges(lattice: Lattice, matches: Edges, kinds: Array) -> Array:
    """The entity edges that are exactly a rejected seed. An entity may still contain one."""
    rejected = matches.take((matches.label == 0) & (kinds == SEED))
    if not rejected.size:
        return np.empty(0, np.int64)
    spans = rejected.end.astype(np.int64) << 16 | rejected.end - rejected.start
    return np.flatnonzero(np.isin(lattice.codes >> 16, spans) & (lattice.label > 0))
