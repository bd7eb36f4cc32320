"""A classifier of single words, which learns from the annotated words alone (Sasada et al., 2015).

Its 2 Z - 1 tags are O, then B and I of each class: label z has the tags 2 z - 1 and 2 z.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bools, Floats, Ints, Keys, offsets_of, ranges
from .._util.hashing import mix_all
from ..corpus.characters import KIND_BITS, KIND_MASK, describe
from ..corpus.spelling import code_points
from ..corpus.text import Corpus
from ..crf.optimisers import Adagrad
from ..crf.rows import Bags, RowIndex
from ..crf.slots import FIRST, INSIDE, RICH_SLOTS
from ..crf.spelling import FrequencyBands, spell, word_keys
from ..crf.weights import Weights
from ..lattice.constraints import Constraints

# The paper's templates. -1 is the character before the word and 1 the one after it; spaces do not count.
CHARACTER_GRAMS = (-1,), (1,), (-2, -1), (-1, 1), (1, 2), (-2, -1, 1), (-1, 1, 2)
KIND_GRAMS = (*CHARACTER_GRAMS, (-3, -2, -1), (1, 2, 3))

_ORIGIN = np.uint64(0x706F696E74)
_EPOCHS, _LEAST_STEPS, _BATCH_WORDS, _RATE, _L2 = 4, 200, 1000, 0.3, 0.3
_LOGIT_RANGE = 30.0  # No tag's logit is further than this below the best, so no confidence is 0.


class PointwiseFeatures(NamedTuple):
    """The rows of weights that N words use."""

    spellings: Bags  # [V] of each word type
    types: Ints  # [N]
    contexts: Ints  # [N, templates]

    def bags(self, words: Array) -> tuple[Bags, Bags]:
        return self.spellings.take(self.types[words]), Bags.of_rows(self.contexts[words])


@dataclass(frozen=True, eq=False)
class Pointwise:
    """A trained logistic regression from a word's spelling and context to its BIO tag."""

    index: RowIndex
    weights: Floats  # [R, tags]

    def confidences(self, corpus: Corpus) -> Floats:
        """[N, tags] the probability of each tag, whatever the other words' tags are."""
        first, keys, values = spell(corpus.types, word_keys(corpus.types), FrequencyBands.empty(), rich=True)
        by_type = np.zeros((len(corpus.types), self.weights.shape[1]), np.float32)
        Bags(first, self.index.rows(keys), values).add_to(by_type, self.weights)
        logits = by_type[corpus.words]
        Bags.of_rows(self.index.rows(context_keys(corpus))).add_to(logits, self.weights)
        return _softmax(logits)


def context_keys(corpus: Corpus) -> Keys:
    """[N, templates] the n-grams of characters, and of kinds of character, round each word."""
    characters, bounds = code_points(corpus.types)
    starts, ends = bounds[corpus.words], bounds[corpus.words + 1]
    text, places = describe(characters)[ranges(starts, ends)], offsets_of(ends - starts)
    sizes = np.diff(corpus.sentences)
    low, high = places[corpus.sentences[:-1]].repeat(sizes), places[corpus.sentences[1:]].repeat(sizes)
    window = {}
    for offset in (-3, -2, -1, 1, 2, 3):
        at = places[:-1] + offset if offset < 0 else places[1:] + offset - 1
        window[offset] = np.where((low <= at) & (at < high), text.take(at, mode="clip"), 0)
    grams = [[window[offset] >> KIND_BITS for offset in gram] for gram in CHARACTER_GRAMS]
    grams += [[window[offset] & KIND_MASK for offset in gram] for gram in KIND_GRAMS]
    keys = np.empty((len(corpus), len(grams)), np.uint64)
    for template, gram in enumerate(grams):
        key = mix_all(_ORIGIN, np.array([template]))
        for column in gram:
            key = mix_all(key, column)
        keys[:, template] = key
    return keys


def possible_tags(constraints: Constraints) -> Bools:
    """[N, tags] what the annotation leaves open for each word."""
    tags = constraints.label_sets.repeat(2, axis=1)[:, 1:][constraints.allowed]
    tags[constraints.before > 0, 1::2] = False
    tags[constraints.before == 0, 2::2] = False
    return tags


class Regression:
    """Fits a `Pointwise` classifier to any subset of a corpus's annotated words.

    A word with several possible tags counts by the sum of their probabilities.
    """

    def __init__(self, corpus: Corpus, possible: Bools, min_count: int) -> None:
        self.possible, self.annotated = possible, np.flatnonzero(~possible.all(axis=1))
        spellings, contexts = (
            spell(corpus.types, word_keys(corpus.types), FrequencyBands.empty(), rich=True),
            context_keys(corpus),
        )
        occurrences = np.bincount(corpus.words[self.annotated], minlength=len(corpus.types))
        uses = occurrences.repeat(np.diff(spellings.first))
        own, inverse = np.unique(spellings.keys, return_inverse=True)
        around, counts = np.unique(contexts[self.annotated], return_counts=True)
        kept = own[np.bincount(inverse, uses) >= min_count], around[counts >= max(min_count, 2)]
        self.index = RowIndex.build(np.concatenate(kept))
        bags = Bags(spellings.first, self.index.rows(spellings.keys), spellings.values)
        self.features = PointwiseFeatures(bags, corpus.words, self.index.rows(contexts))

    def fit(self, words: Array, rng: np.random.Generator, tick: Callable[[int], None]) -> Pointwise:
        """`tick` is told of each word once, a share in each epoch."""
        weights = np.zeros((len(self.index.keys), self.possible.shape[1]), np.float32)
        optimiser = Adagrad(weights, _L2)
        n_batches = max(math.ceil(len(words) / _BATCH_WORDS), min(len(words), 10), 1)
        epochs = max(_EPOCHS, _LEAST_STEPS // n_batches)
        for epoch in range(epochs):
            for batch in np.array_split(rng.permutation(words), n_batches):
                self.add_gradient(batch, optimiser)
                optimiser.step(_RATE * min(1, 2 * (1 - epoch / epochs)), n_batches)
            tick((len(words) + epoch) // epochs)
        return Pointwise(self.index, weights)

    def add_gradient(self, words: Array, optimiser: Adagrad) -> None:
        """Of the words' log likelihood: their tags' distribution given the annotation, less that without."""
        bags = self.features.bags(words)
        predicted = _confidences(bags, optimiser.weights)
        wanted = predicted * self.possible[words]
        surplus = wanted / wanted.sum(axis=1, keepdims=True) - predicted
        for bag in bags:
            bag.spread(surplus, optimiser.gradient, optimiser.touched)

    def confidences(self, classifier: Pointwise, words: Array) -> Floats:
        return _confidences(self.features.bags(words), classifier.weights)


def _confidences(bags: tuple[Bags, Bags], weights: Floats) -> Floats:
    logits = np.zeros((len(bags[0].first) - 1, weights.shape[1]), np.float32)
    for bag in bags:
        bag.add_to(logits, weights)
    return _softmax(logits)


def _softmax(logits: Floats) -> Floats:
    logits -= logits.max(axis=1, keepdims=True)
    odds = np.exp(np.maximum(logits, -_LOGIT_RANGE, out=logits), out=logits)
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


def with_legal_best(confidences: Floats, sentences: Ints) -> Floats:
    """Where a word's best tag is an I that continues nothing, swap its confidence with that of the B.

    The words' best tags are then a path through the lattice, and so the best one.
    """
    best = confidences.argmax(axis=1)
    previous = np.roll((best + 1) // 2, 1)
    previous[sentences[:-1]] = 0
    stray = np.flatnonzero((best > 0) & (best % 2 == 0) & (previous != best // 2))
    inside, swapped = best[stray], confidences.copy()
    swapped[stray, inside - 1] = confidences[stray, inside]
    swapped[stray, inside] = confidences[stray, inside - 1]
    return swapped


def as_dense_features(confidences: Floats, sentences: Ints, use: str) -> Floats:
    """A CRF is given the confidences, and a plain search their logarithms."""
    if use == "stacked":
        return confidences
    return np.log(with_legal_best(confidences, sentences) if use == "classifier" else confidences)


def search_weights(n_labels: int) -> Weights:
    """A CRF in which a chunk scores log p(B) of its first word, log p(I) of the others, and nothing else."""
    dense = np.zeros((2 * n_labels - 1, RICH_SLOTS, n_labels), np.float32)
    labels = np.arange(n_labels)
    dense[2 * labels, INSIDE, labels] = 1
    dense[2 * labels[1:], FIRST, labels[1:]] = -1
    dense[2 * labels[1:] - 1, FIRST, labels[1:]] = 1
    nothing = RowIndex.build(np.ones(1, np.uint64))
    return Weights(
        True,
        nothing,
        nothing,
        words=np.zeros((1, RICH_SLOTS * n_labels), np.float32),
        dense=dense.reshape(len(dense), -1),
        chunks=np.zeros((1, n_labels), np.float32),
        span_features=np.zeros((0, 1), np.float32),
        transitions=np.zeros((n_labels + 1, n_labels + 1), np.float32),
        generative=np.zeros((1, 1), np.float32),
    )
