"""Numbers that describe a word type, or a pair of neighbours, whatever the classes are."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Array, Floats, Ints
from .._util.groups import factorize, is_first, tally, totals
from ..corpus.characters import DIGIT, HIRAGANA, IDEOGRAPH, KATAKANA, SYMBOL, UPPER
from .grammar import Role, endings_of
from .letters import Letters
from .stream import Stream

_FLOOR = 2e-8  # The general frequency of a word that is not known at all.
_EVERYDAY = 5e-4  # A word this frequent in general text ends a term, as punctuation does.


class Traits(NamedTuple):
    """A row for each type and one for the gap, in groups from the most telling to the most detailed."""

    core: Floats  # rarity, burstiness, capitals and script
    habits: Floats  # how freely it combines, and its ending
    role: Floats  # which kind of function word it is
    company: Floats  # which kinds of function word stand beside it


def burstiness_of(stream: Stream, size: int) -> Floats:
    """[W] the passages that a word would be found in if it fell at random, over those that it is found in."""
    words, passages = stream.words[stream.fresh], stream.passage[stream.fresh]
    found = np.bincount(words[is_first(factorize(words, passages))], minlength=size)
    n_passages = max(len(np.unique(passages)), 1)
    expected = -n_passages * np.expm1(-np.bincount(words, minlength=size) / n_passages)
    return ((expected + 0.5) / (found + 0.5)).astype(np.float32)


def describe_types(
    types: Sequence[str],
    folded: Sequence[str],
    word_of_type: Ints,
    roles: Ints,  # [V + 1]
    stream: Stream,
    frequencies: tuple[Floats, Floats],  # [W] in the general text, and in the widest list that we have
    burstiness: Floats,
) -> Traits:
    size = len(burstiness)
    at = np.flatnonzero(stream.fresh)
    words, written = stream.words[at], stream.types[at]
    counts = np.bincount(words, minlength=size)
    letters = Letters.of(types)
    shares = letters.shares()
    capital = letters.kinds[letters.bounds[:-1]] == UPPER

    # Word lists leave out punctuation and numbers, which are as common in any text as in this one.
    own = counts / max(len(at), 1)
    unlettered = np.zeros(size, np.bool_)
    unlettered[word_of_type] = shares[:, [DIGIT, SYMBOL]].sum(axis=1) > 0.999
    general, listed = (np.log(np.where(unlettered, own, known) + _FLOOR) for known in frequencies)
    log_own = np.log(own + _FLOOR)

    def mean(values: Array, counted: Array | None = None) -> Array:
        """[W] over each word's mentions, shrunk towards the mean over all words."""
        counted = np.ones(len(at)) if counted is None else counted
        overall = (values * counted).sum() / (counted.sum() + 1)
        return (totals(words, values * counted, size) + overall / 2) / (totals(words, counted, size) + 0.5)

    opens = stream.words[at - 1] < 0
    by_word = [np.log1p(counts), listed, log_own - listed, np.log(burstiness), mean(capital[written], ~opens)]
    habits = [general, log_own - general, mean(opens), mean(~capital[written])]
    company = []
    commonness = np.append(listed, np.log(_EVERYDAY * 10))
    for beside in (at - 1, at + 1):
        neighbour, role = stream.words[beside], roles[stream.types[beside]]
        pair = factorize(words, neighbour)
        habits += [
            mean((role != Role.CONTENT) | (commonness[neighbour] > np.log(_EVERYDAY))),
            mean(commonness[neighbour]),
            mean(np.append(capital, False)[stream.types[beside]]),
            mean(is_first(pair)),
            mean((np.bincount(pair)[pair] - 1) / counts[words]),
        ]
        company.append(np.sqrt(tally(words, role, (size, len(Role))).toarray() / (counts[:, None] + 0.5)))

    kinds = shares[:, [UPPER, DIGIT, HIRAGANA, KATAKANA, IDEOGRAPH]]
    groups: tuple[list[Any], ...] = (
        [
            *(column[word_of_type] for column in by_word),
            capital,
            np.log(np.diff(letters.bounds)),
            np.sqrt(kinds),
        ],
        [
            np.column_stack(habits)[word_of_type],
            shares[:, SYMBOL] > 0,
            ["-" in word for word in folded],
            endings_of(folded),
        ],
        [np.hstack(company)[word_of_type]],
    )
    core, habit, beside_it = (
        np.pad(np.column_stack(group).astype(np.float32), ((0, 1), (0, 0))) for group in groups
    )
    return Traits(core, habit, np.eye(len(Role), dtype=np.float32)[roles, 1:], beside_it)


def describe_joints(stream: Stream) -> Floats:
    """[P, 3] how firmly the word before each place is tied to the word at it."""
    words, before = stream.words + 1, np.roll(stream.words + 1, 1)
    pair = factorize(before, words)
    counted = stream.fresh | np.roll(stream.fresh, 1)
    others = np.maximum(totals(pair, counted)[pair] - 1, 0) * (words > 0) * (before > 0)
    counts = totals(words, stream.fresh) + 0.5
    return np.column_stack(
        [np.log1p(others), np.sqrt(others / counts[before]), np.sqrt(others / counts[words])]
    )
