"""A pointwise classifier of the gaps between characters: is this one a word boundary?

It is logistic regression on the character and character-kind n-grams round the gap, as in KyTea, with
the features hashed. Stored models depend on the features: do not change them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Array, Bools, Floats, Ints
from .._util.hashing import mix, mix_run
from .._util.jit import kernel, routine
from .characters import DIGIT, KIND_BITS, KIND_MASK, SPACE, SYMBOL
from .text import Corpus

GapWeights = NDArray[np.int8]
WordHashes = NDArray[np.uint32]

WINDOW = 3  # Characters on each side of a gap, and the longest n-gram.
FEATURES = 1 + 2 * sum(2 * WINDOW - n for n in range(WINDOW))
_UNIT = 1 / 32  # The log odds that one step of a stored weight stands for.
_EPOCHS, _RATE = 3, 0.3


class CharacterSequence(NamedTuple):
    """A corpus spelt out as one run of described characters, with `WINDOW` zeros round each sentence.

    Text that came cut into words does not tell whether `(` or `-` had a space beside it. So the line shows
    a space only where one is certain, between two letters or digits, and raw text looks just the same.
    """

    characters: Ints
    starts: Ints  # [N] where each word starts

    @classmethod
    def of(cls, corpus: Corpus, spellings: Ints, bounds: Ints, spaced: Bools) -> "CharacterSequence":
        n_characters = int((corpus.end_offsets - corpus.offsets).sum())
        size = n_characters + len(corpus) + WINDOW * (corpus.n_sentences + 1)
        line = cls(np.zeros(size, np.int32), np.empty(len(corpus), np.int32))
        _spell_out(spellings, bounds, corpus.words, corpus.sentences, spaced, *line)
        return line

    def kinds_round(self, gaps: Array) -> tuple[Ints, Ints]:
        """The kinds of the characters before and after gaps. Gap g lies just before character g."""
        return self.characters[gaps - 1] & KIND_MASK, self.characters[gaps] & KIND_MASK


def fit(line: CharacterSequence, gaps: Array, is_boundary: Bools) -> GapWeights:
    """Learn from the gaps, which come in random order."""
    size = 1 << min(max(len(gaps).bit_length() + 1, 12), 18)
    state, slots = np.zeros((size, 2), np.float32), np.empty(FEATURES, np.int32)
    for _ in range(_EPOCHS):
        _descend(line.characters, gaps.astype(np.int32), is_boundary, slots, state)
    return np.clip(np.rint(state[:, 0] / _UNIT), -127, 127).astype(np.int8)


def word_hashes(characters: Ints, starts: Array, ends: Array) -> WordHashes:
    """A hash of each run of described characters."""
    keys = np.empty(len(starts), np.uint32)
    _hash_runs(characters, starts.astype(np.int32), ends.astype(np.int32), keys)
    return keys


@kernel
def _spell_out(
    spellings: Ints,  # the described characters of the word types, end to end
    bounds: Ints,  # [V + 1]
    words: Ints,  # [N]
    sentences: Ints,  # [S + 1]
    spaced: Bools,  # [N] whitespace comes before the word
    characters: Ints,  # out, zeroed
    starts: Ints,  # [N] out
) -> None:
    at = 0
    for s in range(len(sentences) - 1):
        at += WINDOW
        left = SYMBOL
        for i in range(sentences[s], sentences[s + 1]):
            first, end = bounds[words[i]], bounds[words[i] + 1]
            if spaced[i] and left <= DIGIT and spellings[first] & KIND_MASK <= DIGIT:
                characters[at] = SPACE
                at += 1
            starts[i] = at
            for j in range(first, end):
                characters[at] = spellings[j]
                at += 1
            left = spellings[end - 1] & KIND_MASK


@routine
def _find_slots(characters: Ints, gap: int, size: int, slots: Ints) -> None:
    """Slot 0 is the bias. The others are the hashes of (place, characters) and (place, kinds) of n-grams."""
    mask = np.uint64(size - 1)
    slots[0], filled = 0, 1
    for place in range(2 * WINDOW):
        spelling, shape = np.uint64(place + 1) << np.uint64(32), np.uint64(place + 1) << np.uint64(40)
        for i in range(place, min(place + WINDOW, 2 * WINDOW)):
            character = characters[gap - WINDOW + i]
            spelling = mix(spelling, np.uint64(character >> KIND_BITS))
            shape = mix(shape, np.uint64(character & KIND_MASK))
            slots[filled], slots[filled + 1] = spelling & mask, shape & mask
            filled += 2


@kernel
def _descend(characters: Ints, gaps: Ints, is_boundary: Bools, slots: Ints, state: Floats) -> None:
    """One pass of AdaGrad. `state[slot]` holds a weight and the sum of its squared gradients."""
    for g in range(len(gaps)):
        _find_slots(characters, gaps[g], len(state), slots)
        total = 0.0
        for f in range(FEATURES):
            total += state[slots[f], 0]
        error = (1.0 if is_boundary[g] else 0.0) - 1.0 / (1.0 + np.exp(-total))
        if error * error > 1e-6:
            for f in range(FEATURES):
                state[slots[f], 1] += error * error
                state[slots[f], 0] += _RATE * error / np.sqrt(state[slots[f], 1] + 0.1)


@routine
def log_odds_at(characters: Ints, gap: int, weights: GapWeights, slots: Ints) -> float:
    """How much likelier a boundary is than none. `slots` is scratch."""
    _find_slots(characters, gap, len(weights), slots)
    total = 0
    for f in range(FEATURES):
        total += weights[slots[f]]
    return total * _UNIT


@kernel
def _hash_runs(characters: Ints, starts: Ints, ends: Ints, keys: WordHashes) -> None:
    for i in range(len(keys)):
        keys[i] = mix_run(np.uint64(1), characters, starts[i], ends[i]) >> np.uint64(32)
