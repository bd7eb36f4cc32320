"""The joins and splits that the gap classifier finds likely, in one pass over a corpus."""

import math
from typing import NamedTuple

import numpy as np

from .._util.arrays import Array, Bools, Floats, Ints
from .._util.hashing import mix_run, position_of
from .._util.jit import int64, kernel, routine
from .characters import DIGIT, KIND_MASK
from .gaps import FEATURES, CharacterSequence, GapWeights, WordHashes, log_odds_at

LEAST_MARGIN = 0.5  # No change with lower log odds is ever made.


class Proposals(NamedTuple):
    """Changes to the words of a corpus, in order. Place 0 joins a word to the one before; others split it."""

    word: Ints
    place: Ints  # in characters from the word's start
    odds: Floats  # the log odds of the change

    def take(self, chosen: Array) -> "Proposals":
        return Proposals(self.word[chosen], self.place[chosen], self.odds[chosen])


def propose_changes(
    line: CharacterSequence,
    lengths: Ints,
    touches: Bools,
    weights: GapWeights,
    separable: Bools,
    known: WordHashes,
) -> Proposals:
    """Joins of words that touch, and splits of words that training never saw."""
    (word, place), odds = (
        np.empty((2, len(line.characters)), np.int32),
        np.empty(len(line.characters), np.float32),
    )
    slots = np.empty(FEATURES, np.int32)
    count = _propose(*line, lengths, touches, weights, separable, known, slots, word, place, odds)
    return Proposals(word[:count], place[:count], odds[:count])


@routine
def _is_known(known: Array, characters: Ints, start: int, end: int) -> bool:
    return position_of(known, mix_run(np.uint64(1), characters, start, end) >> np.uint64(32)) >= 0


@kernel
def _propose(
    characters: Ints,
    starts: Ints,  # [N] of the words in `characters`
    lengths: Ints,  # [N]
    touches: Bools,  # [N] no space parts the word from the one before
    weights: GapWeights,
    separable: Bools,  # [kinds, kinds] whether a word may end between two kinds of character
    known: WordHashes,  # sorted
    slots: Ints,  # scratch
    words: Ints,  # out
    places: Ints,  # out
    odds: Floats,  # out
) -> int:
    count = 0
    for word in range(len(starts)):
        start, end = int64(starts[word]), int64(starts[word] + lengths[word])
        for gap in range(start + 1 - touches[word], end):
            left, right = characters[gap - 1] & KIND_MASK, characters[gap] & KIND_MASK
            value = -math.inf
            if separable[left, right]:
                if gap == start:
                    value = -log_odds_at(characters, gap, weights, slots)
                elif _is_known(known, characters, start, end):
                    break
                else:
                    value = log_odds_at(characters, gap, weights, slots)
            elif gap == start:
                # Where training has no cut to learn from, a space may hide one (`do n't`): ask its words.
                before = int64(starts[word - 1])
                parts = _is_known(known, characters, before, gap) and _is_known(known, characters, gap, end)
                if _is_known(known, characters, before, end) or (max(left, right) <= DIGIT and not parts):
                    value = math.inf
            if value > LEAST_MARGIN:
                words[count], places[count], odds[count] = word, gap - start, value
                count += 1
    return count
