"""Adding a segmented sentence to the model's counts, and taking it out again."""

from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Doubles, Ints, Keys
from .._util.jit import int64, kernel, natural, routine
from ..lattice.random import uniform
from .counts import delete, prefetch_key, slot_of
from .hierarchy import (
    BIGRAM,
    CHUNK_ROOT,
    LEVELS,
    MIXED,
    PHRASE,
    RECORDED_WORDS,
    SENTENCE_START,
    STOPPING,
    UNIGRAM,
    WITHIN,
    WORDS,
    BaseMeasure,
    Words,
    base_probability,
    bigram_keys,
    chunk_key,
    deepest,
    label_keys,
    label_probability,
    walk_contexts,
    word_keys,
)
from .restaurant import ENTRIES_USED, Seating, join_table, open_table, predict, prefetch_tables, unseat


class Segmentation(NamedTuple):
    """Each chunk's label and length, at its first word. A sentence that starts with 0 is not seated."""

    labels: Ints  # [N]
    lengths: Ints  # [N]

    @classmethod
    def unseated(cls, n_words: int) -> "Segmentation":
        return cls(np.zeros(n_words, np.int32), np.zeros(n_words, np.int32))

    @classmethod
    def all_outside(cls, n_words: int) -> "Segmentation":
        return cls(np.zeros(n_words, np.int32), np.ones(n_words, np.int32))

    def take(self, words: Ints) -> "Segmentation":
        return Segmentation(self.labels[words], self.lengths[words])

    def count_labels(self, words: Words) -> Ints:
        """[V, Z] how often each word type is in a chunk of each label. An unseated word counts as O."""
        counts = np.zeros(words.lift.shape, np.int32)
        _count_labels(self.labels, self.lengths, words.types, counts)
        return counts


class SpellingState(NamedTuple):
    """What the sampler keeps about the chunks that the base measure has generated word by word."""

    sizes: Array  # [2] int64: the number of such entities, and of their words
    scratch: Doubles  # [3, DEPTHS]


@kernel
def _count_labels(labels: Ints, lengths: Ints, types: Ints, counts: Ints) -> None:
    label = end = 0
    for t in range(len(types)):
        if t >= end:
            label, end = labels[t] if lengths[t] else 0, t + lengths[t]
        counts[types[t], label] += 1


@routine
def seat_sentence(
    seating: Seating,
    base: BaseMeasure,
    state: SpellingState,
    words: Words,
    path: Segmentation,
    first: int,
    last: int,
) -> None:
    counts, hyper = seating.counts, seating.hyper
    previous, previous_label, start = SENTENCE_START, base.n_labels, int64(first)
    while start < last:
        label, end = natural(path.labels[start]), start + path.lengths[start]
        _seat_label(seating, base.n_labels, previous_label, label)
        spelling = base.lengths[end - start] if label else 1.0
        for t in range(start, end):
            limit = deepest(t - start)
            bottom = base_probability(base, words, t, label)
            walk_contexts(counts, hyper, bottom, words.keys, t, limit, label, state.scratch)
            spelling *= state.scratch[MIXED, limit]
        chunk, level = chunk_key(words.keys, start, end), label * LEVELS
        root, dish = CHUNK_ROOT + np.uint64(label), chunk + np.uint64(label)
        context, pair = bigram_keys(previous, chunk, label)
        unigram = predict(counts, hyper, level + UNIGRAM, root, dish, spelling)
        if not join_table(seating, level + BIGRAM, context, pair, unigram):
            open_table(seating, level + BIGRAM, context, pair, int64(0))
            if not join_table(seating, level + UNIGRAM, root, dish, spelling):
                depths = 0
                for t in range(start, end):
                    depth = _seat_word(seating, base, state.scratch, words, t, deepest(t - start), label)
                    depths |= depth << 3 * min(t - start, RECORDED_WORDS)
                open_table(seating, level + UNIGRAM, root, dish, depths)
                _count_spelling(seating, state.sizes, chunk, end - start, label, int64(1))
        previous, previous_label, start = chunk, label, end
    _seat_label(seating, base.n_labels, previous_label, base.n_labels)


@routine
def unseat_sentence(
    seating: Seating,
    base: BaseMeasure,
    state: SpellingState,
    words: Words,
    path: Segmentation,
    first: int,
    last: int,
) -> None:
    _prefetch_customers(seating, words.keys, path, first, last)
    previous, previous_label, start = SENTENCE_START, base.n_labels, int64(first)
    while start < last:
        label, end = natural(path.labels[start]), start + path.lengths[start]
        _unseat_label(seating, previous_label, label)
        chunk = chunk_key(words.keys, start, end)
        context, pair = bigram_keys(previous, chunk, label)
        if unseat(seating, context, pair) >= 0:
            depths = unseat(seating, CHUNK_ROOT + np.uint64(label), chunk + np.uint64(label))
            if depths >= 0:
                for t in range(start, end):
                    depth = depths >> 3 * min(t - start, RECORDED_WORDS) & 7
                    _unseat_word(seating, words.keys, t, depth, deepest(t - start), label)
                _count_spelling(seating, state.sizes, chunk, end - start, label, int64(-1))
        previous, previous_label, start = chunk, label, end
    _unseat_label(seating, previous_label, base.n_labels)


@routine
def _prefetch_customers(seating: Seating, words: Keys, path: Segmentation, first: int, last: int) -> None:
    """Prefetch a seated sentence's counts, and then their tables, so that the fetches overlap."""
    counts = seating.counts
    for have_counts in False, True:
        previous, start = SENTENCE_START, int64(first)
        while start < last:
            label, end = natural(path.labels[start]), start + path.lengths[start]
            chunk = chunk_key(words, start, end)
            context, pair = bigram_keys(previous, chunk, label)
            if have_counts:
                for dish in pair, chunk + np.uint64(label):
                    prefetch_tables(seating, dish)
            else:
                for key in context, pair, chunk + np.uint64(label):
                    prefetch_key(counts, key)
            previous, start = chunk, end


@routine
def _seat_label(seating: Seating, n_labels: int, previous: int, label: int) -> None:
    level, nothing = n_labels * LEVELS, int64(-1)
    unigram = label_probability(seating.counts, seating.hyper, n_labels, nothing, label)
    restaurant, dish = label_keys(previous, label)
    if not join_table(seating, level + BIGRAM, restaurant, dish, unigram):
        open_table(seating, level + BIGRAM, restaurant, dish, int64(0))
        restaurant, dish = label_keys(nothing, label)
        if not join_table(seating, level + UNIGRAM, restaurant, dish, 1 / (n_labels + 1)):
            open_table(seating, level + UNIGRAM, restaurant, dish, int64(0))


@routine
def _unseat_label(seating: Seating, previous: int, label: int) -> None:
    for context in (previous, int64(-1)):
        restaurant, dish = label_keys(context, label)
        if unseat(seating, restaurant, dish) < 0:
            break


@routine
def _seat_word(
    seating: Seating, base: BaseMeasure, walk: Doubles, words: Words, t: int, limit: int, label: int
) -> int:
    """Draw the length of the word's context, seat the word there, and give that length."""
    bottom = base_probability(base, words, t, label)
    walk_contexts(seating.counts, seating.hyper, bottom, words.keys, t, limit, label, walk)
    remaining, chosen = uniform(seating.random) * walk[MIXED, limit], int64(0)
    while chosen < limit and remaining >= walk[STOPPING, chosen]:
        remaining -= walk[STOPPING, chosen]
        chosen += 1
    for depth in range(chosen, -1, -1):
        restaurant, dish = word_keys(words.keys, t, depth, label)
        level = label * LEVELS + WORDS + depth
        if join_table(seating, level, restaurant, dish, walk[WITHIN, depth - 1] if depth else bottom):
            break
        open_table(seating, level, restaurant, dish, int64(0))
    _count_stop(seating.counts, words.keys, t, chosen, limit, label, int64(1))
    return chosen


@routine
def _unseat_word(seating: Seating, words: Keys, t: int, chosen: int, limit: int, label: int) -> None:
    _count_stop(seating.counts, words, t, chosen, limit, label, int64(-1))
    for depth in range(chosen, -1, -1):
        restaurant, dish = word_keys(words, t, depth, label)
        if unseat(seating, restaurant, dish) < 0:
            break


@routine
def _count_stop(counts: Array, words: Keys, t: int, chosen: int, limit: int, label: int, change: int) -> None:
    for depth in range(min(chosen + 1, limit)):  # To stop at the limit is no choice, and is not counted.
        node = counts[slot_of(counts, word_keys(words, t, depth, label)[0])]
        if depth < chosen:
            node.passes += change
        else:
            node.stops += change


@routine
def _count_spelling(
    seating: Seating, sizes: Array, chunk: np.uint64, length: int, label: int, change: int
) -> None:
    if label:
        sizes[0] += change
        sizes[1] += change * length
    if length > 1:  # One look at this entry tells that a phrase is known under no label, as most are.
        slot = slot_of(seating.counts, chunk ^ PHRASE)
        phrase = seating.counts[slot]
        seating.used[ENTRIES_USED] += phrase.customers == 0
        phrase.key, phrase.level = chunk ^ PHRASE, -1
        phrase.customers += change
        if phrase.customers == 0:
            delete(seating.counts, slot)
            seating.used[ENTRIES_USED] -= 1
