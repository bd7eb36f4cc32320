"""The user's documents as characters: where a sentence stands in them, and what stands round it."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from spacy.tokens import Doc

from ..._util.arrays import run_of
from ...corpus.text import Corpus
from ..sentences import SelectedSentence
from .sentence_file import LabelledSentence

_CONTEXT = 240  # characters shown on either side of a sentence


class Place(NamedTuple):
    """Characters `start` to `end` of a document."""

    document: int
    start: int
    end: int

    def words(self, corpus: Corpus) -> range:
        """The words that lie in it."""
        first, last = corpus.documents[self.document : self.document + 2].tolist()
        low = int(np.searchsorted(corpus.offsets[first:last], self.start))
        high = int(np.searchsorted(corpus.end_offsets[first:last], self.end, "right"))
        return range(first + low, first + high)


class SourceText:
    """The text of each document that is being labelled."""

    def __init__(self, docs: Iterable[Doc]) -> None:
        self._texts = [doc.text for doc in docs]
        self._search = cache(self._first_place)

    def sentence(self, selected: SelectedSentence) -> LabelledSentence:
        """A sentence to ask about, with no spans yet."""
        fields = {"selection": selected.selection, "document": selected.document, "offset": selected.start}
        return LabelledSentence(self._texts[selected.document][selected.start : selected.end], (), fields)

    def place_of(self, sentence: LabelledSentence) -> Place | None:
        """Where it says that it stands, or if the documents have changed since, its first occurrence."""
        document, offset = sentence.fields.get("document"), sentence.fields.get("offset")
        if type(document) is int and type(offset) is int and 0 <= document < len(self._texts):
            place = Place(document, offset, offset + len(sentence.text))
            if self._texts[document][place.start : place.end] == sentence.text:
                return place
        return self._search(sentence.text)

    def neighbours(self, corpus: Corpus, place: Place) -> tuple[str, str]:
        """The sentence before and the sentence after, in the same document."""
        words, text = place.words(corpus), self._texts[place.document]
        if not words:
            return "", ""
        first, last = corpus.documents[place.document : place.document + 2].tolist()
        low, high = run_of(
            corpus.sentences, np.array([max(words.start - 1, first), min(words.stop, last - 1)])
        )
        before = text[corpus.offsets[corpus.sentences[low]] : place.start].strip()
        after = text[place.end : corpus.end_offsets[corpus.sentences[high + 1] - 1]].strip()
        return (
            before if len(before) <= _CONTEXT else f"…{before[-_CONTEXT:]}",
            after if len(after) <= _CONTEXT else f"{after[:_CONTEXT]}…",
        )

    def _first_place(self, sentence: str) -> Place | None:
        found = ((document, text.find(sentence)) for document, text in enumerate(self._texts))
        return next((Place(document, at, at + len(sentence)) for document, at in found if at >= 0), None)
