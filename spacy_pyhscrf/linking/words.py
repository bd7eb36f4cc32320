"""Which words of a vocabulary are variants of a given word: its inflections, truncations and misspellings.

Each word is indexed under hashes of itself, of itself less any one letter, and of its beginnings. Two
variants always share one of those, so only the words under a query's own hashes are compared with it.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Bools, Floats, Ints, Keys, offsets_of
from .._util.hashing import mix, mix_run, position_of
from .._util.jit import int64, kernel, prefetch_row, routine
from ..corpus.spelling import code_points

_STEM, _ENDING, _CUT = 3, 3, 6  # Letters: the least in a stem, and the most in an ending and a truncation.
_LONG_STEM = 7  # Words that share so many letters may have any endings, and a letter more in them.
_LONGEST = 40  # A longer word has no variants.
_MOST_COMPARED = 8  # words under one hash; the word that it is the whole of comes first
_PART = np.uint64(2**28)  # This bit of an entry says that its hash is not of the whole word.
_NUMBER, _HASH = np.uint64(2**28 - 1), np.uint64(2**64 - 2**29)  # the bits below and above that

_KATAKANA = "ァ-ヺー\u3099\u309a"
_IDEOGRAPHS = re.compile("[㐀-鿿豈-﫿\U00020000-\U0003ffff]+")
_ACCENTS = re.compile("[\u0300-\u036f\u00ad\u200b\u2060\ufeff]")
_WORD = re.compile(rf"[^\s\d!-/:-@\[-`{{-~\u2000-\u206f\u2212、-〿・{_KATAKANA}]+|\d+|[{_KATAKANA}]+|[+#]")


def words_of(text: str) -> list[str]:
    """Runs of letters and of digits, without case and accents, however a tokenizer cut the text.

    Chinese characters come as overlapping pairs. `+` and `#` are words, so that `C++` is not `C`.
    """
    if text.isascii():
        return _WORD.findall(text.lower())
    plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())
    return _WORD.findall(_IDEOGRAPHS.sub(_as_pairs, plain))


def _as_pairs(run: re.Match[str]) -> str:
    return "".join(f" {run[0][i : i + 2]} " for i in range(max(len(run[0]) - 1, 1)))


def ending_keys(pairs: Sequence[tuple[str, str]]) -> Keys:
    """A hash of each ordered pair of endings."""
    keys = np.empty(len(pairs), np.uint64)
    _hash_endings(*code_points([ending for pair in pairs for ending in pair]), keys)
    return keys


@kernel
def _hash_endings(characters: Ints, bounds: Ints, keys: Keys) -> None:
    for i in range(len(keys)):
        start, middle, end = bounds[2 * i], bounds[2 * i + 1], bounds[2 * i + 2]
        keys[i] = _ending_key(characters[start:middle], characters[middle:end])


@routine
def _ending_key(one: Ints, other: Ints) -> np.uint64:
    key = mix_run(np.uint64(1), one, int64(0), len(one))
    return mix_run(mix(key, np.uint64(0)), other, int64(0), len(other))


class Spellings(NamedTuple):
    """V words. Word v is `characters[bounds[v]:bounds[v + 1]]`."""

    characters: Ints
    bounds: Ints  # [V + 1]
    common: Bools  # [V] It is an everyday word of the language, and so neither misspelt nor cut short.
    fixed: Bools  # [V] It is a number or a single character, and has no variants.

    @classmethod
    def of(cls, words: Sequence[str], common: Bools) -> "Spellings":
        fixed = np.array([len(word) < 2 or word[0].isdecimal() for word in words], np.bool_)
        return cls(*code_points(words), common, fixed)


class VariantIndex(NamedTuple):
    """Every hash of every word of a vocabulary."""

    entries: Keys  # sorted: a hash, the bit `_PART`, and a word's number
    buckets: Ints  # [a power of two + 1] where the entries with each value of the top bits begin
    shift: np.uint64  # from an entry to its top bits

    @classmethod
    def of(cls, vocabulary: Spellings) -> "VariantIndex":
        entries = np.empty(len(vocabulary.characters) + (_CUT + 1) * len(vocabulary.common), np.uint64)
        entries = np.sort(entries[: _write_entries(vocabulary, entries)])
        bits = max((len(entries) // 8).bit_length(), 1)
        shift = np.uint64(64 - bits)
        return cls(
            entries, offsets_of(np.bincount((entries >> shift).astype(np.int64), minlength=1 << bits)), shift
        )


@kernel
def _write_entries(vocabulary: Spellings, entries: Keys) -> int:
    count = int64(0)
    for word in range(len(vocabulary.common)):
        for i in range(_n_hashes(vocabulary, word)):
            entries[count] = _hash(vocabulary, word, i) | np.uint64(word) | (_PART if i else np.uint64(0))
            count += 1
    return count


@routine
def add_variants(
    queries: Spellings,
    query: int,
    vocabulary: Spellings,
    index: VariantIndex,
    endings: Keys,  # the language's regular pairs of endings, if they are known
    found: Ints,  # [capacity] out: words of the vocabulary
    similarities: Floats,  # [capacity] out
    count: int,  # how many are there already
) -> int:
    """Add the variants of one query to `found`, as far as there is room. Returns the new count."""
    entries, size = index.entries, int64(queries.bounds[query + 1] - queries.bounds[query])
    for i in range(_n_hashes(queries, query)):  # A large index is not in the processor's cache.
        prefetch_row(entries, int64(index.buckets[_hash(queries, query, i) >> index.shift]))
    for i in range(_n_hashes(queries, query)):
        key = _hash(queries, query, i)
        # A beginning that is too short for a stem, or leaves too much for an ending, must be a whole word.
        cut = i - size + 2 if i >= size else 0
        mask = _HASH | _PART if cut > _ENDING + 1 or (cut and size - cut == _STEM) else _HASH
        start, end = index.buckets[key >> index.shift], index.buckets[(key >> index.shift) + np.uint64(1)]
        first = start + first_at_least(entries[start:end], key)
        for at in range(first, min(first + _MOST_COMPARED, end)):
            if entries[at] & mask != key or count == len(found):
                break
            word = int64(entries[at] & _NUMBER)
            similarity = _similarity(queries, query, vocabulary, word, endings)
            count = add_word(found, similarities, count, word, similarity)
    return count


@routine
def add_word(found: Ints, similarities: Floats, count: int, word: int, similarity: float) -> int:
    for i in range(count):
        if found[i] == word:
            similarities[i] = max(similarities[i], similarity)
            return count
    if similarity <= 0 or count == len(found):
        return count
    found[count], similarities[count] = word, similarity
    return count + 1


@routine
def first_at_least(keys: Keys, key: np.uint64) -> int:
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low


@routine
def _n_hashes(words: Spellings, word: int) -> int:
    size = int64(words.bounds[word + 1] - words.bounds[word])
    if words.fixed[word] or not _STEM <= size <= _LONGEST:
        return 0
    return 1 if size == _STEM else size + min(_CUT, size - _STEM)


@routine
def _hash(words: Spellings, word: int, i: int) -> np.uint64:
    """Hash 0 is of the whole word. Then it lacks letter i, and after those it lacks 2, 3, ... at its end."""
    start, end = int64(words.bounds[word]), int64(words.bounds[word + 1])
    gap, rest = (end, end) if i == 0 else (start + i, start + i + 1)
    if gap >= end and i > 0:
        gap, rest = end - 2 - (gap - end), end
    key = mix_run(mix_run(np.uint64(1), words.characters, start, gap), words.characters, rest, end)
    return key & _HASH


@routine
def _similarity(first: Spellings, a: int, second: Spellings, b: int, endings: Keys) -> float:
    """Of a mention's word and a term's: 0 unless they are variants, and else about their share of letters."""
    x = first.characters[first.bounds[a] : first.bounds[a + 1]]
    y = second.characters[second.bounds[b] : second.bounds[b + 1]]
    short, long = min(len(x), len(y)), max(len(x), len(y))
    head = tail = 0  # the letters that the two share at each end
    while head < short and x[head] == y[head]:
        head += 1
    while head + tail < short and x[len(x) - 1 - tail] == y[len(y) - 1 - tail]:
        tail += 1
    both_common = first.common[a] and second.common[b]
    shorter_common = first.common[a] if len(x) == short else second.common[b]

    between = long - head - tail
    swapped = short == long and between == 2 and x[head] == y[head + 1] and x[head + 1] == y[head]
    # `bolt` is no misspelling of `belt`, but `colour` is a spelling of `color`.
    may_be_misspelt = (
        4 < short < long if first.common[a] else swapped or short < long or long > (4 if tail else 6)
    )
    if head and (between == 1 or swapped) and may_be_misspelt:
        return 1 - 0.6 / long

    if head == _STEM == short and shorter_common:  # `pans` is `pan`, but `pant` and `panel` are not.
        is_variant = long == short + 1 and (not both_common or (x if len(x) == long else y)[head] == ord("s"))
    elif head == short and not shorter_common and (len(x) == short or first.common[a]):
        # `repl` is `replace`, but a mention of `ergotamine` is no longer form of the term `ergot`.
        is_variant = long - head <= _CUT
    else:
        is_variant = head > _STEM and long - head <= _ENDING + (head >= _LONG_STEM)
        if is_variant and head < _LONG_STEM and len(endings):  # `pasta` is not `pastry`.
            is_variant = position_of(endings, _ending_key(x[head:], y[head:])) >= 0
    return 1 - (1.6 * (short - head) + 0.5 * (long - short)) / (short + long) if is_variant else 0.0
