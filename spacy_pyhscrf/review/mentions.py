"""From spans of words to what a person reads: terms, and mentions in their sentences."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain

import numpy as np

from .._util.arrays import Array, Ints, run_of
from ..corpus.spelling import term_identity, term_key
from ..corpus.terms import Matches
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


def distinct_terms(corpus: Corpus, start: Ints, end: Ints) -> tuple[list[str], Ints]:
    """The distinct terms that the spans spell, each as it is most often written, and each span's term."""
    texts: dict[bytes, str] = {}
    written = []
    for first, last in zip(start.tolist(), end.tolist(), strict=True):
        words = corpus.words[first:last].tobytes()
        if words not in texts:
            texts[words] = corpus.text(first, last)
        written.append(texts[words])
    terms: list[str] = []
    by_identity: dict[str, int] = {}
    by_text = {}
    for text, _ in Counter(written).most_common():
        by_text[text] = by_identity.setdefault(term_identity(text), len(terms))
        if by_text[text] == len(terms):
            terms.append(text)
    return terms, np.array([by_text[text] for text in written], np.int32)


def occurrences(term: Ints, n_terms: int) -> list[Array]:
    """For each term, its places in `term`."""
    return np.split(np.argsort(term, kind="stable"), np.cumsum(np.bincount(term, minlength=n_terms)))[:-1]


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
    picks = np.unique(np.linspace(0, len(start) - 1, min(len(start), 3 * count)).round().astype(int))
    distinct = list(dict.fromkeys(Context.of(corpus, int(start[i]), int(end[i])) for i in picks))
    kept = min(count, len(distinct))
    return [distinct[i * len(distinct) // kept] for i in range(kept)]
