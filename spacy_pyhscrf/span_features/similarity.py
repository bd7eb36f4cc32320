"""A chunk's similarity to the nearest dictionary entry of its class (Ciaramita and Altun, 2005).

It is the Jaccard similarity of two sets. The six measures take the set of characters, or of words, of
the text, of its long shape (`Xxxxx`) or of its short shape (`Xx*`). Stored models depend on all that is here.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Floats, Ints, Keys
from .._util.hashing import mix_all, mix_run
from .._util.jit import kernel
from ..corpus.characters import COMBINING, DIGIT, KATAKANA, KIND_BITS, KIND_MASK, SPACE, SYMBOL, describe
from ..corpus.spelling import code_points
from ..corpus.text import Corpus
from ..crf.rows import RowIndex
from ..crf.weights import SpanFeatures
from ..lattice.edges import Edges
from ..lattice.lattice import Lattice
from .similarity_index import LARGEST_SET, Searcher, SetIndex, Sets, distinct, fingerprints

MEASURES = tuple(
    f"{form} {unit}" for form in ("text", "long shape", "short shape") for unit in ("characters", "words")
)
_SCALE = 3  # Similarities differ little, so at their own size their weights would be slow to grow.
_STAR = 0  # What a short shape has for the rest of a run.


class _Measure(NamedTuple):
    """The dictionary's entries as sets of one kind of element."""

    elements: RowIndex  # commonest first
    entries: SetIndex


@dataclass(frozen=True, eq=False)
class Similarity:
    """A dictionary, indexed for each of the six measures. It gives span features to a lattice."""

    measures: tuple[_Measure, ...]
    n_labels: int

    @classmethod
    def build(cls, terms: Sequence[str], labels: Ints, n_labels: int) -> "Similarity":
        elements = elements_of([term[:LARGEST_SET] for term in terms])
        return cls(tuple(_index(*pairs, labels) for pairs in elements), n_labels)

    @property
    def first_weights(self) -> Floats:
        """Each measure has a weight that the classes share, and one for each class."""
        return np.zeros(len(MEASURES) * self.n_labels, np.float32)

    def measurer(self, corpus: Corpus) -> Callable[[Ints, Edges], Floats]:
        """A function from a run of the corpus's word types, and E edges over it, to [measures, E]."""
        searchers = []
        for (elements, index), (owners, keys) in zip(self.measures, elements_of(corpus.types), strict=True):
            numbers = elements.rows(keys)
            unknown = numbers < 0
            numbers[unknown] = len(elements.keys) + np.unique(keys[unknown], return_inverse=True)[1]
            searchers.append(Searcher(index, Sets.of(owners, numbers, len(corpus.types))))
        return lambda types, edges: np.stack([searcher.best(types, *edges) for searcher in searchers])

    def features_in(self, corpus: Corpus) -> Callable[[Ints, Lattice], SpanFeatures]:
        measure = self.measurer(corpus)
        rows = np.arange(len(MEASURES), dtype=np.int32)[:, None] * self.n_labels

        def span_features(words: Ints, lattice: Lattice) -> SpanFeatures:
            entities = np.flatnonzero(lattice.label)
            edges = lattice.edges.take(entities)
            values = _SCALE * measure(corpus.words[words], edges)
            features = np.stack([rows + 0 * edges.label, rows + edges.label]).ravel()
            return SpanFeatures(np.tile(entities, 2 * len(MEASURES)), features, np.tile(values.ravel(), 2))

        return span_features


def elements_of(strings: Sequence[str]) -> Iterator[tuple[Ints, Keys]]:
    """For each measure, pairs of a string's number and an element of its set.

    Entries and chunks must be cut into the same words, whoever tokenised the text. So a word here is a run of
    letters and digits, a run of katakana, or any one other character.
    """
    characters, bounds = code_points(strings)
    described = describe(characters)
    kinds, folded = described & KIND_MASK, described >> KIND_BITS
    owners = np.arange(len(strings), dtype=np.int32).repeat(np.diff(bounds))
    run = np.where((kinds <= DIGIT) | (kinds == COMBINING), 1, 2 * (kinds == KATAKANA)).astype(np.int8)
    opens = (run == 0) | (run != np.roll(run, 1)) | (np.diff(owners, prepend=-1) > 0)
    written = kinds != SPACE
    owners, opens, kinds, folded = owners[written], opens[written], kinds[written], folded[written]

    long = np.where(kinds == SYMBOL, -folded, kinds)
    repeats = ~opens & (long == np.roll(long, 1))
    short = np.where(repeats, _STAR, long)
    for form, kept in ((folded, slice(None)), (long, slice(None)), (short, ~(repeats & np.roll(repeats, 1)))):
        symbols, starts = form[kept].astype(np.int32), np.flatnonzero(opens[kept])
        yield owners[kept], mix_all(np.uint64(0), symbols)
        words = np.empty(len(starts), np.uint64)
        _hash_runs(symbols, np.append(starts, len(symbols)), words)
        yield owners[opens], words


def _index(owners: Ints, keys: Keys, labels: Ints) -> _Measure:
    """Index each class's distinct sets. There are few of the shapes, however long the dictionary is."""
    known = distinct(keys)
    sets = Sets.of(owners, RowIndex.build(known).rows(keys), len(labels))
    filled = np.flatnonzero(np.diff(sets.first))
    kept = filled[np.unique(mix_all(fingerprints(sets.take(filled)), labels[filled]), return_index=True)[1]]
    sets = sets.take(kept)
    order = np.argsort(-np.bincount(sets.members, minlength=len(known)), kind="stable")
    ranked = Sets.of(
        np.arange(len(kept)).repeat(np.diff(sets.first)), np.argsort(order)[sets.members], len(kept)
    )
    return _Measure(RowIndex.build(known[order]), SetIndex.build(ranked, labels[kept]))


@kernel
def _hash_runs(symbols: Ints, bounds: Array, keys: Keys) -> None:
    for i in range(len(keys)):
        keys[i] = mix_run(np.uint64(1), symbols, bounds[i], bounds[i + 1])
