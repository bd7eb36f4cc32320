"""Annotated Docs as weak labels."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from spacy.tokens import Doc

from .._util.arrays import Array, offsets_of
from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..corpus.text import Corpus
from ..formats import annotations_of
from ..teachers.weak_labels import WeakSentence, character_offsets, sentence_keys
from .documents import corpus_of


def read_weak(docs: Iterable[Doc]) -> tuple[Corpus, list[WeakSentence], int]:
    """The Docs' text, the labels of each of its sentences, and how many annotations could not be used."""
    annotated: list[tuple[str, list[SpanAnnotation]]] = []

    def noted() -> Iterable[Doc]:
        for doc in docs:
            annotated.append((doc.text, annotations_of(doc)))
            yield doc

    corpus = corpus_of(noted())
    keys, characters = sentence_keys(corpus), character_offsets(corpus)
    bounds = characters[corpus.sentences]
    sentences = [WeakSentence(key, [], []) for key in keys]
    known, unused = np.zeros(characters[-1], np.bool_), 0
    for first, (text, annotations) in zip(characters[corpus.documents].tolist(), annotated, strict=False):
        offsets = (first + squeezed_offsets(text)).tolist()
        for annotation in annotations:
            start, end = offsets[annotation.start], offsets[annotation.end]
            s = int(np.searchsorted(bounds, start, "right")) - 1
            if start == end or (annotation.labels == (OUTSIDE,) and not annotation.negated):
                known[start:end] = True
            elif (
                annotation.negated
                or not annotation.exact
                or OUTSIDE in annotation.labels
                or end > bounds[s + 1]
            ):
                unused += 1
            else:
                known[start:end] = True
                at = int(bounds[s])
                sentences[s].entities.extend((start - at, end - at, label) for label in annotation.labels)
    for sentence, (start, end) in zip(sentences, pairwise(bounds.tolist()), strict=True):
        if not known[start:end].all():
            changes = np.flatnonzero(np.diff(known[start:end], prepend=True, append=True))
            sentence.unknown.extend(map(tuple, changes.reshape(-1, 2).tolist()))
    return corpus, sentences, unused


def squeezed_offsets(text: str) -> Array:
    """[len(text) + 1] each character's offset once whitespace is removed."""
    return offsets_of([not character.isspace() for character in text])
