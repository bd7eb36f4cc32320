"""Running a model on a batch of Docs, and writing what it finds into them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from spacy.attrs import ENT_ID, ENT_IOB, ENT_KB_ID, ENT_TYPE
from spacy.tokens import Doc, Span, SpanGroup

from .._util.arrays import Array, Bools, Floats, Ints, offsets_of, ranges, run_of
from ..corpus.text import Corpus
from ..errors import PyhscrfError
from .documents import Tokens

if TYPE_CHECKING:
    from ..model import Model

_INSIDE, _OUTSIDE, _BEGINS = 1, 2, 3  # Values of ENT_IOB.
_ENTITY_ATTRIBUTES: list = [ENT_IOB, ENT_TYPE, ENT_KB_ID, ENT_ID]


class Output(NamedTuple):
    """Where the entities go."""

    labels: Sequence[str]
    spans_key: str
    set_ents: bool
    overwrite: bool


class _Found(NamedTuple):
    """Spans of tokens, Doc by Doc."""

    doc: Ints
    start: Ints
    end: Ints
    label: Ints
    score: Floats

    def take(self, chosen: Array) -> "_Found":
        return _Found(
            self.doc[chosen], self.start[chosen], self.end[chosen], self.label[chosen], self.score[chosen]
        )


def tag(
    docs: list[Doc],
    model: "Model",
    output: Output,
    threshold: float | None,
    agree: bool | None,
    retokenize: bool,
) -> None:
    """Find the entities in the Docs."""
    if output.set_ents:
        _forget_last_run(docs, output.spans_key)
    tokens = Tokens(docs)
    as_given = tokens.corpus()
    corpus = model.units.recut(as_given)
    taken = tokens.taken(corpus)
    blocked = taken if output.set_ents and not output.overwrite and taken.any() else None
    edges, scores = model.tag(corpus, threshold=threshold, blocked=blocked, agree=agree)
    if retokenize and corpus is not as_given:
        tokens = tokens.split(docs, corpus, edges)
    spans = tokens.spans(corpus, edges, scores)
    found = _Found(spans.doc, spans.start, spans.end, edges.label[spans.edge], scores[spans.edge])
    keys = _label_keys(docs, output.labels)
    _set_groups(docs, found, keys, output.spans_key)
    if output.set_ents:
        _set_ents(docs, found, keys, _docs_with(taken, corpus))


def classify(docs: list[Doc], model: "Model", output: Output, source: str, threshold: float | None) -> None:
    """Give each span in `doc.ents`, or in the span group `source`, its likeliest class."""
    if source != "ents" and any(source not in doc.spans for doc in docs):
        raise PyhscrfError(
            f"There is no doc.spans[{source!r}] to classify. An earlier component must set it."
        )
    given = [doc.ents if source == "ents" else doc.spans[source] for doc in docs]
    rows = {(d, s.start, s.end, s.start_char, s.end_char) for d, spans in enumerate(given) for s in spans}
    doc, start, end, start_char, end_char = np.array(sorted(rows), np.int32).reshape(-1, 5).T
    if output.set_ents and source == "ents":
        _clear_ents(docs, given)
    elif output.set_ents:
        _forget_last_run(docs, output.spans_key)
    tokens = Tokens(docs)
    corpus = model.units.recut(tokens.corpus())
    first, last = _words_between(corpus, doc, start_char, end_char)
    has_words = first < last
    odds = model.classify(corpus, first[has_words], last[has_words])
    found = _Found(doc[has_words], start[has_words], end[has_words], odds.argmax(axis=1), odds.max(axis=1))
    found = found.take(found.score >= (threshold or 0))
    keys = _label_keys(docs, output.labels)
    _set_groups(docs, found, keys, output.spans_key)
    if output.set_ents:
        entities = found.take(_best_that_fit(docs, found, output.overwrite))
        _set_ents(docs, entities, keys, _docs_with(tokens.taken(corpus), corpus))


def _forget_last_run(docs: list[Doc], key: str) -> None:
    """The entities from an earlier run of this component are its own to replace."""
    for doc in docs:
        if key in doc.spans:
            ours = {(span.start, span.end, span.label) for span in doc.spans[key]}
            _clear_ents([doc], [[ent for ent in doc.ents if (ent.start, ent.end, ent.label) in ours]])


def _clear_ents(docs: list[Doc], entities: Sequence) -> None:
    for doc, spans in zip(docs, entities, strict=True):
        if len(spans):
            table: Any = doc.to_array(_ENTITY_ATTRIBUTES)
            for span in spans:
                table[span.start : span.end] = _OUTSIDE, 0, 0, 0
            doc.from_array(_ENTITY_ATTRIBUTES, table)


def _label_keys(docs: list[Doc], labels: Sequence[str]) -> Array:
    """The labels as spaCy's numbers. A Doc may come with a vocabulary that has not met them."""
    for vocab in {doc.vocab for doc in docs}:
        keys = [vocab.strings.add(label) for label in labels]
    return np.array(keys, np.uint64)


def _docs_with(chosen: Bools, corpus: Corpus) -> set[int]:
    return set(np.unique(run_of(corpus.documents, np.flatnonzero(chosen))).tolist())


def _set_groups(docs: list[Doc], found: _Found, keys: Array, name: str) -> None:
    owners = [docs[doc] for doc in found.doc.tolist()]
    spans = list(map(Span, owners, found.start.tolist(), found.end.tolist(), keys[found.label].tolist()))
    scores = found.score.tolist()
    bounds = np.searchsorted(found.doc, np.arange(len(docs) + 1)).tolist()
    for doc, first, last in zip(docs, bounds, bounds[1:], strict=False):
        doc.spans[name] = SpanGroup(
            doc, name=name, attrs={"scores": scores[first:last]}, spans=spans[first:last]
        )


def _set_ents(docs: list[Doc], found: _Found, keys: Array, with_entities: set[int]) -> None:
    """Write one table for the whole batch, which is several times faster than `Doc.set_ents`."""
    bounds = offsets_of([len(doc) for doc in docs])
    start, end = bounds[found.doc] + found.start, bounds[found.doc] + found.end
    inside = ranges(start, end)
    table: Any = np.zeros((bounds[-1], 2), np.uint64)  # ENT_IOB, ENT_TYPE
    table[:, 0] = _OUTSIDE
    table[inside, 0], table[inside, 1] = _INSIDE, np.repeat(keys[found.label], end - start)
    table[start, 0] = _BEGINS
    attributes, limits = _ENTITY_ATTRIBUTES[:2], bounds.tolist()
    for d, (doc, first, last) in enumerate(zip(docs, limits, limits[1:], strict=False)):
        if d in with_entities:
            _merge_ents(doc, table[first:last])
        elif first < last:
            doc.from_array(attributes, table[first:last])


def _merge_ents(doc: Doc, ours: Array) -> None:
    """Keep each earlier entity whole, with its ids, unless one of ours overlaps it."""
    table: Any = doc.to_array(_ENTITY_ATTRIBUTES)
    claimed, entity = _claimed(table[:, 0]), np.cumsum(table[:, 0] == _BEGINS)
    overlapped = claimed & np.isin(entity, entity[claimed & _claimed(ours[:, 0])])
    free = overlapped | ~claimed
    table[free, :2], table[overlapped, 2:] = ours[free], 0
    doc.from_array(_ENTITY_ATTRIBUTES, table)


def _claimed(iob: Array) -> Bools:
    return (iob == _INSIDE) | (iob == _BEGINS)


def _words_between(corpus: Corpus, doc: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """The words that begin within each span of characters."""
    places = run_of(corpus.documents, np.arange(len(corpus))).astype(np.int64) << 32 | corpus.offsets
    first, last = (np.searchsorted(places, doc.astype(np.int64) << 32 | at) for at in (start, end))
    return first.astype(np.int32), last.astype(np.int32)


def _best_that_fit(docs: list[Doc], found: _Found, overwrite: bool) -> Bools:
    """Spans may overlap and entities may not: the likelier, then the longer, has the tokens."""
    used = [np.zeros(len(doc), np.bool_) if overwrite else _claimed(doc.to_array(ENT_IOB)) for doc in docs]
    kept = np.zeros(len(found.doc), np.bool_)
    for i in np.lexsort((found.start - found.end, -found.score)):
        tokens = used[found.doc[i]][found.start[i] : found.end[i]]
        if not tokens.any():
            kept[i] = tokens[:] = True
    return kept
