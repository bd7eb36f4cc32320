"""What a reader finds in a file, and how that becomes a Doc."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, chain, pairwise
from typing import Any, TypeVar

import numpy as np
from spacy.attrs import SENT_START
from spacy.language import Language
from spacy.tokens import Doc

from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..tokenizers import tokenize
from .doc_annotations import ANNOTATIONS_KEY, annotations_of, in_order, is_entity
from .limits import MAX_DOCUMENT_SENTENCES

SCORES_KEY = "pyhscrf"  # the span group in which the component leaves its entities and their scores
PRETOKENIZED_KEY = "pyhscrf_pretokenized"
SELECTION_KEY = "pyhscrf_selection"  # in `doc.user_data`: whether it was picked at "random" or "chosen"
UNSPACED = re.compile("[、-ヿㇰ-ㇿ㐀-鿿豈-﫿！-ﾟ\U00020000-\U0003ffff]")  # Japanese and Chinese
_LATIN = re.compile("[0-9A-Za-zÀ-ÖØ-öø-ӿ]")  # with Greek and Cyrillic
_Sentence = TypeVar("_Sentence")


@dataclass
class Record:
    """A document, with the id and other fields that its file gave it."""

    doc: Doc
    fields: dict[str, Any] = field(default_factory=dict)
    row: dict[str, Any] | None = None  # all of its row, in order and as stored, if that was asked for


@dataclass
class Words:
    """A file's own words, and where its sentences start."""

    words: list[str]
    spaces: list[bool]
    sentence_starts: list[int]

    @classmethod
    def of(cls, sentences: Sequence[Sequence[str]]) -> "Words":
        spaces = list(chain.from_iterable(map(spaces_after, sentences)))
        spaces[-1:] = [False] * bool(spaces)
        starts = list(accumulate(map(len, sentences), initial=0))[:-1]
        return cls(list(chain.from_iterable(sentences)), spaces, starts)

    def text(self) -> str:
        return "".join([word + " " * space for word, space in zip(self.words, self.spaces, strict=True)])

    def offsets(self) -> list[int]:
        sizes = [len(word) + space for word, space in zip(self.words, self.spaces, strict=True)]
        return list(accumulate(sizes, initial=0))


@dataclass
class Passage:
    """A document as read, before it is a Doc."""

    content: str | Words | Doc
    annotations: list[SpanAnnotation] | None = None  # None if the file has no annotation to give
    complete: bool = False  # The file implies that the unmarked words are outside every entity.
    fields: dict[str, Any] = field(default_factory=dict)
    scores: dict[SpanAnnotation, float] = field(default_factory=dict)  # a tagger's, for its entities
    row: dict[str, Any] | None = None  # as in `Record`
    shared_as: str | None = None  # what the copies that several annotators have of it have in common
    may_be_unvisited: bool = False  # Its tool writes the same for a document that nobody has opened.
    is_edited: bool = False  # `annotations` replace those that the Doc came with.

    def record(self, doc: Doc) -> Record:
        if self.fields.get("selection") in ("random", "chosen"):
            doc.user_data[SELECTION_KEY] = self.fields["selection"]
        return Record(doc, self.fields, self.row)

    def text(self) -> str:
        if isinstance(self.content, Doc):
            return self.content.text
        return self.content if isinstance(self.content, str) else self.content.text()

    def doc(self, nlp: Language) -> Doc:
        if isinstance(self.content, str):
            return tokenize(nlp, self.content)
        if isinstance(self.content, Doc):
            return self.content
        doc = Doc(nlp.vocab, self.content.words, self.content.spaces)
        if len(doc):
            starts: Any = np.full(len(doc), -1, np.int64)
            starts[self.content.sentence_starts] = 1
            doc.from_array([SENT_START], starts.view(np.uint64))
        doc.spans[PRETOKENIZED_KEY] = []
        return doc


def is_pretokenized(doc: Doc) -> bool:
    """Whether the Doc's words are a file's own and not a tokenizer's. This survives a DocBin."""
    return PRETOKENIZED_KEY in doc.spans


def spaces_after(words: Sequence[str]) -> list[bool]:
    """Whether a space follows each word of a sentence. Japanese has them only between Latin words."""
    text = "".join(words)
    if text.isascii() or not UNSPACED.search(text):
        return [True] * len(words)
    if not _LATIN.search(text):
        return [False] * len(words)
    japanese = [bool(UNSPACED.search(word)) for word in words]
    if 4 * sum(japanese) >= len(words):
        return [bool(_LATIN.match(left[-1]) and _LATIN.match(right)) for left, right in pairwise(words)] + [
            False
        ]
    return [not (left and right) for left, right in pairwise(japanese)] + [True]


def documents(
    items: Iterable[_Sentence | None], leading_marker_counts: bool = False
) -> Iterator[list[_Sentence]]:
    """Group sentences at the document markers (None). With no marker near it, a sentence stands alone."""
    held: list[_Sentence] = []
    marked = ended = loose = False
    for item in items:
        if item is None:
            ended = bool(held) or loose
            marked |= leading_marker_counts
            continue
        if ended:
            if held:
                yield held
            held, marked, ended, loose = [], True, False, False
        held.append(item)
        if loose or len(held) > MAX_DOCUMENT_SENTENCES:
            yield from ([sentence] for sentence in held)
            held, loose = [], True
    if marked and held:
        yield held
    else:
        yield from ([sentence] for sentence in held)


def gaps(text: str, annotations: Iterable[SpanAnnotation]) -> list[SpanAnnotation]:
    """Outside annotations for all the text that the annotations leave, less the whitespace at its ends."""
    found, start = [], 0
    for left, right in [
        *sorted((a.start, a.end) for a in annotations if not a.negated),
        (len(text), len(text)),
    ]:
        if bare := text[start:left].strip():
            first = text.index(bare[0], start)
            found.append(SpanAnnotation(first, first + len(bare), (OUTSIDE,)))
        start = max(start, right)
    return found


def without_implied(text: str, annotations: Sequence[SpanAnnotation]) -> tuple[list[SpanAnnotation], bool]:
    """All but the outside runs and True, if those cover the rest of the text; or else all and False."""
    stated = [a for a in annotations if (a.labels, a.hard, a.negated) != ((OUTSIDE,), True, False)]
    return (list(annotations), False) if gaps(text, annotations) else (stated, True)


@dataclass
class OutputRecord:
    """A record as the writers see it."""

    doc: Doc
    text: str
    fields: dict[str, Any]
    annotations: list[SpanAnnotation]  # with the outside runs
    scores: dict[SpanAnnotation, float]
    row: dict[str, Any] | None = None

    @classmethod
    def of(cls, record: Record, spans_key: str) -> "OutputRecord":
        doc, text = record.doc, record.doc.text
        annotations, scores = annotations_of(doc), {}
        if spans_key in doc.spans:
            group = doc.spans[spans_key]
            found = [
                SpanAnnotation(s.start_char, s.end_char, (s.label_,), id=s.kb_id_ or s.id_) for s in group
            ]
            scores = dict(zip(found, map(float, group.attrs.get("scores", ())), strict=False))
            if ANNOTATIONS_KEY not in doc.spans:  # A tagger has spoken about every word.
                annotations = in_order([*filter(is_entity, annotations), *found])
                annotations = in_order(annotations + gaps(text, annotations))
        selection = {"selection": doc.user_data[SELECTION_KEY]} if SELECTION_KEY in doc.user_data else {}
        return cls(doc, text, record.fields | selection, annotations, scores, record.row)

    def fields_except(self, *names: str) -> dict[str, Any]:
        return {name: value for name, value in self.fields.items() if name not in names}
