"""From spaCy's Docs to a corpus."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from spacy.attrs import ENT_IOB, IDX, ORTH, POS, SENT_START
from spacy.parts_of_speech import ADJ
from spacy.strings import StringStore
from spacy.tokens import Doc

from .._util.arrays import Array, Bools, Ints, offsets_of, ranges, run_of
from ..corpus.matching import TermMatching
from ..corpus.sentences import has_inner_stop, sentence_starts
from ..corpus.text import Corpus

_ATTRIBUTES = [ORTH, IDX, SENT_START, POS, ENT_IOB]
_INSIDE, _BEGINS = 1, 3  # Values of ENT_IOB. A blocked token begins an entity that has no label.
_WORD = re.compile(r"\S+")
_LINE_END = re.compile(r"\r\n|[\n\r\v\f\x85\u2028\u2029]")


def corpus_of(docs: Iterable[Doc]) -> Corpus:
    """One document for each Doc. The Docs are neither changed nor kept, so they may come from a stream."""
    plain = _one_plain_doc(docs[0]) if isinstance(docs, list) and len(docs) == 1 else None
    return plain or Tokens(docs).corpus()


def _one_plain_doc(doc: Doc) -> Corpus | None:
    """What `Tokens` would give, at a fifth of its fixed cost, for a Doc without whitespace or sentences."""
    table: Any = doc.to_array(_ATTRIBUTES).reshape(-1, len(_ATTRIBUTES)).T
    ids: dict[int, int] = {}
    words = [ids.setdefault(key, len(ids)) for key in table[0].tolist()]
    types = list(map(doc.vocab.strings.__getitem__, ids))
    joined = "".join(types)
    if joined.split(maxsplit=1) != [joined] or any(table[2, 1:].tolist()) or any(table[3].tolist()):
        return None
    bounds, nothing = np.array([0, len(words)], np.int32), np.zeros(len(words), np.uint8)
    columns = np.array(words, np.int32), table[1].astype(np.int32), bounds, bounds, nothing
    corpus = Corpus(types, *columns, np.zeros(1, np.bool_), TermMatching.of(doc.lang_))
    if not has_inner_stop(corpus):
        return corpus
    starts = sentence_starts(corpus, nothing.astype(np.int32)).nonzero()[0]
    return replace(corpus, sentences=np.append(starts, len(words)).astype(np.int32))


class Tokens:
    """The tokens of a batch of Docs in flat arrays. Each Doc is read once, here.

    The methods that take a corpus accept `corpus()` and any other cut of it into words.
    """

    def __init__(self, docs: Iterable[Doc]) -> None:
        tables, self._stores = [np.empty((0, len(_ATTRIBUTES)), np.uint64)], list[StringStore]()
        doc = None
        for doc in docs:
            tables.append(doc.to_array(_ATTRIBUTES))  # type: ignore[arg-type]
            self._stores.append(doc.vocab.strings)
        self._language = "xx" if doc is None else doc.lang_
        sizes = np.fromiter(map(len, tables), np.int32, len(tables))[1:]
        self._orth, self._idx, self._sent_start, self._pos, self._iob = (
            np.concatenate(tables).view(np.int64).T
        )
        self._bounds = offsets_of(sizes)
        self._doc = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        self._places = _places(self._doc, self._idx)

    def corpus(self) -> Corpus:
        """The words, without whitespace, in each Doc's own sentences or else in those that we find."""
        types, words, token, shift, newlines = _words(*self._strings())
        documents = np.searchsorted(token, self._bounds).astype(np.int32)
        offsets = (self._idx[token] + shift).astype(np.int32)
        tags = np.maximum(self._pos[token] - (int(ADJ) - 1), 0).astype(np.uint8)
        corpus = Corpus(types, words, offsets, np.unique(documents), documents, tags)

        annotated = np.flatnonzero(self._sent_start != 0)
        annotated = annotated[self._idx[annotated] > 0]  # spaCy marks the first token of every Doc.
        has_sentences = np.zeros(len(self._stores), np.bool_)
        has_sentences[self._doc[annotated]] = True
        starts = np.zeros(len(words) + 1, np.bool_)
        if not has_sentences.all():
            starts[:-1] = sentence_starts(corpus, newlines) & ~np.repeat(has_sentences, np.diff(documents))
        starts[np.searchsorted(token, annotated[self._sent_start[annotated] == 1])] = True
        starts[documents] = True
        sentences, matching = np.flatnonzero(starts).astype(np.int32), TermMatching.of(self._language)
        return Corpus(types, words, offsets, sentences, documents, tags, has_sentences, matching)

    def taken(self, corpus: Corpus) -> Bools:
        """Which words touch a token that is already in an entity, or blocked."""
        claimed = (self._iob == _INSIDE) | (self._iob == _BEGINS)
        if not claimed.any():
            return np.zeros(len(corpus), np.bool_)
        words = np.arange(len(corpus))
        _, start, end = self._covering(corpus, words, words + 1)
        before = offsets_of(claimed)
        return before[end] > before[start]

    def _strings(self) -> tuple[list[str], Array]:
        """The distinct token texts, and each token's number among them."""
        hashes, string_of = np.unique(self._orth, return_inverse=True)
        owner = np.empty(len(hashes), np.int32)  # Only a Doc that has the token is sure to know its text.
        owner[string_of] = self._doc
        pairs = zip(owner.tolist(), hashes.view(np.uint64).tolist(), strict=True)
        stores = self._stores
        return [stores[doc][key] for doc, key in pairs], string_of

    def _covering(self, corpus: Corpus, start: Array, end: Array) -> tuple[Ints, Array, Array]:
        """For spans of words: their Docs, and the tokens that cover them, counted over the whole batch."""
        doc = run_of(corpus.documents, start)
        first = np.searchsorted(self._places, _places(doc, corpus.offsets[start]), side="right") - 1
        return doc, first, np.searchsorted(self._places, _places(doc, corpus.end_offsets[end - 1]))


def _places(doc: Array, offset: Array) -> Array:
    """Numbers that put the characters of all the Docs in order."""
    return doc.astype(np.int64) << 32 | offset


class _TokenWords(NamedTuple):
    """Tokens without their whitespace. A merged token such as `New York` has several words."""

    types: list[str]
    words: Ints  # [N] index into `types`
    token: Array  # [N] the token that the word is in
    shift: Ints  # [N] where it starts in that token
    newlines: Ints  # [N] how many lines end just before it


def _words(strings: list[str], string_of: Array) -> _TokenWords:
    joined = "".join(strings)
    if joined.split(maxsplit=1) == [joined]:
        nothing = np.zeros(len(string_of), np.int32)
        return _TokenWords(strings, string_of.astype(np.int32), np.arange(len(string_of)), nothing, nothing)
    plain = np.fromiter(map(str.isalnum, strings), np.bool_, len(strings))
    others = np.flatnonzero(~plain).tolist()
    plain[others] = [strings[i].split() == [strings[i]] for i in others]
    types = list(compress(strings, plain.tolist()))

    # A table with a row for each plain string, and then for each word of the others.
    first_row, n_rows = np.cumsum(plain) - 1, plain.astype(np.int32)
    line_ends, pieces = np.zeros(len(strings), np.int32), list[re.Match[str]]()
    for i in np.flatnonzero(~plain).tolist():
        found = list(_WORD.finditer(strings[i]))
        first_row[i], n_rows[i] = len(types) + len(pieces), len(found)
        line_ends[i] = 0 if found else len(_LINE_END.findall(strings[i]))
        pieces += found
    type_of = np.arange(len(types) + len(pieces), dtype=np.int32)
    shift = np.zeros_like(type_of)
    if pieces:
        ids = {word: number for number, word in enumerate(types)}
        type_of[len(types) :] = [ids.setdefault(piece[0], len(ids)) for piece in pieces]
        shift[len(types) :] = [piece.start() for piece in pieces]
        types = list(ids)

    first_row, n_rows = first_row[string_of], n_rows[string_of]
    token, rows = np.repeat(np.arange(len(string_of)), n_rows), ranges(first_row, first_row + n_rows)
    newlines = np.diff(np.cumsum(line_ends[string_of], dtype=np.int32)[token], prepend=np.int32(0))
    return _TokenWords(types, type_of[rows], token, shift[rows], newlines)
