"""Stems and endings in any language, found by cutting the last characters off each word."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array

from .._util.arrays import Array, Floats, Ints
from .._util.groups import totals
from .letters import shared
from .table import Columns

_LONGEST_ENDING = 3  # characters
_DENSE_SCRIPTS = "\u2e80"  # From here on, a character is a syllable or a morpheme.
_RAREST_STEM = 1e-7


def stem_links(words: Sequence[str]) -> csr_array:
    """[words, stems] two words share a column if they differ only in their last few characters."""
    ids: dict[str, int] = {}
    pairs = [
        (row, ids.setdefault(word[:length], len(ids)))
        for row, word in enumerate(words)
        for length in range(
            max(len(word) - _LONGEST_ENDING, min(_shortest_stem(word) + 1, len(word))), len(word) + 1
        )
    ]
    rows, columns = np.array(pairs, np.int32).reshape(-1, 2).T
    return shared(rows, columns, len(words))


def inflection_features(words: Sequence[str], general: Mapping[str, float]) -> Columns:
    """Whether each word is another with an ending added, and how common that other word is.

    An ending is productive if cutting it off usually leaves a word, as it does for `-s` and `-ed`.
    """
    known = set(words)
    productivity, stem_frequency = np.zeros((2, _LONGEST_ENDING, len(words)))
    for cut in range(1, _LONGEST_ENDING + 1):
        stems = [word[:-cut] if len(word) - cut >= _shortest_stem(word) else "" for word in words]
        listed = np.array([general.get(stem, 0.0) for stem in stems])
        is_word = np.array([stem in known for stem in stems], np.bool_) | (listed > 10 * _RAREST_STEM)
        ending = _numbered([word[-cut:] for word in words])
        productivity[cut - 1] = is_word * totals(ending, is_word)[ending] / (np.bincount(ending)[ending] + 10)
        stem_frequency[cut - 1] = np.log1p(listed / _RAREST_STEM)
    best = productivity.argmax(axis=0), np.arange(len(words))
    return {"inflected": productivity[best], "stem frequency": productivity[best] * stem_frequency[best]}


def means_by_ending(words: Sequence[str], columns: Columns, weights: Floats) -> Columns:
    """Each column's mean over the other words with the same ending, less its mean over all words.

    That tells a rare word's part of speech: words in `-ous` seldom come before a function word.
    """
    endings = [
        _numbered([word[-(size if word[-1:] < _DENSE_SCRIPTS else size - 1) :] for word in words])
        for size in (2, 3)
    ]

    def smoothed(values: Array) -> Array:
        values = values - values @ weights / (weights.sum() + 1)
        mean: Array = np.zeros(len(words))
        for ending in endings:  # The mean for a long ending backs off to that for a short one.
            others = totals(ending, weights * values)[ending] - weights * values
            mean = (others + 3 * mean) / (totals(ending, weights)[ending] - weights + 3)
        return mean

    return {f"ending's {name}": smoothed(values) for name, values in columns.items()}


def _shortest_stem(word: str) -> int:
    return 3 if word[:1] < _DENSE_SCRIPTS else 1


def _numbered(strings: Sequence[str]) -> Ints:
    ids: dict[str, int] = {}
    return np.array([ids.setdefault(string, len(ids)) for string in strings], np.int32)
