"""Splitting the tokens of a Doc, without losing what earlier components said about them."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from spacy.tokens import Doc, Span

from .._util.arrays import offsets_of

_INHERITED = "TAG", "POS", "ENT_TYPE", "ENT_KB_ID", "ENT_ID"
_NO_START = 2**64 - 1  # How the retokenizer takes SENT_START's -1.


def split_tokens(doc: Doc, cuts: Mapping[int, Sequence[int]]) -> None:
    """Cut token i before each of its characters `cuts[i]`, which ascend. Its last piece is the head."""
    has = {name: doc.has_annotation(name) for name in ("SENT_START", "MORPH", "LEMMA", "DEP")}
    inner = _NO_START if has["SENT_START"] and len(doc) > 1 else 0
    added = np.zeros(len(doc), np.int32)
    added[list(cuts)] = [len(places) for places in cuts.values()]
    groups = [(group, list(group)) for group in doc.spans.values()]
    tensor = doc.tensor

    with doc.retokenize() as retokenizer:
        for i, places in cuts.items():
            token, n = doc[i], len(places)
            pieces = [token.text[start:end] for start, end in pairwise([0, *places, len(token)])]
            # Unless told, spaCy leaves in the pieces the attributes of the tokens that stood there before.
            attrs: dict[Any, Any] = {name: [getattr(token, name.lower())] * (n + 1) for name in _INHERITED}
            attrs["SENT_START"] = [1 if token.is_sent_start else inner] + [inner] * n
            if has["MORPH"]:
                attrs["MORPH"] = [str(token.morph)] * (n + 1)
            if has["LEMMA"]:
                attrs["LEMMA"] = pieces
            heads: list[Any] = [(token, k) for k in range(n + 1)]
            if has["DEP"]:
                attrs["DEP"] = [doc.vocab.strings.add("dep")] * n + [token.dep]
                heads = [(token, n)] * n + [(token, n) if token.head.i == i else token.head]
            retokenizer.split(token, pieces, heads, attrs)

    if tensor is not None and tensor.size:  # spaCy adds a row too many, and zeroes the pieces' rows.
        doc.tensor = tensor[np.arange(len(added)).repeat(added + 1)]
    moved = (np.arange(len(doc) - added.sum() + 1) + offsets_of(added)).tolist()
    for group, spans in groups:  # spaCy does not move these with their tokens.
        for k, old in enumerate(spans):
            group[k] = Span(doc, moved[old.start], moved[old.end], old.label, kb_id=old.kb_id, span_id=old.id)
