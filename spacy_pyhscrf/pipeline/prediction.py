"""Running a model on a batch of Docs, which are read and not changed.

A service sends one sentence at a time, so these functions make few calls to numpy.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise, repeat
from typing import TYPE_CHECKING

import numpy as np
from spacy.tokens import Doc, Span

from .._util.arrays import Array, Bools, Ints, ranges, run_of
from ..corpus.text import Corpus
from ..model import Model
from .documents import Tokens, corpus_of
from .entities import Entity, from_last_run, has_entity_annotation

if TYPE_CHECKING:
    from ..linking.concepts import Concepts


def find_entities(
    docs: Sequence[Doc],
    model: Model,
    threshold: float | None,
    agree: bool | None,
    link_threshold: float | None,
    beside: str | None,
) -> list[list[Entity]]:
    """Each Doc's entities, in text order.

    With `beside`, the key of the component's span group, none overlaps an entity of another component.
    """
    corpus = model.units.recut(corpus_of(docs))
    blocked = None if beside is None else _blocked(docs, corpus, beside)
    edges, scores = model.tag(corpus, threshold=threshold, blocked=blocked, agree=agree)
    starts, ends = corpus.offsets[edges.start].tolist(), corpus.end_offsets[edges.end - 1].tolist()
    labels = list(map(model.labels.__getitem__, edges.label.tolist()))
    ids = _ids(model, corpus, edges.start, edges.end, labels, link_threshold)
    entities = list(map(Entity, starts, ends, labels, scores.tolist(), ids))
    return _by_document(entities, edges.start.searchsorted(corpus.documents))


def classify_spans(
    docs: Sequence[Doc],
    given: Sequence[Sequence[Span]],
    model: Model,
    threshold: float | None,
    link_threshold: float | None,
) -> list[list[Entity]]:
    """Each Doc's given spans with their likeliest classes, in text order. They may overlap."""
    corpus = model.units.recut(corpus_of(docs))
    doc, start, end = _places(given)
    first, last = _words_between(corpus, doc, start, end)
    kept = np.flatnonzero(first < last)
    probabilities = model.classify(corpus, first[kept], last[kept])
    labels, scores = probabilities.argmax(axis=1), probabilities.max(axis=1)
    sure = scores >= (threshold or 0)
    kept, names = kept[sure], list(map(model.labels.__getitem__, labels[sure].tolist()))
    ids = _ids(model, corpus, first[kept], last[kept], names, link_threshold)
    entities = list(map(Entity, start[kept].tolist(), end[kept].tolist(), names, scores[sure].tolist(), ids))
    return _by_document(entities, doc[kept].searchsorted(np.arange(len(docs) + 1)))


def link_spans(spans: Sequence[Span], concepts: "Concepts", threshold: float | None) -> list[str]:
    """The id of each span within its own class, or "". The spans may come from any number of Docs."""
    numbers: dict[Doc, int] = {}
    rows = [(numbers.setdefault(span.doc, len(numbers)), span.start_char, span.end_char) for span in spans]
    corpus = Tokens(numbers).corpus()
    first, last = _words_between(corpus, *np.array(rows, np.int32).reshape(-1, 3).T)
    return concepts.link(corpus, first, last, [span.label_ for span in spans], threshold)


def _ids(
    model: Model, corpus: Corpus, start: Ints, end: Ints, labels: list[str], threshold: float | None
) -> Iterable[str]:
    return (
        model.concepts.link(corpus, start, end, labels, threshold)
        if model.concepts and labels
        else repeat("")
    )


def _by_document(entities: list[Entity], bounds: Array) -> list[list[Entity]]:
    return [entities[first:last] for first, last in pairwise(bounds.tolist())]


def _blocked(docs: Sequence[Doc], corpus: Corpus, key: str) -> Bools | None:
    """The words that other components have put in entities or blocked, if there are any."""
    if not any(map(has_entity_annotation, docs)):
        return None
    taken = Tokens(docs).taken(corpus)
    if not taken.any():
        return None
    taken[ranges(*_words_between(corpus, *_places([from_last_run(doc, key) for doc in docs])))] = False
    return taken


def _places(spans: Sequence[Sequence[Span]]) -> Ints:
    """[3, n] the document, start and end in characters of each distinct span, in order."""
    rows = {(doc, span.start_char, span.end_char) for doc, some in enumerate(spans) for span in some}
    return np.array(sorted(rows), np.int32).reshape(-1, 3).T


def _words_between(corpus: Corpus, doc: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """The words that begin within each span of characters."""
    places = run_of(corpus.documents, np.arange(len(corpus))).astype(np.int64) << 32 | corpus.offsets
    first, last = (np.searchsorted(places, doc.astype(np.int64) << 32 | at) for at in (start, end))
    return first.astype(np.int32), last.astype(np.int32)
