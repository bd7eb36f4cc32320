"""What the text says of its own terms, whatever the classes: which are of its domain, and which are alike."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from spacy.language import Language

from .._util.arrays import Bools, Doubles, Floats, Ints, offsets_of, ranges
from ..corpus.spelling import fold
from ..corpus.text import Corpus
from ..word_statistics.statistics import Statistics, build_statistics
from .mentions import distinct_terms

_LONGEST = 5  # words in a phrase
_FUNCTION_WORD = 1.5e-3  # A word that is this frequent in general text names nothing.
_CONTENT = re.compile(r"^(?![ぁ-ゖ]$).*[^\W\d_]")  # It has a letter, and is more than one hiragana.
_RAREST = 1e-6  # the general frequency of a word that general text lacks


@dataclass(frozen=True, eq=False)
class Terminology:
    corpus: Corpus
    statistics: Statistics
    stop_words: Container[str]

    @classmethod
    def of(cls, corpus: Corpus, nlp: Language, cache_dir: str | None = None) -> "Terminology":
        statistics = build_statistics(corpus, None, nlp.lang or "xx", cache_dir=cache_dir)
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

    def phrases(self, count: int) -> list[str]:
        """The domain's frequent terms, best first: runs of words that often fill a gap between delimiters."""
        start, end = self._runs()
        terms, numbers = distinct_terms(self.corpus, start, end)
        counts = np.bincount(numbers, minlength=len(terms))
        contrast = np.bincount(numbers, self.mean_contrast(start, end), len(terms)) / counts
        worth = np.log(counts) * np.clip(contrast - 1, 0, 4)
        return [terms[i] for i in np.argsort(-worth, kind="stable")[:count] if worth[i] > 0]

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
        continues = np.ones(len(inside) + 1, bool)  # the sentence, at the start of each word
        continues[self.corpus.sentences] = False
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
