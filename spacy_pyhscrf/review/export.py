"""What `export` writes: sentences for a person to annotate, and confident labels for another tagger."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise

import numpy as np
from spacy.tokens import Doc

from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..corpus.spelling import term_key
from ..corpus.text import Corpus
from ..formats import Record
from ..formats.doc_annotations import set_annotations
from ..pipeline.documents import corpus_of
from .inputs import ReviewInputs, model_of
from .predictions import CorpusPredictions
from .sentences import select_sentences


def preannotated(inputs: ReviewInputs, count: int, labelled: Iterable[Doc] = ()) -> Iterator[Record]:
    """The next sentences to label, tagged. Those that are in the `labelled` Docs already are left out.

    Each keeps its document's fields, and says where in the document it starts and how it was selected.
    """
    nlp, corpus, estimate = (
        inputs.nlp,
        inputs.predictions.corpus,
        model_of(inputs.nlp).estimate,
    )
    known = set(_sentence_keys(corpus_of(labelled)))
    done = [number for number, key in enumerate(_sentence_keys(corpus) if known else ()) if key in known]
    # If we are not told which sentences the model has learned from, the last draw must not be repeated.
    seed = estimate["sentences"] if estimate and not done else 0
    for sentence in islice(select_sentences(inputs.predictions, inputs.terminology, done, seed=seed), count):
        doc, fields = inputs.records[sentence.document].doc, dict(inputs.records[sentence.document].fields)
        span = doc.char_span(sentence.start, sentence.end, alignment_mode="expand")
        assert span is not None
        spaces = [bool(token.whitespace_) for token in span[:-1]]
        # Annotation tools want every id to be unique, and one document may give several sentences.
        document = fields.pop("id", sentence.document)
        fields |= {"document": document, "offset": span.start_char, "selection": sentence.selection}
        yield Record(nlp(Doc(nlp.vocab, [token.text for token in span], [*spaces, False])), fields)


def confidently_labelled(
    records: Sequence[Record], predictions: CorpusPredictions, confidence: float
) -> Iterator[Record]:
    """The records with the entities and the O words of at least this probability. All else is missing."""
    corpus, entities = predictions.corpus, predictions.entities
    outside = (predictions.inside <= 1 - confidence) & ~predictions.tagged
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


def _sentence_keys(corpus: Corpus) -> Iterator[str]:
    """Each sentence's text, in a form that does not depend on how it is cut into words."""
    return (term_key(corpus.text(first, last)) for first, last in pairwise(corpus.sentences.tolist()))
