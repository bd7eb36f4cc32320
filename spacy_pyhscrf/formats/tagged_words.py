"""A document as sentences of tagged words: what the writers of word-based formats have in common."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, pairwise

from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..pipeline.documents import corpus_of
from . import tags
from .doc_annotations import is_outside
from .limits import MAX_DOCUMENT_SENTENCES
from .records import Annotated

TaggedSentence = list[tuple[str, str | None]]  # None where the word's label is unknown
_NOT_IN_TAGS = re.compile(r"[\s|]|^!|\?$")
_WORD = re.compile(r"[^\s\ufeff]+")


def tagged_documents(
    records: Iterable[Annotated], losses: Counter[str], class_first: bool = False
) -> Iterator[tuple[bool, list[TaggedSentence]]]:
    """Each document that has words, and whether a reader needs a mark before it to tell it from the last."""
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


def _tagged_sentences(record: Annotated, losses: Counter[str], class_first: bool) -> list[TaggedSentence]:
    corpus = corpus_of([record.doc])
    marks = _without_overlaps(record.marks, len(record.text), losses)
    # Words are also cut at the ends of marks, so that a tokenizer's choice loses no entity.
    token_starts = corpus.offsets.tolist()
    cuts = sorted({0, len(record.text), *token_starts, *(at for m in marks for at in (m.start, m.end))})
    words = [word for start, end in pairwise(cuts) for word in _WORD.finditer(record.text, start, end)]
    starts = [word.start() for word in words]
    breaks = {bisect_left(starts, token_starts[first]) for first in corpus.sentences[:-1].tolist()}
    labels: list[str | None] = [None] * len(words)
    for mark in marks:
        span = range(bisect_left(starts, mark.start), bisect_left(starts, mark.end))
        first, other = (tags.spell(mark, is_first, class_first) for is_first in (True, False))
        labels[span.start : span.stop] = [first, *[other] * (len(span) - 1)][: len(span)]
        if mark.exact and mark.labels != (OUTSIDE,):
            breaks.difference_update(span[1:])
    losses["documents whose id or other fields were left out"] += bool(record.fields)
    losses["empty documents left out"] += not words
    tagged = [(word[0], label) for word, label in zip(words, labels, strict=True)]
    return [tagged[start:stop] for start, stop in pairwise(sorted({0, *breaks, len(words)}))]


def _without_overlaps(marks: list[SpanAnnotation], length: int, losses: Counter[str]) -> list[SpanAnnotation]:
    """A word has one tag: hard marks win, then longer ones. Outside runs come first, to be written over."""
    outside = [mark for mark in marks if mark.hard and is_outside(mark)]
    taken, known_outside = bytearray(length), bytearray(length)
    for mark in outside:
        known_outside[mark.start : mark.end] = b"\1" * (mark.end - mark.start)
    kept = []
    for mark in sorted(marks, key=lambda mark: (mark.negated, not mark.hard, mark.start - mark.end)):
        if mark.hard and is_outside(mark):
            continue
        yields = mark.negated or not mark.hard
        if 1 in taken[mark.start : mark.end] or (yields and 1 in known_outside[mark.start : mark.end]):
            is_implied = mark.negated and 0 not in known_outside[mark.start : mark.end]
            losses["marks left out because they overlap another"] += not is_implied
            continue
        taken[mark.start : mark.end] = b"\1" * (mark.end - mark.start)
        if any(map(_NOT_IN_TAGS.search, mark.labels)):
            losses["marks whose class was respelled, as a tag cannot hold a space, |, ! or ?"] += 1
            labels = tuple(_NOT_IN_TAGS.sub("_", label) for label in mark.labels)
            mark = replace(mark, labels=labels)
        kept.append(mark)
    return outside + kept
