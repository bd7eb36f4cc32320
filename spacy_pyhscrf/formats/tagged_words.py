"""A document as sentences of tagged words: what the writers of word-based formats have in common."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
from spacy.tokens import Doc

from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..corpus.sentences import sentence_starts
from ..corpus.text import Corpus
from . import tags
from .doc_annotations import is_outside
from .limits import MAX_DOCUMENT_SENTENCES
from .records import OutputRecord

TaggedSentence = list[tuple[str, str | None]]  # None where the word's label is unknown
_NOT_IN_TAGS = re.compile(r"[\s|]|^!|\?$")
_WORD = re.compile(r"[^\s\ufeff]+")


def tagged_documents(
    records: Iterable[OutputRecord], losses: Counter[str], class_first: bool = False
) -> Iterator[tuple[bool, list[TaggedSentence]]]:
    """Each document that has words, and whether it needs a marker before it to tell it from the last."""
    documents = filter(None, (_tagged_sentences(record, losses, class_first) for record in records))
    held = []
    for document in documents:
        held.append(document)
        if len(document) > 1 or len(held) > MAX_DOCUMENT_SENTENCES:
            break
    marked = bool(held) and len(held[-1]) > 1
    for document in chain(held, documents):
        marked |= len(document) > 1
        yield marked, document


def _tagged_sentences(record: OutputRecord, losses: Counter[str], class_first: bool) -> list[TaggedSentence]:
    annotations = _without_overlaps(record.annotations, len(record.text), losses)
    # Words are also cut at the ends of annotations, so that a tokenizer's choice loses no entity.
    token_starts = [token.idx for token in record.doc]
    cuts = sorted({0, len(record.text), *token_starts, *(at for a in annotations for at in (a.start, a.end))})
    words = [word for start, end in pairwise(cuts) for word in _WORD.finditer(record.text, start, end)]
    starts = [word.start() for word in words]
    breaks = {bisect_left(starts, offset) for offset in _sentence_offsets(record.doc, record.text)}
    labels: list[str | None] = [None] * len(words)
    for span in annotations:
        covered = range(bisect_left(starts, span.start), bisect_left(starts, span.end))
        first, other = (tags.spell(span, is_first, class_first) for is_first in (True, False))
        labels[covered.start : covered.stop] = [first, *[other] * (len(covered) - 1)][: len(covered)]
        if span.exact and span.labels != (OUTSIDE,):
            breaks.difference_update(covered[1:])
    losses["documents whose id or other fields were left out"] += bool(record.fields)
    losses["ids of entities left out"] += sum(bool(span.id) for span in annotations)
    losses["empty documents left out"] += not words
    tagged = [(word[0], label) for word, label in zip(words, labels, strict=True)]
    return [tagged[start:stop] for start, stop in pairwise(sorted({0, *breaks, len(words)}))]


def _sentence_offsets(doc: Doc, text: str) -> list[int]:
    """Where the Doc's own sentences start, or else those that our rule finds."""
    if doc.has_annotation("SENT_START"):
        return [token.idx for token in doc if token.is_sent_start]
    words = [word for token in doc for word in _WORD.finditer(text, token.idx, token.idx + len(token))]
    if not words:
        return []
    offsets = np.array([word.start() for word in words], np.int32)
    corpus = replace(Corpus.from_words([[[word[0] for word in words]]]), offsets=offsets)
    newlines = [0, *(len(f"{text[a.end() : b.start()]}.".splitlines()) - 1 for a, b in pairwise(words))]
    return offsets[sentence_starts(corpus, np.array(newlines, np.int32))].tolist()


def _without_overlaps(
    annotations: list[SpanAnnotation], length: int, losses: Counter[str]
) -> list[SpanAnnotation]:
    """A word has one tag: hard spans win, then longer ones. Outside runs come first, to be overwritten."""
    outside = [span for span in annotations if span.hard and is_outside(span)]
    taken, known_outside = bytearray(length), bytearray(length)
    for span in outside:
        known_outside[span.start : span.end] = b"\1" * (span.end - span.start)
    kept = []
    for span in sorted(
        annotations,
        key=lambda span: (span.negated, not span.hard, span.start - span.end),
    ):
        if span.hard and is_outside(span):
            continue
        yields = span.negated or not span.hard
        if 1 in taken[span.start : span.end] or (yields and 1 in known_outside[span.start : span.end]):
            is_implied = span.negated and 0 not in known_outside[span.start : span.end]
            losses["spans left out because they overlap another"] += not is_implied
            continue
        taken[span.start : span.end] = b"\1" * (span.end - span.start)
        if any(map(_NOT_IN_TAGS.search, span.labels)):
            losses["spans whose class was respelled, as a tag cannot hold a space, |, ! or ?"] += 1
            labels = tuple(_NOT_IN_TAGS.sub("_", label) for label in span.labels)
            span = replace(span, labels=labels)
        kept.append(span)
    return outside + kept
