"""Finding terms in a corpus by their characters, however either is cut into words."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bools, Ints, Keys, run_of
from .._util.hashing import mix, mix_run, position_of
from .._util.jit import kernel
from .matching import TermMatching
from .spelling import DASHES, code_points
from .text import Corpus

_FIRST_UNSPACED = "\u3000"  # From here on come the scripts that put no space before a sign.
_ORIGIN = np.uint64(0x7465726D)


class Matches(NamedTuple):
    """Where terms occur: words `start` to `end` of the corpus are term number `term`."""

    start: Ints
    end: Ints
    term: Ints

    def take(self, chosen: Array) -> "Matches":
        return Matches(self.start[chosen], self.end[chosen], self.term[chosen])

    def longest_first(self) -> "Matches":
        """Drop each match that overlaps a longer one, or an earlier one as long. Equal spans all stay."""
        owner: dict[int, tuple[int, int]] = {}
        kept = np.zeros(len(self.start), np.bool_)
        for i in np.lexsort((self.start, self.start - self.end)).tolist():
            span = int(self.start[i]), int(self.end[i])
            if all(owner.get(word, span) == span for word in range(*span)):
                owner.update(dict.fromkeys(range(*span), span))
                kept[i] = True
        return self.take(kept)


class TermTable(NamedTuple):
    """T terms by the hashes of their keys."""

    keys: Keys  # [T] sorted
    order: Ints  # [T] the term that each key belongs to
    prefixes: Bools  # [a power of two] set at the hash of every prefix of a key, to end a search early

    @classmethod
    def build(cls, keys: Sequence[str]) -> "TermTable":
        characters, bounds = code_points(keys)
        hashes = np.empty(len(keys), np.uint64)
        prefixes = np.zeros(1 << max(12, (2 * len(characters)).bit_length()), np.bool_)
        _hash_terms(characters, bounds, hashes, prefixes)
        order = np.argsort(hashes, kind="stable").astype(np.int32)
        return cls(hashes[order], order, prefixes)


class TermIndex:
    """A list of terms that can be found in any corpus, by that corpus's `matching`."""

    def __init__(self, terms: Sequence[str]) -> None:
        self.terms = terms  # Term number i is `terms[i]`.
        self._tables: dict[TermMatching, TermTable] = {}

    @classmethod
    def build(cls, terms: Sequence[str]) -> "TermIndex":
        return cls(terms)

    @classmethod
    def from_table(cls, terms: Sequence[str], matching: TermMatching, table: TermTable) -> "TermIndex":
        """With a stored table, since that of a large dictionary takes seconds to build."""
        index = cls(terms)
        index._tables[matching] = table
        return index

    def table(self, matching: TermMatching) -> TermTable:
        if matching not in self._tables:
            self._tables[matching] = TermTable.build(matching.keys(self.terms))
        return self._tables[matching]

    def find(self, corpus: Corpus) -> Matches:
        """Every occurrence of every term, overlapping ones too, in order of their starts."""
        return self.confirm(corpus, self.candidates(corpus, corpus.sentences))

    def candidates(self, corpus: Corpus, bounds: Ints) -> Matches:
        """The runs of words that have a term's key and cross none of the `bounds`."""
        if not len(self.terms):
            return Matches(*np.empty((3, 0), np.int32))
        given = *corpus.term_keys, corpus.words, bounds, *self.table(corpus.matching)
        found = np.empty((len(corpus) // 4 + 16, 3), np.int32)
        while (count := _scan(*given, found)) > len(found):
            found = np.empty((count, 3), np.int32)
        return Matches(*np.ascontiguousarray(found[:count].T))

    def confirm(self, corpus: Corpus, candidates: Matches) -> Matches:
        """The candidates that are their terms, with the minus signs that belong to them."""
        if not len(candidates.term):
            return candidates
        matching, offsets, size = corpus.matching, corpus.offsets, corpus.words.itemsize
        # Slices of bytes are several times cheaper than those of arrays.
        words, gaps = (
            corpus.words.tobytes(),
            (offsets[1:] - offsets[:-1]).astype(corpus.words.dtype).tobytes(),
        )
        verdicts: dict[tuple[int, bytes, bytes], bool] = {}
        kept, widened = [], False
        for start, end, number in zip(*(column.tolist() for column in candidates), strict=True):
            term = self.terms[number]
            if not (term[:1].isalnum() and term[-1:].isalnum()):
                before, after = matching.signs(term)
                start -= before and _is_sign(corpus, start - 1, start)
                end += after and _is_sign(corpus, end, end - 1)
                widened |= before
            case = number, words[size * start : size * end], gaps[size * start : size * (end - 1)]
            if case not in verdicts:
                strings = corpus.strings(start, end)
                verdicts[case] = matching.agrees(term, strings, offsets[start:end].tolist())
            if verdicts[case]:
                kept.append((start, end, number))
        if widened:
            kept.sort(key=lambda match: match[0])
        return Matches(*np.ascontiguousarray(np.array(kept, np.int32).reshape(-1, 3).T))


def _is_sign(corpus: Corpus, word: int, owner: int) -> bool:
    """Whether a word is the minus sign of its neighbour `owner`, and not a dash, a hyphen or a range."""
    sentence, document = (int(run_of(b, np.array([owner]))[0]) for b in (corpus.sentences, corpus.documents))
    inside, beyond = range(*corpus.sentences[sentence : sentence + 2].tolist()), 2 * word - owner
    if word not in inside or corpus.types[corpus.words[word]].strip(DASHES + "－"):
        return False
    far = corpus.types[corpus.words[beyond]][-1 if beyond < word else 0] if beyond in inside else " "
    if corpus.touches[max(word, owner)]:
        return not (far.isalnum() and far < _FIRST_UNSPACED and corpus.touches[max(word, beyond)])
    return bool(corpus.is_pretokenized[document]) and not far.isdigit()


@kernel
def _hash_terms(characters: Ints, bounds: Ints, keys: Keys, prefixes: Bools) -> None:
    mask = np.uint64(len(prefixes) - 1)
    for term in range(len(keys)):
        key = _ORIGIN
        for i in range(bounds[term], bounds[term + 1]):
            key = mix(key, np.uint64(characters[i]))
            prefixes[key & mask] = True
        keys[term] = key


@kernel
def _scan(
    characters: Ints,  # the keys of the word types, end to end
    bounds: Ints,  # [V + 1]
    words: Ints,  # [N]
    sentences: Ints,  # [S + 1]
    keys: Keys,
    order: Ints,
    prefixes: Bools,
    found: Ints,  # [capacity, 3] out: start, end, term
) -> int:
    """Extend a hash from each word while it is some term's prefix. Counts the matches that do not fit too."""
    mask = np.uint64(len(prefixes) - 1)
    count = 0
    for s in range(len(sentences) - 1):
        for start in range(sentences[s], sentences[s + 1]):
            key = _ORIGIN
            for last in range(start, sentences[s + 1]):
                first_character, end = bounds[words[last]], bounds[words[last] + 1]
                if first_character == end:  # A hyphen may stand inside a match, but not at either end.
                    if last == start:
                        break
                    continue
                key = mix_run(key, characters, first_character, end)
                if not prefixes[key & mask]:
                    break
                at = position_of(keys, key)
                while 0 <= at < len(keys) and keys[at] == key:
                    if count < len(found):
                        found[count, 0], found[count, 1], found[count, 2] = start, last + 1, order[at]
                    count += 1
                    at += 1
    return count
