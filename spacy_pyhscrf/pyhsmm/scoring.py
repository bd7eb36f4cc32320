"""The generative model as potentials on a lattice: p_GEN(words, path) raised to a weight."""

import math
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bools, Doubles, Ints, Keys
from .._util.jit import kernel, natural, routine
from ..lattice.lattice import Lattice, Potentials
from .counts import prefetch_key, slot_of
from .hierarchy import (
    BIGRAM,
    CHUNK_ROOT,
    DEPTHS,
    LEVELS,
    MIXED,
    PHRASE,
    SENTENCE_START,
    UNIGRAM,
    BaseMeasure,
    Words,
    base_probability,
    bigram_keys,
    chunk_key,
    deepest,
    label_probability,
    walk_contexts,
    word_keys,
)
from .restaurant import CONCENTRATION, DISCOUNT, predict


class ScoreCache(NamedTuple):
    """What the edges of a lattice share, each computed when the first of them needs it."""

    chunks: Keys  # [C]
    known: Bools  # [C] whether the chunk can have counts
    matters: Bools  # [N] whether the word's O edge or its links can change which path is taken
    last_known: Ints  # [N + 1] the last such chunk that ends at each place
    backoff: Doubles  # [C, Z] the link's factor for a chunk never seen after this one; 0 until computed
    words: Doubles  # [N, Z, DEPTHS] p(word | so many words before it, label)
    depths: Ints  # [N, Z] how many of those some edge needs
    walk: Doubles  # [3, DEPTHS]
    roots: Doubles  # [Z, 2] p(x | z) = the first * x's discounted count + the second * its spelling

    @classmethod
    def for_lattice(cls, lattice: Lattice, n_labels: int) -> "ScoreCache":
        chunks, words = (lattice.n_chunks, n_labels), (int(lattice.sentences[-1]), n_labels)
        return cls(
            np.empty(chunks[0], np.uint64),
            np.empty(chunks[0], np.bool_),
            np.zeros(words[0], np.bool_),
            np.empty(words[0] + 1, np.int32),
            np.zeros(chunks),
            np.empty((*words, DEPTHS)),
            np.zeros(words, np.int32),
            np.empty((3, DEPTHS)),
            np.empty((n_labels, 2)),
        )


@kernel
def score_lattice(
    counts: Array,
    hyper: Doubles,
    base: BaseMeasure,
    words: Words,
    lattice: Lattice,
    weight: float,
    cache: ScoreCache,
    out: Potentials,
) -> None:
    score_labels(counts, hyper, weight, out.transitions, out.transitions, cache.roots)
    for s in range(len(lattice.sentences) - 1):
        first, last = lattice.sentences[s], lattice.sentences[s + 1]
        score_sentence(counts, hyper, base, words, lattice, first, last, weight, cache, out)


@routine
def score_labels(
    counts: Array, hyper: Doubles, weight: float, given: Doubles, out: Doubles, roots: Doubles
) -> None:
    """out[r, z] = given[r, z] * p(z | r) ^ weight, and the cache's `roots`. Both change with the counts."""
    n_labels = len(roots)
    for r in range(n_labels + 1):
        for z in range(n_labels + 1):
            out[r, z] = given[r, z] * math.exp(
                weight * math.log(label_probability(counts, hyper, n_labels, r, z))
            )
    for z in range(n_labels):
        root, level = counts[slot_of(counts, CHUNK_ROOT + np.uint64(z))], z * LEVELS + UNIGRAM
        roots[z, 0] = 1 / (hyper[level, CONCENTRATION] + root.customers)
        roots[z, 1] = (hyper[level, CONCENTRATION] + hyper[level, DISCOUNT] * root.tables) * roots[z, 0]


@routine
def score_sentence(
    counts: Array,
    hyper: Doubles,
    base: BaseMeasure,
    words: Words,  # [N]
    lattice: Lattice,
    first: int,
    last: int,
    weight: float,
    cache: ScoreCache,
    out: Potentials,
) -> None:
    """For each edge e with chunk x and label z, and each chunk h before it:

    scores[e]  += weight * log p(x | z)
    links[e, h] = (p(x | h, z) / p(x | z)) ^ weight, which the caller has set to 1 for an h with no counts

    An O edge that is on every path, with the same link on every path, is left as it is. Most edges within a
    beam are such, and their terms would only multiply all paths by one constant.
    """
    chunks, known, matters, last_known, backoff, word_probabilities, _, _, roots = cache
    scores, _, links = out
    _find_needs(lattice, scores, first, last, matters, cache.depths)
    _hash_chunks(counts, words.keys, lattice, first, last, chunks, matters)
    _table_words(counts, hyper, base, words, first, last, cache.depths, cache.walk, word_probabilities)
    current = -1
    for e in range(natural(lattice.first_edge[first + 1]), lattice.first_edge[last + 1]):
        start, end, z = natural(lattice.start[e]), natural(lattice.end[e]), natural(lattice.label[e])
        if lattice.chunk[e] != current:
            current = natural(lattice.chunk[e])
            known[current] = end - start == 1 or counts[slot_of(counts, chunks[current] ^ PHRASE)].key != 0
            if known[current]:
                last_known[end] = current
        if scores[e] == -math.inf or not matters[start]:
            continue

        spelling = base.lengths[end - start] if z else 1.0
        for t in range(start, end):
            spelling *= word_probabilities[t, z, natural(deepest(t - start))]

        chunk, level, own = chunks[current], z * LEVELS, 0.0
        if known[current]:
            dish = counts[slot_of(counts, chunk + np.uint64(z))]
            own = dish.customers - hyper[level + UNIGRAM, DISCOUNT] * dish.tables
        unigram = max(own * roots[z, 0] + spelling * roots[z, 1], 1e-300)

        if start == first:
            context, pair = bigram_keys(SENTENCE_START, chunk, z)
            scores[e] += weight * math.log(predict(counts, hyper, level + BIGRAM, context, pair, unigram))
            continue
        scores[e] += weight * math.log(unigram)
        low, link = natural(lattice.first_chunk[start]), natural(lattice.first_link[e])
        for h in range(low, last_known[start] + 1):
            factor = backoff[h, z] if known[h] else 1.0
            if factor == 0 or (own > 0 and factor != 1):
                context, pair = bigram_keys(chunks[h], chunk, z)
                if own == 0:  # A chunk with no unigram count has no bigram count either.
                    pair = np.uint64(0)
                ratio = predict(counts, hyper, level + BIGRAM, context, pair, unigram) / unigram
                factor = 1.0 if ratio == 1 else math.exp(weight * math.log(ratio))
                if own == 0:
                    backoff[h, z] = factor
            links[natural(link + h - low)] = factor


@routine
def _find_needs(
    lattice: Lattice, scores: Doubles, first: int, last: int, matters: Bools, depths: Ints
) -> None:
    """A word matters if an entity edge covers it, or if it follows an entity edge of several words."""
    for e in range(natural(lattice.first_edge[first + 1]), lattice.first_edge[last + 1]):
        start, end, z = natural(lattice.start[e]), natural(lattice.end[e]), natural(lattice.label[e])
        if z:
            for t in range(start, min(end + (end - start > 1), last)):
                matters[t], depths[t, 0] = True, 1
            for t in range(start, end if scores[e] > -math.inf else start):
                depths[t, z] = max(depths[t, z], deepest(t - start) + 1)


@routine
def _table_words(
    counts: Array,
    hyper: Doubles,
    base: BaseMeasure,
    words: Words,
    first: int,
    last: int,
    depths: Ints,  # [N, Z]
    walk: Doubles,
    out: Doubles,  # [N, Z, DEPTHS]
) -> None:
    """Compute each word's probability once for each label and length of context that some edge has."""
    for t in range(natural(first), last):
        for z in range(base.n_labels):
            for depth in range(min(depths[t, z], 2)):
                restaurant, dish = word_keys(words.keys, t, depth, z)
                prefetch_key(counts, restaurant if depth else dish)
    for t in range(natural(first), last):
        for z in range(base.n_labels):
            if depths[t, z]:
                bottom = base_probability(base, words, t, z)
                walk_contexts(counts, hyper, bottom, words.keys, t, depths[t, z] - 1, z, walk)
                for depth in range(depths[t, z]):
                    out[t, z, depth] = walk[MIXED, depth]


@routine
def _hash_chunks(
    counts: Array, words: Keys, lattice: Lattice, first: int, last: int, chunks: Keys, matters: Bools
) -> None:
    """Hash the sentence's chunks, and prefetch the counts that scoring would otherwise wait on."""
    current = -1
    for e in range(natural(lattice.first_edge[first + 1]), lattice.first_edge[last + 1]):
        start, end, z = natural(lattice.start[e]), natural(lattice.end[e]), natural(lattice.label[e])
        if lattice.chunk[e] != current:
            current = natural(lattice.chunk[e])
            chunks[current] = chunk_key(words, start, end)
            if end - start > 1:
                prefetch_key(counts, chunks[current] ^ PHRASE)
        if matters[start]:
            previous = chunks[lattice.first_chunk[start]] if start > first else SENTENCE_START
            context, pair = bigram_keys(previous, chunks[current], z)
            prefetch_key(counts, context)
            if end - start == 1:
                prefetch_key(counts, pair)
                prefetch_key(counts, chunks[current] + np.uint64(z))
