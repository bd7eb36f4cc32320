"""A semi-Markov CRF that labels the training text itself, with other teachers' labels among its features.

It has the student's features too. Unlike the student, it never meets a word that has no vector, and what the
other teachers think of a span is always at hand.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .._util.arrays import Array, Ints
from ..corpus.text import Corpus
from ..crf.feature_index import FeatureIndex, Lexicon
from ..crf.features import SentenceBatch, context_keys
from ..crf.learner import ForwardPass, Learner
from ..crf.optimisers import Adagrad
from ..crf.slots import positions_from_edges
from ..crf.weights import SpanFeatures
from ..lattice.edges import Edges
from ..lattice.inference import Expectations, expect
from ..lattice.lattice import Codes, Lattice, Potentials, encode
from ..model.scoring import CrfScores, score_with_crf
from ..settings import Settings
from .protocol import SoftLabels
from .targets import Targets
from .teacher_features import TaggerInput, TeacherFeatures

# It learns from a few hundred entities, so it is regularised far more than the student.
_SETTINGS = Settings(l2=10.0, word_dropout=1.5, feature_dropout=0.25, learning_rate=0.07)
_SHARED_L2, _CLASS_L2 = 1.0, 5.0  # of the weights of the teachers' word features
_VECTOR_SCALE = 0.7
_LEAST = 0.005  # A span under this probability is left out of the labels.
_NO_TERMS = Edges.of([], [], []), np.empty(0, np.int32)


def index_features(corpus: Corpus, lexicon: Lexicon, sentences: Array, entities: Edges) -> FeatureIndex:
    """The features that the given sentences have, ready to be looked up anywhere in the corpus."""
    lexicon = lexicon._replace(vectors=lexicon.vectors * np.float32(_VECTOR_SCALE))
    own = corpus.select(sentences)
    index = FeatureIndex.build(own, lexicon, np.empty((len(own), 0), np.float32), rich=True, min_count=1)
    batch = SentenceBatch.of(corpus, index.keys, True, np.empty((len(corpus), 0), np.float32))
    contexts = index.word_index.rows(context_keys(batch, rich=True))
    index = dataclasses.replace(index, corpus=corpus, batch=batch, contexts=contexts)
    return index.with_chunks(entities, np.ones(entities.size), min_count=1)


class SpanTagger:
    """The student's `Learner`, with weights for the teachers' features of words beside it."""

    def __init__(
        self, index: FeatureIndex, features: TeacherFeatures, longest: int, rng: np.random.Generator
    ) -> None:
        self.learner = Learner(index, features.n_labels, features.initial_span_weights, _SETTINGS, rng)
        self.longest, width = longest, 4 * features.n_word_features  # A weight for each position in a span.
        self.shared = Adagrad(np.zeros((1, width), np.float32), _SHARED_L2)
        self.by_class = Adagrad(np.zeros((features.n_labels, width), np.float32), _CLASS_L2)

    def fit(self, inputs: Sequence[TaggerInput], targets: Targets, epochs: int) -> "SpanTagger":
        """Learn the targets' soft labels if they have any, and otherwise their annotations."""
        optimisers = [*self.learner.optimisers.values(), self.shared, self.by_class]
        optimisers = [optimiser for optimiser in optimisers if optimiser.weights.size]
        order = np.concatenate([self.learner.rng.permutation(len(inputs)) for _ in range(epochs)])
        rates = _SETTINGS.learning_rate * np.minimum(np.linspace(2, 0, len(order), endpoint=False), 1)
        required = [targets.codes(one.batch) for one in inputs]
        for number, rate in zip(order.tolist(), rates.tolist(), strict=True):
            self._add_gradient(inputs[number], required[number], targets)
            for optimiser in optimisers:
                optimiser.step(rate, len(inputs))
        return self

    def predict(self, inputs: TaggerInput) -> SoftLabels:
        """The batch's spans, in the corpus's word numbers, with their marginals."""
        lattice, _, _, potentials = self._score(inputs, [], dropout=False)[1]
        marginals = expect(lattice, potentials)[0].edges
        kept = np.flatnonzero((lattice.label > 0) & (marginals > _LEAST))
        start = lattice.start[kept]
        return SoftLabels(
            lattice.edges.take(kept).shifted(inputs.batch.words[start] - start), marginals[kept]
        )

    def _score(
        self, inputs: TaggerInput, required: list[Codes], dropout: bool
    ) -> tuple[ForwardPass, CrfScores]:
        def find_features(of_terms: SpanFeatures, words: Ints, lattice: Lattice) -> SpanFeatures:
            return SpanFeatures(lattice.locate(inputs.spans), inputs.feature, inputs.value)

        forward = self.learner.forward(inputs.batch.sentences, inputs.batch.words, dropout)
        n_labels, _, n_features = inputs.of_words.shape
        weights = (self.shared.weights + self.by_class.weights).reshape(n_labels, n_features, 4)
        forward.position_scores[:] += (inputs.of_words @ weights).transpose(1, 2, 0)
        return forward, score_with_crf(
            self.learner.weights,
            forward.batch,
            forward.position_scores,
            words=inputs.batch.words,
            matches=_NO_TERMS,
            find_features=find_features,
            longest=self.longest,
            beam=_SETTINGS.beam,
            required=[encode(inputs.spans), *required],
        )

    def _add_gradient(self, inputs: TaggerInput, required: list[Codes], targets: Targets) -> None:
        forward, (lattice, chunks, span_features, model) = self._score(inputs, required, dropout=True)
        if targets.soft_labels:
            target = Potentials.of_edges(targets.taught(inputs.batch, lattice), len(inputs.of_words))
        else:
            target = model._replace(scores=model.scores + targets.mask(inputs.batch, lattice))
        wanted, log_partition = expect(lattice, target, np.ones(len(inputs.batch.numbers)))
        expected = expect(lattice, model, np.isfinite(log_partition).astype(np.float64))[0]
        surplus = Expectations(*map(np.subtract, wanted, expected))
        self.learner.add_gradient(forward, lattice, chunks, span_features, surplus)

        by_position = np.zeros_like(forward.position_scores)
        positions_from_edges(surplus.edges, *lattice.edges, by_position)
        gradient = inputs.of_words.transpose(0, 2, 1) @ by_position.transpose(2, 0, 1)
        self.by_class.add(gradient.reshape(self.by_class.weights.shape))
        self.shared.add(gradient.sum(axis=0).reshape(self.shared.weights.shape))
