"""What the text says of its own terms, whatever the classes: which are of its domain, and which are alike."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from spacy.language import Language

from .._util.arrays import Array, Bools, Doubles, Floats, Ints, offsets_of, ranges
from .._util.groups import factorize, is_first
from ..corpus.spelling import fold
from ..corpus.text import Corpus
from ..word_statistics.general import listed_frequencies
from ..word_statistics.statistics import Statistics, build_statistics
from .mentions import MatchedTerms, distinct_terms

_LONGEST = 5  # words in a phrase
_FUNCTION_WORD = 1.5e-3  # A word that is this frequent in general text names nothing.
_CONTENT = re.compile(r"^(?![ぁ-ゖ]$).*[^\W\d_]")  # It has a letter, and is more than one hiragana.
_LONGEST_NGRAM = 12
_NGRAMS, _PHRASES = 2000, 5000  # how many are kept
_BOUND = 0.9  # An n-gram that has one content word beside it this often is part of a longer one.
_RAREST = 1e-6  # the general frequency of a word that general text lacks


@dataclass(frozen=True, eq=False)
class Terminology:
    """Term extraction and term vectors for a corpus of N words. It does not depend on any model."""

    corpus: Corpus
    statistics: Statistics
    stop_words: Container[str]

    @classmethod
    def of(
        cls, corpus: Corpus, nlp: Language, cache_dir: str | None = None, general: Corpus | None = None
    ) -> "Terminology":
        """`general` text is used only for a language whose word frequencies are not known.

        With neither, the corpus is compared with itself, and so has `ngrams` but no `phrases`.
        """
        language = nlp.lang or "xx"
        general = None if listed_frequencies(language) else general or corpus
        statistics = build_statistics(corpus, general, language, cache_dir=cache_dir)
        return cls(corpus, statistics, nlp.Defaults.stop_words)

    @cached_property
    def contrast(self) -> Doubles:
        """[N] the log of how much more frequent each word is here than in general text."""
        words = self.words
        frequency = np.bincount(words)[words] / len(words)
        return np.log(frequency / np.maximum(self.statistics.general_frequency[words], _RAREST))

    @property
    def burstiness(self) -> Floats:
        """[N] about 1 for a word that is spread evenly, and more for one that keeps to a few documents."""
        return self.statistics.burstiness[self.words]

    @cached_property
    def delimiters(self) -> Bools:
        """[N] punctuation, numbers, function words and endings: what stands between terms."""
        empty = self._where(lambda word: word in self.stop_words or not _CONTENT.search(word))
        return empty | (self.statistics.general_frequency[self.words] > _FUNCTION_WORD)

    @cached_property
    def capitalised(self) -> Bools:
        """[N] the words that begin with a capital."""
        return np.array([word[:1].isupper() for word in self.corpus.types], bool)[self.corpus.words]

    @cached_property
    def sentence_edges(self) -> Bools:
        """[N + 1] the boundaries between words at which a sentence starts or ends."""
        return np.bincount(self.corpus.sentences, minlength=len(self.corpus) + 1) > 0

    @cached_property
    def phrases(self) -> MatchedTerms:
        """The domain's frequent terms, best first: runs of words that often fill a gap between delimiters."""
        start, end = self._runs()
        terms, numbers = distinct_terms(self.corpus, start, end)
        counts = np.bincount(numbers, minlength=len(terms))
        contrast = np.bincount(numbers, self.mean_contrast(start, end), len(terms)) / counts
        worth = np.log(counts) * np.clip(contrast - 1, 0, 4)
        best = np.argsort(-worth, kind="stable")[:_PHRASES]
        return MatchedTerms.find([terms[i] for i in best if worth[i] > 0], self.corpus)

    @cached_property
    def ngrams(self) -> MatchedTerms:
        """The commonest words, and the commonest n-grams that are not mostly part of one longer n-gram.

        They are of any kind, because an entity may be an everyday word, a code or a long name.
        """
        corpus, words, edges = self.corpus, self.words, self.sentence_edges
        content, binding = offsets_of(~self.delimiters), np.where(self.delimiters, -1, words)
        start, ngram = np.arange(len(corpus)), factorize(words)
        found = []  # for each occurrence: its start, its end, and the start of its n-gram's first
        for length in range(1, _LONGEST_NGRAM + 1):
            counts, first = np.bincount(ngram), start[is_first(ngram)]
            before = np.where(edges[start], -1, binding[start - 1])
            after = np.where(edges[start + length], -1, binding.take(start + length, mode="clip"))
            bound = np.maximum(_commonest_share(ngram, before), _commonest_share(ngram, after))
            whole = (bound < _BOUND) & (content[first + length] > content[first]) if length > 1 else True
            kept = ((counts > 1) & whole)[ngram]
            found.append(np.stack([start, start + length, first[ngram]])[:, kept])
            grows = (counts[ngram] > 1) & ~edges[start + length]
            if not grows.any():
                break
            start, ngram = start[grows], factorize(ngram[grows], words[start[grows] + length])
        start, end, first = np.hstack(found)
        ngram = factorize(first, end - start)
        kept = np.isin(ngram, np.argsort(-np.bincount(ngram), kind="stable")[:_NGRAMS])
        return MatchedTerms.find(distinct_terms(corpus, start[kept], end[kept])[0], corpus)

    def mean_contrast(self, start: Ints, end: Ints) -> Doubles:
        total = np.concatenate([[0], np.cumsum(self.contrast)])
        return (total[end] - total[start]) / (end - start)

    def vectors(self, start: Ints, end: Ints) -> Floats:
        """[n, D] a unit vector for each span. The last word, which says what it is, counts double."""
        rows = self.statistics.vectors[self.words[ranges(start, end)]]
        bounds = offsets_of(end - start)
        summed = np.add.reduceat(rows, bounds[:-1]) + rows[bounds[1:] - 1] if len(start) else rows
        return summed / np.maximum(np.linalg.norm(summed, axis=1, keepdims=True), 1e-9)

    def _runs(self) -> tuple[Ints, Ints]:
        """The short runs between delimiters, and each number with the word after it (`10 minutes`)."""
        inside = ~self.delimiters
        continues = ~self.sentence_edges
        joined = continues & np.append(inside, False) & np.append(False, inside)
        start, end = np.flatnonzero(inside & ~joined[:-1]), np.flatnonzero(inside & ~joined[1:]) + 1
        units = start[continues[start] & self._where(str.isdigit)[start - 1]]
        short = end - start <= _LONGEST
        return np.append(start[short], units - 1).astype(np.int32), np.append(end[short], units + 1).astype(
            np.int32
        )

    def _where(self, holds: Callable[[str], bool]) -> Bools:
        return np.array([holds(fold(word)) for word in self.corpus.types], bool)[self.corpus.words]

    @cached_property
    def words(self) -> Ints:
        """[N] a number for each word, the same for all its cases and widths."""
        return self.statistics.word_of_type[self.corpus.words]


def _commonest_share(term: Array, neighbour: Array) -> Doubles:
    """For each term, the share of its occurrences that have its commonest neighbour. -1 is no neighbour."""
    pair = factorize(term, neighbour)
    most = np.zeros(term.max(initial=-1) + 1)
    np.maximum.at(most, term, np.bincount(pair)[pair] * (neighbour >= 0))
    return most / np.bincount(term)
