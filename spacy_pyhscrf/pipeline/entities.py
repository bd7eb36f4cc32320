"""Writing predicted entities into a Doc, beside those of other components, and reading their scores back."""

import traceback
from bisect import bisect_left
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from spacy.attrs import ENT_ID, ENT_IOB, ENT_KB_ID, ENT_TYPE
from spacy.language import Language
from spacy.tokens import Doc, Span, SpanGroup

from .._util.arrays import Array, Bools

FACTORY, REALIGN = "pyhscrf", "pyhscrf_realign"
_PLACES = "pyhscrf_places"
_INSIDE, _OUTSIDE, _BEGINS = 1, 2, 3  # Values of ENT_IOB. A blocked token begins an entity with no label.
_ENTITY_ATTRIBUTES: list = [ENT_IOB, ENT_TYPE, ENT_KB_ID, ENT_ID]
_TRANSFORMER_OUTPUT: Any = "._.", "trf_data", None, None  # The key of `doc._.trf_data` in `doc.user_data`.


class Entity(NamedTuple):
    """A predicted entity. Its place is given in characters, because it may end inside a token."""

    start_char: int
    end_char: int
    label: str
    score: float  # its probability
    id: str = ""  # its concept, if it has one


def align(doc: Doc, entities: Sequence[Entity], retokenize: bool) -> tuple[list[Span], list[float]]:
    """The entities as spans, and their scores.

    A token that an entity ends inside is split, or else taken whole by the likeliest entity that touches it.
    """
    spans: list[Any] = [
        doc.char_span(start, end, label, id, span_id=id) for start, end, label, _, id in entities
    ]
    scores = [entity.score for entity in entities]
    if all(spans):
        return spans, scores
    if retokenize and _may_split(doc):
        split_at(doc, {at for entity in entities for at in entity[:2]})
    spans = [
        doc.char_span(start, end, label, id, alignment_mode="expand", span_id=id)
        for start, end, label, _, id in entities
    ]
    kept = _likeliest_that_fit(spans, scores, np.zeros(len(doc), np.bool_))
    return [spans[i] for i in kept], [scores[i] for i in kept]


def has_entity_annotation(doc: Doc) -> bool:
    """`doc.has_annotation("ENT_IOB")`, several times faster."""
    return bool(np.count_nonzero(doc.to_array(_ENTITY_ATTRIBUTES[:1])))


def set_group(doc: Doc, key: str, spans: list[Span], scores: list[float]) -> None:
    """spaCy does not move a group's spans when a later component merges tokens, so their places are noted."""
    places = [(span.start_char, span.end_char, span.label, span.kb_id) for span in spans]
    doc.spans[key] = SpanGroup(doc, name=key, attrs={"scores": scores, _PLACES: places}, spans=spans)


def realign_groups(doc: Doc) -> Doc:
    """Put our span groups back on their words, after another component has merged or split tokens."""
    for key, group in list(doc.spans.items()):
        if _PLACES in group.attrs and len(group.attrs[_PLACES]) == len(group):
            spans: list[Any] = [
                doc.char_span(start, end, label, id, alignment_mode="expand", span_id=id)
                for start, end, label, id in group.attrs[_PLACES]
            ]
            set_group(doc, key, spans, group.attrs["scores"])
    return doc


def set_first_ents(doc: Doc, spans: list[Span]) -> None:
    """Give disjoint spans to a Doc that has no entity annotation. `default="outside"` is slower."""
    outside: Any = np.empty(len(doc), np.uint64)
    outside.fill(_OUTSIDE)
    doc.from_array(_ENTITY_ATTRIBUTES[:1], outside)
    if spans:
        doc.set_ents(spans, default="unmodified")


def merge_ents(
    doc: Doc, spans: list[Span], scores: list[float], replaced: Sequence[Span], overwrite: bool
) -> None:
    """Put the spans that fit in place of `replaced`. Any other entity is kept whole, or removed whole."""
    table: Any = doc.to_array(_ENTITY_ATTRIBUTES).reshape(-1, len(_ENTITY_ATTRIBUTES))
    for span in replaced:
        table[span.start : span.end] = 0
    theirs = _in_entity(table[:, 0])
    used = np.zeros_like(theirs) if overwrite else theirs.copy()
    fitting = [spans[i] for i in _likeliest_that_fit(spans, scores, used)]
    if overwrite:
        entity = np.cumsum(table[:, 0] == _BEGINS)
        table[theirs & np.isin(entity, entity[theirs & used])] = 0
    table[~_in_entity(table[:, 0]), :2] = _OUTSIDE, 0
    doc.from_array(_ENTITY_ATTRIBUTES, table)
    doc.set_ents(fitting, default="unmodified")


def from_last_run(doc: Doc, key: str) -> list[Span]:
    """The entities that the component with this span group set earlier. They are its own to replace."""
    ours = {tuple(place[:3]) for place in _places(doc.spans[key])} if key in doc.spans else set()
    return [ent for ent in doc.ents if (ent.start_char, ent.end_char, ent.label) in ours] if ours else []


def score_of(span: Span) -> float | None:
    """`span._.pyhscrf_score`: the probability that a `pyhscrf` component gave to this span and label.

    It is looked up in the span groups, which spaCy sends between processes and keeps in a DocBin.
    """
    for key, group in reversed(list(span.doc.spans.items())):
        if key == FACTORY or _PLACES in group.attrs:
            places, scores = _places(group), group.attrs.get("scores", ())
            for i in range(
                bisect_left(places, span.start_char, key=itemgetter(0)), min(len(places), len(scores))
            ):
                if places[i][0] != span.start_char:
                    break
                if (places[i][1], places[i][2]) == (span.end_char, span.label):
                    return scores[i]
    return None


def _places(group: SpanGroup) -> Sequence[Sequence[int]]:
    """The start, end and label of each span. A group from a file or an earlier release notes none."""
    return group.attrs.get(_PLACES) or [(span.start_char, span.end_char, span.label) for span in group]


def _in_entity(iob: Array) -> Bools:
    return (iob == _INSIDE) | (iob == _BEGINS)


def _likeliest_that_fit(spans: Sequence[Span], scores: Sequence[float], used: Bools) -> list[int]:
    """The numbers of the spans that get their tokens: the likelier first, then the longer. Marks `used`."""
    kept = []
    for i in sorted(range(len(spans)), key=lambda i: (-scores[i], -len(spans[i]))):
        tokens = used[spans[i].start : spans[i].end]
        if not tokens.any():
            tokens[:] = True
            kept.append(i)
    return sorted(kept)


def _may_split(doc: Doc) -> bool:
    """Not while an encoder's output for the old tokens waits, out of our reach, for a later component.

    A transformer keeps its own alignment. During `nlp.update`, a `tok2vec` has already sent its output to
    its listeners, and spaCy does not tell an annotating component that it is being run from there.
    """
    updating = any(frame.f_code is Language.update.__code__ for frame, _ in traceback.walk_stack(None))
    return not updating and doc.user_data.get(_TRANSFORMER_OUTPUT) is None


def split_at(doc: Doc, offsets: set[int]) -> None:
    """Split the tokens that these offsets, in characters, lie inside."""
    from ..tokenizers.splitting import split_tokens

    cuts: dict[int, list[int]] = {}
    for at in sorted(offsets):
        for token in doc.char_span(at, at + 1, alignment_mode="expand") or ():
            if at > token.idx and token.text.split() == [
                token.text
            ]:  # Whoever merged `New York` wants it whole.
                cuts.setdefault(token.i, []).append(at - token.idx)
    if cuts:
        split_tokens(realign_groups(doc), cuts)
