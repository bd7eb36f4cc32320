"""What words are made of: kinds of character, shapes and pieces."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from .._util.arrays import Array, Ints, offsets_of
from .._util.groups import factorize, scaled_rows, tally
from ..corpus.characters import HIRAGANA, IDEOGRAPH, KATAKANA, KIND_MASK, SYMBOL, kinds_of
from ..corpus.spelling import code_points

_ENDS = 20  # Of a longer word, this many characters are read from each end.


@dataclass(frozen=True, eq=False)
class Letters:
    """The K characters of V words, end to end."""

    codes: Ints  # [K]
    kinds: Ints  # [K]
    owner: Ints  # [K] the word
    bounds: Ints  # [V + 1]

    @classmethod
    def of(cls, words: Sequence[str]) -> "Letters":
        cut = [word[:_ENDS] + word[-_ENDS:] if len(word) > 2 * _ENDS else word or " " for word in words]
        codes, bounds = code_points(cut)
        return cls(
            codes, kinds_of(codes), np.repeat(np.arange(len(cut), dtype=np.int32), np.diff(bounds)), bounds
        )

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def shares(self) -> Array:
        """[V, kinds] the share of each kind of character in each word."""
        counts = tally(self.owner, self.kinds, (len(self), KIND_MASK + 1)).toarray()
        return counts / np.diff(self.bounds).astype(np.float32)[:, None]

    def shapes(self, longest_run: int = 2) -> Ints:
        """[V] a number for each word's kinds of character, with runs cut short and symbols kept."""
        marks = np.where(self.kinds == SYMBOL, self.codes + KIND_MASK + 1, self.kinds)
        position = np.arange(len(marks))
        opens = (np.diff(marks, prepend=-1) != 0) | (np.diff(self.owner, prepend=-1) != 0)
        kept = position - np.maximum.accumulate(position * opens) < longest_run
        marks, bounds = marks[kept], offsets_of(np.bincount(self.owner[kept], minlength=len(self)))
        at = bounds[:-1] + np.arange(6)[:, None]
        return factorize(marks[bounds[1:] - 1], *np.where(at < bounds[1:], marks.take(at, mode="clip"), -1))

    @cached_property
    def pieces(self) -> tuple[csr_array, csr_array, csr_array]:
        """[V, pieces] each word's prefixes, suffixes, and pieces from anywhere in it.

        A kanji says as much as three letters and a kana as much as two, so their pieces are shorter.
        """
        worth = np.select([self.kinds == IDEOGRAPH, np.isin(self.kinds, [HIRAGANA, KATAKANA])], [3, 2], 1)
        position, ends = np.arange(len(self.codes)), self.bounds[self.owner + 1]
        found: list[list[tuple[Array, Array]]] = [[], [], []]
        piece, size, used = np.zeros_like(self.codes), np.zeros_like(worth), 0
        for length in range(1, 6):
            piece = factorize(piece, np.roll(self.codes, 1 - length))
            size = size + np.roll(worth, 1 - length)
            fits = (position + length <= ends) & (size <= 6)
            prefix = (position == self.bounds[self.owner]) & (size >= 3)
            suffix = (position + length == ends) & (size >= 2)
            for pairs, chosen in zip(found, (prefix, suffix, (size == 3) | (size == 4)), strict=True):
                pairs.append((self.owner[fits & chosen], used + piece[fits & chosen]))
            used += len(piece)
        prefixes, suffixes, inner = (
            shared(rows, features, len(self)) for rows, features in map(np.hstack, found)
        )
        return prefixes, suffixes, inner


def shared(rows: Array, features: Array, size: int) -> csr_array:
    """[size, features] 1 where a row has a feature, without the features that no two rows share."""
    columns = factorize(features)
    matrix = tally(rows, columns, (size, int(columns.max(initial=0)) + 1))
    matrix.data[:] = 1
    return matrix[:, np.flatnonzero(np.bincount(matrix.indices, minlength=matrix.shape[1]) > 1)]


def weighted_by_rarity(matrix: csr_array, length: float = 1.0) -> csr_array:
    """Rows of the given length, in which a feature weighs its inverse document frequency."""
    rarity = np.log1p(matrix.shape[0] / np.bincount(matrix.indices)[matrix.indices])
    return scaled_rows(csr_array((matrix.data * rarity, matrix.indices, matrix.indptr), matrix.shape), length)
