"""Active learning: which sentences a person should label next.

Most are chosen for what they would teach. A fixed share is drawn at random, because only a random sample
gives an unbiased estimate of quality.
"""

import heapq
import itertools
from collections.abc import Collection, Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from .._util.arrays import Array, Doubles, Ints, ranges, run_of
from .._util.groups import tally
from ..corpus.text import Corpus
from .predictions import CorpusPredictions
from .terminology import Terminology

RANDOM_EVERY = 3  # One sentence in this many is drawn at random.
_OVERHEAD = 5  # Reading a sentence at all costs as much as this many more words.
_DAMPING = 0.75  # the power of a word's doubt, which keeps the commonest words from taking over
_LIKELY = 0.5  # the doubt about a span that the model is sure of: from few examples, it is often wrong
_UNTAGGED = 0.3  # the doubt about an untagged word, as a share of the mean doubt
_CLASSES = 4.0  # the weight of covering classes, against that of covering words
Selection = Literal["random", "chosen"]


class SelectedSentence(NamedTuple):
    """A sentence to label: characters `start` to `end` of a document."""

    number: int  # in the corpus
    document: int
    start: int
    end: int
    selection: Selection

    @classmethod
    def of(cls, corpus: Corpus, number: int, selection: Selection) -> "SelectedSentence":
        first, last = corpus.sentences[number : number + 2]
        characters = int(corpus.offsets[first]), int(corpus.end_offsets[last - 1])
        return cls(number, int(run_of(corpus.documents, first)), *characters, selection)


def select_sentences(
    predictions: CorpusPredictions,
    terminology: Terminology,
    labelled: Collection[int] = (),
    skipped: Collection[int] = (),
    seed: int = 0,
) -> Iterator[SelectedSentence]:
    """The sentences that are neither labelled nor skipped, in the order in which to ask about them.

    The seed sets aside a random part of the text, whatever the model. Random sentences come from that part,
    in a fixed order, and no sentence of it is ever chosen. So choosing does not thin out the hard sentences
    of the random sample, however many rounds there are.
    """
    corpus, taken = predictions.corpus, {*labelled, *skipped}
    shuffled = np.random.default_rng(seed).permutation(corpus.n_sentences).tolist()
    reserved = shuffled[: len(shuffled) // RANDOM_EVERY]
    drawn = (number for number in reserved if number not in taken)
    coverage = _Coverage(predictions, terminology)
    for sentence in labelled:
        coverage.take(sentence)
    chosen = _most_informative(corpus, coverage, labelled, taken.union(reserved))
    for position in itertools.count(len(labelled) + 1):
        sources: list[tuple[Iterator[int], Selection]] = [(chosen, "chosen"), (drawn, "random")]
        if position % RANDOM_EVERY == 0:
            sources.reverse()
        for numbers, selection in sources:  # The second stands in when the first has run out.
            if (number := next(numbers, None)) is not None:
                coverage.take(number)
                yield SelectedSentence.of(corpus, number, selection)
                break
        else:
            return


def sentences_at(corpus: Corpus, places: Iterable[tuple[int, int, int]]) -> list[int]:
    """The numbers of the sentences that overlap any (document, start, end), in characters."""
    found: set[int] = set()
    for document, start, end in places:
        first, last = corpus.documents[document : document + 2]
        low = first + np.searchsorted(corpus.end_offsets[first:last], start, "right")
        high = first + np.searchsorted(corpus.offsets[first:last], end)
        found.update(run_of(corpus.sentences, np.arange(low, high)).tolist())
    return sorted(found)


class _Coverage:
    """How much a sentence would teach for its length, given the sentences that have been taken.

    A word is worth the model's doubt about it in the whole text, until a sentence with it is taken. A class
    is worth the logarithm of the number of its entities in those sentences.
    """

    def __init__(self, predictions: CorpusPredictions, terminology: Terminology) -> None:
        corpus, (start, end, label), p = predictions.corpus, predictions.candidates, predictions.probabilities
        doubt: Array = np.bincount(
            ranges(start, end), np.repeat(p * (1 - p + _LIKELY), end - start), len(corpus)
        )
        # The model has no doubt about a word that it misses altogether.
        untagged = ~terminology.delimiters * (1 - predictions.inside)
        doubt = doubt + _UNTAGGED * max(doubt.mean(), 0.001) * untagged
        self.word_values = np.bincount(terminology.words, doubt) ** _DAMPING

        sentence = run_of(corpus.sentences, np.arange(len(corpus)))
        self.words = tally(sentence, terminology.words, (corpus.n_sentences, len(self.word_values))).sign()
        self.entities = tally(
            sentence[start], label, (corpus.n_sentences, len(predictions.labels)), p
        ).toarray()
        self.class_values = _CLASSES * self.entities.sum(axis=0) ** 0.25
        self.taken_entities = np.zeros(len(predictions.labels))
        self.costs = np.diff(corpus.sentences) + _OVERHEAD

    def value(self, sentence: int) -> float:
        classes = np.log1p(self.entities[sentence] / (1 + self.taken_entities)) @ self.class_values
        return float((self.word_values[self._words_of(sentence)].sum() + classes) / self.costs[sentence])

    def upper_bounds(self) -> Doubles:
        """[S] no sentence's value can be more than this, whatever is taken later."""
        return (self.words @ self.word_values + np.log1p(self.entities) @ self.class_values) / self.costs

    def take(self, sentence: int) -> None:
        self.word_values[self._words_of(sentence)] = 0
        self.taken_entities += self.entities[sentence]

    def _words_of(self, sentence: int) -> Ints:
        return self.words.indices[slice(*self.words.indptr[sentence : sentence + 2])]


def _most_informative(
    corpus: Corpus, coverage: _Coverage, labelled: Iterable[int], left_out: set[int]
) -> Iterator[int]:
    """Greedy selection. It never gives a copy of a labelled or an earlier sentence."""

    def text_of(sentence: int) -> bytes:
        return corpus.words[slice(*corpus.sentences[sentence : sentence + 2])].tobytes()

    asked = set(map(text_of, labelled))
    bounds = enumerate(coverage.upper_bounds().tolist())
    heap = [(-bound, sentence) for sentence, bound in bounds if sentence not in left_out]
    heapq.heapify(heap)
    # Values only fall, so a sentence needs a new look only when it comes to the top of the heap.
    while heap:
        _, sentence = heapq.heappop(heap)
        if heap and (value := coverage.value(sentence)) < -heap[0][0]:
            heapq.heappush(heap, (-value, sentence))
        elif text_of(sentence) not in asked:
            asked.add(text_of(sentence))
            yield sentence
