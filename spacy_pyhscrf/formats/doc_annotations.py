"""Annotations in a Doc: in its entities where those can say it, and in a span group where they cannot.

The group holds the annotations as they were set. Wherever the Doc's entities no longer show what those would,
somebody has edited them, and the edit wins.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
from spacy.attrs import ENT_ID, ENT_IOB, ENT_KB_ID, ENT_TYPE, IDX, IS_SPACE, LENGTH
from spacy.tokens import Doc, Span, SpanGroup

from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..errors import PyhscrfError

ANNOTATIONS_KEY = "pyhscrf_marks"
INCORRECT_KEY = "incorrect_spans"  # spaCy's customary name for spans that are known to be wrong
BLOCKED = "blocked"  # the source of an outside annotation that stands for spaCy's blocked tokens
_VERSION = 1
_ID_ATTRIBUTES: Any = [ENT_KB_ID, ENT_ID]

State = tuple[int, str]  # a token's `ent_iob` and `ent_type_`
_INSIDE, _BEGIN = 1, 3
_MISSING: State = (0, "")
_OUT: State = (2, "")
_BLOCKED: State = (_BEGIN, "")


def is_outside(span: SpanAnnotation) -> bool:
    return span.labels == (OUTSIDE,) and not span.negated


def is_entity(span: SpanAnnotation) -> bool:
    """Whether the annotation is one entity with known ends and one known class."""
    return span.exact and not span.negated and len(span.labels) == 1 and span.labels != (OUTSIDE,)


def in_order(annotations: Iterable[SpanAnnotation]) -> list[SpanAnnotation]:
    """Sorted by position, each once."""
    return sorted(
        dict.fromkeys(annotations), key=lambda span: (span.start, span.end, span.negated, span.labels)
    )


def annotations_of(doc: Doc) -> list[SpanAnnotation]:
    """All that the Doc says about its entities, by character offsets. The rest of it is unknown."""
    tokens, states = _TokenOffsets(doc), _states_of(doc)
    annotations = (
        _as_edited(tokens, _stored(doc), states) if ANNOTATIONS_KEY in doc.spans else tokens.read(states)
    )
    if _has_ids(doc):
        ids: dict[tuple, str] = {
            (e.start_char, e.end_char, (e.label_,)): e.kb_id_ or e[0].ent_id_ for e in doc.ents
        }
        annotations = [replace(a, id=ids.get((a.start, a.end, a.labels)) or a.id) for a in annotations]
    rejected = [span for span in doc.spans.get(INCORRECT_KEY, ()) if span.label_ and len(span)]
    return in_order(
        annotations + [SpanAnnotation(s.start_char, s.end_char, (s.label_,), negated=True) for s in rejected]
    )


def set_annotations(doc: Doc, annotations: Iterable[SpanAnnotation]) -> None:
    """Replace the Doc's annotations. They need not fit its tokens, and may overlap."""
    tokens = _TokenOffsets(doc)
    kept, rejected = [], []
    for span in in_order(annotations):
        if not 0 <= span.start < span.end <= tokens.length or not span.labels:
            raise PyhscrfError(f"{span} does not fit a text of {tokens.length} characters.")
        plain_reject = span.negated and span == SpanAnnotation(
            span.start, span.end, span.labels[:1], negated=True
        )
        if plain_reject and (covered := tokens.exactly(span)):
            rejected.append(Span(doc, covered.start, covered.stop, span.labels[0]))
        else:
            kept.append(span)
    states = tokens.show(kept)
    clear_annotations(doc)
    if kept:
        ids = {label: doc.vocab.strings.add(label) for _, label in set(states)}
        table: Any = np.array([(iob, ids[label]) for iob, label in states], np.uint64)
        doc.from_array([ENT_IOB, ENT_TYPE], table)
    for span in kept:
        covered = tokens.exactly(span) if span.id and is_entity(span) else None
        if covered and states[covered[0]] == (_BEGIN, span.labels[0]):
            for token in doc[covered.start : covered.stop]:
                token.ent_kb_id_ = token.ent_id_ = span.id
    if rejected:
        doc.spans[INCORRECT_KEY] = rejected
    if _MISSING in states or tokens.read(states) != kept:
        rows = [
            [int(a.start), int(a.end), list(a.labels), a.source, a.hard, a.exact, a.negated] for a in kept
        ]
        attrs = {"version": _VERSION, "marks": rows}
        if any(span.id for span in kept):
            attrs["ids"] = [span.id for span in kept]
        doc.spans[ANNOTATIONS_KEY] = SpanGroup(doc, name=ANNOTATIONS_KEY, attrs=attrs)


def clear_annotations(doc: Doc) -> None:
    doc.set_ents([], default="missing")
    if _has_ids(doc):
        doc.from_array(_ID_ATTRIBUTES, np.zeros((len(doc), 2), np.uint64))  # type: ignore[arg-type]
    for key in (ANNOTATIONS_KEY, INCORRECT_KEY):
        doc.spans.pop(key, None)


def _has_ids(doc: Doc) -> bool:
    return bool(doc.to_array(_ID_ATTRIBUTES).any())


class _TokenOffsets:
    """Where a Doc's tokens lie, and the translation between annotations and token states."""

    def __init__(self, doc: Doc) -> None:
        table = doc.to_array([IDX, LENGTH, IS_SPACE]).reshape(-1, 3)
        self.starts: list[int] = table[:, 0].tolist()
        self.ends: list[int] = (table[:, 0] + table[:, 1]).tolist()
        self.spaces: set[int] = set(np.flatnonzero(table[:, 2]).tolist())
        self.length = self.ends[-1] + len(doc[-1].whitespace_) if len(doc) else 0

    def touching(self, span: SpanAnnotation) -> range:
        return range(bisect_right(self.ends, span.start), bisect_left(self.starts, span.end))

    def within(self, span: SpanAnnotation) -> range:
        return range(bisect_left(self.starts, span.start), bisect_right(self.ends, span.end))

    def exactly(self, span: SpanAnnotation) -> range | None:
        covered = self.within(span)
        return (
            covered
            if covered and (self.starts[covered[0]], self.ends[covered[-1]]) == (span.start, span.end)
            else None
        )

    def show(self, annotations: Sequence[SpanAnnotation]) -> list[State]:
        """As much of the annotations as token states can say. Hard ones come first, then longer ones."""
        states = [_MISSING] * len(self.starts)
        for span in annotations:
            if span.hard and is_outside(span):
                covered = self.within(span)
                states[covered.start : covered.stop] = [_BLOCKED if span.source == BLOCKED else _OUT] * len(
                    covered
                )
        for span in annotations:
            if span.hard and not span.negated and OUTSIDE not in span.labels:
                covered = self.touching(span)
                states[covered.start : covered.stop] = [_MISSING] * len(covered)
        for span in sorted(
            filter(is_entity, annotations), key=lambda span: (not span.hard, span.start - span.end)
        ):
            if (words := self.exactly(span)) and all(states[i] == _MISSING for i in words):
                states[words.start : words.stop] = [(_INSIDE, span.labels[0])] * len(words)
                states[words.start] = (_BEGIN, span.labels[0])
        for i in self.spaces if annotations else ():
            if states[i] == _MISSING:
                states[i] = _OUT
        return states

    def read(self, states: Sequence[State]) -> list[SpanAnnotation]:
        """The annotations that token states stand for."""
        runs: list[tuple[State, int, int]] = []
        end = 0
        for (iob, label), group in groupby(states):
            start, end = end, end + len(list(group))
            if label and iob == _BEGIN:
                runs += [((iob, label), i, i + 1) for i in range(start, end)]
            elif label and iob == _INSIDE and runs and runs[-1][0][1] == label and runs[-1][2] == start:
                runs[-1] = (runs[-1][0], runs[-1][1], end)
            elif iob:
                runs.append(((iob, label if iob != _OUT[0] else ""), start, end))
        return [span for run in runs if (span := self._annotation(*run))]

    def _annotation(self, state: State, first: int, stop: int) -> SpanAnnotation | None:
        while first < stop and first in self.spaces:
            first += 1
        while first < stop and stop - 1 in self.spaces:
            stop -= 1
        if first == stop:
            return None
        start, end, label = self.starts[first], self.ends[stop - 1], state[1]
        if not label:
            return (
                SpanAnnotation(start, end, (OUTSIDE,), BLOCKED)
                if state == _BLOCKED
                else SpanAnnotation(start, end, (OUTSIDE,))
            )
        negated = label.startswith("!") and len(label) > 1
        return SpanAnnotation(start, end, (label[negated:],), negated=negated)


def _states_of(doc: Doc) -> list[State]:
    table: Any = doc.to_array([ENT_IOB, ENT_TYPE]).reshape(-1, 2)
    names = {key: doc.vocab.strings[key] for key in np.unique(table[:, 1]).tolist()}
    return [(iob, names[key] if iob in (_INSIDE, _BEGIN) else "") for iob, key in table.tolist()]


def _stored(doc: Doc) -> list[SpanAnnotation]:
    attrs = doc.spans[ANNOTATIONS_KEY].attrs
    if not attrs:  # `Doc.from_docs` and `Doc.from_json` keep the group and drop what it held.
        return []
    if attrs.get("version") != _VERSION:
        raise PyhscrfError(f"The Doc's {ANNOTATIONS_KEY!r} are from a newer release: upgrade spacy-pyhscrf.")
    try:
        rows = zip(attrs["marks"], attrs.get("ids") or [""] * len(attrs["marks"]), strict=True)
        annotations = [
            replace(SpanAnnotation(start, end, tuple(labels), *rest), id=id)
            for (start, end, labels, *rest), id in rows
        ]
    except (KeyError, TypeError, ValueError):
        annotations = None
    length = len(doc.text) if annotations else 0
    if annotations is None or not all(_is_sound(span, length) for span in annotations):
        raise PyhscrfError(f"The Doc's {ANNOTATIONS_KEY!r} are damaged.")
    return annotations


def _is_sound(span: SpanAnnotation, length: int) -> bool:
    values = span.start, span.end, span.source, span.hard, span.exact, span.negated, span.id
    if list(map(type, values)) != [int, int, str, bool, bool, bool, str]:
        return False
    named = all(isinstance(label, str) and label for label in span.labels)
    return 0 <= span.start < span.end <= length and bool(span.labels) and named


def _as_edited(
    tokens: _TokenOffsets, stored: list[SpanAnnotation], states: list[State]
) -> list[SpanAnnotation]:
    shown = tokens.show(stored)
    if shown == states:
        return stored
    edited = {i for i, state in enumerate(states) if state != shown[i]} - tokens.spaces
    if _MISSING not in states:
        # Assigning to `doc.ents` turns every unknown token into O, which is not what its author said.
        edited = {i for i in edited if (shown[i], states[i]) != (_MISSING, _OUT)}
    for span in set(tokens.read(shown)) ^ set(tokens.read(states)):
        if not is_outside(span):
            edited.update(tokens.touching(span))
    kept, reread = [], set(edited)
    for span in stored:
        if edited.isdisjoint(tokens.touching(span)):
            kept.append(span)
        elif span.hard and is_outside(span):
            reread.update(i for i in tokens.within(span) if not states[i][1])
    return kept + tokens.read([state if i in reread else _MISSING for i, state in enumerate(states)])
