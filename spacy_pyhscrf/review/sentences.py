"""Active learning: which sentences a person should label next.

Most are chosen for what they would teach. A fixed share is drawn at random, because only a random sample
gives an unbiased estimate of quality.
"""

import heapq
from collections.abc import Collection, Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from .._util.arrays import Doubles, ranges, run_of
from ..corpus.text import Corpus
from .predictions import CorpusPredictions
from .terminology import Terminology

RANDOM_EVERY = 3  # One sentence in this many is drawn at random.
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
    chosen = _most_informative(predictions, terminology, labelled, taken.union(reserved))
    n_random, n_asked = len(set(reserved).intersection(labelled)), len(labelled)
    while True:
        n_asked += 1
        number = next(chosen, None) if n_random >= n_asked // RANDOM_EVERY else None
        if number is not None:
            yield SelectedSentence.of(corpus, number, "chosen")
        elif (number := next(drawn, None)) is not None:
            n_random += 1
            yield SelectedSentence.of(corpus, number, "random")
        else:
            yield from (SelectedSentence.of(corpus, number, "chosen") for number in chosen)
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


def _most_informative(
    predictions: CorpusPredictions, terminology: Terminology, labelled: Iterable[int], left_out: set[int]
) -> Iterator[int]:
    corpus, (start, end, _), p = predictions.corpus, predictions.candidates, predictions.probabilities
    words = terminology.words
    doubt: Doubles = np.bincount(ranges(start, end), np.repeat(p * (1 - p), end - start), len(corpus))
    unsettled = np.sqrt(np.bincount(words, doubt))

    def words_of(sentence: int) -> np.ndarray:
        return words[slice(*corpus.sentences[sentence : sentence + 2])]

    def worth(sentence: int) -> float:
        return float(unsettled[np.unique(words_of(sentence))].sum() / np.sqrt(len(words_of(sentence))))

    asked = {words_of(sentence).tobytes() for sentence in labelled}
    heap = [(-worth(number), number) for number in range(corpus.n_sentences) if number not in left_out]
    heapq.heapify(heap)
    while heap:
        _, sentence = heapq.heappop(heap)
        if heap and (now := worth(sentence)) < -heap[0][0]:
            heapq.heappush(heap, (-now, sentence))
        elif words_of(sentence).tobytes() not in asked:
            asked.add(words_of(sentence).tobytes())
            unsettled[words_of(sentence)] = 0
            yield sentence
