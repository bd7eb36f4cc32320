"""A base measure that knows spelling: a label's new words look like the words that it has.

A word's signatures are its shape (`Xx-0`), and its shape with its last one to four characters. Each
signature's distribution of labels backs off to that of the next shorter one, as in the model of unknown words
of Brants (2000):

    p(z | s) = (n(s, z) + a * p(z | the next shorter signature)) / (n(s) + a)

n counts distinct words, since the base measure generates a word once and its restaurant repeats it. By Bayes'
rule, with a uniform prior over the vocabulary, p(word | z) is proportional to p(z | its longest signature).
The ratio of p(word | z) to the uniform probability is the word's lift.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Array, Doubles, Floats, Ints, Keys
from .._util.hashing import mix, position_of
from .._util.jit import kernel, routine
from ..corpus.spelling import code_points

SIGNATURES = 5
_BACKOFF = 5.0  # a
_FEWEST_WORDS = 2  # that must share a signature for a trained model to keep it


@dataclass(frozen=True, eq=False)
class SpellingModel:
    """The lift of every known signature, tabled so that tagging only has to find a word's row."""

    keys: Keys  # [R] sorted
    lift: Floats  # [R + 1, Z] the last row is for a word of an unknown shape

    @classmethod
    def uniform(cls, n_labels: int) -> "SpellingModel":
        """The paper's base measure, which gives every word the same probability."""
        return cls(np.empty(0, np.uint64), np.ones((1, n_labels), np.float32))

    def rows(self, characters: Ints, bounds: Ints, shapes: Keys) -> Ints:
        """[V] the row of each word's longest known signature. The words are given as `code_points`."""
        rows = np.empty(len(shapes), np.int32)
        _find_rows(characters, bounds, shapes, self.keys, rows)
        return rows


class SpellingEstimator:
    """Estimates the base measure from the labels that the V words of a vocabulary have in a sample."""

    def __init__(
        self, types: Sequence[str], shapes: Keys, outside: Array, n_labels: int, min_count: int
    ) -> None:
        """`outside[V]` counts each word's occurrences in general text, which are always O."""
        signatures = np.empty((SIGNATURES, len(types)), np.uint64)
        _list_signatures(*code_points(types), shapes, signatures)
        self._levels = [np.unique(keys, return_index=True, return_inverse=True) for keys in signatures]
        self._outside, self._fewest = outside, max(_FEWEST_WORDS, min_count)
        self.lift = np.ones((len(types), n_labels), np.float32)
        self.model = SpellingModel.uniform(n_labels)

    def update(self, counts: Array) -> None:
        """Set `model` and `lift` from how often each word has each label, `counts[V, Z]`.

        A word's own labels are left out of its `lift`, so that training sees it as tagging sees a new word.
        """
        shares = counts.astype(np.float64)
        shares[:, 0] += self._outside
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1)
        prior = _smoothed(shares.sum(axis=0), np.full(shares.shape[1], 1 / shares.shape[1]))
        whole = held_out = np.broadcast_to(prior, shares.shape)
        keys, rows = [], []
        for distinct, first, signature in self._levels:
            totals: Array = np.stack([np.bincount(signature, share) for share in shares.T], axis=1)
            held_out = _smoothed(np.maximum(totals[signature] - shares, 0), held_out)
            kept = np.bincount(signature) >= self._fewest
            own = np.where(kept[:, None], _smoothed(totals, whole[first]), whole[first])
            keys.append(distinct[kept])
            rows.append(own[kept])
            whole = own[signature]
        self.lift[:] = held_out / held_out.mean(axis=0)
        order = np.concatenate(keys).argsort()
        table = np.vstack([np.concatenate(rows)[order], prior]) / whole.mean(axis=0)
        self.model = SpellingModel(np.concatenate(keys)[order], table.astype(np.float32))


def _smoothed(counts: Doubles, parent: Doubles) -> Doubles:
    return (counts + _BACKOFF * parent) / (counts.sum(axis=-1, keepdims=True) + _BACKOFF)


@routine
def _longer(signature: np.uint64, characters: Ints, start: int, at: int) -> np.uint64:
    """The signature with one more character, or with a padding if the word has none left."""
    return mix(signature, np.uint64(characters[at] if at >= start else 0))


@kernel
def _list_signatures(characters: Ints, bounds: Ints, shapes: Keys, signatures: Keys) -> None:
    for v in range(len(shapes)):
        signatures[0, v] = shapes[v]
        for size in range(1, SIGNATURES):
            signatures[size, v] = _longer(
                signatures[size - 1, v], characters, bounds[v], bounds[v + 1] - size
            )


@kernel
def _find_rows(characters: Ints, bounds: Ints, shapes: Keys, keys: Keys, rows: Ints) -> None:
    for v in range(len(shapes)):
        signature, rows[v] = shapes[v], len(keys)
        for size in range(1, SIGNATURES + 1):
            row = position_of(keys, signature)
            if row < 0:
                break
            signature, rows[v] = _longer(signature, characters, bounds[v], bounds[v + 1] - size), row
