"""The model's restaurants, and the keys that name them.

    p(chunk x, label z | previous chunk h, its label r) = p(z | r) p(x | h, z)

    p(z | r)     backs off to p(z), and that to a uniform choice of a label or the end of the sentence
    p(x | h, z)  backs off to p(x | z), and that to the spelling of x:
    spelling     = p(length | z) * product over the words of x: p(word | the words of x before it, z)

The last is a variable-order Pitman-Yor language model (Mochihashi and Sumita, 2007): each word stops at some
length of context, with a probability that is learned for each context. Its empty context backs off to a
distribution over the vocabulary, which is uniform or depends on spelling (see `spelling.py`).
"""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Doubles, Floats, Ints, Keys
from .._util.hashing import mix, mix_run
from .._util.jit import int64, routine
from .counts import slot_of
from .restaurant import CONCENTRATION, DISCOUNT, predict

DEPTHS = 6  # A word's context is at most five words.
RECORDED_WORDS = 21  # A table records each word's depth in three bits. Later words have no context.
UNIGRAM, BIGRAM, WORDS = range(3)  # A label's levels. The labels' own model comes after the last label's.
LEVELS = WORDS + DEPTHS
WITHIN, STOPPING, MIXED = range(3)

CHUNK_ROOT, WORD_ROOT, LABEL_ROOT, CONTEXT, SENTENCE_START, PHRASE = (
    np.uint64(0x9E3779B97F4A7C15 * n % 2**64) for n in range(11, 17)
)


class BaseMeasure(NamedTuple):
    """The distributions at the bottom of the hierarchy. A word's is `word` times its lift in `Words`."""

    lengths: Doubles  # [longest chunk + 1] of an entity; an O chunk is one word
    word: float  # one over the size of the vocabulary
    n_labels: int


class Words(NamedTuple):
    """N words of V types, as PYHSMM reads them."""

    keys: Keys  # [N]
    types: Ints  # [N] rows of `lift`
    lift: Floats  # [V, Z] p(word | label) at the bottom of the hierarchy, over the uniform probability

    @classmethod
    def unspelled(cls, keys: Keys, n_labels: int) -> "Words":
        """For a base measure that is uniform over the vocabulary."""
        return cls(keys, np.zeros(len(keys), np.int32), np.ones((1, n_labels), np.float32))

    def take(self, places: Ints) -> "Words":
        return Words(self.keys[places], self.types[places], self.lift)


@routine
def base_probability(base: BaseMeasure, words: Words, t: int, label: int) -> float:
    return base.word * words.lift[words.types[t], label]


@routine
def chunk_key(words: Keys, start: int, end: int) -> np.uint64:
    """With a label added, names the chunk as a dish of that label's unigram restaurant."""
    return mix_run(CHUNK_ROOT, words, start, end)


@routine
def bigram_keys(previous: np.uint64, chunk: np.uint64, label: int) -> tuple[np.uint64, np.uint64]:
    """The restaurant of the chunks that follow `previous`, and `chunk` as a dish in it."""
    context = mix(previous, CONTEXT)
    return context + np.uint64(label), mix(context, chunk) + np.uint64(label)


@routine
def label_keys(previous: int, label: int) -> tuple[np.uint64, np.uint64]:
    """The restaurant of the labels that follow `previous` (-1: the unigram restaurant), and a dish in it."""
    context = mix(LABEL_ROOT, np.uint64(previous + 1))
    return context, mix(context, CONTEXT) + np.uint64(label)


@routine
def word_keys(words: Keys, t: int, depth: int, label: int) -> tuple[np.uint64, np.uint64]:
    """The restaurant of the `depth` words before word t, and that word as a dish in it."""
    context = mix_run(WORD_ROOT, words, t - depth, t)
    return context + np.uint64(label), mix(mix(context, CONTEXT), words[t]) + np.uint64(label)


@routine
def deepest(place: int) -> int:
    """The longest context of the word at this place in its chunk."""
    return min(place, DEPTHS - 1) if place < RECORDED_WORDS else 0


@routine
def label_probability(counts: Array, hyper: Doubles, n_labels: int, previous: int, label: int) -> float:
    """p(label | previous), or p(label) if `previous` is -1. Label number `n_labels` is the boundary."""
    restaurant, dish = label_keys(int64(-1), label)
    probability = predict(counts, hyper, n_labels * LEVELS + UNIGRAM, restaurant, dish, 1 / (n_labels + 1))
    if previous < 0:
        return probability
    restaurant, dish = label_keys(previous, label)
    return predict(counts, hyper, n_labels * LEVELS + BIGRAM, restaurant, dish, probability)


@routine
def walk_contexts(
    counts: Array,
    hyper: Doubles,
    bottom: float,
    words: Keys,
    t: int,
    limit: int,
    label: int,
    out: Doubles,
) -> None:
    """Fill `out[3, DEPTHS]` for word t, for each depth n up to `limit`:

    WITHIN[n]   = p(word | the n words before it)
    STOPPING[n] = reach[n] * stop[n] * WITHIN[n],  where reach[n + 1] = reach[n] * (1 - stop[n])
    MIXED[n]    = STOPPING[0] + ... + STOPPING[n - 1] + reach[n] * WITHIN[n],  p(word) if n words precede it
    """
    probability, reach, stopped, known = bottom, 1.0, 0.0, True
    for depth in range(limit + 1):
        stop = 0.5  # The mean of its Beta(1, 1) prior.
        if known:
            restaurant, dish = word_keys(words, t, depth, label)
            total = counts[slot_of(counts, restaurant)]
            known = total.customers > 0
            if known:
                own, level = counts[slot_of(counts, dish)], label * LEVELS + WORDS + depth
                discount, concentration = hyper[level, DISCOUNT], hyper[level, CONCENTRATION]
                mass = own.customers - discount * own.tables
                mass += (concentration + discount * total.tables) * probability
                probability = mass / (concentration + total.customers)
                stop = (total.stops + 1) / (total.stops + total.passes + 2)
        out[WITHIN, depth], out[STOPPING, depth] = probability, reach * stop * probability
        out[MIXED, depth] = stopped + reach * probability
        stopped += out[STOPPING, depth]
        reach *= 1 - stop
