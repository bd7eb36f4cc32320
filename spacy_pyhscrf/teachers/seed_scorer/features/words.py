"""The word network's inputs: a row for each word type and class."""

import numpy as np
from scipy.special import expit

from spacy_pyhscrf._util.arrays import Array, Floats, Ints
from spacy_pyhscrf.word_statistics.statistics import Statistics

from ..scored_spans import LOOKS, Roles, ScoredSpans
from .inputs import CLASS_BLUR, UNIT, WORD_BLUR, Block, Rows, computed, table_of
from .likeness import Measures, by_type, by_word, measure_likeness

# The network's outputs, as logits. "Any" is any entity that the corpus has, of a class with seeds or not.
INSIDE, FIRST, LAST, ALONE, ANY_INSIDE, ANY_FIRST, ANY_LAST = range(7)
IS_RARE = np.isin(np.arange(7), [INSIDE, ANY_INSIDE]).astype(np.float32)

# Measures that are also given as a margin over the best other class, and for label 0.
_COMPARED = (
    "own inside",
    "centre",
    "dense z",
    "nearest",
    "plain dense z",
    "ridge",
    "ridge share",
    "left first",
    "right last",
    "suffix inside",
    "piece inside",
)
_GAUGED = (
    "rank",
    "nearest",
    "plain nearest",
    "dense z",
    "ridge",
    "left first",
    "right last",
    "piece inside",
    "list dense",
)
# Measures that go straight on to the chunk network. They come first in the table.
_PASSED_ON = (
    "own first",
    "own last",
    "terms last",
    "centre first",
    "centre last",
    "ridge first",
    "ridge last",
)
# In the word table: the column that holds P(inside), and how many columns make a summary.
CHANCE, N_BRIEF = 1, 5


def seed_evidence(seeds: ScoredSpans, absent: Roles, threads: int) -> Array:
    """[(V + 1) * classes, measures] from the seeds. Label 0 holds the rejected terms."""
    statistics = seeds.statistics
    found = seeds.roles(seeds.strength * seeds.say)
    mass = Roles(*(by_word(statistics, role) + more for role, more in zip(found, absent, strict=True)))
    # A seed speaks for its words even where they mostly stand outside it.
    hints = (np.minimum(by_type(statistics, role), 3) / 10 for role in absent)
    rates = Roles(*(np.maximum(np.sqrt(rate), hint) for rate, hint in zip(seeds.rates(), hints, strict=True)))
    measures = measure_likeness(statistics, rates, mass, 200, threads)
    return table_of([*_columns(measures), *_gauges(statistics, measures)])


def found_evidence(found: ScoredSpans, threads: int) -> Array:
    """The same from what the last round found. Label 0 holds all the classes together."""
    statistics = found.statistics
    rates, mass = found.rates(), found.roles(found.strength**2 * found.say)
    for role in (*rates, *mass):
        role[:, 0] = role.sum(axis=1)
    mass = Roles(*(by_word(statistics, role) for role in mass))
    return table_of(_columns(measure_likeness(statistics, rates, mass, 60, threads)))


def margins(values: Floats) -> Floats:
    """[rows, classes] each value less the row's best other; zeros if there is one class."""
    if values.shape[1] < 2:
        return np.zeros_like(values)
    second, best = np.partition(values, -2, axis=1)[:, -2:].T[:, :, None]
    return values - np.where(values == best, second, best)


def _columns(measures: Measures) -> list[Floats]:
    columns = [measures[name][:, 1:] for name in dict.fromkeys([*_PASSED_ON, *measures])]
    for name in _COMPARED:
        columns += [margins(measures[name][:, 1:]), np.broadcast_to(measures[name][:, :1], columns[0].shape)]
    return columns


def _gauges(statistics: Statistics, measures: Measures) -> list[Floats]:
    """Means over the seeds' words, and over the words most like them. They hint at a class's size."""
    own = np.expm1(measures["terms inside"][:, 1:]) + 1e-9
    counts = np.expm1(statistics.traits.core[:, :1] * 0.6)
    top = np.exp(-np.exp(measures["rank"][:, 1:]) / 0.02) * counts + 1e-9
    return [
        np.broadcast_to(np.average(measures[name][:, 1:], axis=0, weights=weights), own.shape)
        for name in _GAUGED
        for weights in (own, top)
    ]


def word_table(outputs: Floats, evidence: Array, n_classes: int) -> Floats:
    """[(V + 1) * classes, 18] what the word network, and the evidence that it saw, say of each word type."""
    outputs = outputs.clip(-12, 12)
    outputs[-n_classes:] = -10 * IS_RARE  # the gap
    inside = outputs[:, INSIDE].reshape(-1, n_classes)
    chance = expit(inside)
    rivals = np.sqrt((chance.sum(axis=1, keepdims=True) - chance).clip(0))
    brief = [column.ravel() for column in (inside, chance, margins(inside), rivals, outputs[:, ANY_INSIDE])]
    others = outputs[:, [FIRST, LAST, ALONE, ANY_FIRST, ANY_LAST]]
    return np.column_stack([*brief, others, evidence[:, : len(_PASSED_ON)] / np.float32(UNIT)])


def first_word_rows(statistics: Statistics, evidence: Array, portrait: Floats, setting: Floats) -> Rows:
    """Rows are numbered `type * classes + class`, as in the evidence."""
    core = statistics.traits.core
    usual = portrait[1:, LOOKS : LOOKS + core.shape[1]]

    def rows(chosen: Ints) -> list[Block]:
        word, column = np.divmod(chosen, len(setting))
        return [
            Block(evidence, chosen),
            computed(np.abs(core[word] - usual[column])),
            *(Block(group, word, WORD_BLUR / 2) for group in statistics.traits),
            Block(portrait, column + 1, CLASS_BLUR),
            Block(setting, column),
        ]

    return rows
