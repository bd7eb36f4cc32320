"""Handing the work on: sentences for a person to annotate, and confident labels for another tagger."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc

from .._util.arrays import ranges, run_of
from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..corpus.spelling import fold_all
from ..formats import Record
from ..formats.doc_annotations import set_annotations
from .predictions import CorpusPredictions


def informative_sentences(predictions: CorpusPredictions, count: int) -> list[int]:
    """The sentences that settle the most doubt for their length, best first.

    A word's doubt is shared by all its occurrences, so each sentence must bring other words.
    """
    corpus, (start, end, _), p = predictions.corpus, predictions.candidates, predictions.probabilities
    word_of = np.unique(fold_all(corpus.types), return_inverse=True)[1][corpus.words]
    doubt = np.bincount(ranges(start, end), np.repeat(p * (1 - p), end - start), len(corpus))
    unsettled = np.sqrt(np.bincount(word_of, doubt))  # The root keeps the commonest words from taking over.

    def doubtful_words(sentence: int) -> np.ndarray:
        words = slice(*corpus.sentences[sentence : sentence + 2])
        return np.unique(word_of[words][doubt[words] > 0])

    def worth(sentence: int) -> float:
        length = corpus.sentences[sentence + 1] - corpus.sentences[sentence]
        return float(unsettled[doubtful_words(sentence)].sum() / np.sqrt(length))

    # Worth only falls, so a sentence needs a new look only when it comes to the top of the heap.
    heap = [(-worth(sentence), sentence) for sentence in range(corpus.n_sentences)]
    heapq.heapify(heap)
    chosen: dict[bytes, int] = {}
    while heap and len(chosen) < count:
        _, sentence = heapq.heappop(heap)
        if heap and (now := worth(sentence)) < -heap[0][0]:
            heapq.heappush(heap, (-now, sentence))
        else:
            chosen.setdefault(word_of[slice(*corpus.sentences[sentence : sentence + 2])].tobytes(), sentence)
            unsettled[doubtful_words(sentence)] = 0
    return list(chosen.values())


def preannotated(
    nlp: Language, records: Sequence[Record], predictions: CorpusPredictions, count: int
) -> Iterator[Record]:
    """The informative sentences, tagged. Each keeps its document's fields and says where in it it starts."""
    corpus = predictions.corpus
    for sentence in informative_sentences(predictions, count):
        first, last = corpus.sentences[sentence : sentence + 2]
        number = int(run_of(corpus.documents, first))
        doc, fields = records[number].doc, dict(records[number].fields)
        span = doc.char_span(corpus.offsets[first], corpus.end_offsets[last - 1], alignment_mode="expand")
        assert span is not None
        spaces = [bool(token.whitespace_) for token in span[:-1]]
        # Annotation tools want every id to be unique, and one document may give several sentences.
        place = {"document": fields.pop("id", number), "offset": span.start_char}
        yield Record(nlp(Doc(nlp.vocab, [token.text for token in span], [*spaces, False])), fields | place)


def confidently_labelled(
    records: Sequence[Record], predictions: CorpusPredictions, confidence: float
) -> Iterator[Record]:
    """The records with the entities and the O words of at least this probability. All else is missing."""
    corpus, entities = predictions.corpus, predictions.entities
    outside = predictions.inside <= 1 - confidence
    outside[ranges(entities.start, entities.end)] = False
    entities = entities.take(predictions.scores >= confidence)
    bounds = np.searchsorted(entities.start, corpus.documents)
    for number, record in enumerate(records):
        first, last = corpus.documents[number : number + 2]
        flips = first + np.flatnonzero(np.diff(outside[first:last], prepend=False, append=False))
        chunks = [(start, end, OUTSIDE) for start, end in flips.reshape(-1, 2)]
        for start, end, label in zip(*entities.take(slice(*bounds[number : number + 2])), strict=True):
            chunks.append((start, end, predictions.labels[label]))
        if chunks:
            offsets = (
                (corpus.offsets[start], corpus.end_offsets[end - 1], name) for start, end, name in chunks
            )
            set_annotations(
                record.doc, [SpanAnnotation(int(start), int(end), (name,)) for start, end, name in offsets]
            )
            yield record
