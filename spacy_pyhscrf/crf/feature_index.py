"""The features of a training corpus: which of them get weights, and which word types have them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bools, Doubles, Floats, Ints, Keys
from .._util.hashing import mix_all
from ..corpus.text import Corpus
from ..lattice.edges import Edges
from .features import LENGTH, LONG, SentenceBatch, chunk_keys, context_keys
from .rows import Bags, RowIndex
from .spelling import FrequencyBands, WordKeys, spell, word_keys


class Lexicon(NamedTuple):
    """Vectors and features of L case-folded words, in and beyond the training corpus."""

    words: Sequence[str]
    word_of_type: Ints  # [V]
    vectors: Floats  # [L, D]
    word_features: Keys  # [L, T] features that come from the word's use in the text; 0 for none
    document_frequency: Floats  # [L] roughly, in how many passages the word occurs
    frequency_bands: FrequencyBands
    lasting: Bools | None = None  # [L, D] the pretrained values that a word would have even if it were unseen

    @classmethod
    def empty(cls, corpus: Corpus) -> "Lexicon":
        vectors, word_features = np.empty((1, 0), np.float32), np.empty((1, 0), np.uint64)
        word_of_type = np.zeros(len(corpus.types), np.int32)
        return cls([], word_of_type, vectors, word_features, np.ones(1, np.float32), FrequencyBands.empty())


@dataclass(frozen=True, eq=False)
class FeatureIndex:
    """The features of a training corpus, each mapped to a row of the CRF's weights."""

    corpus: Corpus
    rich: bool  # if not, only the paper's features
    keys: WordKeys
    lexicon: Lexicon
    batch: SentenceBatch
    word_index: RowIndex
    chunk_index: RowIndex
    spellings: Bags  # of each type
    word_features: Ints  # [L, T] as rows
    contexts: Ints  # [N, P] as rows

    @classmethod
    def build(
        cls, corpus: Corpus, lexicon: Lexicon, dense: Floats, rich: bool, min_count: int
    ) -> "FeatureIndex":
        """Index the features that do not depend on where the entities are. `with_chunks` adds the rest."""
        keys = word_keys(corpus.types)
        batch = SentenceBatch.of(corpus, keys, rich, dense)
        spellings = spell(corpus.types, keys, lexicon.frequency_bands, rich)
        occurrences = np.bincount(corpus.words, minlength=len(corpus.types))
        identity, owner = np.unique(spellings.keys[spellings.first[:-1]], return_inverse=True)
        counts = np.bincount(owner, occurrences)

        # A feature of a single word would let the model learn it by heart when its identity is dropped.
        per_feature = np.repeat(occurrences, np.diff(spellings.first))
        shared = np.intersect1d(
            _frequent(spellings.keys, 3), _frequent(spellings.keys, min_count, per_feature)
        )
        word_features = lexicon.word_features
        contexts = context_keys(batch, rich)
        recurring = [_frequent(column, max(3, min_count)) for column in contexts.T]
        known = _frequent(
            np.concatenate([identity[counts >= min_count], shared, word_features.ravel(), *recurring]), 1
        )
        word_index = RowIndex.build(known[known != 0])
        chunk_index = RowIndex.build(mix_all(LENGTH, np.arange(1, LONG + 1)))

        bags = Bags(spellings.first, word_index.rows(spellings.keys), spellings.values)
        rows = word_index.rows(word_features), word_index.rows(contexts)
        return cls(corpus, rich, keys, lexicon, batch, word_index, chunk_index, bags, *rows)

    def with_chunks(self, edges: Edges, probabilities: Doubles, min_count: int) -> "FeatureIndex":
        """Give weights to the features that these possible entities have often enough."""
        chunks = chunk_keys(self.batch, edges, np.arange(edges.size, dtype=np.int32), self.rich)
        needed = max(1.5, min_count - 0.5) if self.rich else min_count
        supported = _frequent(chunks.ravel(), needed, np.repeat(probabilities, chunks.shape[1]))
        return replace(self, chunk_index=RowIndex.build(np.union1d(supported, self.chunk_index.keys)))


def _frequent(keys: Keys, minimum: float, weights: Array | None = None) -> Keys:
    """The distinct keys that occur this often, or whose weights add up to this."""
    if weights is None:
        distinct, totals = np.unique(keys, return_counts=True)
        return distinct[totals >= minimum]
    distinct, inverse = np.unique(keys, return_inverse=True)
    return distinct[np.bincount(inverse, weights, len(distinct)) >= minimum]
