"""The features of a word type that its characters give. Stored models depend on every key made here."""

import math
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Array, Floats, Ints, Keys
from .._util.hashing import mix, mix_all, mix_run
from .._util.jit import int64, kernel, routine
from ..corpus.spelling import code_points, fold_all
from .rows import RowIndex

IDENTITY, EXACT, SHAPE, LONG_SHAPE, BIAS, SIZE, PREFIX, SUFFIX, GRAM, SHAPED_SUFFIX, DIGITLESS, BAND = (
    np.uint64(0xD1B54A32D192ED03 * n % 2**64) for n in range(1, 13)
)
_MOST_CHARACTERS = 32  # N-grams come from the beginning of a longer word.
MOST_FEATURES = 18 + 2 * _MOST_CHARACTERS  # of one word
_DIGIT = ord("0")
_SCRIPTS = {"HIRAGANA": "あ", "KATAKANA": "ア", "CJK": "字", "IDEOGRAPHIC": "字", "HANGUL": "가"}
_kinds = np.zeros(0x110000, np.int32)  # By code point, filled in as characters are met.


class Characters(NamedTuple):
    """The characters of V words, end to end."""

    folded: Ints
    folded_bounds: Ints  # [V + 1]
    written: Ints
    kinds: Ints  # of the written characters
    bounds: Ints  # [V + 1] of both


class WordKeys(NamedTuple):
    """Hashes of V word types."""

    identity: Keys  # [V] the same for words that differ in case or width only
    exact: Keys  # [V]
    shape: Keys  # [V] the kinds of character in order, without repeats: `Xx-0`

    def take(self, types: Array) -> "WordKeys":
        return WordKeys(self.identity[types], self.exact[types], self.shape[types])


class Spellings(NamedTuple):
    """Spelling features. Word v has those from `first[v]` to `first[v + 1]`. Its identity is the first."""

    first: Ints
    keys: Keys
    values: Floats


class FrequencyBands(NamedTuple):
    """How common words are in general text, in a few bands. It covers words that training lacked."""

    words: RowIndex  # of identities
    bands: NDArray[np.uint8]  # [R + 1] the last is 0, for a word that is not listed

    @classmethod
    def build(cls, words: Sequence[str], frequencies: Array) -> "FrequencyBands":
        keys, first = np.unique(word_keys(words).identity, return_index=True)
        bands = np.clip(1.5 * np.log10(frequencies[first]) + 11.5, 1, None)
        return cls(RowIndex.build(keys), np.append(bands, 0).astype(np.uint8))

    @classmethod
    def empty(cls) -> "FrequencyBands":
        return cls(RowIndex.build(np.empty(0, np.uint64)), np.zeros(1, np.uint8))


def word_keys(words: Sequence[str]) -> WordKeys:
    return keys_of(characters_of(words))


def keys_of(characters: Characters) -> WordKeys:
    size = len(characters.bounds) - 1
    keys = WordKeys(np.empty(size, np.uint64), np.empty(size, np.uint64), np.empty(size, np.uint64))
    _hash_words(*characters, *keys)
    return keys


def spell(words: Sequence[str], keys: WordKeys, frequency_bands: FrequencyBands, rich: bool) -> Spellings:
    """Each word's features. Unless they are `rich`, the word as written is its only one."""
    if not rich:
        return Spellings(
            np.arange(len(words) + 1, dtype=np.int32), keys.exact, np.ones(len(words), np.float32)
        )
    characters = characters_of(words)
    room = 20 * len(words) + 2 * len(characters.folded)
    out = Spellings(np.zeros(len(words) + 1, np.int32), np.empty(room, np.uint64), np.empty(room, np.float32))
    bands = mix_all(BAND, frequency_bands.bands[frequency_bands.words.rows(keys.identity)])
    _spell(characters, keys.identity, keys.shape, bands, out)
    size = out.first.item(-1)
    return Spellings(out.first, out.keys[:size], out.values[:size])


def summary_keys(keys: WordKeys) -> Keys:
    """The keys under which a frozen model keeps the sum of all of a word's rows."""
    return mix_all(EXACT, keys.exact)


def characters_of(words: Sequence[str]) -> Characters:
    written, bounds = code_points(words)
    if all(map(str.isascii, words)):
        return Characters(_ASCII_FOLDED.take(written), bounds, written, _ASCII_KINDS.take(written), bounds)
    return Characters(*code_points(fold_all(words)), written, _kinds_of(written), bounds)


def _kinds_of(characters: Ints) -> Ints:
    kinds = _kinds[characters]
    if not kinds.all():
        for code in np.unique(characters[kinds == 0]).tolist():
            _kinds[code] = ord(_kind(chr(code)))
        kinds = _kinds[characters]
    return kinds


def _kind(character: str) -> str:
    character = unicodedata.normalize("NFKC", character)[0]
    if character.isdigit():
        return "0"
    if not character.isalpha():
        return character if character.isprintable() else "?"
    script = unicodedata.name(character, "?").replace("-", " ").split()[0]
    return _SCRIPTS.get(script, "X" if character.isupper() else "x")


_ASCII_FOLDED = code_points([chr(code).lower() for code in range(128)])[0]
_ASCII_KINDS = _kinds_of(np.arange(128, dtype=np.int32))


@kernel
def _hash_words(
    folded: Ints,
    folded_bounds: Ints,
    characters: Ints,
    kinds: Ints,
    bounds: Ints,
    identity: Keys,
    exact: Keys,
    shape: Keys,
) -> None:
    for v in range(len(identity)):
        identity[v] = mix_run(IDENTITY, folded, folded_bounds[v], folded_bounds[v + 1])
        exact[v] = mix_run(EXACT, characters, bounds[v], bounds[v + 1])
        shape[v] = _shape(SHAPE, kinds, bounds[v], bounds[v + 1], int64(1))


@routine
def _shape(key: np.uint64, kinds: Ints, start: int, end: int, repeats: int) -> np.uint64:
    run = 0
    for i in range(start, end):
        run = run + 1 if i > start and kinds[i] == kinds[i - 1] else 1
        if run <= repeats:
            key = mix(key, np.uint64(kinds[i]))
    return key


@routine
def _add(out: Spellings, v: int, key: np.uint64, value: float) -> None:
    out.keys[out.first[v + 1]], out.values[out.first[v + 1]] = key, value
    out.first[v + 1] += 1


@kernel
def _spell(characters: Characters, identity: Keys, shape: Keys, bands: Keys, out: Spellings) -> None:
    for v in range(len(identity)):
        spell_word(characters, v, identity[v], shape[v], bands[v], out, v)


@routine
def spell_word(
    characters: Characters,
    v: int,
    identity: np.uint64,
    shape: np.uint64,
    band: np.uint64,
    out: Spellings,
    at: int,
) -> None:
    """Write the features of word v as those of word number `at` of `out`."""
    folded, folded_bounds, _, kinds, bounds = characters
    start, end = int64(folded_bounds[v]), int64(folded_bounds[v + 1])
    out.first[at + 1] = out.first[at]
    _add(out, at, identity, 1.0)
    _add(out, at, BIAS, 1.0)
    _add(out, at, shape, 1.0)
    _add(out, at, band, 1.0)
    _add(out, at, mix(band, shape), 1.0)
    _add(out, at, _shape(LONG_SHAPE, kinds, bounds[v], bounds[v + 1], int64(4)), 0.7)
    _add(out, at, mix(SIZE, np.uint64(min(end - start, 14))), 0.5)
    _add(out, at, mix_run(mix(SHAPED_SUFFIX, shape), folded, max(start, end - 2), end), 0.5)
    for size in range(1, min(end - start, 5) + 1):
        _add(out, at, mix_run(SUFFIX, folded, end - size, end), 0.7)
        if size < 5:
            _add(out, at, mix_run(PREFIX, folded, start, start + size), 0.5)
    digitless, has_digit, dense = DIGITLESS, False, False
    for i in range(start, end):
        digit = _DIGIT <= folded[i] <= _DIGIT + 9
        has_digit, dense = has_digit or digit, dense or folded[i] >= 0x3040
        if not (digit and i > start and _DIGIT <= folded[i - 1] <= _DIGIT + 9):
            digitless = mix(digitless, np.uint64(_DIGIT if digit else folded[i]))
    if has_digit:
        _add(out, at, digitless, 0.7)
    # One Japanese character says as much as three Latin letters.
    end, shortest = min(end, start + _MOST_CHARACTERS), 1 if dense else 3
    for size in range(shortest, shortest + 2):
        for i in range(start, end - size + 1):
            _add(out, at, mix_run(GRAM, folded, i, i + size), 1 / math.sqrt(end - start - size + 2))
