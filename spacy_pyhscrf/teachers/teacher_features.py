"""Other teachers' soft labels, as features of words and spans for the span tagger."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from .._util.arrays import Array, Floats
from ..corpus.minibatches import EdgesBySentence, Minibatch
from ..corpus.text import Corpus
from ..crf.slots import positions_from_edges
from ..lattice.candidates import ANY, BEGIN, END
from ..lattice.edges import Edges
from .protocol import SoftLabels

_LEAST, _MOST = 0.005, 0.98  # The range of probabilities that are told apart.
_INITIAL_TRUST = 0.7  # The weight of the teachers' log odds before training, so that few labels suffice.
_WORD_SCALE, _CLASS_SCALE = 1.5, 0.3  # A feature with larger values learns faster.
_WORD_FEATURES = 8


class TaggerInput(NamedTuple):
    """A minibatch of N words, with what the teachers say of it. That does not change during training."""

    batch: Minibatch
    of_words: Floats  # [Z, N, K] features of each label at each word
    spans: Edges  # [M] the spans that the teachers list, once for each of their features
    feature: Array  # [M]
    value: Array  # [M]


class TeacherFeatures:
    """Makes the features. Most have one weight for all classes, so that a rare class profits from the rest.

    A span has its log odds, its probability, and its log odds again under a weight for its class. A word has
    the probabilities that it begins, is in or ends an entity of the class, the same for any class, and the
    probabilities that its two neighbours are in one of the class.
    """

    def __init__(self, corpus: Corpus, n_labels: int, teachers: Sequence[SoftLabels]) -> None:
        self.n_labels, self.n_word_features = n_labels, _WORD_FEATURES * len(teachers)
        self._teachers = [EdgesBySentence(corpus, one.edges, one.probabilities) for one in teachers]
        initial = np.zeros((len(teachers), 2 + n_labels), np.float32)
        initial[:, 0] = _INITIAL_TRUST / max(len(teachers), 1)
        self.initial_span_weights = initial.ravel()

    def of(self, batch: Minibatch) -> TaggerInput:
        of_words = [np.empty((self.n_labels, len(batch.words), 0), np.float32)]
        spans, features, values = [], [np.empty(0, np.int32)], [np.empty(0)]
        for number, teacher in enumerate(self._teachers):
            edges, probabilities = teacher.within(batch)
            of_words.append(self._of_words(edges, probabilities, len(batch.words)))
            probabilities = probabilities.clip(_LEAST, _MOST)
            odds = logit(probabilities) - logit(_LEAST)
            first = np.full(edges.size, number * (2 + self.n_labels))
            spans += [edges] * 3
            features += [first, first + 1, first + 2 + edges.label]
            values += [odds, 2 * probabilities, _CLASS_SCALE * odds]
        columns = np.concatenate(features), np.concatenate(values)
        return TaggerInput(batch, np.concatenate(of_words, axis=2), Edges.join(spans), *columns)

    def _of_words(self, edges: Edges, probabilities: Array, n_words: int) -> Floats:
        mass = np.zeros((n_words, 4, self.n_labels), np.float32)
        positions_from_edges(probabilities.astype(np.float64), *edges, mass)
        own, inside = mass[:, [BEGIN, ANY, END], 1:].transpose(2, 0, 1), mass[:, ANY, 1:].T
        features = np.zeros((self.n_labels, n_words, _WORD_FEATURES), np.float32)
        features[1:, :, :3], features[1:, :, 3:6] = own, own.sum(axis=0)
        features[1:, 1:, 6], features[1:, :-1, 7] = inside[:, :-1], inside[:, 1:]
        return _WORD_SCALE * np.sqrt(features.clip(0, 1))
