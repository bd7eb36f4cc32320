"""Finding terms in a corpus by their characters, however either is cut into words."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bools, Ints, Keys
from .._util.hashing import mix, mix_run, position_of
from .._util.jit import kernel
from .spelling import SEPARATORS, SHORT_CAPITALS, code_points, term_key
from .text import Corpus

_ORIGIN = np.uint64(0x7465726D)
_BETWEEN_DIGITS = re.compile(rf"(?<=\d){SEPARATORS.pattern}(?=\d)")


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


@dataclass(frozen=True, eq=False)
class TermIndex:
    """Terms by the hash of their `term_key`. Term number i is `terms[i]`."""

    terms: Sequence[str]
    keys: Keys  # [T] sorted
    order: Ints  # [T] the term that each key belongs to
    prefixes: Bools  # [a power of two] set at the hash of every prefix of a key, to end a search early

    @classmethod
    def build(cls, terms: Sequence[str]) -> "TermIndex":
        characters, bounds = code_points([term_key(term) for term in terms])
        keys = np.empty(len(terms), np.uint64)
        prefixes = np.zeros(1 << max(12, (2 * len(characters)).bit_length()), np.bool_)
        _hash_terms(characters, bounds, keys, prefixes)
        order = np.argsort(keys, kind="stable").astype(np.int32)
        return cls(terms, keys[order], order, prefixes)

    def find(self, corpus: Corpus) -> Matches:
        """Every occurrence of every term, overlapping ones too, in order of their starts."""
        if not len(self.keys):
            return Matches(*np.empty((3, 0), np.int32))
        keyed = (*corpus.term_keys, corpus.words, corpus.sentences)
        found = np.empty((len(corpus) // 4 + 16, 3), np.int32)
        while (count := _scan(*keyed, self.keys, self.order, self.prefixes, found)) > len(found):
            found = np.empty((count, 3), np.int32)
        matches = Matches(*np.ascontiguousarray(found[:count].T))
        return matches.take(self._confirm(corpus, matches))

    def _confirm(self, corpus: Corpus, matches: Matches) -> Bools:
        verdicts: dict[tuple[int, bytes], bool] = {}
        kept = []
        for start, end, term in zip(*(column.tolist() for column in matches), strict=True):
            case = term, corpus.words[start:end].tobytes()
            if case not in verdicts:
                verdicts[case] = _agrees(self.terms[term], corpus.strings(start, end))
            kept.append(verdicts[case])
        return np.array(kept, np.bool_)


def _agrees(term: str, words: list[str]) -> bool:
    """Check the differences that `term_key` hides and that do change a meaning."""
    term, text = (unicodedata.normalize("NFKC", written) for written in (term, " ".join(words)))
    if term == text:
        return True
    bare = SEPARATORS.sub("", term)
    if len(bare) <= SHORT_CAPITALS and bare.isupper() and bare != SEPARATORS.sub("", text):
        return False
    if len(words) > 1 and term.isascii() and term.isalpha() and words[0].lower() in ("a", "i"):
        return False  # `a part` is not `apart`.
    return len(_BETWEEN_DIGITS.findall(term)) == len(_BETWEEN_DIGITS.findall(text))  # `1-5` is not `15`.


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
