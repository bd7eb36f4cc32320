"""Marks in a Doc: in its entities where those can say it, and in a span group where they cannot.

The group holds the marks as they were set. Wherever the Doc's entities no longer show what those marks
would, somebody has edited them, and the edit wins.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from spacy.attrs import ENT_IOB, ENT_TYPE, IDX, IS_SPACE, LENGTH
from spacy.tokens import Doc, Span, SpanGroup

from ..corpus.annotations import OUTSIDE, SpanAnnotation
from ..errors import PyhscrfError

MARKS_KEY = "pyhscrf_marks"
INCORRECT_KEY = "incorrect_spans"  # spaCy's customary name for spans that are known to be wrong
BLOCKED = "blocked"  # the source of an outside mark that stands for spaCy's blocked tokens
_VERSION = 1

State = tuple[int, str]  # a token's `ent_iob` and `ent_type_`
_INSIDE, _BEGIN = 1, 3
_MISSING: State = (0, "")
_OUT: State = (2, "")
_BLOCKED: State = (_BEGIN, "")


def is_outside(mark: SpanAnnotation) -> bool:
    return mark.labels == (OUTSIDE,) and not mark.negated


def is_entity(mark: SpanAnnotation) -> bool:
    """Whether the mark is one entity with known ends and one known class."""
    return mark.exact and not mark.negated and len(mark.labels) == 1 and mark.labels != (OUTSIDE,)


def in_order(marks: Iterable[SpanAnnotation]) -> list[SpanAnnotation]:
    """Sorted by position, each once."""
    return sorted(dict.fromkeys(marks), key=lambda mark: (mark.start, mark.end, mark.negated, mark.labels))


def annotations_of(doc: Doc) -> list[SpanAnnotation]:
    """All that the Doc says about its entities, by character offsets. Where it has no mark, it is silent."""
    tokens, states = _Tokens(doc), _states_of(doc)
    marks = _as_edited(tokens, _stored(doc), states) if MARKS_KEY in doc.spans else tokens.read(states)
    rejected = [span for span in doc.spans.get(INCORRECT_KEY, ()) if span.label_ and len(span)]
    return in_order(
        marks + [SpanAnnotation(s.start_char, s.end_char, (s.label_,), negated=True) for s in rejected]
    )


def set_annotations(doc: Doc, marks: Iterable[SpanAnnotation]) -> None:
    """Replace the Doc's annotation. The marks need not fit its tokens, and may overlap."""
    tokens = _Tokens(doc)
    kept, rejected = [], []
    for mark in in_order(marks):
        if not 0 <= mark.start < mark.end <= tokens.length or not mark.labels:
            raise PyhscrfError(f"{mark} does not fit a text of {tokens.length} characters.")
        plain_reject = mark.negated and mark == SpanAnnotation(
            mark.start, mark.end, mark.labels[:1], negated=True
        )
        if plain_reject and (span := tokens.exactly(mark)):
            rejected.append(Span(doc, span.start, span.stop, mark.labels[0]))
        else:
            kept.append(mark)
    states = tokens.show(kept)
    clear_marks(doc)
    if kept:
        ids = {label: doc.vocab.strings.add(label) for _, label in set(states)}
        table: Any = np.array([(iob, ids[label]) for iob, label in states], np.uint64)
        doc.from_array([ENT_IOB, ENT_TYPE], table)
    if rejected:
        doc.spans[INCORRECT_KEY] = rejected
    if _MISSING in states or tokens.read(states) != kept:
        rows = [
            [int(m.start), int(m.end), list(m.labels), m.source, m.hard, m.exact, m.negated] for m in kept
        ]
        doc.spans[MARKS_KEY] = SpanGroup(doc, name=MARKS_KEY, attrs={"version": _VERSION, "marks": rows})


def clear_marks(doc: Doc) -> None:
    doc.set_ents([], default="missing")
    for key in (MARKS_KEY, INCORRECT_KEY):
        doc.spans.pop(key, None)


class _Tokens:
    """Where a Doc's tokens lie, and the translation between marks and token states."""

    def __init__(self, doc: Doc) -> None:
        table = doc.to_array([IDX, LENGTH, IS_SPACE]).reshape(-1, 3)
        self.starts: list[int] = table[:, 0].tolist()
        self.ends: list[int] = (table[:, 0] + table[:, 1]).tolist()
        self.spaces: set[int] = set(np.flatnonzero(table[:, 2]).tolist())
        self.length = self.ends[-1] + len(doc[-1].whitespace_) if len(doc) else 0

    def touching(self, mark: SpanAnnotation) -> range:
        return range(bisect_right(self.ends, mark.start), bisect_left(self.starts, mark.end))

    def within(self, mark: SpanAnnotation) -> range:
        return range(bisect_left(self.starts, mark.start), bisect_right(self.ends, mark.end))

    def exactly(self, mark: SpanAnnotation) -> range | None:
        span = self.within(mark)
        return (
            span if span and (self.starts[span[0]], self.ends[span[-1]]) == (mark.start, mark.end) else None
        )

    def show(self, marks: Sequence[SpanAnnotation]) -> list[State]:
        """As much of the marks as token states can say. Hard marks come first, then longer ones."""
        states = [_MISSING] * len(self.starts)
        for mark in marks:
            if mark.hard and is_outside(mark):
                span = self.within(mark)
                states[span.start : span.stop] = [_BLOCKED if mark.source == BLOCKED else _OUT] * len(span)
        for mark in marks:
            if mark.hard and not mark.negated and OUTSIDE not in mark.labels:
                span = self.touching(mark)
                states[span.start : span.stop] = [_MISSING] * len(span)
        for mark in sorted(filter(is_entity, marks), key=lambda mark: (not mark.hard, mark.start - mark.end)):
            if (words := self.exactly(mark)) and all(states[i] == _MISSING for i in words):
                states[words.start : words.stop] = [(_INSIDE, mark.labels[0])] * len(words)
                states[words.start] = (_BEGIN, mark.labels[0])
        for i in self.spaces if marks else ():
            if states[i] == _MISSING:
                states[i] = _OUT
        return states

    def read(self, states: Sequence[State]) -> list[SpanAnnotation]:
        """The marks that token states stand for."""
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
        return [mark for run in runs if (mark := self._mark(*run))]

    def _mark(self, state: State, first: int, stop: int) -> SpanAnnotation | None:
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
    attrs = doc.spans[MARKS_KEY].attrs
    if not attrs:  # `Doc.from_docs` and `Doc.from_json` keep the group and drop what it held.
        return []
    if attrs.get("version") != _VERSION:
        raise PyhscrfError(f"The Doc's {MARKS_KEY!r} are from a newer release: upgrade spacy-pyhscrf.")
    try:
        marks = [
            SpanAnnotation(start, end, tuple(labels), *rest) for start, end, labels, *rest in attrs["marks"]
        ]
    except (KeyError, TypeError, ValueError):
        marks = None
    length = len(doc.text) if marks else 0
    if marks is None or not all(_is_sound(mark, length) for mark in marks):
        raise PyhscrfError(f"The Doc's {MARKS_KEY!r} are damaged.")
    return marks


def _is_sound(mark: SpanAnnotation, length: int) -> bool:
    values = mark.start, mark.end, mark.source, mark.hard, mark.exact, mark.negated
    if list(map(type, values)) != [int, int, str, bool, bool, bool]:
        return False
    named = all(isinstance(label, str) and label for label in mark.labels)
    return 0 <= mark.start < mark.end <= length and bool(mark.labels) and named


def _as_edited(tokens: _Tokens, stored: list[SpanAnnotation], states: list[State]) -> list[SpanAnnotation]:
    shown = tokens.show(stored)
    if shown == states:
        return stored
    edited = {i for i, state in enumerate(states) if state != shown[i]} - tokens.spaces
    if _MISSING not in states:
        # Assigning to `doc.ents` turns every unknown token into O, which is not what its author said.
        edited = {i for i in edited if (shown[i], states[i]) != (_MISSING, _OUT)}
    for mark in set(tokens.read(shown)) ^ set(tokens.read(states)):
        if not is_outside(mark):
            edited.update(tokens.touching(mark))
    kept, reread = [], set(edited)
    for mark in stored:
        if edited.isdisjoint(tokens.touching(mark)):
            kept.append(mark)
        elif mark.hard and is_outside(mark):
            reread.update(i for i in tokens.within(mark) if not states[i][1])
    return kept + tokens.read([state if i in reread else _MISSING for i, state in enumerate(states)])
