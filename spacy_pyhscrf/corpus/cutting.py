"""Changing where a corpus's words and sentences end, so that no mark or guess of ours hides a term.

Stored models depend on these rules: to change them, add a new kind of `TermMatching`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain, filterfalse

import numpy as np

from .._util.arrays import Array, Ints, ranges, run_of
from .characters import DIGIT, UPPER, kinds_of
from .spelling import INVISIBLE, code_points
from .terms import TermIndex
from .text import Corpus

_EMOJI = "\u2600-\u27bf\u2b00-\u2bff\U0001f000-\U0001faff"
_ADDRESS = re.compile(r"://|^www\.|\w@\w")
_MARK = re.compile(
    rf"""[][(){{}}"“”„«»‹›;!?…|®™©†‡—¿¡،؛؟।、。；！？（）「」『』【】\u200b]
    | [{_EMOJI}][{_EMOJI}{INVISIBLE}]*
    | (?<!\d)[,:，：] | [,:，：](?!\d)  # but not 1,000 or 12:30
    | (?<=\w\w)/(?=[^\W\d_]) | \.\.+ | (?<=[A-Z\d])\.(?=[A-Z][a-z]{{2}})""",
    re.VERBOSE,
)
_EDGE_MARKS = "*_`<>•" + INVISIBLE
_OPENING = re.compile(r"[#‘](?=[^\W\d_])|-(?=[^\W\d_]{3})")  # The hyphen is a bullet.
_SUFFIX = re.compile(r"(?<=\w{3})['’]\w*$|(?<=[a-z]{3})-$")  # `Ankara'da`, `garlic- and onion-based`
_LONGEST_ABBREVIATION = 6


def in_plain_words(corpus: Corpus) -> Corpus:
    """The corpus without the two faults of tokenizers that would hide a term."""
    return _without_stuck_marks(_with_whole_words(corpus) if corpus.matching.spells_out else corpus)


def _with_whole_words(corpus: Corpus) -> Corpus:
    """Join the letters, and the digits, that a tokenizer of characters cut apart: `Apple`, `1234`."""
    characters, bounds = code_points(corpus.types)
    kinds = kinds_of(characters[bounds[:-1]])
    kinds = np.where((kinds <= DIGIT) & (np.diff(bounds) == 1), np.maximum(kinds, UPPER), 0)[corpus.words]
    joined = np.flatnonzero(corpus.touches & (kinds > 0) & (kinds == np.roll(kinds, 1)))
    return recut_at(corpus, joined, joined[:0], np.zeros(0, np.int32)) if len(joined) else corpus


def _without_stuck_marks(corpus: Corpus) -> Corpus:
    """Cut from their words the marks that a tokenizer left on them, as in `IgG.`, `salt(fine` or `Teflon™`.

    Documents that came cut into words stay as they are.
    """
    marked = filterfalse(str.isalnum, corpus.types)
    stuck = {word: places for word in marked if len(word) > 1 and (places := _mark_edges(word))}
    if not stuck:
        return corpus
    words = _raw_occurrences(corpus, set(stuck))
    if not len(words):
        return corpus
    places_of = [stuck[corpus.types[number]] for number in corpus.words[words].tolist()]
    split = words.repeat([len(places) for places in places_of])
    return recut_at(corpus, words[:0], split, np.fromiter(chain.from_iterable(places_of), np.int32))


@lru_cache(maxsize=1 << 14)
def _mark_edges(word: str) -> tuple[int, ...]:
    """The places inside a word where a mark starts or ends."""
    if _ADDRESS.search(word) or not any(map(str.isalnum, word)):
        return ()
    marks = [0, *chain.from_iterable(mark.span() for mark in _MARK.finditer(word)), len(word)]
    places = set(marks)
    for start, end in zip(marks[::2], marks[1::2], strict=True):
        piece = word[start:end]
        first, last = end - len(piece.lstrip(_EDGE_MARKS)), start + len(piece.rstrip(_EDGE_MARKS))
        if first >= last:
            continue
        places |= {first, last}
        core = word[first:last]
        if _ends_in_full_stop(core, is_whole=core == word):
            core = core[:-1]
            places.add(last - 1)
        if _OPENING.match(core):
            places.add(first + 1)
        if (suffix := _SUFFIX.search(core)) and (core[0].isupper() or not suffix[0][1:]):
            places.add(first + suffix.start())
    return tuple(sorted(places - {0, len(word)}))


def _ends_in_full_stop(word: str, is_whole: bool) -> bool:
    """Not `E.`, `Inc.`, `U.S.` or the ordinal `12.`, which a tokenizer keeps whole on purpose."""
    stem = word[:-1]
    if word[-1] != "." or len(stem) < 2 or "." in stem or (stem.isdigit() and len(stem) < 3):
        return False
    return not (is_whole and stem[-1].islower() and len(stem) <= _LONGEST_ABBREVIATION)


class KeptTerms:
    """Terms that outrank the tokenizer and our own rule for sentences.

    No guessed sentence ends inside one (`Yippee! Mail`), and a full stop is cut from one (`vitamin D.`).
    """

    def __init__(self, terms: Sequence[str]) -> None:
        self.terms = list(terms)
        self._whole = TermIndex.build(self.terms)
        self._stopped = TermIndex.build([f"{term}." for term in self.terms if not term.endswith(".")])

    def apply(self, corpus: Corpus) -> Corpus:
        return self._cut_stops(self._join_sentences(corpus)) if self.terms else corpus

    def _join_sentences(self, corpus: Corpus) -> Corpus:
        if corpus.n_sentences < 2 or corpus.has_sentences is None or corpus.has_sentences.all():
            return corpus
        starts = corpus.sentences[1:-1]
        document = run_of(corpus.documents, starts)
        guessed = starts[~corpus.has_sentences[document] & (corpus.documents[document] < starts)]
        if not len(guessed):
            return corpus
        # A blank line and a bullet do end a term. After a mark, two spaces do not.
        gaps = (corpus.offsets[guessed] - corpus.end_offsets[guessed - 1]).tolist()
        pairs = zip(corpus.words[guessed - 1].tolist(), corpus.words[guessed].tolist(), gaps, strict=True)
        types = corpus.types
        doubtful = guessed[[gap + types[a][-1].isalnum() < 3 and types[b] != "-" for a, b, gap in pairs]]
        found = self._whole.candidates(corpus, np.setdiff1d(corpus.sentences, doubtful, assume_unique=True))
        crossing = run_of(corpus.sentences, found.start) != run_of(corpus.sentences, found.end - 1)
        found = self._whole.confirm(corpus, found.take(crossing))
        if not len(found.start):
            return corpus
        return replace(corpus, sentences=np.setdiff1d(corpus.sentences, ranges(found.start + 1, found.end)))

    def _cut_stops(self, corpus: Corpus) -> Corpus:
        stopped = {
            word for word in filterfalse(str.isalnum, corpus.types) if word[-1] == "." and word.strip(".")
        }
        if not stopped:
            return corpus
        found = self._stopped.candidates(corpus, corpus.sentences)
        if len(found.end):
            found = found.take(np.isin(found.end - 1, _raw_occurrences(corpus, stopped)))
        found = self._stopped.confirm(corpus, found)
        words = sorted(
            {end - 1 for start, end, _ in zip(*found, strict=True) if not _is_initial(corpus, start)}
        )
        if not words:
            return corpus
        split = np.array(words)
        return recut_at(corpus, split[:0], split, corpus.end_offsets[split] - corpus.offsets[split] - 1)


def _is_initial(corpus: Corpus, word: int) -> bool:
    """Whether the word is like `C.` in `C. elegans`, which is no match of a term `C`."""
    first, *rest = corpus.strings(word, word + 2)
    return len(first) == 2 and first[1] == "." and bool(rest) and rest[0].islower()


def _raw_occurrences(corpus: Corpus, types: set[str]) -> Array:
    """The words of these types in the documents that did not come cut into words."""
    wanted = np.fromiter(map(types.__contains__, corpus.types), np.bool_, len(corpus.types))
    words = np.flatnonzero(wanted[corpus.words])
    return words[~corpus.is_pretokenized[run_of(corpus.documents, words)]]


def recut_at(corpus: Corpus, joined: Array, split: Array, places: Ints) -> Corpus:
    """Join the words `joined` to those before them, and cut the words `split` (ascending) at `places`."""
    # Cut every word into its pieces. A new word is a run of pieces, and most are one piece: the old word.
    source = np.insert(np.arange(len(corpus)), split + 1, split)
    shift = np.insert(np.zeros(len(corpus), np.int32), split + 1, places)
    first = np.delete(np.arange(len(source)), np.searchsorted(source, joined))
    last = np.append(first[1:], len(source)) - 1
    head, tail, start = source[first], source[last], shift[first]
    end = np.append(shift[1:], 0)[last]  # Where the new word ends in its last old word; 0 at the very end.

    changed = np.flatnonzero((last > first) | (start > 0) | (end > 0))
    ids = dict(zip(corpus.types, range(len(corpus.types)), strict=True))
    new = []
    for h, t, s, e in zip(*(column[changed].tolist() for column in (head, tail, start, end)), strict=True):
        parts = corpus.strings(h, t + 1)
        parts[-1] = parts[-1][: e or None]
        new.append(ids.setdefault("".join(parts)[s:], len(ids)))
    words = corpus.words[head]
    words[changed] = new

    sentences = np.searchsorted(head, corpus.sentences).astype(np.int32)
    documents = np.searchsorted(head, corpus.documents).astype(np.int32)
    columns = words, corpus.offsets[head] + start, sentences, documents, corpus.tags[head]
    return Corpus(list(ids), *columns, corpus.has_sentences, corpus.matching)
