"""The word network's inputs and outputs. Both have a row for each word type and class."""

import numpy as np
from scipy.special import expit

from spacy_pyhscrf._util.arrays import Floats, Ints
from spacy_pyhscrf.word_statistics.statistics import Statistics
from spacy_pyhscrf.word_statistics.table import Columns, FeatureTable

from ..scored_spans import ScoredSpans, SpanPositions
from .classes import ClassTables
from .inputs import WORD_NOISE, Block, Inputs, computed
from .similarity import ClassWords, similarities

# The network's outputs, and the logits that it adds to. "First", "last" and "alone" are conditional on
# "inside". "Any" is any entity that the corpus has, of a class with seeds or not.
WORD_OUTPUTS = {
    "inside": -4,
    "first": 0,
    "last": 0,
    "alone": 0,
    "any inside": -4,
    "any first": 0,
    "any last": 0,
}
# The word scores that are pooled over a span, and read further away from it.
MAIN_SCORES = "inside", "probability", "margin", "other classes", "any inside"

# Similarities that are also given as a margin over the best other class, and for label 0.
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
# Similarities that are also averaged over a class.
_AVERAGED = (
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
# Similarities that go straight on to the span networks.
_PASSED_ON = (
    "own first",
    "own last",
    "terms last",
    "centre first",
    "centre last",
    "ridge first",
    "ridge last",
    "stem inside best",
    "centre before",
    "centre after",
)


def similarity_to_seeds(seeds: ScoredSpans, absent: SpanPositions, threads: int) -> FeatureTable:
    """[(V + 1) * classes] how similar each word type is to each class's seeds, and to the rejected terms."""
    measures = similarities(ClassWords.of(seeds, absent, threads))
    return FeatureTable.compact(_by_class(measures) | _class_averages(seeds.statistics, measures))


def margins(values: Floats) -> Floats:
    """[rows, classes] each value less the row's best other; zeros if there is one class."""
    if values.shape[1] < 2:
        return np.zeros_like(values)
    second, best = np.partition(values, -2, axis=1)[:, -2:].T[:, :, None]
    return values - np.where(values == best, second, best)


def _by_class(measures: Columns) -> Columns:
    """From [V + 1, labels] to [V + 1, classes]."""
    columns = {name: measures[name][:, 1:] for name in [*_PASSED_ON, *measures]}
    for name in _COMPARED:
        columns[f"{name} margin"] = margins(columns[name])
        columns[f"{name} of label 0"] = np.broadcast_to(measures[name][:, :1], columns[name].shape)
    return columns


def _class_averages(statistics: Statistics, measures: Columns) -> Columns:
    """Means over the seeds' words, and over the words most like them. They hint at a class's size."""
    own = np.expm1(measures["terms inside"][:, 1:]) + 1e-9
    counts = np.expm1(statistics.word_features.basic["log count"][:, None] * 0.6)
    top = np.exp(-np.exp(measures["rank"][:, 1:]) / 0.02) * counts + 1e-9
    return {
        f"{name} of {which}": np.broadcast_to(np.average(measures[name][:, 1:], 0, weights), own.shape)
        for name in _AVERAGED
        for which, weights in (("seed words", own), ("top words", top))
    }


def word_inputs(statistics: Statistics, similarity: FeatureTable, classes: ClassTables) -> Inputs:
    """Rows are numbered `type * classes + class`."""
    basic = statistics.word_features.basic
    usual = classes.terms.select([f"last word {name}" for name in basic.names]).values

    def inputs(chosen: Ints) -> list[Block]:
        word, column = np.divmod(chosen, len(classes.terms) - 1)
        distance = FeatureTable(basic.names, np.abs(basic.values[word] - usual[column + 1]))
        return [
            Block("similarity", similarity, chosen),
            computed("distance from seeds", distance),
            *(Block("word", group, word, WORD_NOISE / 2) for group in statistics.word_features),
            Block("seed counts", classes.frequencies, column + 1, 0.4),
            Block("task", classes.task, column + 1),
        ]

    return inputs


def word_scores(logits: FeatureTable, similarity: FeatureTable, n_classes: int) -> FeatureTable:
    """[(V + 1) * classes] what the span networks are told of each word type."""
    scores = {name: logits[name].clip(-12, 12) for name in WORD_OUTPUTS}
    for name, prior in WORD_OUTPUTS.items():
        scores[name][-n_classes:] = -10 if prior else 0  # the gap between sentences
    inside = scores["inside"].reshape(-1, n_classes)
    probability = expit(inside)
    scores["probability"], scores["margin"] = probability, margins(inside)
    scores["other classes"] = np.sqrt((probability.sum(axis=1, keepdims=True) - probability).clip(0))
    scores |= {name: similarity[name] for name in _PASSED_ON}
    return FeatureTable.of({name: scores[name] for name in [*MAIN_SCORES, *scores]})
