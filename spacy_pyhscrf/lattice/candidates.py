"""Choosing the chunks that are worth a place in the lattice.

Most of a chunk's score is a sum over its words: `position_scores[t, position, z]` is what word t gives to a
chunk of label z that it begins, is any word of, ends, or is the only word of. With those scores alone, the
best path through every chunk of any length is known in time N Z. The costlier scores are computed only for
chunks whose best path is within a beam of the best of all.
"""

import math

import numpy as np

from .._util.arrays import Bools, Doubles, Floats, Ints
from .._util.jit import kernel, natural
from .lattice import Codes

BEGIN, ANY, END, ONLY = range(4)


def propose(
    position_scores: Floats, transitions: Doubles, sentences: Ints, longest: int, beam: float | None
) -> Codes:
    """The entity edges within the beam, or without one all of up to `longest` words that can be entities.

    `transitions` are scores, not factors. Every entity is taken to stand between O words.
    """
    n_words, _, n_labels = position_scores.shape
    if beam is None:
        return _every_edge(position_scores, sentences, longest)
    span = (int((sentences[1:] - sentences[:-1]).max()) if len(sentences) > 2 else n_words) + 1
    scratch = np.empty(n_labels), np.empty((3, span)), np.empty((2, span, n_labels))
    given, codes = (
        (position_scores, transitions, sentences, longest, float(beam)),
        np.empty(4 * n_words, np.int64),
    )
    while (count := propose_into(*given, *scratch, codes)) > len(codes):
        codes = np.empty(count, np.int64)
    return codes[:count]


def _every_edge(position_scores: Floats, sentences: Ints, longest: int) -> Codes:
    n_words, _, n_labels = position_scores.shape
    codes = np.empty(n_words * longest * (n_labels - 1), np.int64)
    blocked = np.asarray(np.isneginf(position_scores[:, ANY, 1:]).all(axis=1))
    return codes[: _list_edges(sentences, blocked, longest, n_labels, codes)]


@kernel
def _list_edges(sentences: Ints, blocked: Bools, longest: int, n_labels: int, codes: Codes) -> int:
    count = 0
    for s in range(len(sentences) - 1):
        for end in range(sentences[s] + 1, sentences[s + 1] + 1):
            for length in range(1, min(longest, end - sentences[s]) + 1):
                if blocked[end - length]:
                    break
                for label in range(1, n_labels):
                    codes[natural(count)] = np.int64(end) << 32 | length << 16 | label
                    count += 1
    return count


@kernel
def propose_into(
    position_scores: Floats,  # [N, 4, Z]
    transitions: Doubles,  # [Z + 1, Z + 1]
    sentences: Ints,
    longest: int,
    beam: float,
    entry: Doubles,  # [Z] scratch: what entering and leaving the label adds
    paths: Doubles,  # [3, longest sentence + 1] scratch
    runs: Doubles,  # [2, longest sentence + 1, Z] scratch
    codes: Codes,  # out; those that do not fit are counted too
) -> int:
    """In scores relative to the all-O path, with inner[i, z] = ANY[i, z] - outside[i]:

    opened[i + 1, z] = max(opened[i, z], before[i] + BEGIN[i, z] + entry[z]) + inner[i, z]
    before[i + 1]    = max(before[i], max over z: the best chunk of label z that ends with word i)

    `closed` and `after` are their mirror images.
    """
    outside, before, after, opened, closed = paths[0], paths[1], paths[2], runs[0], runs[1]
    n_labels, stay, count = position_scores.shape[2], transitions[0, 0], 0
    for z in range(n_labels):
        entry[z] = transitions[0, z] + transitions[z, 0] - stay
    for s in range(len(sentences) - 1):
        first = sentences[s]
        n = sentences[s + 1] - first
        before[0] = after[n] = 0.0
        for z in range(n_labels):
            opened[0, z] = closed[n, z] = -math.inf
        for i in range(n):
            word = position_scores[first + i]
            outside[i] = word[BEGIN, 0] + word[ANY, 0] + word[END, 0] + word[ONLY, 0] + stay
            best = before[i]
            for z in range(1, n_labels):
                inner, begun = word[ANY, z] - outside[i], before[i] + word[BEGIN, z] + entry[z]
                opened[i + 1, z] = max(opened[i, z], begun) + inner
                best = max(best, max(opened[i, z], begun + word[ONLY, z]) + inner + word[END, z])
            before[i + 1] = best
        cut = before[n] - beam
        for i in range(n - 1, -1, -1):
            word = position_scores[first + i]
            best = after[i + 1]
            for z in range(1, n_labels):
                inner, ended = word[ANY, z] - outside[i], after[i + 1] + word[END, z]
                opening = word[BEGIN, z] + entry[z] + inner
                closed[i, z] = max(closed[i + 1, z], ended) + inner
                best = max(best, max(closed[i + 1, z], ended + word[ONLY, z]) + opening)
                # Walk left from word i while some start can still reach the beam.
                j, rest, through = i, ended + inner, before[i] + opening + word[ONLY, z] + ended
                while True:
                    if through >= cut:
                        if count < len(codes):
                            codes[count] = (first + i + 1) << 32 | (i + 1 - j) << 16 | z
                        count += 1
                    if opened[j, z] + rest < cut or i + 1 - j == longest:
                        break
                    j -= 1
                    rest += position_scores[first + j, ANY, z] - outside[j]
                    through = before[j] + position_scores[first + j, BEGIN, z] + entry[z] + rest
            after[i] = best
    return count
