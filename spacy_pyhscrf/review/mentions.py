"""From spans of words to what a person reads: terms, and mentions in their sentences."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from .._util.arrays import Array, Doubles, Ints, run_of
from .._util.groups import factorize, is_first
from ..corpus.spelling import term_identity, term_key
from ..corpus.terms import Matches, TermIndex
from ..corpus.text import Corpus
from ..lattice.edges import Edges

Seeds = Mapping[str, Iterable[str]]


def identities(seeds: Seeds) -> set[str]:
    return set(map(term_identity, chain.from_iterable(seeds.values())))


def is_answered(term: str, answered: Container[str]) -> bool:
    """Whether one of these `identities` matches all that the term does: `tyres` covers `TYRES`."""
    return term_identity(term) in answered or term_key(term) in answered


def span_keys(spans: Matches | Edges) -> Array:
    """One integer for each span, in the order of their starts and then of their ends."""
    return spans.start.astype(np.int64) << 32 | spans.end


def label_of_spans(spans: Matches | Edges, entities: Edges) -> Array:
    """For each span, the label of the entity with the same ends, or 0. The entities are in text order."""
    keys, wanted = np.append(span_keys(entities), np.iinfo(np.int64).max), span_keys(spans)
    at = np.searchsorted(keys, wanted)
    return np.where(keys[at] == wanted, np.append(entities.label, 0)[at], 0)


def distinct_terms(corpus: Corpus, start: Array, end: Array) -> tuple[list[str], Ints]:
    """The distinct terms that the spans spell, each as it is most often written, and each span's term."""
    spelling = number_sequences(corpus.words, start, end)
    first = np.flatnonzero(is_first(spelling))
    terms: list[str] = []
    by_identity: dict[str, int] = {}
    numbers = np.empty(len(first), np.int32)
    for i in np.argsort(-np.bincount(spelling), kind="stable").tolist():
        text = corpus.text(start[first[i]], end[first[i]])
        numbers[i] = by_identity.setdefault(term_identity(text), len(terms))
        if numbers[i] == len(terms):
            terms.append(text)
    return terms, numbers[spelling]


def number_sequences(words: Ints, start: Array, end: Array) -> Ints:
    """Number the spans 0, 1, 2... in order of first appearance, so that equal words have one number."""
    length = end - start
    numbers = np.zeros(len(start), np.int32)
    for step in range(length.max(initial=0)):
        longer = np.flatnonzero(length > step)
        numbers[longer] = factorize(numbers[longer], words[start[longer] + step])
    return factorize(numbers, length)


def occurrences(term: Ints, n_terms: int) -> list[Array]:
    """For each term, its places in `term`."""
    return np.split(np.argsort(term, kind="stable"), np.cumsum(np.bincount(term, minlength=n_terms)))[:-1]


@dataclass(frozen=True, eq=False)
class MatchedTerms:
    """T terms and their M matches in a corpus. Every term has a match."""

    terms: list[str]
    matches: Matches

    @classmethod
    def of(cls, terms: Sequence[str], matches: Matches) -> "MatchedTerms":
        """Leave out the terms that have none of these matches."""
        present, numbers = np.unique(matches.term, return_inverse=True)
        return cls([terms[i] for i in present], matches._replace(term=numbers.astype(np.int32)))

    @classmethod
    def find(cls, terms: Sequence[str], corpus: Corpus) -> "MatchedTerms":
        return cls.of(terms, TermIndex.build(terms).find(corpus))

    @cached_property
    def count(self) -> Array:
        return np.bincount(self.matches.term, minlength=len(self.terms))

    @cached_property
    def first(self) -> Matches:
        """[T] each term's first match."""
        return self.matches.take(np.unique(self.matches.term, return_index=True)[1])

    @cached_property
    def places(self) -> list[Array]:
        """[T] the numbers of each term's matches."""
        return occurrences(self.matches.term, len(self.terms))

    def mean(self, values: Array) -> Doubles:
        """[T] each term's mean of a value that is given for each match."""
        return np.bincount(self.matches.term, values, len(self.terms)) / self.count


@dataclass(frozen=True)
class Context:
    """A mention, `words[start:end]`, in its sentence. Each word carries the space that follows it."""

    words: tuple[str, ...]
    start: int
    end: int

    @classmethod
    def of(cls, corpus: Corpus, start: int, end: int, reach: int = 14) -> "Context":
        sentence = int(run_of(corpus.sentences, np.array(start)))
        first = max(start - reach, int(corpus.sentences[sentence]))
        last = min(end + reach, int(corpus.sentences[sentence + 1]))
        spaced = [*(corpus.offsets[first + 1 : last] > corpus.end_offsets[first : last - 1]).tolist(), False]
        words = (word + " " * space for word, space in zip(corpus.strings(first, last), spaced, strict=True))
        return cls(tuple(words), start - first, end - first)

    @property
    def parts(self) -> tuple[str, str, str]:
        """The text before the mention, the mention, and the text after it."""
        mention = "".join(self.words[self.start : self.end])
        bare = mention.rstrip()
        return "".join(self.words[: self.start]), bare, mention[len(bare) :] + "".join(self.words[self.end :])

    def __str__(self) -> str:
        return "{}[{}]{}".format(*self.parts)


def sample_contexts(corpus: Corpus, start: Array, end: Array, count: int) -> list[Context]:
    """Up to `count` different contexts, spread over the spans, since an answer holds for all of them."""
    for tried in (count, 3 * count):
        picks = np.linspace(0, len(start) - 1, min(len(start), tried)).round().astype(int).tolist()
        distinct = list(dict.fromkeys(Context.of(corpus, int(start[i]), int(end[i])) for i in picks))
        if len(distinct) == len(picks):
            break
    kept = min(count, len(distinct))
    return [distinct[i * len(distinct) // kept] for i in range(kept)]
