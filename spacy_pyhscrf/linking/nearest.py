"""The term that is most similar to a mention, among up to millions of terms.

Each word of the mention, the rarest first, is paired with the best word of the term that is still free. With
s the similarity of two words and w a word's inverse frequency among the terms (a soft TF-IDF, after Cohen,
Ravikumar and Fienberg, 2003):

    similarity = sum over pairs: s(a, b) (w(a) + w(b))  /  sum of w over the words of both

It is 0 if each has a word left over: `left brake hose` is not `right brake hose`, nor `IL-2` `IL-3`. It is
also 0 if either has one and the pairs are only numbers or single letters: `4` is not `4 minutes`.
Two words are similar if they are variants (`words.py`), or if the terms show them to be synonyms.
"""

from collections.abc import Sequence
from itertools import chain, count, repeat
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bools, Floats, Ints, Keys, offsets_of, ranges
from .._util.hashing import mix_all
from .._util.jit import int64, kernel, prefetch_row, routine
from .everyday import EverydayWords
from .words import Spellings, VariantIndex, add_variants, add_word, first_at_least, words_of

_MOST_WORDS = 32  # A longer mention or term is matched exactly or not at all.
_MOST_SIMILAR = 10  # words for each word of a mention
_SYNONYM = 0.8  # the similarity of two synonyms
_MOST_SYNONYMS = 8  # Of the terms that differ in one place, each is paired with this many others.


class _Phrases(NamedTuple):
    """Labelled runs of words. Phrase p is `words[first[p]:first[p + 1]]`."""

    first: Ints
    words: Ints
    labels: Ints


class _Tables(NamedTuple):
    """The T terms, from the lightest up, and their V words."""

    terms: _Phrases
    spellings: Spellings
    variants: VariantIndex
    endings: Keys
    synonyms: Keys  # sorted: word << 32 | its synonym
    weights: Floats  # [V + 1] the last is that of an unknown word
    first_posting: Ints  # [V + 1]
    postings: Ints  # [P] the terms that hold each word, ascending
    posting_weights: Floats  # [P] the sum of the weights of each one's words
    posting_labels: Ints  # [P]


class NearestTerms:
    """An inverted index from words to terms. It never changes, so any number of threads may search it."""

    def __init__(self, terms: Sequence[str], labels: Ints, concepts: Ints, everyday: EverydayWords) -> None:
        """Terms with one number in `concepts` are synonyms."""
        self._everyday, self._all = everyday, np.ones(len(terms), np.bool_)
        self._numbers, (first, words, _) = _phrases(terms, labels)
        spellings = self._spellings(list(self._numbers))
        owners = np.arange(len(terms)).repeat(np.diff(first))
        frequencies = np.bincount(words, minlength=len(self._numbers))
        # In a short list, frequency says little about a word, and the constants keep the weights near equal.
        weights = np.log((len(words) + 1000) / (np.append(frequencies, 0) + 3)).astype(np.float32)
        totals = np.bincount(owners, weights[words], len(terms)).astype(np.float32)
        synonyms = _synonyms(owners, words, concepts, spellings)

        self._order = order = np.argsort(totals, kind="stable")
        sizes, words = np.diff(first)[order], words[ranges(first[order], first[order + 1])]
        pairs = np.sort(words.astype(np.int64) << 32 | np.arange(len(terms)).repeat(sizes))
        postings = pairs.astype(np.int32)
        self._tables = _Tables(
            _Phrases(offsets_of(sizes), words, labels[order]),
            spellings,
            VariantIndex.of(spellings),
            everyday.endings,
            synonyms,
            weights,
            offsets_of(frequencies),
            postings,
            totals[order][postings],
            labels[order][postings],
        )

    def find(
        self, mentions: Sequence[str], labels: Ints, threshold: float, among: Bools | None = None
    ) -> tuple[Ints, Floats]:
        """For each mention, the most similar term of its label and the similarity; or -1, below `threshold`.

        `among` may say which of the terms are to be considered.
        """
        numbers, phrases = _phrases(mentions, labels)
        known = np.fromiter(map(self._numbers.get, numbers, repeat(-1)), np.int32, len(numbers))
        similar = _Similar(
            np.empty(len(known), np.int32),
            np.empty((len(known), _MOST_SIMILAR), np.int32),
            np.empty((len(known), _MOST_SIMILAR), np.float32),
            self._tables.weights[known],
            np.zeros(len(known), np.float32),
        )
        _find_words(self._tables, self._spellings(list(numbers)), known, similar)
        among = self._all if among is None else among
        best, scores = np.empty(len(mentions), np.int32), np.empty(len(mentions), np.float32)
        _find_terms(self._tables, self._order, phrases, similar, among, max(threshold, 1e-6), best, scores)
        return best, scores

    def _spellings(self, words: list[str]) -> Spellings:
        return Spellings.of(words, self._everyday.includes(words))


def _phrases(texts: Sequence[str], labels: Ints) -> tuple[dict[str, int], _Phrases]:
    """The distinct words with their numbers, and the texts as runs of those."""
    runs = [run if len(run) <= _MOST_WORDS else () for run in map(words_of, texts)]
    flat = list(chain.from_iterable(runs))
    numbers = dict(zip(dict.fromkeys(flat), count()))
    words = np.fromiter(map(numbers.__getitem__, flat), np.int32, len(flat))
    return numbers, _Phrases(offsets_of(list(map(len, runs))), words, labels)


def _synonyms(owners: Array, words: Ints, concepts: Ints, spellings: Spellings) -> Keys:
    """The pairs of words in which alone two terms of a concept differ: `renal failure`, `kidney failure`."""
    hashes = mix_all(mix_all(np.uint64(1), words), words)
    sums = np.zeros(len(concepts), np.uint64)
    np.add.at(sums, owners, hashes)
    kept = np.flatnonzero(~spellings.fixed[words] & (np.bincount(concepts)[concepts] > 1)[owners])
    frames = mix_all(sums[owners[kept]] - hashes[kept], concepts[owners[kept]])  # a term without one word
    order = np.argsort(frames, kind="stable")
    frames, fillers, pairs = frames[order], words[kept][order].astype(np.uint64), []
    for step in range(1, _MOST_SYNONYMS + 1):
        alike = np.flatnonzero(frames[step:] == frames[:-step])
        one, other = fillers[alike], fillers[alike + step]
        pairs += [one << np.uint64(32) | other, other << np.uint64(32) | one]
    return np.unique(np.concatenate(pairs))


class _Similar(NamedTuple):
    """For each of the Q words of some mentions, the similar words of the terms."""

    counts: Ints  # [Q]
    words: Ints  # [Q, _MOST_SIMILAR]
    gains: Floats  # [Q, _MOST_SIMILAR] s(a, b) (w(a) + w(b))
    weights: Floats  # [Q] w(a)
    best_gains: Floats  # [Q]


@kernel
def _find_words(tables: _Tables, queries: Spellings, known: Ints, similar: _Similar) -> None:
    for q in range(len(known)):
        words, gains, n = similar.words[q], similar.gains[q], int64(0)
        if known[q] >= 0:
            n = add_word(words, gains, n, int64(known[q]), 1.0)
        n = add_variants(queries, q, tables.spellings, tables.variants, tables.endings, words, gains, n)
        if known[q] >= 0:
            key = np.uint64(known[q]) << np.uint64(32)
            for at in range(first_at_least(tables.synonyms, key), len(tables.synonyms)):
                if tables.synonyms[at] - key >= np.uint64(2**32) or n == len(words):
                    break
                n = add_word(words, gains, n, int64(tables.synonyms[at] - key), _SYNONYM)
        similar.counts[q] = n
        for i in range(n):
            gains[i] *= similar.weights[q] + tables.weights[words[i]]
            similar.best_gains[q] = max(similar.best_gains[q], gains[i])


@kernel
def _find_terms(
    tables: _Tables,
    numbers: Array,  # [T] each term's number as it was given
    mentions: _Phrases,  # Each one's words are put in order, the rarest first.
    similar: _Similar,
    among: Bools,  # [T] by those numbers
    threshold: float,
    best: Ints,  # [M] out
    scores: Floats,  # [M] out
) -> None:
    """A term whose first pair is with word q gains at most that pair's gain and the later words' best gains.

    Its similarity is then at most that / (the mention's weight + its own), which falls along the postings.
    """
    for m in range(len(best)):
        words = mentions.words[mentions.first[m] : mentions.first[m + 1]]
        weight = reach = 0.0
        for i in range(len(words)):  # An insertion sort.
            word, at = words[i], i
            while at and similar.weights[words[at - 1]] < similar.weights[word]:
                words[at] = words[at - 1]
                at -= 1
            words[at] = word
            weight += similar.weights[word]
            reach += similar.best_gains[word]
            for other in similar.words[word, : similar.counts[word]]:
                _prefetch_postings(tables, int64(other))
        best[m], bar = -1, threshold - 1e-6
        for q in words:
            reach -= similar.best_gains[q]
            for i in range(similar.counts[q]):
                other, most = similar.words[q, i], reach + similar.gains[q, i]
                if most <= bar * (weight + tables.weights[other]):
                    continue
                for at in range(tables.first_posting[other], tables.first_posting[other + 1]):
                    term, total = tables.postings[at], weight + tables.posting_weights[at]
                    if most <= bar * total:
                        break
                    if at + 4 < len(tables.postings):
                        prefetch_row(tables.terms.first, int64(tables.postings[at + 4]))
                        prefetch_row(tables.terms.words, int64(tables.terms.first[tables.postings[at + 2]]))
                    if tables.posting_labels[at] == mentions.labels[m]:
                        score = _gain(words, similar, tables, int64(term)) / total
                        if score > bar and among[numbers[term]]:
                            best[m], bar = numbers[term], score
        scores[m] = bar if best[m] >= 0 else 0


@routine
def _prefetch_postings(tables: _Tables, word: int) -> None:
    first = int64(tables.first_posting[word])
    prefetch_row(tables.postings, first)
    prefetch_row(tables.posting_weights, first)
    prefetch_row(tables.posting_labels, first)


@routine
def _gain(words: Ints, similar: _Similar, tables: _Tables, term: int) -> float:
    """The sum of the pairs' gains, or 0 if the words that are left over rule the term out."""
    theirs = tables.terms.words[tables.terms.first[term] : tables.terms.first[term + 1]]
    paired, n_pairs, total = 0, 0, 0.0  # `paired` has a bit for each of the term's words.
    only_numbers = True
    for q in words:
        gain, partner = 0.0, -1
        for j in range(len(theirs)):
            for i in range(similar.counts[q]):
                if similar.words[q, i] == theirs[j] and similar.gains[q, i] > gain and not paired >> j & 1:
                    gain, partner = similar.gains[q, i], j
        if partner >= 0:
            paired, n_pairs, total = paired | 1 << partner, n_pairs + 1, total + gain
            only_numbers &= tables.spellings.fixed[theirs[partner]]
    needed = max(len(theirs), len(words)) if only_numbers else min(len(theirs), len(words))
    return total if n_pairs == needed else 0.0
