"""The CRF in training: the forward pass under dropout, the backward pass, and freezing the weights."""

import dataclasses
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Floats, Ints
from ..lattice.inference import Expectations
from ..lattice.lattice import Lattice
from ..settings import Settings
from .feature_index import FeatureIndex
from .features import SentenceBatch
from .optimisers import OPTIMISERS
from .rows import Bags, RowIndex
from .slots import PAPER_SLOTS, RICH_SLOTS, chunks_from_edges, positions_from_edges, slots_from_positions
from .spelling import summary_keys, word_keys
from .weights import SpanFeatures, Weights, position_scores_of

_UNSEEN = np.uint64(0x5DEECE66D5DEECE7)  # XORed into a word's key, to make a key that has no weights
_PARTS = "words", "dense", "chunks", "span_features", "transitions", "generative"


class ForwardPass(NamedTuple):
    """A batch's features after dropout, and its scores, kept for the backward pass. It has V' word types."""

    batch: SentenceBatch
    types: Ints  # [N] index into the V'
    spellings: Bags  # [V']
    word_features: Bags  # [V']
    vectors: Floats  # [V', D]
    contexts: Bags  # [N]
    position_scores: Floats  # [N, 4, Z]


class Learner:
    """The CRF's weights while they are trained, with an optimiser for each matrix of them."""

    def __init__(
        self,
        feature_index: FeatureIndex,
        n_labels: int,
        span_features: Floats,
        settings: Settings,
        rng: np.random.Generator,
    ) -> None:
        """`span_features` holds the initial weight of each span feature."""
        self.feature_index, self.settings, self.rng = feature_index, settings, rng
        width = (RICH_SLOTS if feature_index.rich else PAPER_SLOTS) * n_labels
        self.weights = Weights(
            feature_index.rich,
            feature_index.word_index,
            feature_index.chunk_index,
            frequency_bands=feature_index.lexicon.frequency_bands,
            words=self._initial(len(feature_index.word_index.keys), width),
            dense=self._initial(feature_index.batch.dense.shape[1], width),
            chunks=self._initial(len(feature_index.chunk_index.keys), n_labels),
            span_features=span_features.reshape(-1, 1).copy(),
            transitions=self._initial(n_labels + 1, n_labels + 1),
            generative=self._initial(1, 1),
        )
        if settings.initial_weights == "zero":
            # Most words are O; this keeps the first beams narrow.
            self.weights.transitions[:, 1:n_labels] = -2
        self.vector_weights = np.zeros((feature_index.lexicon.vectors.shape[1], width), np.float32)
        matrices = {part: getattr(self.weights, part) for part in _PARTS} | {"vectors": self.vector_weights}
        optimiser = OPTIMISERS[settings.trainer]
        self.optimisers = {part: optimiser(matrix, settings.l2) for part, matrix in matrices.items()}
        # A span feature that is rare in the training text keeps its initial weight.
        self.optimisers["span_features"].l2 = 0

    def replica(self) -> "Learner":
        """Another learner with the same weights, and random numbers of its own."""
        weights = self.weights
        replica = Learner(
            self.feature_index, weights.n_labels, weights.span_features, self.settings, self.rng.spawn(1)[0]
        )
        for part, optimiser in self.optimisers.items():
            replica.optimisers[part].weights[:] = optimiser.weights
        return replica

    def _initial(self, rows: int, columns: int) -> Floats:
        if self.settings.initial_weights == "zero":
            return np.zeros((rows, columns), np.float32)
        weights = self.rng.standard_normal((rows, columns), np.float32)
        while (far := np.abs(weights) > 1).any():  # N(1, 1), truncated to between 0 and 2.
            weights[far] = self.rng.standard_normal(far.sum(), np.float32)
        return weights + 1

    def forward(self, sentences: Ints, words: Ints, dropout: bool) -> ForwardPass:
        """Score the corpus's `words`. Dropout treats some word types as if training had never seen them."""
        feature_index, settings, lexicon = self.feature_index, self.settings, self.feature_index.lexicon
        batch = feature_index.batch.take(sentences, words)
        distinct, inverse = np.unique(feature_index.corpus.words[words], return_inverse=True)
        types = inverse.astype(np.int32)
        spellings, entries = feature_index.spellings.take(distinct), lexicon.word_of_type[distinct]
        word_features, vectors = feature_index.word_features[entries], lexicon.vectors[entries]
        contexts = feature_index.contexts[words]
        if dropout and settings.word_dropout:
            rate = settings.word_dropout / (settings.word_dropout + lexicon.document_frequency[entries])
            unseen = self.rng.random(len(distinct)) < rate
            spellings.values[spellings.first[:-1][unseen]] = 0
            vectors[unseen] *= False if lexicon.lasting is None else lexicon.lasting[entries[unseen]]
            word_features[unseen] = -1
            batch.words[unseen[types]] ^= _UNSEEN
        bags = spellings, Bags.of_rows(word_features), Bags.of_rows(contexts)
        if dropout and settings.feature_dropout:
            for bag in bags:
                kept = self.rng.random(len(bag.values), np.float32) >= settings.feature_dropout
                bag.values[:] *= kept / np.float32(1 - settings.feature_dropout)
        by_type = vectors @ self.vector_weights
        for bag in bags[:2]:
            bag.add_to(by_type, self.weights.words)
        position_scores = position_scores_of(self.weights.slots(batch, by_type, types, bags[2]), sentences)
        return ForwardPass(batch, types, bags[0], bags[1], vectors, bags[2], position_scores)

    def add_gradient(
        self,
        forward: ForwardPass,
        lattice: Lattice,
        chunks: Ints,
        span_features: SpanFeatures,
        surplus: Expectations,
    ) -> None:
        """The backward pass. `surplus` is the lattice's expected counts: the target's minus the model's."""
        weights, optimisers, (batch, types, *_) = self.weights, self.optimisers, forward
        position_scores = np.zeros_like(forward.position_scores)
        positions_from_edges(surplus.edges, *lattice.edges, position_scores)
        slots = np.empty((len(types), weights.n_slots, weights.n_labels), np.float32)
        slots_from_positions(position_scores, batch.sentences, slots)
        by_word = slots.reshape(len(types), -1)
        by_type = np.zeros((len(forward.vectors), by_word.shape[1]), np.float32)
        Bags.of_rows(types[:, None]).spread(by_word, by_type, np.empty(len(by_type), np.bool_))
        words = optimisers["words"]
        forward.contexts.spread(by_word, words.gradient, words.touched)
        forward.spellings.spread(by_type, words.gradient, words.touched)
        forward.word_features.spread(by_type, words.gradient, words.touched)
        optimisers["vectors"].add(forward.vectors.T @ by_type)
        optimisers["dense"].add(batch.dense.T @ by_word)

        own = optimisers["chunks"]
        chunks_from_edges(surplus.edges, chunks, lattice.chunk, lattice.label, own.gradient, own.touched)
        by_feature: Array = np.bincount(
            span_features.feature,
            span_features.value * surplus.edges[span_features.edge],
            len(weights.span_features),
        )
        optimisers["span_features"].add(by_feature[:, None])
        optimisers["transitions"].add(surplus.transitions.astype(np.float32))

    def freeze(self) -> Weights:
        """Weights that need no lexicon: its scores for a word are added to that word's own row."""
        for optimiser in self.optimisers.values():
            optimiser.finish()
        feature_index, lexicon, weights = self.feature_index, self.feature_index.lexicon, self.weights
        if not feature_index.rich:
            return weights
        keys, rows = weights.word_index.keys, weights.words.copy()
        if lexicon.words:
            known = lexicon.vectors @ self.vector_weights
            Bags.of_rows(feature_index.word_features).add_to(known, rows)
            identity = word_keys(lexicon.words).identity
            at = weights.word_index.rows(identity)
            rows[at[at >= 0]] += known[at >= 0]
            foreign = at < 0
            foreign[lexicon.word_of_type] = False  # The corpus's words without a row are under `min_count`.
            keys, rows = np.concatenate([keys, identity[foreign]]), np.concatenate([rows, known[foreign]])
        occurrences = np.bincount(feature_index.corpus.words, minlength=len(feature_index.corpus.types))
        common = np.flatnonzero(occurrences >= max(2, self.settings.min_count))
        summaries = np.zeros((len(common), rows.shape[1]), np.float32)
        feature_index.spellings.take(common).add_to(summaries, rows)
        keys = np.concatenate([keys, summary_keys(feature_index.keys)[common]])
        rows = np.concatenate([rows, summaries])
        return dataclasses.replace(weights, word_index=RowIndex.build(keys), words=rows)
