"""Training data from the synthetic kitchen corpus, with no spaCy in between."""

import numpy as np

from spacy_pyhscrf.corpus.annotations import SpanAnnotation
from spacy_pyhscrf.corpus.text import Corpus


def corpus_from(sentences):
    """One document for each sentence, which is a string or a pair of words and entities."""
    return Corpus.from_words([[one.split() if isinstance(one, str) else one[0]] for one in sentences])


def mark(words, start, end, *labels, **options):
    """A mark on the words `start` to `end` of a sentence."""
    return SpanAnnotation(
        sum(len(word) + 1 for word in words[:start]), len(" ".join(words[:end])), labels, **options
    )


def marks_from(sentences, outside=True):
    marks = {}
    for number, (words, entities) in enumerate(sentences):
        inside = {t for start, end, _ in entities for t in range(start, end)}
        others = [(t, t + 1, "O") for t in range(len(words)) if outside and t not in inside]
        marks[number] = [mark(words, *span) for span in entities + others]
    return marks


def found_in(model, sentence, **options):
    corpus = corpus_from([sentence])
    edges, _ = model.tag(corpus, **options)
    return [(corpus.text(start, end), model.labels[z]) for start, end, z in zip(*edges, strict=True)]


def f_score(model, sentences):
    corpus = corpus_from(sentences)
    gold = {
        (first + start, first + end, label)
        for first, (_, entities) in zip(corpus.sentences.tolist(), sentences, strict=False)
        for start, end, label in entities
    }
    found = {(start, end, model.labels[z]) for start, end, z in np.stack(model.tag(corpus)[0], 1).tolist()}
    return 2 * len(gold & found) / (len(gold) + len(found))
