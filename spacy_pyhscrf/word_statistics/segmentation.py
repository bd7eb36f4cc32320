"""Where the words are in a text that is cut into single characters, as Chinese often is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._util.arrays import Doubles, Floats
from .._util.groups import factorize, is_first
from .._util.jit import kernel
from ..corpus.characters import HIRAGANA, IDEOGRAPH, KATAKANA, UNSPACED, kinds_of
from ..corpus.spelling import code_points
from .general import look_up
from .stream import TokenStream

LONGEST_WORD = 4  # characters
_UNKNOWN_CHARACTER = 1e-7  # its frequency as a word


class CharacterWords(NamedTuple):
    """What wordfreq's list makes of the runs of single characters. Other text gets zeros."""

    frequencies: Floats  # [P, LONGEST_WORD] of the word of 1, 2... characters that starts at each place
    joined: Floats  # [P] the probability that a place continues the word before it


def character_words(words: Sequence[str], stream: TokenStream, language: str) -> CharacterWords:
    kinds = kinds_of(code_points([word if len(word) == 1 else " " for word in [*words, ""]])[0])
    single = np.isin(kinds, [HIRAGANA, KATAKANA, IDEOGRAPH, UNSPACED])[stream.words]
    frequencies = np.zeros((len(single), LONGEST_WORD), np.float32)
    at = np.flatnonzero(single)
    if not len(at):
        return CharacterWords(frequencies, np.zeros(len(single), np.float32))
    run = np.zeros(len(at), np.int32)
    for length in range(1, LONGEST_WORD + 1):
        goes_on = single[at + length - 1]
        at = at[goes_on]
        run = factorize(run[goes_on], stream.words[at + length - 1])
        spelled = stream.words[at[is_first(run), None] + np.arange(length)].tolist()
        frequencies[at, length - 1] = look_up(
            ["".join([words[w] for w in each]) for each in spelled], language
        )[run]
    with np.errstate(divide="ignore"):
        scores = np.log(frequencies + _UNKNOWN_CHARACTER * np.eye(1, LONGEST_WORD))
    forward, backward = np.zeros((2, len(single) + 1))
    _sum_paths(scores, forward, backward)
    boundary = np.exp(forward + backward - forward[-1])[:-1]
    return CharacterWords(frequencies, (1 - boundary).clip(0, 1).astype(np.float32))


@kernel
def _sum_paths(
    scores: Doubles,  # [P, L] each word's log probability under a unigram model
    forward: Doubles,  # [P + 1] zeros; out
    backward: Doubles,  # [P + 1] zeros; out: the same from the other end
) -> None:
    """forward[p] = logsumexp over l of forward[p - l] + scores[p - l, l - 1]"""
    size = len(scores)
    for done in range(1, size + 1):
        ahead = behind = -np.inf
        for length in range(1, min(done, scores.shape[1]) + 1):
            ahead = np.logaddexp(ahead, forward[done - length] + scores[done - length, length - 1])
            behind = np.logaddexp(behind, backward[size - done + length] + scores[size - done, length - 1])
        forward[done], backward[size - done] = ahead, behind
